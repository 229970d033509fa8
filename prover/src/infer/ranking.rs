//! Lexicographic ranking functions. Each part may not rise, and takes away the steps on which it
//! falls while it is not negative. The search ends when no step is left.

use imp_solver::{Case, IBig, Op, Role, Set, Sort, Term, Terms};

use super::nested;
use super::sum::Sum;
use crate::conditions::falls;
use crate::solvers::Oracle;

const MOST_PARTS: usize = 8;
const MOST_CASES: usize = 40;

/// Steps between tuples of integers.
#[derive(Clone)]
pub struct Relation<'t> {
    pub formula: Term<'t>,
    pub before: Vec<Term<'t>>,
    after: Vec<Term<'t>>,
    /// The conditions on the way, where they speak only of `before`.
    guards: Vec<Term<'t>>,
}

impl<'t> Relation<'t> {
    /// Each step is when it is taken, and the coordinates before and after.
    pub fn new(
        terms: &'t Terms<'t>,
        steps: impl Iterator<Item = (Term<'t>, Vec<Term<'t>>, Vec<Term<'t>>)>,
    ) -> Self {
        let steps: Vec<_> = steps.collect();
        let size = steps.first().map_or(0, |it| it.1.len());
        let coordinates = |role: fn(usize) -> Role<'t>, name| -> Vec<_> {
            (0..size).map(|at| terms.symbol(role(at), name, Sort::Int)).collect()
        };
        let (before, after) =
            (coordinates(Role::Before, "before"), coordinates(Role::After, "after"));
        let (mut ways, mut guards, mut seen) = (Vec::new(), Vec::new(), Set::default());
        for (reach, from, to) in steps {
            let links = before
                .iter()
                .zip(&from)
                .chain(after.iter().zip(&to))
                .map(|(name, &value)| name.equals(value));
            ways.push(reach & terms.all(links));
            let mut comparisons: Vec<_> =
                reach.subterms().filter(|&it| super::is_comparison(it)).collect();
            comparisons.sort_by_key(|it| it.subterms().count());
            let named = comparisons.into_iter().map(|it| {
                it.substitute(|value| {
                    from.iter()
                        .rposition(|&it| it == value && it.as_int().is_none())
                        .map(|at| before[at])
                })
            });
            guards.extend(named.filter(|&it| {
                super::is_comparison(it)
                    && it.symbols().iter().all(|x| before.contains(x))
                    && seen.insert(Sum::difference(it).parts)
            }));
        }
        guards.truncate(8);
        Self { formula: terms.any(ways), before, after, guards }
    }

    pub fn primed(&self, term: Term<'t>) -> Term<'t> {
        term.substitute(|x| self.before.iter().position(|&it| it == x).map(|at| self.after[at]))
    }

    fn falls(&self, parts: &[Term<'t>]) -> Term<'t> {
        falls(
            self.formula.terms(),
            parts,
            &parts.iter().map(|&it| self.primed(it)).collect::<Vec<_>>(),
        )
    }

    fn only(&self, condition: Term<'t>) -> Self {
        Self { formula: self.formula & condition, ..self.clone() }
    }

    fn never(&self, condition: Term<'t>, oracle: &mut Oracle<'t>) -> bool {
        oracle.solve(self.formula & condition, Oracle::GUESS).is_unsat()
    }
}

/// A measure over `relation.before`.
pub fn find<'t>(relation: &Relation<'t>, oracle: &mut Oracle<'t>) -> Option<Vec<Term<'t>>> {
    let mut parts = in_regions(relation, 2, oracle)?;
    for at in (0..parts.len()).rev() {
        let shorter = [&parts[..at], &parts[at + 1..]].concat();
        if relation.never(!relation.falls(&shorter), oracle) {
            parts = shorter;
        }
    }
    Some(parts)
}

/// If no one measure is found, it splits the states by a condition that never becomes true again.
fn in_regions<'t>(
    relation: &Relation<'t>,
    splits: u32,
    oracle: &mut Oracle<'t>,
) -> Option<Vec<Term<'t>>> {
    if let Some(parts) = greedily(relation, oracle) {
        return Some(parts);
    }
    let signs = relation.before.iter().flat_map(|x| [x.above(0), x.at_least(0)]);
    let conditions: Vec<_> = relation
        .guards
        .iter()
        .flat_map(|&it| super::linear::cases(it))
        .chain(signs.flat_map(|it| [it, !it]))
        .filter(|_| splits > 0)
        .collect();
    let mut tries = 0;
    for inside in conditions {
        let again = relation.primed(inside);
        let regions = [inside & again, !inside & !again];
        if tries < 3
            && relation.never(!inside & again, oracle)
            && !relation.never(inside, oracle)
            && !relation.never(!inside, oracle)
        {
            tries += 1;
            let Some(first) = in_regions(&relation.only(regions[0]), splits - 1, oracle) else {
                continue;
            };
            let Some(second) = in_regions(&relation.only(regions[1]), splits - 1, oracle) else {
                continue;
            };
            return Some(
                [inside.choose(1, 0)]
                    .into_iter()
                    .chain(first.into_iter().map(|it| inside.choose(it, 0)))
                    .chain(second.into_iter().map(|it| inside.choose(0, it)))
                    .collect(),
            );
        }
    }
    None
}

fn greedily<'t>(relation: &Relation<'t>, oracle: &mut Oracle<'t>) -> Option<Vec<Term<'t>>> {
    let (mut rest, mut parts) = (relation.clone(), Vec::new());
    let observed = [&relation.before[..], &relation.after].concat();
    while !rest.never(relation.formula.terms().bool(true), oracle) {
        if parts.len() >= MOST_PARTS || oracle.is_interrupted() {
            return None;
        }
        // The distance to a loop's limit is the measure that people would write.
        if let Some(distance) =
            distances(relation).into_iter().find(|&it| rest.never(!rest.falls(&[it]), oracle))
        {
            parts.push(distance);
            break;
        }
        let cases =
            imp_solver::cases(rest.formula, &observed, MOST_CASES, &oracle.budget(Oracle::BATCH));
        let is_useful = |oracle: &mut Oracle<'t>, new: &[Term<'t>]| {
            let rises = new[0].terms().any(new.iter().map(|&it| rest.primed(it).above(it)));
            rest.never(rises & !rest.falls(new), oracle) && !rest.never(rest.falls(new), oracle)
        };
        let new = cases
            .and_then(|cases| linear(&cases, &relation.before, oracle))
            .filter(|it| is_useful(oracle, it));
        let new = new.or_else(|| {
            shapes(relation).into_iter().map(|it| vec![it]).find(|it| is_useful(oracle, it))
        })?;
        rest = rest.only(!rest.falls(&new));
        parts.extend(new);
    }
    Some(parts)
}

