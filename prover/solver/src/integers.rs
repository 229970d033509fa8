//! Conjunctions of linear inequalities over the integers: equations are solved exactly, and the rest
//! goes to branch and bound. Each monomial counts as a variable.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivEuclid};

use crate::polynomial::{Monomial, Polynomial, Variable};
use crate::simplex::{Failure, Reason, Simplex};
use crate::{Budget, Map};

/// Says that a polynomial is at most 0, or where so stated that it is 0.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub polynomial: Polynomial,
    /// The literals that it follows from.
    pub reasons: BTreeSet<Reason>,
}

impl Constraint {
    /// A constraint that rests on no literal.
    pub fn fact(polynomial: Polynomial) -> Self {
        Self { polynomial, reasons: BTreeSet::new() }
    }

    /// Another constraint with the same reasons.
    pub fn implying(&self, polynomial: Polynomial) -> Self {
        Self { polynomial, reasons: self.reasons.clone() }
    }

    pub fn conflict(&self) -> Failure {
        Failure::Conflict(self.reasons.iter().copied().collect())
    }

    /// A consequence of both.
    pub fn with(&self, other: &Self, polynomial: Polynomial) -> Self {
        Self { polynomial, reasons: &self.reasons | &other.reasons }
    }

    pub fn substitute(&mut self, x: Variable, value: &Constraint) {
        if self.polynomial.variables().any(|y| y == x) {
            *self = self.with(value, self.polynomial.substitute(x, &value.polynomial));
        }
    }
}

pub type Solution = Map<Monomial, IBig>;

/// The values of the variables of linear constraints.
type Point = Map<Variable, IBig>;

/// How deep case splits on narrow ranges may nest, and how many branches one search may take.
const MOST_SPLITS: u32 = 3;
const MOST_BRANCHES: u32 = 80;

pub fn monomials(constraints: &[Constraint]) -> impl Iterator<Item = &Monomial> {
    constraints.iter().flat_map(|constraint| constraint.polynomial.monomials())
}

/// Running out of branches counts as being exhausted.
pub fn solve(constraints: &[Constraint], budget: &Budget) -> Result<Solution, Failure> {
    let mut numbers = BTreeMap::new();
    let mut number = |monomial: &Monomial| {
        let next = numbers.len() as Variable;
        let is_constant = monomial.degree() == 0;
        Monomial::of((!is_constant).then(|| *numbers.entry(monomial.clone()).or_insert(next)))
    };
    let linear = constraints.iter().map(|constraint| {
        let summands = constraint.polynomial.summands();
        constraint.implying(summands.map(|(monomial, c)| (number(monomial), c.clone())).collect())
    });
    let values = solve_linear(linear.collect(), budget, MOST_SPLITS)?;
    let value = |x| values.get(&x).cloned().unwrap_or_default();
    Ok(numbers.into_iter().map(|(monomial, x)| (monomial, value(x))).collect())
}

/// Tightens the constraints, and keeps the strongest of those that differ only in their constant.
pub fn normalise(constraints: Vec<Constraint>) -> Result<Vec<Constraint>, Failure> {
    let mut strongest = BTreeMap::<Polynomial, Constraint>::new();
    for mut constraint in constraints {
        constraint.polynomial = constraint.polynomial.tightened();
        let offset = constraint.polynomial.offset();
        if constraint.polynomial.degree() == 0 {
            if offset > IBig::ZERO {
                return Err(constraint.conflict());
            }
            continue;
        }
        let form = constraint.polynomial.without_offset();
        if strongest.get(&form).is_none_or(|known| known.polynomial.offset() < offset) {
            strongest.insert(form, constraint);
        }
    }
    Ok(strongest.into_values().collect())
}

/// The polynomials that opposite constraints confine, each with how far below 0 it may be.
pub fn ranges(constraints: &[Constraint]) -> Vec<(Constraint, IBig)> {
    let by_form: Map<_, _> =
        constraints.iter().map(|c| (c.polynomial.without_offset(), c)).collect();
    let range = |upper: &Constraint| {
        upper.polynomial.leading().filter(|(_, coefficient)| **coefficient > IBig::ZERO)?;
        let lower = by_form.get(&-&upper.polynomial.without_offset())?;
        let width = -(upper.polynomial.offset() + lower.polynomial.offset());
        Some((upper.with(lower, upper.polynomial.clone()), width))
    };
    constraints.iter().filter_map(range).collect()
}

pub fn equations(constraints: &[Constraint]) -> Vec<Constraint> {
    ranges(constraints).into_iter().filter_map(|(c, width)| width.is_zero().then_some(c)).collect()
}

fn solve_linear(
    mut constraints: Vec<Constraint>,
    budget: &Budget,
    splits: u32,
) -> Result<Point, Failure> {
    let mut substitutions = Vec::new();
    loop {
        budget.spend(constraints.iter().map(|c| 4 * c.polynomial.size()).sum())?;
        constraints = normalise(constraints)?;
        let mut equations = equations(&constraints);
        if equations.is_empty() {
            break;
        }
        while let Some(mut equation) = equations.pop() {
            let (content, offset) = (equation.polynomial.content(), equation.polynomial.offset());
            if !(if content.is_zero() { offset } else { offset % content }).is_zero() {
                return Err(equation.conflict());
            }
            equation.polynomial = equation.polynomial.tightened();
            let Some((x, value)) = isolate(&equation) else { continue };
            equations.push(equation);
            budget.spend(constraints.len())?;
            constraints.iter_mut().chain(&mut equations).for_each(|c| c.substitute(x, &value));
            substitutions.push((x, value.polynomial));
        }
    }
    let mut values = match branch_and_bound(&constraints, budget) {
        Err(Failure::Exhausted) if splits > 0 => split(&constraints, budget, splits - 1)?,
        result => result?,
    };
    for (x, value) in substitutions.into_iter().rev() {
        let value = value.value(|y| values.get(&y).cloned().unwrap_or_default());
        values.insert(x, value);
    }
    Ok(values)
}

