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
        let (the_loop, cut) = (&self.guarded.loops[index], Cut::Loop(index));
        self.keep(&the_loop.all_snapshots());
        if let Some(unrolling) = self.unrolling {
            return self.unroll(index, unrolling.depth);
        }
        self.arrive(index, false);
        self.havoc(&the_loop.effects.writes);
        self.assume_all(the_loop.written_invariants());
        self.restart(cut);
        self.run(&the_loop.test);
        let done = self.fork(self.value(the_loop.condition));
        let variant = self.annotations.variants.get(&cut).unwrap_or(&the_loop.decreases);
        let (before, measure) = (self.values(&the_loop.vocabulary.symbols), self.values(variant));
        self.run(&the_loop.body);
        self.arrive(index, true);
        if let Some(obligation) = the_loop.termination.filter(|_| !self.is_silent) {
            // The measure needs to fall only if the body runs again.
            let exits = self.exits.len();
            self.is_silent = true;
            self.run(&the_loop.test);
            self.assume(self.value(the_loop.condition));
            self.is_silent = false;
            self.exits.truncate(exits);
            let (reach, after) = (self.path.reach, self.values(&the_loop.vocabulary.symbols));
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
        let (the_loop, mut done, mut measure) =
            (&self.guarded.loops[index], Vec::new(), None::<Vec<_>>);
        for round in 0..=depth {
            self.arrive(index, round > 0);
            self.run(&the_loop.test);
            done.push(self.fork(self.value(the_loop.condition)));
            let now = self.values(&the_loop.decreases);
            let before = measure.replace(now.clone()).filter(|_| !now.is_empty());
            if let Some((obligation, before)) = the_loop.termination.zip(before) {
                self.assert(obligation, falls(self.guarded.terms, &before, &now), true);
            }
            if round < depth {
                self.run(&the_loop.body);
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
    let (the_loop, annotations) = (&guarded.loops[index], Annotations::default());
    let mut execution = Execution::new(guarded, &annotations);
    (execution.fixed_inputs, execution.fixed_choices) = (inputs, choices);
    for &x in guarded.all_routines().flat_map(|routine| &routine.locals) {
        execution.add_cell(x, x);
    }
    let done = execution.round(the_loop);
    let Execution { ref conditions, ref exits, ref dropped, .. } = execution;
    let is_fault = |goal: &&super::Goal<'t>| {
        guarded.loops.iter().all(|other| other.termination != Some(goal.obligation))
    };
    let faults = conditions.goals.iter().filter(is_fault).map(|goal| goal.violation());
    let jumps = exits.iter().map(|(_, path)| path.reach);
    let leaves =
        guarded.terms.any(faults.chain(jumps).chain(dropped.iter().copied()).chain([done.reach]));
    Round {
        leaves,
        returns: execution.path.reach,
        after: execution.values(&the_loop.vocabulary.symbols),
    }
}