/// Functions that rank all cases, or else as many as will join some one case.
fn linear<'t>(
    cases: &[Case],
    coordinates: &[Term<'t>],
    oracle: &Oracle<'t>,
) -> Option<Vec<Term<'t>>> {
    let (budget, all): (_, Vec<_>) = (oracle.budget(2 * Oracle::BATCH), cases.iter().collect());
    let with = |strict: &[usize], depth| {
        let (strict, others): (Vec<_>, Vec<_>) = (0..all.len()).partition(|it| strict.contains(it));
        let [strict, others] =
            [strict, others].map(|it| it.into_iter().map(|at| all[at]).collect::<Vec<_>>());
        nested::find(&strict, &others, depth, &budget)
    };
    let every: Vec<_> = (0..all.len()).collect();
    let partly = |depth| {
        let mut best = None;
        every.iter().filter(|_| all.len() > 1).fold(Vec::new(), |strict, &at| {
            let more = [&strict[..], &[at]].concat();
            with(&more, depth).map_or(strict, |found| {
                best = Some(found);
                more
            })
        });
        best
    };
    let found = with(&every, 1)
        .or_else(|| partly(1))
        .or_else(|| (2..=4).find_map(|depth| with(&every, depth)))
        .or_else(|| partly(2))?;
    let terms = coordinates.first()?.terms();
    Some(
        found
            .into_iter()
            .map(|coefficients| {
                let mut sum = Sum::default();
                coordinates
                    .iter()
                    .copied()
                    .chain([terms.int(1)])
                    .zip(&coefficients)
                    .for_each(|(x, it)| sum.add(x, it));
                sum.term(terms)
            })
            .collect(),
    )
}

/// The differences that the guards compare, both ways round.
fn distances<'t>(relation: &Relation<'t>) -> Vec<Term<'t>> {
    let both = |guard: &Term<'t>| {
        [(1, 0), (0, 1)]
            .map(|(a, b)| Sum::of(guard.operands()[a] - guard.operands()[b]).term(guard.terms()))
    };
    relation.guards.iter().flat_map(both).collect()
}

/// Guesses that no linear program finds: a phase without a bound, and piecewise linear functions.
fn shapes<'t>(relation: &Relation<'t>) -> Vec<Term<'t>> {
    let terms = relation.formula.terms();
    let (sides, plain): (_, Vec<_>) =
        (distances(relation), relation.before.iter().flat_map(|&it| [it, -it]).collect());
    let mut all: Vec<_> = sides.iter().step_by(2).map(|it| it.abs()).collect();
    all.extend(sides.iter().chain(&plain).flat_map(|&it| {
        [
            it,
            Sum { constant: Sum::of(it).constant + IBig::ONE, ..Sum::of(it) }
                .term(terms)
                .binary(Op::Max, 0),
        ]
    }));
    for (at, &one) in sides.iter().enumerate().take(8) {
        all.extend(
            sides[..at]
                .iter()
                .flat_map(|&other| [other.binary(Op::Min, one), other.binary(Op::Max, one)]),
        );
    }
    all
}
