//! Implications, from guessing again on the samples where some condition holds.

use std::collections::BTreeSet;

use imp_solver::{Op, Set, Term};

use super::{Clues, Table, linear};
use crate::check::is_hard;

const MOST_LINEAR: usize = 900;
const MOST_HARD: usize = 24;

/// The conditions that may tell the cases of an invariant apart.
pub fn conditions<'t>(
    table: &Table<'_, 't>,
    clues: &Clues<'_, 't>,
    with_pairs: bool,
) -> Vec<Term<'t>> {
    let simple = |all: &[Term<'t>], most| {
        Vec::from_iter(all.iter().copied().filter(|&term| !is_hard(term)).take(most))
    };
    let varies = |&term: &Term<'t>| {
        let truths = table.truths(term);
        truths.contains(&Some(true)) && truths.contains(&Some(false))
    };
    let settings: Vec<_> = clues.settings.iter().copied().filter(varies).collect();
    let (settings, comparisons) = (simple(&settings, 4), simple(&clues.comparisons, 8));
    let mut all: Vec<_> =
        comparisons.iter().chain(&settings).copied().flat_map(linear::cases).collect();
    all.extend(linear::first_values(table).into_iter().flat_map(|case| [case, !case]));
    let parameters = table.integers().filter(|&(at, _)| at < table.fixed);
    let signs = parameters.flat_map(|(_, x)| [x.above(0), x.at_least(0)]);
    all.extend(signs.filter(varies).take(8));
    if with_pairs {
        let nearest = comparisons.iter().take(4).chain(settings.iter().take(2));
        let nearest: Vec<_> = nearest.copied().collect();
        for (at, &one) in nearest.iter().enumerate() {
            for &other in &nearest[..at] {
                all.extend([one & other, one & !other, !one & other, !one & !other]);
            }
        }
    }
    all
}

/// What holds under each of the `conditions`: bounds, equations, and some of the `tries`. What is
/// among the `plain` guesses needs no condition.
pub fn implications<'t>(
    table: &Table<'_, 't>,
    clues: &Clues<'_, 't>,
    conditions: Vec<Term<'t>>,
    tries: &[Term<'t>],
    plain: &[Term<'t>],
) -> Vec<Term<'t>> {
    let (plain, mut seen, mut found): (Set<_>, _, _) =
        (plain.iter().copied().collect(), Set::default(), Vec::new());
    let truths: Vec<_> = tries.iter().map(|&guess| table.truths(guess)).collect();
    for case in conditions {
        let inside: Vec<_> =
            table.truths(case).into_iter().map(|truth| truth == Some(true)).collect();
        let (part, is_pair) = (table.part(&inside), *case.op() == Op::And);
        // Of conditions on the same variables that many samples do not tell apart, one is enough.
        let symbols = BTreeSet::from_iter(case.symbols().into_iter().filter(|_| !is_pair));
        if !seen.insert((inside.clone(), symbols)) && (part.rows.len() > 20 || is_pair) {
            continue;
        }
        let is_allowed = |truths: &Vec<Option<bool>>| {
            truths.iter().zip(&inside).all(|(truth, inside)| !inside || *truth != Some(false))
        };
        // A guess that no sample contradicts may be inductive only under a condition.
        let is_inequality = case.operands().len() == 2 && *case.op() != Op::Equal;
        let allowed = tries.iter().zip(&truths).filter(|(_, truths)| is_allowed(truths));
        let mut own: Vec<_> = allowed.map(|(&guess, _)| guess).collect();
        own.retain(|&guess| !plain.contains(&guess) || is_hard(guess) && is_inequality);
        let mut bounds = vec![case.terms().bool(false)];
        if !part.rows.is_empty() {
            bounds = linear::guesses(&part, clues);
            bounds.retain(|guess| !plain.contains(guess));
        }
        // Equations say the most, and there are few of them.
        own.extend(bounds);
        own.sort_by_key(|guess| *guess.op() != Op::Equal);
        found.extend(own.into_iter().enumerate().map(|(rank, guess)| (rank, case.implies(guess))));
    }
    found.sort_by_key(|&(rank, _)| rank);
    let (hard, linear): (Vec<_>, Vec<_>) =
        found.into_iter().map(|(_, guess)| guess).partition(|&guess| is_hard(guess));
    linear.into_iter().take(MOST_LINEAR).chain(hard.into_iter().take(MOST_HARD)).collect()
}
