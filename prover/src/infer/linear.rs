//! Linear guesses: bounds on sums and differences, equations and congruences.

use std::collections::BTreeSet;

use dashu_int::ops::{Abs, Gcd, RemEuclid};
use imp_solver::{IBig, Op, Role, Term};

use super::sum::Sum;
use super::{Clues, Table, equations};

/// A comparison, its negation, and those that are one step weaker or stronger.
pub fn neighbours(comparison: Term<'_>) -> Vec<Term<'_>> {
    let (a, b) = comparison.sides();
    let mut all = vec![a.at_most(b), a.at_least(b), a.below(b), a.above(b)];
    all.extend([a.equals(b), !a.equals(b)]);
    // An inequality lies between two values, and this is the other.
    let other = match comparison.op() {
        Op::Less => Sum::of(a - b + 1),
        Op::LessOrEqual => Sum::of(a - b - 1),
        _ => return all,
    };
    let opposite = Sum::of(-other.term());
    all.extend([other.at_most_zero(), opposite.at_most_zero()]);
    all.extend([other.equals_zero(), !other.equals_zero()]);
    all
}

/// The ways in which a comparison can come out.
pub fn cases(comparison: Term<'_>) -> Vec<Term<'_>> {
    let (a, b) = comparison.sides();
    if *comparison.op() == Op::Equal {
        vec![comparison, !comparison, a.at_least(b), a.at_most(b)]
    } else {
        vec![comparison, !comparison]
    }
}

/// The position and symbol of `entry(x)`.
fn at_entry<'t>(table: &Table<'_, 't>, x: Term<'t>) -> Option<(usize, Term<'t>)> {
    table.integers().find(|(_, copy)| matches!(copy.role(), Some(Role::Entry(of, _)) if of == x))
}

/// For each variable that changes: that it still has the value that it came with.
pub fn first_values<'t>(table: &Table<'_, 't>) -> Vec<Term<'t>> {
    let unchanged = |(_, x)| {
        let (at, entry) = at_entry(table, x)?;
        let values: BTreeSet<_> = table.column(at).collect();
        let constant = values.first().filter(|_| values.len() == 1);
        Some(x.equals(constant.map_or(entry, |&value| x.terms().int(value.clone()))))
    };
    table.changing().filter_map(unchanged).take(4).collect()
}

pub fn bounds_and_equations<'t>(table: &Table<'_, 't>, constants: &[IBig]) -> Vec<Term<'t>> {
    const MOST_PAIRED: usize = 12;
    let (mut found, independent) = equations::linear(table);
    let sides = found.iter().filter(|equation| equation.is_comparison()).map(|e| e.sides());
    let halves: Vec<_> = sides.flat_map(|(a, b)| [a.at_most(b), a.at_least(b)]).collect();
    let near = constants.iter().flat_map(|n| [n - 1, n.clone(), n + 1]);
    let thresholds: BTreeSet<_> = near.flat_map(|n| [-&n, n]).collect();
    let column = |at| table.column(at).cloned().collect::<Vec<_>>();
    let (mut congruences, mut paired) = (Vec::new(), Vec::new());
    for (at, x) in table.changing() {
        let values = column(at);
        found.extend(bounds(x, &values, &thresholds, 3));
        congruences.extend(congruences_of(x, &values));
    }
    // A fixed variable that others determine would only repeat their guesses.
    let partners: Vec<_> =
        table.integers().filter(|(at, _)| *at >= table.fixed || independent.contains(at)).collect();
    let partners = || partners.iter().rev().take(MOST_PAIRED);
    for &(at, x) in partners().filter(|&&(at, _)| at >= table.fixed) {
        for &(other, y) in partners().filter(|&&(other, _)| other < at) {
            for (form, sign) in [(x - y, -1), (x + y, 1)] {
                let values: Vec<_> =
                    table.column(at).zip(table.column(other)).map(|(x, y)| x + y * sign).collect();
                paired.extend(bounds(form, &values, &thresholds, 0));
                if sign < 0 && congruences.len() < 8 && congruences_of(x, &column(at)).is_empty() {
                    congruences.extend(congruences_of(form, &values));
                }
            }
        }
    }
    // How far two variables have moved, which an outer loop's termination may need.
    let moved: Vec<_> =
        table.changing().filter_map(|(_, x)| Some(x - at_entry(table, x)?.1)).take(4).collect();
    for (at, &x) in moved.iter().enumerate() {
        let forms = moved[..at].iter().flat_map(|&y| [x - y, y - x, x + y, -x - y]).chain([x, -x]);
        let guesses = forms.map(|form| Sum::of(form).at_most_zero());
        paired.extend(guesses.filter(|&guess| table.allows(guess)));
    }
    [found, paired, halves, congruences].concat()
}

/// The guesses of [`bounds_and_equations`], and then bounds on the differences that the program compares,
/// as a counter may pass its limit by a step.
pub fn guesses<'t>(table: &Table<'_, 't>, clues: &Clues<'_, 't>) -> Vec<Term<'t>> {
    let mut found = bounds_and_equations(table, &clues.text.constants);
    for &comparison in clues.comparisons.iter().filter(|&&term| !crate::check::is_hard(term)) {
        let form = Sum::difference(comparison).term();
        let values: Vec<_> = table.values(form).filter_map(|value| value?.into_int()).collect();
        found.extend(bounds(form, &values, &(-10..=10).map(IBig::from).collect(), 1));
    }
    found
}

/// On each side: the extreme of the samples if that is a threshold, the signs, and `spare` more thresholds.
fn bounds<'t>(
    form: Term<'t>,
    values: &[IBig],
    thresholds: &BTreeSet<IBig>,
    spare: usize,
) -> Vec<Term<'t>> {
    let mut found = Vec::new();
    let least = values.iter().min().map(|least| -least);
    for (form, most) in [(-form, least), (form, values.iter().max().cloned())] {
        let mut limits = BTreeSet::from([-1, 0, 1].map(IBig::from));
        if let Some(most) = &most {
            limits.extend(
                (most.abs() <= 2.into() || thresholds.contains(most)).then(|| most.clone()),
            );
            limits.extend(thresholds.range(most..).take(spare).cloned());
            limits.extend(thresholds.iter().rev().take(spare).filter(|_| spare > 1).cloned());
            limits.retain(|limit| limit >= most);
        }
        let bound = |limit| Sum::of(form - form.terms().int(limit)).at_most_zero();
        found.extend(limits.into_iter().rev().map(bound));
    }
    found
}

fn congruences_of<'t>(form: Term<'t>, values: &[IBig]) -> Vec<Term<'t>> {
    let Some(first) = values.first() else { return Vec::new() };
    let steps = values.iter().map(|value| (value - first).abs()).filter(|step| !step.is_zero());
    let period = steps.reduce(|a, b| a.gcd(b).into()).unwrap_or(IBig::ONE);
    let mut moduli = BTreeSet::from([IBig::from(2), period.clone()]);
    moduli.retain(|m| *m > IBig::ONE && (&period % m).is_zero() && *m <= 1_000_000.into());
    let terms = form.terms();
    let congruence =
        |m: IBig| ((form + terms.int((-first).rem_euclid(&m))) % terms.int(m)).equals(0);
    moduli.into_iter().map(congruence).collect()
}
