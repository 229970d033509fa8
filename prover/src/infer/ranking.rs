//! Lexicographic ranking functions. Each part may not rise, and takes away the steps on which it
//! falls while it is not negative. The search ends when no step is left.

use imp_solver::{Case, Op, Role, Set, Sort, Term, Terms};

use super::nested;
use super::sum::Sum;
use crate::conditions::falls;
use crate::solvers::Oracle;

const MOST_PARTS: usize = 8;
const MOST_CASES: usize = 40;

/// When a step is taken, and the coordinates before and after it.
type Step<'t> = (Term<'t>, Vec<Term<'t>>, Vec<Term<'t>>);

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
    pub fn new(terms: &'t Terms<'t>, steps: Vec<Step<'t>>) -> Self {
        let size = steps.first().map_or(0, |(_, from, _)| from.len());
        let coordinates = |role: fn(usize) -> Role<'t>, name| -> Vec<_> {
            (0..size).map(|at| terms.symbol(role(at), name, Sort::Int)).collect()
        };
        let (before, after) =
            (coordinates(Role::Before, "before"), coordinates(Role::After, "after"));
        let (mut ways, mut guards, mut seen) = (Vec::new(), Vec::new(), Set::default());
        for (reach, from, to) in steps {
            let links = before.iter().zip(&from).chain(after.iter().zip(&to));
            ways.push(reach & terms.all(links.map(|(name, &value)| name.equals(value))));
            let mut comparisons: Vec<_> =
                reach.subterms().filter(|term| term.is_comparison()).collect();
            comparisons.sort_by_key(|comparison| comparison.size());
            let position = |value| from.iter().rposition(|&x| x == value && x.as_int().is_none());
            for comparison in comparisons {
                let guard = comparison.substitute(|value| position(value).map(|at| before[at]));
                if guard.is_comparison()
                    && guard.symbols().iter().all(|x| before.contains(x))
                    && seen.insert(Sum::difference(guard).form.without_offset())
                {
                    guards.push(guard);
                }
            }
        }
        guards.truncate(8);
        Self { formula: terms.any(ways), before, after, guards }
    }

    fn primed(&self, term: Term<'t>) -> Term<'t> {
        term.with_each(&self.before, &self.after)
    }

    pub fn falls(&self, parts: &[Term<'t>]) -> Term<'t> {
        let after: Vec<_> = parts.iter().map(|&part| self.primed(part)).collect();
        falls(self.formula.terms(), parts, &after)
    }

    fn only(&self, condition: Term<'t>) -> Self {
        Self { formula: self.formula & condition, ..self.clone() }
    }

    fn never(&self, condition: Term<'t>, oracle: &mut Oracle<'t>) -> bool {
        oracle.refutes(self.formula & condition, Oracle::GUESS)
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
    let guards = relation.guards.iter().copied().flat_map(super::linear::cases);
    let conditions: Vec<_> =
        guards.chain(signs.flat_map(|sign| [sign, !sign])).filter(|_| splits > 0).collect();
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
            let mut rank = |region| in_regions(&relation.only(region), splits - 1, oracle);
            let Some(first) = rank(regions[0]) else { continue };
            let Some(second) = rank(regions[1]) else { continue };
            let mut parts = vec![inside.choose(1, 0)];
            parts.extend(first.into_iter().map(|part| inside.choose(part, 0)));
            parts.extend(second.into_iter().map(|part| inside.choose(0, part)));
            return Some(parts);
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
        let always_falls = |&distance: &Term<'t>| rest.never(!rest.falls(&[distance]), oracle);
        if let Some(distance) = distances(relation).into_iter().find(always_falls) {
            parts.push(distance);
            break;
        }
        let cases =
            imp_solver::cases(rest.formula, &observed, MOST_CASES, &oracle.budget(Oracle::BATCH));
        let is_useful = |oracle: &mut Oracle<'t>, new: &[Term<'t>]| {
            let rises = new[0].terms().any(new.iter().map(|&part| rest.primed(part).above(part)));
            rest.never(rises & !rest.falls(new), oracle) && !rest.never(rest.falls(new), oracle)
        };
        let new = cases
            .and_then(|cases| linear(&cases, &relation.before, oracle))
            .filter(|new| is_useful(oracle, new));
        let new = new.or_else(|| {
            shapes(relation).into_iter().map(|shape| vec![shape]).find(|new| is_useful(oracle, new))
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
    let budget = oracle.budget(Oracle::GOAL);
    let with = |strict: &[usize], depth| {
        let others = (0..cases.len()).filter(|at| !strict.contains(at));
        let others: Vec<_> = others.map(|at| &cases[at]).collect();
        let strict: Vec<_> = strict.iter().map(|&at| &cases[at]).collect();
        nested::find(&strict, &others, depth, &budget)
    };
    let every: Vec<_> = (0..cases.len()).collect();
    let partly = |depth| {
        let (mut best, mut strict) = (None, Vec::new());
        for at in (0..cases.len()).filter(|_| cases.len() > 1) {
            strict.push(at);
            match with(&strict, depth) {
                None => _ = strict.pop(),
                found => best = found,
            }
        }
        best
    };
    let found = with(&every, 1)
        .or_else(|| partly(1))
        .or_else(|| (2..=4).find_map(|depth| with(&every, depth)))
        .or_else(|| partly(2))?;
    let terms = coordinates.first()?.terms();
    let basis = || coordinates.iter().copied().chain([terms.int(1)]);
    Some(found.into_iter().map(|factors| Sum::new(terms, basis().zip(factors)).term()).collect())
}

/// The differences that the guards compare, both ways round.
fn distances<'t>(relation: &Relation<'t>) -> Vec<Term<'t>> {
    let sides = relation.guards.iter().map(|guard| guard.sides());
    sides.flat_map(|(a, b)| [Sum::of(b - a).term(), Sum::of(a - b).term()]).collect()
}

/// Guesses that no linear program finds: a phase without a bound, and piecewise linear functions.
fn shapes<'t>(relation: &Relation<'t>) -> Vec<Term<'t>> {
    let sides = distances(relation);
    let plain: Vec<_> = relation.before.iter().flat_map(|&x| [x, -x]).collect();
    let mut all: Vec<_> = sides.iter().step_by(2).map(|side| side.abs()).collect();
    for &form in sides.iter().chain(&plain) {
        all.extend([form, Sum::of(form).plus(1).term().binary(Op::Max, 0)]);
    }
    for (at, &one) in sides.iter().enumerate().take(8) {
        for other in &sides[..at] {
            all.extend([other.binary(Op::Min, one), other.binary(Op::Max, one)]);
        }
    }
    all
}
