//! Big steps by a file's rules.

use imp_base::BigInt;
use imp_base::stack::deeper;
use imp_core::book::{Family, FileRule, Head, Relation, RuleFile};
use imp_core::checked::Target;
use imp_core::term::{Aexp, Bexp, Exp, Node, Phrase, Stmt, Term};

use super::apply::{Application, Branch, Premises, apply, no_rule};
use crate::evaluator::{Ended, Evaluator, Recorder};
use crate::flow::{At, Flow};
use crate::host::Host;
use crate::state::State;
use crate::value::Value;

impl<'p, R: Recorder<'p>> Evaluator<'p, '_, R> {
    /// Applies one rule to `s`. Gives its last premise, if that is still to be derived.
    pub(crate) fn statement_by(
        &mut self,
        book: &'p RuleFile,
        s: &Node<Stmt>,
    ) -> Flow<Option<Node<Stmt>>> {
        let Some(rules) = s.head().and_then(|head| book.rules_for(Family::BigStep, head)) else {
            return match s.form() {
                Stmt::Row(..) | Stmt::Running(_) => no_rule(s),
                Stmt::Spawn(_) | Stmt::Par(..) | Stmt::Branch(_) | Stmt::Collect => no_rule(s),
                _ => self.stmt(s).map(|last| last.cloned()),
            };
        };
        match apply(self, rules, s, !R::NESTS) {
            Ok(Application::LastPremise(last)) => Ok(Some(last.into_node())),
            Ok(Application::Concluded(..)) => Ok(None),
            Err(abrupt) => {
                // A jump passes by the rule that would have ended these locals.
                if matches!(s.head(), Some(Head::Local | Head::Row(_))) {
                    s.declared(self.state.program)
                        .iter()
                        .for_each(|x| self.state.release(x.variable));
                }
                Err(abrupt)
            }
        }
    }

    pub(crate) fn expression_by(&mut self, book: &'p RuleFile, e: &Node<Exp>) -> Flow<Value> {
        if !book.derives_expressions() && self.has_begun && e.is_pure() {
            return self.silently(e);
        }
        let rules = |this: &mut Self| {
            if let Some(rules) = e.head().and_then(|head| book.rules_for(Family::BigStep, head)) {
                return match apply(this, rules, e, false)? {
                    Application::Concluded(_, Some(value)) => Ok(Value::of(&value)),
                    _ => no_rule(e),
                };
            }
            match e.phrase() {
                Phrase::Aexp(Aexp::Spawn(_) | Aexp::Running(_)) => no_rule(e),
                Phrase::Bexp(Bexp::Running(_) | Bexp::Calling(_)) => no_rule(e),
                Phrase::Bexp(_) => this.bexp(&e.cast()).map(Value::Bool),
                _ => this.aexp(&e.cast()).map(Value::Int),
            }
        };
        let value = self.derive(e, |this| deeper(|| rules(this)), Ended::of_value)?;
        if matches!(value, Value::Bool(_)) == e.get::<Bexp>().is_some() {
            Ok(value)
        } else {
            no_rule(e)
        }
    }

    /// The value of an expression without effects, as a side condition: no judgement is made.
    pub fn silently(&mut self, e: &Node<Exp>) -> Flow<Value> {
        let (book, was_silent) = (self.book.take(), std::mem::replace(&mut self.is_silent, true));
        let value = self.value(e);
        (self.book, self.is_silent) = (book, was_silent);
        value
    }
}

impl<'p, 'w, R: Recorder<'p>> Premises<'p, 'w> for Evaluator<'p, 'w, R> {
    type Mark = usize;

    fn parts(&mut self) -> (&mut State<'p>, &mut Host<'w>) {
        (&mut self.state, &mut self.host)
    }

    fn derive(&mut self, relation: Relation, term: &Term) -> Flow<Option<Term>> {
        let value = match relation {
            _ if !term.is_expression() => {
                return self.execute(&term.clone().into_node()).map(|()| None);
            }
            Relation::Value if term.is_value() => return Ok(Some(term.clone())),
            Relation::Value if term.is_pure() => self.silently(&term.clone().into_node())?,
            _ => self.value(&term.clone().into_node())?,
        };
        Ok(Some(value.into_term(term.span())))
    }

    fn assign(&mut self, x: Target, value: &BigInt) -> Flow<()> {
        self.state.assign(x.variable, value.clone()).at(x.span)
    }

    fn consider(&mut self, rule: &FileRule) {
        self.recorder.cite(rule);
    }

    fn accepts(&mut self, _: &FileRule, result: Option<&Term>) -> bool {
        self.recorder.accepts(result, &self.state)
    }

    fn order(&mut self, subject: &Term, branches: &mut Vec<Branch<'p>>) {
        let is_wanted = |branch: &Branch<'p>| {
            branch.attempts.iter().any(|attempt| self.recorder.wants(attempt.rule))
        };
        if branches.iter().any(is_wanted) {
            return branches.retain(is_wanted);
        }
        let first = match subject.head() {
            Some(Head::Choice) if branches.len() == 2 => self.state.chance.flip().into(),
            _ => self.state.chance.among(branches.len()),
        };
        branches.rotate_left(first);
    }

    fn mark(&mut self) -> usize {
        self.recorder.mark()
    }

    fn back_to(&mut self, mark: usize) {
        self.recorder.back_to(mark);
    }

    fn unmark(&mut self) {
        self.recorder.unmark();
    }
}
