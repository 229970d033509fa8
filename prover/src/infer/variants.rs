//! Variants for the loops and recursive procedures that have none.

use std::collections::BTreeMap;

use imp_solver::Term;

use super::ranking::{self, Relation};
use crate::check::Checked;
use crate::commands::{Cut, Guarded};
use crate::conditions::Annotations;
use crate::solvers::Oracle;

/// The annotations of `checked`, with a variant for each `pending` termination where one is found.
pub fn complete<'t>(
    guarded: &Guarded<'t>,
    checked: &Checked<'t>,
    pending: &[usize],
    oracle: &mut Oracle<'t>,
) -> Annotations<'t> {
    let mut annotations = checked.annotations.clone();
    let is_missing = |termination: Option<usize>, written: &[Term<'t>]| {
        written.is_empty() && termination.is_some_and(|index| pending.contains(&index))
    };
    // For each loop or cycle: the cut points that get the variant, and their coordinates.
    let mut places = BTreeMap::<_, Vec<_>>::new();
    for (index, the_loop) in guarded.loops.iter().enumerate() {
        if is_missing(the_loop.termination, &the_loop.decreases) {
            places.insert(Cut::Loop(index), vec![(Cut::Loop(index), &the_loop.vocabulary.symbols)]);
        }
    }
    for (index, routine) in guarded.routines.iter().enumerate() {
        let cycle = || guarded.routines.iter().filter(|other| other.cycle == routine.cycle);
        if let Some(first) = routine.cycle
            && cycle().all(|member| member.decreases.is_empty())
            && cycle().any(|member| is_missing(member.termination, &[]))
        {
            let place = (Cut::Entry(index), &routine.coordinates);
            places.entry(Cut::Entry(first)).or_default().push(place);
        }
    }
    for (site, places) in places {
        let (symbols, vocabulary) = (places[0].1, guarded.vocabulary(site));
        let is_coordinate =
            |&at: &usize| symbols[at].is_integer() && !vocabulary.is_snapshot(symbols[at]);
        let coordinates = |all: &[Term<'t>]| {
            (0..all.len()).rev().filter(is_coordinate).map(|at| all[at]).collect::<Vec<_>>()
        };
        let steps = checked.conditions.transitions.iter().filter(|step| step.cut == site);
        let steps =
            steps.map(|step| (step.reach, coordinates(&step.before), coordinates(&step.after)));
        let relation = Relation::new(guarded.terms, steps.collect());
        let Some(measure) = ranking::find(&relation, oracle) else { continue };
        for &(cut, names) in &places {
            let names = coordinates(names);
            let parts = measure.iter().map(|part| part.with_each(&relation.before, &names));
            annotations.variants.insert(cut, parts.collect());
        }
    }
    annotations
}
