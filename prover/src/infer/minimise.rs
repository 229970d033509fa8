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
    let Annotations { invariants, variants } = &checked.annotations;
    let mut spare: Vec<_> = invariants
        .iter()
        .flat_map(|(&cut, all)| all.iter().map(move |&term| (cut, term)))
        .collect();
    spare.sort_by_cached_key(|&(_, invariant)| obscurity(invariant));
    let annotate = |invariants: &[Invariant<'t>]| {
        let mut annotations = Annotations { variants: variants.clone(), ..Default::default() };
        for &(cut, invariant) in invariants {
            annotations.invariants.entry(cut).or_default().push(invariant);
        }
        annotations
    };
    // Whether these invariants give the obligations, or else the first `count` of themselves.
    let mut suffices = |invariants: &[Invariant<'t>], count: usize| {
        let (conditions, wanted) =
            (conditions::generate(guarded, &annotate(invariants)), annotate(&invariants[..count]));
        let mut holds = |reach: Term<'t>, claim: Term<'t>| {
            claim.conjuncts().into_iter().all(|part| oracle.refutes(reach & !part, Oracle::GUESS))
        };
        let mut goals = conditions.goals.iter().filter(|goal| !checked.is_open(goal.obligation));
        (count > 0 || goals.all(|goal| holds(goal.reach, goal.claim)))
            && conditions.visits.iter().all(|visit| {
                let claims = &visit.claims[..wanted.at(visit.cut).len()];
                claims.iter().all(|&claim| holds(visit.reach, claim))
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
    needed.sort_by_key(|&(_, invariant)| is_hard(invariant));
    annotate(&needed)
}

/// Drops the plain linear invariants that follow from others, which keeps later queries small.
pub fn irredundant<'t>(
    mut annotations: Annotations<'t>,
    oracle: &mut Oracle<'t>,
) -> Annotations<'t> {
    for invariants in annotations.invariants.values_mut() {
        let all = invariants.clone();
        invariants
            .retain(|invariant| invariant.is(false) || !all.iter().any(|other| other.is(false)));
        invariants.retain(|&invariant| !super::houdini::is_special_case(invariant, &all));
        let is_plain = |claim: &Term<'t>| {
            matches!(claim.op(), Op::Less | Op::LessOrEqual | Op::Equal) && !is_hard(*claim)
        };
        let (mut plain, others): (Vec<_>, Vec<_>) =
            invariants.iter().partition(|claim| is_plain(claim));
        plain.sort_by_cached_key(|&invariant| obscurity(invariant));
        // Most follow from one other, which a small query shows.
        for is_thorough in [false, true] {
            for at in (0..plain.len()).rev() {
                let invariant: Term<'t> = plain.remove(at);
                let symbols = invariant.symbols();
                let is_near =
                    |other: &Term<'t>| other.symbols().iter().all(|x| symbols.contains(x));
                let premises = plain.iter().copied().filter(|other| is_thorough || is_near(other));
                let query = invariant.terms().all(premises) & !invariant;
                if !oracle.refutes(query, Oracle::REDUNDANCY) {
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
    let shape = 12 * usize::from(is_conditional) + 3 * usize::from(*invariant.op() != Op::Equal);
    invariant.size() + unnamed + shape
}
