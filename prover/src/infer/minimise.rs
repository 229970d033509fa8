//! Keeps only the inferred invariants that a proof needs.

use imp_solver::{Op, Role, Term};

use crate::check::{Checked, is_hard};
use crate::commands::{Cut, Guarded};
use crate::conditions::{self, Annotations};
use crate::solvers::Oracle;

type Invariant<'t> = (Cut, Term<'t>);

/// Starts from the obligations that are shown, and adds what they need, and what that needs in turn.
pub fn needed<'t>(
    guarded: &Guarded<'t>,
    checked: &Checked<'t>,
    oracle: &mut Oracle<'t>,
) -> Annotations<'t> {
    let mut spare: Vec<_> = checked
        .annotations
        .invariants
        .iter()
        .flat_map(|(&cut, all)| all.iter().map(move |&it| (cut, it)))
        .collect();
    spare.sort_by_cached_key(|&(_, it)| obscurity(it));
    let annotate = |invariants: &[Invariant<'t>]| {
        let mut annotations = Annotations {
            variants: checked.annotations.variants.clone(),
            ..Annotations::default()
        };
        invariants
            .iter()
            .for_each(|&(cut, it)| annotations.invariants.entry(cut).or_default().push(it));
        annotations
    };
    // Whether these invariants give the obligations, or else the first `count` of themselves.
    let mut suffices = |invariants: &[Invariant<'t>], count: usize| {
        let (conditions, wanted) =
            (conditions::generate(guarded, &annotate(invariants)), annotate(&invariants[..count]));
        let goals = conditions
            .goals
            .iter()
            .filter(|it| count == 0 && !checked.is_open(it.obligation))
            .map(|it| (it.reach, it.claim));
        let visits = conditions.visits.iter().flat_map(|visit| {
            visit.claims[..wanted.at(visit.cut).len()].iter().map(|&it| (visit.reach, it))
        });
        goals.chain(visits).all(|(reach, claim)| {
            claim
                .conjuncts()
                .into_iter()
                .all(|it| oracle.solve(reach & !it, Oracle::GUESS).is_unsat())
        })
    };
    let (mut needed, mut count) = (Vec::new(), 0);
    while !suffices(&needed, count) || std::mem::replace(&mut count, needed.len()) != count {
        // The shortest prefix that is enough ends in one that is needed.
        let mut limit = spare.len();
        while !suffices(&needed, count) {
            let is_short = |length: usize| !suffices(&[&needed, &spare[..length]].concat(), count);
            limit = first_false(limit, is_short);
            if limit == 0 || limit > spare.len() {
                return checked.annotations.clone();
            }
            limit -= 1;
            needed.push(spare.remove(limit));
        }
    }
    needed.sort_by_key(|&(_, it)| is_hard(it));
    annotate(&needed)
}

/// Drops the plain linear invariants that follow from others, which keeps later queries small.
pub fn irredundant<'t>(
    mut annotations: Annotations<'t>,
    oracle: &mut Oracle<'t>,
) -> Annotations<'t> {
    for invariants in annotations.invariants.values_mut() {
        let is_plain = |it: &Term<'t>| {
            matches!(it.op(), Op::Less | Op::LessOrEqual | Op::Equal) && !is_hard(*it)
        };
        let (mut plain, others): (Vec<_>, Vec<_>) = invariants.iter().partition(|it| is_plain(it));
        plain.sort_by_cached_key(|&it| obscurity(it));
        // Most follow from one other, which a small query shows.
        for is_thorough in [false, true] {
            for at in (0..plain.len()).rev() {
                let invariant: Term<'t> = plain.remove(at);
                let symbols = invariant.symbols();
                let premises = plain
                    .iter()
                    .copied()
                    .filter(|it| is_thorough || it.symbols().iter().all(|x| symbols.contains(x)));
                if !oracle
                    .solve(invariant.terms().all(premises) & !invariant, Oracle::GUESS / 10)
                    .is_unsat()
                {
                    plain.insert(at, invariant);
                }
            }
        }
        *invariants = [plain, others].concat();
    }
    annotations
}

/// The least length from 1 to `most` of which `holds` is false, or a huge one. Short ones are tried first.
fn first_false(most: usize, mut holds: impl FnMut(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, most.min(2));
    while holds(high) {
        if high == most {
            return usize::MAX;
        }
        (low, high) = (high, most.min(4 * high));
    }
    while low + 1 < high {
        let middle = (low + high) / 2;
        if holds(middle) { low = middle } else { high = middle }
    }
    high
}

/// How much a reader would rather not see it.
fn obscurity(invariant: Term<'_>) -> usize {
    let cost = |x: Term<'_>| match x.role() {
        _ if x.is_hidden() => 30,
        Some(Role::Entry(..)) => 2,
        _ => 0,
    };
    let unnamed: usize = invariant.symbols().into_iter().map(cost).sum();
    let is_conditional = matches!(invariant.op(), Op::Implies | Op::Or);
    invariant.subterms().count()
        + unnamed
        + 12 * usize::from(is_conditional)
        + 3 * usize::from(*invariant.op() != Op::Equal)
}
