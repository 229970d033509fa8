//! Linear guesses: bounds on sums and differences, equations and congruences.

use std::collections::BTreeSet;

use dashu_int::ops::{Abs, Gcd, RemEuclid};
use imp_solver::{IBig, Op, Role, Term, Value};

use super::sum::Sum;
use super::{Table, equations};

/// A comparison, its negation, and their weaker and stronger neighbours.
pub fn variations(comparison: Term<'_>) -> Vec<Term<'_>> {
    let (a, b) = (comparison.operands()[0], comparison.operands()[1]);
    vec![a.at_most(b), a.at_least(b), a.below(b), a.above(b), a.equals(b), !a.equals(b)]
}

/// The ways in which a comparison can come out.
pub fn cases(comparison: Term<'_>) -> Vec<Term<'_>> {
    let (a, b) = (comparison.operands()[0], comparison.operands()[1]);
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
    table
        .integers()
        .filter(|&(at, _)| at >= table.fixed)
        .filter_map(|(_, x)| {
            let (at, entry) = at_entry(table, x)?;
            let values: BTreeSet<_> = table.column(at).collect();
            Some(
                x.equals(
                    values
                        .first()
                        .filter(|_| values.len() == 1)
                        .map_or(entry, |&it| x.terms().int(it.clone())),
                ),
            )
        })
        .take(4)
        .collect()
}

pub fn bounds_and_equations<'t>(table: &Table<'_, 't>, constants: &[IBig]) -> Vec<Term<'t>> {
    const MOST_PAIRED: usize = 12;
    let (mut found, independent) = equations::linear(table);
    let Some(terms) = table.symbols.first().map(|it| it.terms()) else { return found };
    let halves: Vec<_> = found.iter().flat_map(|&it| variations(it).into_iter().take(2)).collect();
    let thresholds: BTreeSet<_> = constants
        .iter()
        .flat_map(|it| [it - 1, it.clone(), it + 1])
        .flat_map(|it| [-&it, it])
        .collect();
    let changing = || table.integers().filter(|&(at, _)| at >= table.fixed);
    let (mut congruences, mut paired) = (Vec::new(), Vec::new());
    for (at, x) in changing() {
        let values: Vec<_> = table.column(at).cloned().collect();
        found.extend(bounds(x, &values, &thresholds, 3));
        congruences.extend(congruences_of(x, &values));
    }
    // A fixed variable that others determine would only repeat their guesses.
    let partners: Vec<_> =
        table.integers().filter(|(at, _)| *at >= table.fixed || independent.contains(at)).collect();
    for &(at, x) in partners.iter().rev().take(MOST_PAIRED).filter(|&&(at, _)| at >= table.fixed) {
        for &(other, y) in partners.iter().rev().take(MOST_PAIRED).filter(|&&(other, _)| other < at)
        {
            for (form, sign) in [(x - y, -1), (x + y, 1)] {
                let values: Vec<_> =
                    table.column(at).zip(table.column(other)).map(|(x, y)| x + y * sign).collect();
                paired.extend(bounds(form, &values, &thresholds, 0));
                if sign < 0
                    && congruences.len() < 8
                    && congruences_of(x, &table.column(at).cloned().collect::<Vec<_>>()).is_empty()
                {
                    congruences.extend(congruences_of(form, &values));
                }
            }
        }
    }
    // How far two variables have moved, which an outer loop's termination may need.
    let moved: Vec<_> =
        changing().filter_map(|(_, x)| Some(x - at_entry(table, x)?.1)).take(4).collect();
    for (at, &x) in moved.iter().enumerate() {
        let forms = moved[..at].iter().flat_map(|&y| [x - y, y - x, x + y, -x - y]).chain([x, -x]);
        paired.extend(
            forms.map(|it| Sum::of(it).is_not_positive(terms)).filter(|&it| table.allows(it)),
        );
    }
    [found, paired, halves, congruences].concat()
}

/// Bounds on the differences that the program compares, as a counter may pass its limit by a step.
pub fn around<'t>(table: &Table<'_, 't>, comparisons: &[Term<'t>]) -> Vec<Term<'t>> {
    let bounds = |&comparison: &Term<'t>| {
        let form = Sum::difference(comparison).term(comparison.terms());
        let values: Vec<_> = table
            .values(form)
            .filter_map(|it| if let Value::Int(value) = it? { Some(value) } else { None })
            .collect();
        bounds(form, &values, &(-10..=10).map(IBig::from).collect(), 1)
    };
    comparisons.iter().filter(|&&it| !crate::check::is_hard(it)).flat_map(bounds).collect()
}

/// On each side: the extreme of the samples if that is a threshold, the signs, and `spare` more thresholds.
fn bounds<'t>(
    form: Term<'t>,
    values: &[IBig],
    thresholds: &BTreeSet<IBig>,
    spare: usize,
) -> Vec<Term<'t>> {
    let side = |(form, most): (Term<'t>, Option<IBig>)| {
        let signs = [-1, 0, 1]
            .map(IBig::from)
            .into_iter()
            .filter(|it| most.as_ref().is_none_or(|most| most <= it));
        let mut limits: BTreeSet<_> = signs.collect();
        if let Some(most) = &most {
            limits.extend(
                Some(most.clone()).filter(|it| it.abs() <= 2.into() || thresholds.contains(it)),
            );
            limits.extend(
                thresholds
                    .range(most..)
                    .take(spare)
                    .chain(
                        thresholds.iter().rev().take(spare).filter(|&it| it >= most && spare > 1),
                    )
                    .cloned(),
            );
        }
        limits
            .into_iter()
            .rev()
            .map(move |limit| Sum::of(form - form.terms().int(limit)).is_not_positive(form.terms()))
    };
    [(-form, values.iter().min().map(|it| -it)), (form, values.iter().max().cloned())]
        .into_iter()
        .flat_map(side)
        .collect()
}

fn congruences_of<'t>(form: Term<'t>, values: &[IBig]) -> Vec<Term<'t>> {
    let Some(first) = values.first() else { return Vec::new() };
    let steps = values.iter().map(|it| (it - first).abs()).filter(|it| !it.is_zero());
    let period = steps.reduce(|a, b| a.gcd(b).into()).unwrap_or(IBig::ONE);
    let moduli: BTreeSet<_> = [IBig::from(2), period.clone()]
        .into_iter()
        .filter(|it| *it > IBig::ONE && (&period % it).is_zero() && *it <= 1_000_000.into())
        .collect();
    let terms = form.terms();
    moduli
        .into_iter()
        .map(|modulus| {
            ((form + terms.int((-first).rem_euclid(&modulus))) % terms.int(modulus)).equals(0)
        })
        .collect()
}
