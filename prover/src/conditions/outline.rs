//! The conditions of a proof outline, in which each assertion is all that is known at its place.
//! They show that a loop ends only if its assertions name a variant.

use imp_core::Span;
use imp_solver::{Map, Role, Term};

use super::path::Path;
use super::{Annotations, Conditions, Execution, Premise};
use crate::commands::{Clause, Guarded, Loop, LoopOutline};

pub fn of_outline<'t>(guarded: &Guarded<'t>) -> Conditions<'t> {
    let annotations = Annotations::default();
    let mut execution = Execution::new(guarded, &annotations);
    execution.is_outline = true;
    execution.main();
    execution.procedures();
    execution.conditions
}

impl<'g, 't> Execution<'g, 't> {
    /// Goes on from any state in which these hold.
    pub(super) fn know_only(&mut self, assertions: &[Term<'t>], span: Span) {
        self.forget();
        self.assume_all(assertions.iter().copied());
        self.note_premise(span);
    }

    /// Gives every variable a new value. What the text cannot be expected to repeat is kept: a
    /// constant length, and that a bookkeeping variable equals a number or one of the program's.
    fn forget(&mut self) {
        self.path.reach = self.guarded.terms.bool(true);
        let (mut variables, before) = (self.bindings.variables(), self.path.cells.clone());
        variables.sort_by_key(|&(_, x)| self.guarded.is_bookkeeping(x));
        let mut renamed = Map::default();
        for (cell, x) in variables {
            let (old, is_bookkeeping) = (before[cell], self.guarded.is_bookkeeping(x));
            let kept = match x.role() {
                Some(Role::Old(original, _) | Role::Entry(original, _)) => {
                    let cell = self.bindings.cell(original);
                    cell.filter(|&cell| before[cell] == old).map(|cell| self.path.cells[cell])
                }
                _ if old.as_int().is_some() && (x.is_length() || is_bookkeeping) => Some(old),
                _ => renamed.get(&old).copied().filter(|_| is_bookkeeping),
            };
            self.path.cells[cell] = kept.unwrap_or_else(|| self.any_value(x));
            renamed.entry(old).or_insert(self.path.cells[cell]);
        }
    }

    pub(super) fn note_premise(&mut self, span: Span) {
        if self.is_outline {
            self.path.premise = Some(self.guarded.terms.int(self.conditions.premises.len()));
            let variables = self.bindings.variables().into_iter();
            let shown = variables.map(|(cell, x)| (x, self.path.cells[cell])).collect();
            self.conditions.premises.push(Premise { span, shown });
        }
    }

    /// Paths that have forgotten their conditions may overlap, so a new choice tells them apart.
    pub(super) fn join_any(&mut self, mut other: Path<'t>) {
        let takes_other = self.any_choice().equals(1);
        let premise = match (other.reach.is(false), self.path.reach.is(false)) {
            (false, false) => {
                other.premise.zip(self.path.premise).map(|(a, b)| takes_other.choose(a, b))
            }
            (true, _) => self.path.premise,
            (false, true) => other.premise,
        };
        other.reach = other.reach & takes_other;
        self.assume(!takes_other);
        self.path.merge(other, Some(takes_other));
        self.path.premise = premise;
    }

    pub(super) fn repeat_in_outline(&mut self, index: usize) {
        let the_loop = &self.guarded.loops[index];
        self.keep(&the_loop.snapshots);
        match &the_loop.outline {
            LoopOutline::Invariant(preceding) => {
                self.repeat_with(the_loop, &[&the_loop.invariants[..], preceding].concat())
            }
            LoopOutline::Assertions => self.repeat_between_assertions(the_loop),
        }
    }

    fn repeat_with(&mut self, the_loop: &'g Loop<'t>, invariants: &[Clause<'t>]) {
        self.assert_all(invariants, false);
        self.havoc(&the_loop.effects.writes);
        if invariants.is_empty() {
            self.note_premise(the_loop.span);
        } else {
            self.know_only(
                &invariants.iter().map(|&(_, claim)| claim).collect::<Vec<_>>(),
                the_loop.span,
            );
        }
        let done = self.round(the_loop);
        self.assert_all(invariants, true);
        self.path = done;
    }

    /// The head is reached from before the loop, or from the last assertion of a round. A first
    /// look at the body, from any state, finds what is known after that assertion.
    fn repeat_between_assertions(&mut self, the_loop: &'g Loop<'t>) {
        let (arrival, exits) = (self.path.clone(), self.exits.len());
        let was_silent = std::mem::replace(&mut self.is_silent, true);
        self.havoc(&the_loop.effects.writes);
        self.forget();
        self.note_premise(the_loop.span);
        self.round(the_loop);
        self.is_silent = was_silent;
        self.join_any(arrival);
        // A second look inside a first one would double the work at each level of nesting.
        self.path = if was_silent {
            self.run(&the_loop.test);
            self.fork(self.value(the_loop.condition))
        } else {
            self.exits.truncate(exits);
            self.round(the_loop)
        };
    }

    /// Goes once through the test and the body, and gives the path that leaves the loop instead.
    pub(super) fn round(&mut self, the_loop: &'g Loop<'t>) -> Path<'t> {
        self.run(&the_loop.test);
        let done = self.fork(self.value(the_loop.condition));
        let named = the_loop.termination.zip(the_loop.named_variant).filter(|_| self.is_outline);
        if let Some((obligation, [variant, _])) = named {
            self.assert(obligation, self.value(variant.at_least(0)), false);
        }
        self.run(&the_loop.body);
        if let Some((obligation, [variant, before])) = named {
            self.assert(obligation, self.value(variant.below(before)), false);
        }
        done
    }
}
