//! The conditions of calls and procedures.

use std::iter::once;

use imp_base::Scalar;
use imp_solver::Term;

use super::path::Path;
use super::{Execution, Transition, falls};
use crate::bindings::Bindings;
use crate::commands::{Call, Cut, Routine};

/// The procedure being verified, as it was on entry.
pub struct Activation<'t> {
    routine: usize,
    coordinates: Vec<Term<'t>>,
    measure: Vec<Term<'t>>,
}

/// For each of a routine's [`referents`], the position of the first that is the same.
pub type Aliasing = Vec<usize>;

fn is_referent(x: &Term<'_>) -> bool {
    x.is_array() || x.scalar() == Scalar::Semaphore
}

/// The arrays and semaphores that a routine has from outside: its parameters, and then those around it.
pub fn referents<'t>(routine: &Routine<'t>) -> Vec<Term<'t>> {
    routine.given().filter(is_referent).collect()
}

/// Each way in which a routine's referents can coincide, unless they are too many to try.
pub fn aliasings(routine: &Routine<'_>) -> Option<Vec<Aliasing>> {
    const MOST_WAYS: usize = 250;
    let sorts = Vec::from_iter(referents(routine).into_iter().map(|x| (x.sort(), x.scalar())));
    let parameters = routine.parameter_symbols().filter(is_referent).count();
    let mut ways = vec![Vec::new()];
    for next in 0..sorts.len() {
        let extend = |way: Vec<usize>| {
            // Two outer ones are never the same.
            let can_join = |first: &usize| {
                sorts[*first] == sorts[next]
                    && way[*first] == *first
                    && !way.iter().skip(parameters).any(|other| other == first)
            };
            let firsts: Vec<_> = (0..next.min(parameters)).filter(can_join).chain([next]).collect();
            firsts.into_iter().map(move |first| [&way[..], &[first]].concat())
        };
        ways = ways.into_iter().flat_map(extend).collect();
        if ways.len() > MOST_WAYS {
            return None;
        }
    }
    // The plainest counterexample has distinct arrays.
    ways.reverse();
    Some(ways)
}

impl<'g, 't> Execution<'g, 't> {
    pub(super) fn call(&mut self, call: &Call<'t>) {
        let (routine, first) = (&self.guarded.routines[call.routine], self.path.cells.len());
        let arguments = self.values(&call.arguments);
        let hidden = self.bindings.enter(routine, &call.arguments, first);
        for &x in &routine.locals {
            let value = self.first_value(x, false);
            self.path.cells.push(value);
        }
        routine.parameter_symbols().zip(arguments).for_each(|(x, value)| self.set(x, value));
        self.begin(routine);
        for (&obligation, &clause) in call.preconditions.iter().zip(&routine.requires) {
            self.assert(obligation, self.value(clause), false);
        }
        match &mut self.unrolling {
            Some(unrolling) if routine.cycle.is_some() && unrolling.calls >= unrolling.depth => {
                self.assume(self.guarded.terms.bool(false))
            }
            Some(unrolling) => {
                unrolling.calls += usize::from(routine.cycle.is_some());
                self.run(&routine.body);
                self.finish(call.routine);
                if let Some(unrolling) = &mut self.unrolling {
                    unrolling.calls -= usize::from(routine.cycle.is_some());
                }
            }
            None if routine.is_inlined => self.run(&routine.body),
            None => self.use_contract(call.routine),
        }
        let results: Vec<_> =
            call.results.iter().map(|&(target, result)| (target, self.value(result))).collect();
        self.bindings.leave(hidden);
        self.path.cells.truncate(first);
        results.into_iter().for_each(|(target, value)| self.set(target, value));
    }

    fn begin(&mut self, routine: &'g Routine<'t>) {
        self.run(&routine.prologue);
        self.keep(&routine.at_exit.snapshots);
    }

    fn finish(&mut self, index: usize) {
        let routine = &self.guarded.routines[index];
        if self.unrolling.is_none() {
            self.assert_all(routine.returns.as_slice(), false);
        }
        self.assert_all(&routine.ensures, false);
        self.visit(Cut::Exit(index));
    }

    fn variant(&self, index: usize) -> Vec<Term<'t>> {
        let inferred = self.annotations.variants.get(&Cut::Entry(index));
        self.values(inferred.unwrap_or(&self.guarded.routines[index].decreases))
    }

    fn use_contract(&mut self, index: usize) {
        let routine = &self.guarded.routines[index];
        let cells: Vec<_> = referents(routine).into_iter().map(|x| self.bindings.cell(x)).collect();
        let firsts =
            cells.iter().map(|cell| cells.iter().take_while(|&other| other != cell).count());
        let aliasing = (index, firsts.collect());
        if !self.conditions.aliasings.contains(&aliasing) {
            self.conditions.aliasings.push(aliasing);
        }
        self.visit(Cut::Entry(index));
        if !self.is_silent
            && !self.is_outline
            && let Some((caller, cycle)) = self.activation.as_ref().zip(routine.cycle)
            && let Routine { termination: Some(obligation), cycle: callers_cycle, .. } =
                self.guarded.routines[caller.routine]
            && callers_cycle == Some(cycle)
        {
            let transition = Transition {
                cut: Cut::Entry(cycle),
                reach: self.path.reach,
                before: caller.coordinates.clone(),
                after: self.values(&routine.coordinates),
            };
            // It is not assumed afterwards, since it is plain false until a variant is found.
            let reach = self.path.reach;
            let falls = falls(self.guarded.terms, &caller.measure, &self.variant(index));
            self.assert(obligation, falls, true);
            self.path.reach = reach;
            self.conditions.transitions.push(transition);
        }
        self.havoc(&routine.effects.writes);
        self.assume_all(routine.returns.iter().chain(&routine.ensures).map(|&(_, clause)| clause));
        self.restart(Cut::Exit(index));
    }

    /// Verifies each procedure that is called by its contract, once for each way in which calls make
    /// its arrays coincide.
    pub(super) fn procedures(&mut self) {
        let mut next = 0;
        while let Some((index, aliasing)) = self.conditions.aliasings.get(next).cloned() {
            self.verify(index, &aliasing);
            next += 1;
        }
    }

    fn verify(&mut self, index: usize, aliasing: &[usize]) {
        let routine = &self.guarded.routines[index];
        (self.path, self.bindings, self.exits) =
            (Path::new(self.guarded.terms), Bindings::default(), Vec::new());
        for &x in routine.effects.uses.union(&routine.locals) {
            let is_given =
                !routine.locals.contains(&x) || routine.parameter_symbols().any(|y| y == x);
            let value = self.first_value(x, is_given);
            self.add_cell(x, value);
        }
        let referents = referents(routine);
        for (&referent, &first) in referents.iter().zip(aliasing) {
            let symbols = |x| once(x).chain(self.guarded.lengths.get(&x).copied());
            for (x, same) in symbols(referent).zip(symbols(referents[first])) {
                self.bindings.bind(x, self.bindings.cell(same).expect("it has just got one"));
            }
        }
        self.begin(routine);
        self.assume_all(routine.requires.iter().copied());
        self.restart(Cut::Entry(index));
        self.note_premise(routine.span);
        self.activation = Some(Activation {
            routine: index,
            coordinates: self.values(&routine.coordinates),
            measure: self.variant(index),
        });
        self.run(&routine.body);
        self.finish(index);
    }
}