/// Solves an equation for a variable. If no coefficient is 1, it gives a change of variable that
/// makes the others smaller, as in Euclid's algorithm.
fn isolate(equation: &Constraint) -> Option<(Variable, Constraint)> {
    if let Some((x, polynomial)) = equation.polynomial.solved() {
        return Some((x, equation.implying(polynomial)));
    }
    let summands = equation.polynomial.summands().filter(|(monomial, _)| monomial.degree() > 0);
    let (least, divisor) = summands.min_by_key(|&(_, coefficient)| coefficient.abs())?;
    let quotients = equation.polynomial.summands().map(|(monomial, coefficient)| {
        (
            monomial.clone(),
            if monomial == least { IBig::ONE } else { -coefficient.div_euclid(divisor) },
        )
    });
    Some((least.factors()[0], Constraint::fact(quotients.collect())))
}

/// Tries each value of the polynomial with the narrowest range, which is often a remainder.
fn split(constraints: &[Constraint], budget: &Budget, splits: u32) -> Result<Point, Failure> {
    let narrowest = ranges(constraints).into_iter().min_by(|a, b| a.1.cmp(&b.1));
    let (range, width) = narrowest.ok_or(Failure::Exhausted)?;
    let Ok(width @ 0..=16) = i32::try_from(width) else { return Err(Failure::Exhausted) };
    let mut reasons = range.reasons.clone();
    for distance in 0..=width {
        let pinned = range.polynomial.plus(distance);
        let sides = [-&pinned, pinned].map(|polynomial| range.implying(polynomial));
        match solve_linear([constraints, &sides].concat(), budget, splits) {
            Err(Failure::Conflict(more)) => reasons.extend(more),
            other => return other,
        }
    }
    Err(Failure::Conflict(reasons.into_iter().collect()))
}

/// A simplex with these normalised constraints, each known by its position.
pub fn relaxation(constraints: &[Constraint], budget: &Budget) -> Result<Simplex, Failure> {
    let mut simplex = Simplex::default();
    for (position, constraint) in (0..).zip(constraints) {
        budget.spend(4 * constraint.polynomial.size())?;
        let bound = simplex.bound(&constraint.polynomial);
        simplex.assert(&bound, position).map_err(|failure| explain(failure, constraints))?;
    }
    simplex.check(budget).map_err(|failure| explain(failure, constraints))?;
    Ok(simplex)
}

/// The reason of a bound that is only tried.
pub const TRIED: Reason = Reason::MAX;

/// From the positions of constraints to their reasons.
pub fn explain(failure: Failure, constraints: &[Constraint]) -> Failure {
    let Failure::Conflict(positions) = failure else { return failure };
    let culprits = positions.into_iter().filter(|&position| position != TRIED);
    let reasons: BTreeSet<_> = culprits.flat_map(|at| &constraints[at as usize].reasons).collect();
    Failure::Conflict(reasons.into_iter().copied().collect())
}

fn branch_and_bound(constraints: &[Constraint], budget: &Budget) -> Result<Point, Failure> {
    let mut simplex = relaxation(constraints, budget)?;
    let variables: BTreeSet<_> = monomials(constraints).cloned().collect();
    let (variables, mut branches) = (Vec::from_iter(variables), MOST_BRANCHES);
    branch(&mut simplex, &variables, budget, &mut branches, 0)
        .map_err(|failure| explain(failure, constraints))?;
    Ok(variables.iter().map(|x| (x.factors()[0], simplex.value(x).floor())).collect())
}

fn branch(
    simplex: &mut Simplex,
    variables: &[Monomial],
    budget: &Budget,
    branches: &mut u32,
    depth: usize,
) -> Result<(), Failure> {
    simplex.check(budget)?;
    // Taking the variables in turn keeps one from running away.
    let mut in_turn = variables.iter().cycle().skip(depth).take(variables.len());
    let Some(x) = in_turn.find(|x| !simplex.value(x).is_int()) else { return Ok(()) };
    if *branches == 0 || depth >= 12 + variables.len() {
        return Err(Failure::Exhausted);
    }
    *branches -= 1;
    let floor = simplex.value(x).floor();
    let below = simplex.bound(&Polynomial::from(x.clone()).plus(-&floor));
    let mut sides = [below.opposite(), below];
    if floor >= IBig::ZERO {
        sides.reverse();
    }
    let (mark, mut conflict) = (simplex.mark(), Some(Vec::new()));
    for side in sides {
        let asserted = simplex.assert(&side, TRIED);
        match asserted.and_then(|()| branch(simplex, variables, budget, branches, depth + 1)) {
            Ok(()) => return Ok(()),
            Err(Failure::Conflict(more)) => conflict.iter_mut().for_each(|all| all.extend(&more)),
            Err(Failure::Exhausted) => conflict = None,
        }
        simplex.undo(mark);
    }
    Err(conflict.map_or(Failure::Exhausted, Failure::Conflict))
}
