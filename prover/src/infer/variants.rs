//! Variants for the loops and recursive procedures that have none.

use std::collections::BTreeMap;

use imp_solver::{Sort, Term};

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
        written.is_empty() && termination.is_some_and(|it| pending.contains(&it))
    };
    // For each loop or cycle: the cut points that get the variant, and their coordinates.
    let mut places = BTreeMap::<_, Vec<_>>::new();
    for (index, it) in
        guarded.loops.iter().enumerate().filter(|(_, it)| is_missing(it.termination, &it.decreases))
    {
        places.insert(Cut::Loop(index), vec![(Cut::Loop(index), &it.vocabulary.symbols)]);
    }
    for (index, it) in guarded.routines.iter().enumerate() {
        let cycle = || guarded.routines.iter().filter(|other| other.cycle == it.cycle);
        if let Some(first) = it.cycle.filter(|_| {
            cycle().all(|it| it.decreases.is_empty())
                && cycle().any(|it| is_missing(it.termination, &[]))
        }) {
            places.entry(Cut::Entry(first)).or_default().push((Cut::Entry(index), &it.coordinates));
        }
    }
    for (site, places) in places {
        let is_coordinate = |at: &usize| {
            places[0].1[*at].sort() == Sort::Int
                && !guarded.vocabulary(site).snapshots.iter().any(|it| it.0 == places[0].1[*at])
        };
        let coordinates = |all: &[Term<'t>]| {
            (0..all.len()).rev().filter(is_coordinate).map(|at| all[at]).collect::<Vec<_>>()
        };
        let steps = checked.conditions.transitions.iter().filter(|it| it.cut == site);
        let relation = Relation::new(
            guarded.terms,
            steps.map(|it| (it.reach, coordinates(&it.before), coordinates(&it.after))),
        );
        let Some(measure) = ranking::find(&relation, oracle) else { continue };
        for &(cut, names) in &places {
            let names = coordinates(names);
            annotations.variants.insert(
                cut,
                measure
                    .iter()
                    .map(|part| {
                        part.substitute(|x| {
                            relation.before.iter().position(|&it| it == x).map(|at| names[at])
                        })
                    })
                    .collect(),
            );
        }
    }
    annotations
}
