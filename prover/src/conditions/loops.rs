//! The conditions of loops.

use imp_solver::{Map, Term, Terms};

use super::{Annotations, Execution, Transition};
use crate::commands::{Cut, Guarded};

/// That a measure goes down in the lexicographic order: some part falls from a value that is not
/// negative, and no part before it rises. That cannot happen for ever.
pub fn falls<'t>(terms: &'t Terms<'t>, before: &[Term<'t>], after: &[Term<'t>]) -> Term<'t> {
    before.iter().zip(after).rfold(terms.bool(false), |later, (&before, &after)| {
        (before.at_least(0) & after.below(before)) | (after.at_most(before) & later)
    })
}

impl<'t> Execution<'_, 't> {
    pub(super) fn repeat(&mut self, index: usize) {
        let (it, cut) = (&self.guarded.loops[index], Cut::Loop(index));
        self.keep(&it.all_snapshots());
        if let Some(unrolling) = self.unrolling {
            return self.unroll(index, unrolling.depth);
        }
        self.arrive(index, false);
        self.havoc(&it.effects.writes);
        self.assume_all(it.written_invariants());
        self.restart(cut);
        self.run(&it.test);
        let done = self.fork(self.value(it.condition));
        let variant = self.annotations.variants.get(&cut).unwrap_or(&it.decreases);
        let (before, measure) = (self.values(&it.vocabulary.symbols), self.values(variant));
        self.run(&it.body);
        self.arrive(index, true);
        if let Some(obligation) = it.termination.filter(|_| !self.is_silent) {
            // The measure needs to fall only if the body runs again.
            let exits = self.exits.len();
            self.is_silent = true;
            self.run(&it.test);
            self.assume(self.value(it.condition));
            self.is_silent = false;
            self.exits.truncate(exits);
            let (reach, after) = (self.path.reach, self.values(&it.vocabulary.symbols));
            self.conditions.transitions.push(Transition { cut, reach, before, after });
            let falls = falls(self.guarded.terms, &measure, &self.values(variant));
            self.assert(obligation, falls, true);
        }
        self.path = done;
    }

    fn arrive(&mut self, index: usize, is_step: bool) {
        self.assert_all(&self.guarded.loops[index].invariants, is_step);
        self.visit(Cut::Loop(index));
    }

    fn unroll(&mut self, index: usize, depth: usize) {
        let (it, mut done, mut measure) = (&self.guarded.loops[index], Vec::new(), None::<Vec<_>>);
        for round in 0..=depth {
            self.arrive(index, round > 0);
            self.run(&it.test);
            done.push(self.fork(self.value(it.condition)));
            let now = self.values(&it.decreases);
            if let Some((obligation, before)) =
                it.termination.zip(measure.replace(now.clone())).filter(|_| !now.is_empty())
            {
                self.assert(obligation, falls(self.guarded.terms, &before, &now), true);
            }
            if round < depth {
                self.run(&it.body);
            }
        }
        self.assume(self.guarded.terms.bool(false));
        done.into_iter().rev().for_each(|path| self.path.merge(path, None));
    }
}

/// One round of a loop from any state, in which each variable's symbol is its value.
pub struct Round<'t> {
    /// When the round does not come back to the loop's head.
    pub leaves: Term<'t>,
    /// When it may come back, and the values of the vocabulary then.
    pub returns: Term<'t>,
    pub after: Vec<Term<'t>>,
}

/// Each input and choice that is listed always goes the same way. The loop's callees must be inlined.
pub fn round<'t>(
    guarded: &Guarded<'t>,
    index: usize,
    inputs: Map<Term<'t>, Term<'t>>,
    choices: Map<usize, usize>,
) -> Round<'t> {
    let (it, annotations) = (&guarded.loops[index], Annotations::default());
    let mut execution = Execution::new(guarded, &annotations);
    (execution.fixed_inputs, execution.fixed_choices) = (inputs, choices);
    for &x in guarded.all_routines().flat_map(|routine| &routine.locals) {
        execution.add_cell(x, x);
    }
    let done = execution.round(it);
    let Execution { ref conditions, ref exits, ref dropped, .. } = execution;
    let is_fault = |goal: &&super::Goal<'t>| {
        guarded.loops.iter().all(|it| it.termination != Some(goal.obligation))
    };
    let faults = conditions.goals.iter().filter(is_fault).map(|goal| goal.violation());
    let jumps = exits.iter().map(|(_, path)| path.reach);
    let leaves =
        guarded.terms.any(faults.chain(jumps).chain(dropped.iter().copied()).chain([done.reach]));
    Round { leaves, returns: execution.path.reach, after: execution.values(&it.vocabulary.symbols) }
}
