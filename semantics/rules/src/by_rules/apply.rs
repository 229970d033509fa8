//! Applies the rules for one form to one term.
//!
//! The rules that match go side by side for as long as they ask for the same premise, which is then derived
//! once. Only where they ask for different things is there a choice, and a way back if the first fails.

use std::rc::Rc;
use std::sync::Arc;

use imp_base::BigInt;
use imp_base::stop::{Check, Fault, Stop};
use imp_core::book::{FileRule, Head, Pattern, Relation, Row, StateTerm, Write};
use imp_core::checked::{Program, Target};
use imp_core::term::{Node, Term};
use smallvec::SmallVec;

use super::matching::Letters;
use crate::classes::read_alike;
use crate::flow::{Abrupt, At, Flow};
use crate::host::Host;
use crate::state::State;

/// How one semantics derives the premises of a rule.
pub trait Premises<'p, 'w> {
    /// What it needs to take an attempt back.
    type Mark;

    fn parts(&mut self) -> (&mut State<'p>, &mut Host<'w>);

    /// Gives what `term` comes to, or nothing for a bare state.
    fn derive(&mut self, relation: Relation, term: &Term) -> Flow<Option<Term>>;

    /// Whether a premise is known to fail, with no need to try it.
    fn rules_out(&self, _relation: Relation, _term: &Term) -> bool {
        false
    }

    fn assign(&mut self, x: Target, value: &BigInt) -> Flow<()>;

    /// `rule` is the likeliest so far.
    fn consider(&mut self, _rule: &FileRule) {}

    /// Whether `rule` may end here, with this result.
    fn accepts(&mut self, _rule: &FileRule, _result: Option<&Term>) -> bool {
        true
    }

    /// Puts the branches in the order in which they are to be tried.
    fn order(&mut self, subject: &Term, branches: &mut Vec<Branch<'p>>);

    fn mark(&mut self) -> Self::Mark;

    fn back_to(&mut self, mark: Self::Mark);

    /// The attempt since the latest mark stands.
    fn unmark(&mut self) {}
}

pub enum Application<'p> {
    Concluded(&'p FileRule, Option<Term>),
    /// All that is left is this statement's big step, whose result is the rule's own.
    LastPremise(Term),
}

/// A rule under way.
pub struct Attempt<'p> {
    pub rule: &'p FileRule,
    /// How many of its premises hold.
    derived: usize,
    pub letters: Letters,
    kept: Vec<(usize, Rc<State<'p>>)>,
}

/// Each is boxed, since it moves to a new branch at every premise.
type Attempts<'p> = SmallVec<[Box<Attempt<'p>>; 2]>;

/// The attempts that ask for the same thing next.
pub struct Branch<'p> {
    /// Nothing for a conclusion.
    pub relation: Option<Relation>,
    pub term: Option<Term>,
    base: Option<Rc<State<'p>>>,
    writes: SmallVec<[(Target, Option<BigInt>); 1]>,
    pub attempts: Attempts<'p>,
}

/// The rules whose conclusion is about `subject`.
pub fn matching<'p>(rules: &'p [Arc<FileRule>], subject: &Term, program: &Program) -> Attempts<'p> {
    let parts = subject.holes(program);
    let attempt = |rule: &'p Arc<FileRule>| {
        let mut letters = Letters::default();
        let matches = match &rule.recipe.subject {
            Pattern::Form(_, patterns) => letters.bind_all(patterns, &parts, program),
            whole => letters.bind(whole, subject, program),
        };
        matches.then(|| Box::new(Attempt { rule, derived: 0, letters, kept: Vec::new() }))
    };
    rules.iter().filter_map(attempt).collect()
}

/// With `defers`, a last premise may be handed back, so that a long loop takes no stack.
pub fn apply<'p, 'w>(
    semantics: &mut impl Premises<'p, 'w>,
    rules: &'p [Arc<FileRule>],
    subject: &Term,
    defers: bool,
) -> Flow<Application<'p>> {
    let (state, _) = semantics.parts();
    let mut attempts = matching(rules, subject, state.program);
    keep(&mut attempts, state, |attempt| attempt.rule.recipe.keeps_start);
    Interpreter { semantics, subject, has_paid: false }.pursue(attempts, defers)
}

pub fn no_rule<T>(subject: &Term) -> Flow<T> {
    let is_abort = subject.head() == Some(Head::Abort);
    Err(if is_abort { Check::Abort.stop() } else { Fault::NoRule.into() }).at(subject.span())
}

/// Lets the attempts that will need the present state again share one copy of it.
fn keep<'p>(
    attempts: &mut Attempts<'p>,
    state: &State<'p>,
    slot: impl Fn(&Attempt<'p>) -> Option<usize>,
) {
    let mut copy = None;
    for attempt in attempts {
        if let Some(slot) = slot(attempt) {
            attempt
                .kept
                .push((slot, Rc::clone(copy.get_or_insert_with(|| Rc::new(state.clone())))));
        }
    }
}

