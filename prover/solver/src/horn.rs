//! Horn clauses as solvers such as Spacer take them: with unknown relations, but no other function of their own.
//!
//! A recursive function becomes a relation between its arguments and its value, which clauses define. Whatever
//! cannot be said is left out of a body, so a solution of the result is always one of the original.

use std::collections::{BTreeMap, BTreeSet};

use imp_base::stack::deeper;

use crate::functions::is_quotient;
use crate::{Function, Ghost, Map, Op, Role, Sort, Term, Terms};

/// The head is `false`, or applies a ghost condition that has no body.
pub struct Clause<'t> {
    pub body: Term<'t>,
    pub head: Term<'t>,
}

/// The `clauses` as implications, and those that define their functions.
pub fn constrained(mut clauses: Vec<Clause<'_>>) -> Vec<Term<'_>> {
    let (mut relations, mut done) = (BTreeMap::new(), Vec::new());
    clauses.reverse();
    while let Some(Clause { body, head }) = clauses.pop() {
        let terms = body.terms();
        let (replaced, stated, facts, indices) = Default::default();
        let mut flattener = Flattener {
            terms,
            relations: &mut relations,
            pending: &mut clauses,
            replaced,
            stated,
            facts,
            indices,
        };
        flattener.indices = indices_in(flattener.formula(body, true) & head);
        flattener.stated.clear();
        let (body, head) = (flattener.formula(body, true), flattener.term(head, None));
        done.push((terms.all(flattener.facts) & body).implies(head));
    }
    done.retain(|clause| !clause.is(true));
    done
}

struct Flattener<'f, 't> {
    terms: &'t Terms<'t>,
    /// The relation of each function.
    relations: &'f mut BTreeMap<Function, Function>,
    pending: &'f mut Vec<Clause<'t>>,
    replaced: Map<Term<'t>, Term<'t>>,
    stated: Map<(Term<'t>, bool), Term<'t>>,
    /// What is known of the symbols that stand for applications.
    facts: Vec<Term<'t>>,
    /// The values at which quantifiers are instantiated.
    indices: Vec<Term<'t>>,
}

/// What a formula indexes with, and its witnesses.
fn indices_in(formula: Term<'_>) -> Vec<Term<'_>> {
    const MOST: usize = 8;
    let indices = formula.subterms().filter_map(|part| match (part.op(), part.role()) {
        (Op::Apply(Function::Select) | Op::Store, _) => Some(part.operands()[1]),
        (_, role) => matches!(role, Some(Role::Witness(_))).then_some(part),
    });
    BTreeSet::from_iter(indices).into_iter().take(MOST).collect()
}

fn is_unknown(term: Term<'_>) -> bool {
    matches!(term.function(), Some(Function::Ghost(index)) if term.terms().ghost(index).body.is_none())
}

impl<'t> Flattener<'_, 't> {
    /// What follows from `formula`, or else from its negation.
    fn formula(&mut self, formula: Term<'t>, holds: bool) -> Term<'t> {
        if let Some(&known) = self.stated.get(&(formula, holds)) {
            return known;
        }
        let (terms, operands) = (self.terms, formula.operands());
        let stated = deeper(|| match formula.op() {
            Op::Not => self.formula(operands[0], !holds),
            Op::Implies => self.formula(!operands[0] | operands[1], holds),
            op @ (Op::And | Op::Or) => {
                let parts: Vec<_> =
                    operands.iter().map(|&part| self.formula(part, holds)).collect();
                if (*op == Op::And) == holds { terms.all(parts) } else { terms.any(parts) }
            }
            Op::Forall if !holds => {
                let witness = terms.symbol(Role::Witness(formula), "witness", Sort::Int);
                self.formula(operands[1].with(operands[0], witness), false)
            }
            // A body can have no universal quantifier, but it can have some instances.
            Op::Forall => {
                let instances =
                    self.indices.clone().into_iter().map(|at| operands[1].with(operands[0], at));
                terms
                    .all(instances.map(|instance| self.formula(instance, true)).collect::<Vec<_>>())
            }
            _ if holds => self.term(formula, None),
            _ => !self.term(formula, None),
        });
        *self.stated.entry((formula, holds)).or_insert(stated)
    }

    /// `term` with a symbol for each application. In the definition of a function, `guard` says where its
    /// value matters, since that is what ends the recursion.
    fn term(&mut self, term: Term<'t>, guard: Option<Term<'t>>) -> Term<'t> {
        let (terms, operands) = (self.terms, term.operands());
        if operands.is_empty() && term.function().is_none() {
            return term;
        } else if let Some(&known) = self.replaced.get(&term).filter(|_| guard.is_none()) {
            return known;
        }
        let own = |sort| terms.symbol(Role::Value(term, 0), "value", sort);
        let flat = deeper(|| match (term.op(), operands) {
            (Op::Forall, _) => own(Sort::Bool),
            (Op::If, &[condition, a, b]) => {
                // A condition that tells two ways apart does so without the invariants on them.
                let condition = self
                    .term(condition.substitute(|x| is_unknown(x).then(|| terms.bool(true))), guard);
                let [yes, no] = [condition, !condition].map(|case| guard.map(|guard| guard & case));
                condition.choose(self.term(a, yes), self.term(b, no))
            }
            (op @ (Op::And | Op::Or | Op::Implies), _) if let Some(mut guard) = guard => {
                let mut parts = Vec::new();
                for &operand in operands {
                    let part = self.term(operand, Some(guard));
                    guard = guard & if *op == Op::Or { !part } else { part };
                    parts.push(part);
                }
                terms.make(op.clone(), parts)
            }
            (op, _) => {
                let mut operands: Vec<_> =
                    operands.iter().map(|&part| self.term(part, guard)).collect();
                match *op {
                    Op::Apply(Function::Divide) => self.quotient(operands[0], operands[1]),
                    Op::Apply(Function::Remainder) => {
                        let (a, b) = (operands[0], operands[1]);
                        b.equals(0).choose(own(Sort::Int), a - b * self.quotient(a, b))
                    }
                    Op::Apply(function) if function != Function::Select && !is_unknown(term) => {
                        operands.push(own(term.sort()));
                        let related = terms.apply(self.relation(function), &operands);
                        self.facts.push(guard.map_or(related, |guard| !guard | related));
                        own(term.sort())
                    }
                    _ => terms.make(op.clone(), operands),
                }
            }
        });
        self.replaced.extend(guard.is_none().then_some((term, flat)));
        flat
    }

    fn quotient(&mut self, a: Term<'t>, b: Term<'t>) -> Term<'t> {
        let quotient = self.terms.symbol(Role::Value(a / b, 0), "quotient", Sort::Int);
        self.facts.push(b.equals(0) | is_quotient(quotient, a, b));
        quotient
    }

    /// Adds the clauses that define it, the first time.
    fn relation(&mut self, function: Function) -> Function {
        if let Some(&known) = self.relations.get(&function) {
            return known;
        }
        let terms = self.terms;
        let [a, b, any] = [0, 1, 2].map(|at| terms.symbol(Role::Before(at), "argument", Sort::Int));
        let again = |operands: &[Term<'t>]| terms.apply(function, operands);
        let (mut parameters, value) = match function {
            Function::Factorial => {
                (vec![a], a.below(0).choose(any, a.equals(0).choose(1, a * again(&[a - 1]))))
            }
            Function::Power => {
                (vec![a, b], b.below(0).choose(any, b.equals(0).choose(1, a * again(&[a, b - 1]))))
            }
            Function::Ghost(index) => {
                (terms.ghost(index).parameters, terms.ghost(index).body.expect("it is defined"))
            }
            _ => (vec![a, b], b.equals(0).choose(a.abs(), again(&[b, a % b]))),
        };
        parameters.push(terms.symbol(Role::Value(value, 1), "result", value.sort()));
        let relation = Function::Ghost(terms.declare_ghost(Ghost::new(
            "relation",
            parameters.clone(),
            Sort::Bool,
        )));
        self.relations.insert(function, relation);

        let outer = std::mem::take(&mut self.facts);
        let value = self.term(value, Some(terms.bool(true)));
        let facts = terms.all(std::mem::replace(&mut self.facts, outer));
        let result = parameters[parameters.len() - 1];
        self.pending.push(Clause {
            body: facts & result.equals(value),
            head: terms.apply(relation, &parameters),
        });
        relation
    }
}