struct Interpreter<'i, S> {
    semantics: &'i mut S,
    subject: &'i Term,
    /// Whether this application has used its fuel.
    has_paid: bool,
}

impl<S> Interpreter<'_, S> {
    fn pursue<'p, 'w>(&mut self, mut attempts: Attempts<'p>, defers: bool) -> Flow<Application<'p>>
    where
        S: Premises<'p, 'w>,
    {
        let mut first_failure = None;
        loop {
            let mut branches = self.branches(attempts);
            if branches.len() > 1 {
                let mut all = branches.into_vec();
                self.semantics.order(self.subject, &mut all);
                branches = all.into();
            }
            let Some(last) = branches.pop() else {
                return first_failure.map_or_else(|| no_rule(self.subject), Err);
            };
            for branch in branches {
                match self.try_out(branch) {
                    Ok(applied) => return applied,
                    Err(failure) => _ = first_failure.get_or_insert(failure),
                }
            }
            attempts = match self.take(last, defers)? {
                Ok(applied) => return Ok(applied),
                Err(left) => left,
            };
        }
    }

    /// Follows a branch that is not the last. The outer error says that it is stuck, and taken back.
    fn try_out<'p, 'w>(&mut self, branch: Branch<'p>) -> Result<Flow<Application<'p>>, Box<Abrupt>>
    where
        S: Premises<'p, 'w>,
    {
        let mark = self.semantics.mark();
        let (state, host) = self.semantics.parts();
        let (before, effects) = (state.clone(), host.effects);
        let flow = self
            .take(branch, false)
            .and_then(|taken| taken.or_else(|left| self.pursue(left, false)));
        let (state, host) = self.semantics.parts();
        match flow {
            // What has been read or printed cannot be taken back.
            Err(failure)
                if matches!(*failure, Abrupt::Stuck(Stop::Fault(_), _))
                    && host.effects == effects =>
            {
                state.restore(&before);
                self.semantics.back_to(mark);
                Err(failure)
            }
            flow => {
                self.semantics.unmark();
                Ok(flow)
            }
        }
    }

    fn branches<'p, 'w>(&mut self, attempts: Attempts<'p>) -> SmallVec<[Branch<'p>; 1]>
    where
        S: Premises<'p, 'w>,
    {
        let mut branches = SmallVec::<[Branch<'p>; 1]>::new();
        for attempt in attempts {
            let Some(mut next) = attempt.next(self.subject, self.semantics.parts().0) else {
                continue;
            };
            if let (Some(relation), Some(term)) = (next.relation, &next.term)
                && self.semantics.rules_out(relation, term)
            {
                continue;
            }
            match branches.iter_mut().find(|branch| branch.asks_the_same(&next)) {
                Some(branch) => branch.attempts.push(attempt),
                None => {
                    next.attempts.push(attempt);
                    branches.push(next);
                }
            }
        }
        branches
    }

    /// Derives one premise, or concludes. The inner error has the attempts that go on.
    fn take<'p, 'w>(
        &mut self,
        branch: Branch<'p>,
        defers: bool,
    ) -> Flow<Result<Application<'p>, Attempts<'p>>>
    where
        S: Premises<'p, 'w>,
    {
        let Branch { relation, term, base, writes, mut attempts } = branch;
        let (rule, span) = (attempts[0].rule, self.subject.span());
        self.semantics.consider(rule);
        base.inspect(|base| self.semantics.parts().0.restore(base));
        writes.into_iter().try_for_each(|(x, value)| self.write(x, value))?;
        let (Some(relation), Some(term)) = (relation, &term) else {
            let is_accepted = self.semantics.accepts(rule, term.as_ref());
            return Ok(if is_accepted {
                Ok(Application::Concluded(rule, term))
            } else {
                Err(Attempts::new())
            });
        };
        let unfolds = relation != Relation::Value
            && attempts.iter().any(|attempt| attempt.rule.recipe.unfolds);
        let (state, host) = self.semantics.parts();
        if unfolds && relation == Relation::BigStep && !term.is_expression() && !self.has_paid {
            self.has_paid = true;
            host.world.enter_loop().at(span)?;
        }
        if let ([only], true) = (&attempts[..], defers)
            && only.ends_with_next_premise()
        {
            return Ok(Ok(Application::LastPremise(term.clone())));
        }
        let result = if let Some(hidden) = hidden_value(relation, term, state) {
            Some(hidden)
        } else if unfolds || !term.is_expression() {
            let _memory = state.nest(host.nesting, &rule.name).at(span)?;
            host.nesting += 1;
            let result = self.semantics.derive(relation, term);
            self.semantics.parts().1.nesting -= 1;
            result?
        } else {
            self.semantics.derive(relation, term)?
        };
        let state = self.semantics.parts().0;
        attempts.retain(|attempt| attempt.goes_on_with(result.as_ref(), state));
        keep(&mut attempts, state, |attempt| {
            attempt.rule.recipe.premises[attempt.derived - 1].keeps
        });
        Ok(Err(attempts))
    }

    fn write<'p, 'w>(&mut self, x: Target, value: Option<BigInt>) -> Flow<()>
    where
        S: Premises<'p, 'w>,
    {
        let state = self.semantics.parts().0;
        let is_local = state.program[x.variable].is_local();
        // A local has a location of its own, so to restore its name is to end it.
        match value.filter(|_| !(is_local && self.subject.head() == Some(Head::Row(Row::Restore))))
        {
            None => state.forget(x.variable),
            Some(value) => {
                if is_local && !state.is_bound(x.variable) {
                    state.bind(x.variable, BigInt::ZERO);
                }
                self.semantics.assign(x, &value)?;
            }
        }
        Ok(())
    }
}

/// σ(x) for a local that has not begun: the value of the variable that it will hide.
fn hidden_value(relation: Relation, term: &Term, state: &State<'_>) -> Option<Term> {
    let x = term.target().filter(|_| relation == Relation::Value)?.variable;
    let variable = &state.program[x];
    (variable.is_local() && !state.has_value(x)).then(|| {
        let outer = state.visible().find(|&(outer, _)| state.program[outer].name == variable.name);
        let value = outer.and_then(|(outer, _)| state.lookup(outer).ok().cloned());
        Node::value(value.unwrap_or_default(), variable.sort, term.span()).into()
    })
}

impl<'p> Attempt<'p> {
    /// What it asks for next, with no attempts yet. Nothing if that would mix up integers and booleans.
    fn next(&self, subject: &Term, state: &State<'p>) -> Option<Branch<'p>> {
        let recipe = &self.rule.recipe;
        let (relation, pattern, StateTerm { base, writes }) =
            match recipe.premises.get(self.derived) {
                Some(premise) => (Some(premise.relation), Some(&premise.term), &premise.state),
                None => (None, recipe.result.as_ref(), &recipe.state),
            };
        let term = match pattern {
            Some(pattern) => Some(self.letters.instance(pattern, subject)?),
            None => None,
        };
        let base = base.map(|slot| Rc::clone(self.kept(slot)));
        let mut branch =
            Branch { relation, term, base, writes: SmallVec::new(), attempts: SmallVec::new() };
        for write in writes {
            match *write {
                Write::Value { variable, ref value } => {
                    let x = self.letters.get(variable)?.target()?;
                    let value = self.letters.instance(value, subject)?;
                    (value.as_int().is_none() == state.program[x.variable].sort.is_boolean())
                        .then_some(())?;
                    branch.writes.push((x, Some(value.stored().clone())));
                }
                Write::Copy { variables, from } => {
                    let earlier = |x: Target| (x, self.kept(from).lookup(x.variable).ok().cloned());
                    let variables = self.letters.get(variables)?.declared(state.program);
                    branch.writes.extend(variables.into_iter().map(earlier));
                }
            }
        }
        Some(branch)
    }

    fn kept(&self, slot: usize) -> &Rc<State<'p>> {
        &self.kept.iter().find(|(kept, _)| *kept == slot).expect("it is kept before it is needed").1
    }

    /// Whether its next premise has come out as it must.
    fn goes_on_with(&mut self, result: Option<&Term>, state: &State<'p>) -> bool {
        let premise = &self.rule.recipe.premises[self.derived];
        self.derived += 1;
        let has_result = match (&premise.result, result) {
            (Some(pattern), Some(term)) => self.letters.bind(pattern, term, state.program),
            (pattern, term) => pattern.is_none() && term.is_none(),
        };
        has_result
            && premise.ends_in.is_none_or(|slot| self.kept(slot).visible().eq(state.visible()))
    }

    fn ends_with_next_premise(&self) -> bool {
        let recipe = &self.rule.recipe;
        matches!(&recipe.premises[self.derived..], [last]
            if last.relation == Relation::BigStep && last.result.is_none() && last.ends_in.is_none())
            && recipe.result.is_none()
            && recipe.state.base.is_none()
            && recipe.state.writes.is_empty()
    }
}

impl Branch<'_> {
    fn asks_the_same(&self, other: &Self) -> bool {
        let (Some(term), Some(others)) = (&self.term, &other.term) else { return false };
        self.relation.is_some()
            && self.relation == other.relation
            && self.base.as_ref().map(Rc::as_ptr) == other.base.as_ref().map(Rc::as_ptr)
            && self.values().eq(other.values())
            && (term.address() == others.address()
                || term.span() == others.span() && read_alike(term, others))
    }

    fn values(&self) -> impl Iterator<Item = impl PartialEq> {
        self.writes.iter().map(|(x, value)| (x.variable, value))
    }
}
