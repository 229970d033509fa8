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
    pub fn conflict(&self) -> Failure {
        Failure::Conflict(self.reasons.iter().copied().collect())
    }

    /// A consequence of both.
    pub fn with(&self, other: &Self, polynomial: Polynomial) -> Self {
        Self { polynomial, reasons: &self.reasons | &other.reasons }
    }

    pub fn substitute(&mut self, x: Variable, value: &Constraint) {
        if self.polynomial.variables().any(|it| it == x) {
            *self = self.with(value, self.polynomial.substitute(x, &value.polynomial));
        }
    }
}

pub type Solution = Map<Monomial, IBig>;

/// Running out of branches counts as being exhausted.
pub fn solve(constraints: &[Constraint], budget: &Budget) -> Result<Solution, Failure> {
    let mut numbers = BTreeMap::new();
    let mut number = |monomial: &Monomial| {
        let next = numbers.len() as Variable;
        Monomial::of(
            (monomial.degree() > 0).then(|| *numbers.entry(monomial.clone()).or_insert(next)),
        )
    };
    let linear = constraints
        .iter()
        .map(|it| Constraint {
            polynomial: it
                .polynomial
                .summands()
                .map(|(monomial, it)| (number(monomial), it.clone()))
                .collect(),
            reasons: it.reasons.clone(),
        })
        .collect();
    let values = solve_linear(linear, budget, 3)?;
    Ok(numbers
        .into_iter()
        .map(|(monomial, x)| (monomial, values.get(&x).cloned().unwrap_or_default()))
        .collect())
}

/// Tightens the constraints, and keeps the strongest of those that differ only in their constant.
pub fn normalise(
    constraints: impl IntoIterator<Item = Constraint>,
) -> Result<Vec<Constraint>, Failure> {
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
        let form = constraint.polynomial.plus(-&offset);
        if strongest.get(&form).is_none_or(|known| known.polynomial.offset() < offset) {
            strongest.insert(form, constraint);
        }
    }
    Ok(strongest.into_values().collect())
}

/// The polynomials that opposite constraints confine, each with how far below 0 it may be.
pub fn ranges(constraints: &[Constraint]) -> Vec<(Constraint, IBig)> {
    let form = |it: &Constraint| it.polynomial.plus(-it.polynomial.offset());
    let by_form: Map<_, _> = constraints.iter().map(|it| (form(it), it)).collect();
    let upper = constraints
        .iter()
        .filter(|it| it.polynomial.leading().is_some_and(|(_, it)| *it > IBig::ZERO));
    upper
        .filter_map(|it| {
            let lower = by_form.get(&-&form(it))?;
            Some((
                it.with(lower, it.polynomial.clone()),
                -(it.polynomial.offset() + lower.polynomial.offset()),
            ))
        })
        .collect()
}

pub fn equations(constraints: &[Constraint]) -> Vec<Constraint> {
    ranges(constraints).into_iter().filter(|(_, width)| width.is_zero()).map(|(it, _)| it).collect()
}

fn solve_linear(
    mut constraints: Vec<Constraint>,
    budget: &Budget,
    splits: u32,
) -> Result<Map<Variable, IBig>, Failure> {
    let mut substitutions = Vec::new();
    loop {
        budget.spend(constraints.iter().map(|it| 4 * it.polynomial.size()).sum())?;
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
            constraints.iter_mut().chain(&mut equations).for_each(|it| it.substitute(x, &value));
            substitutions.push((x, value.polynomial));
        }
    }
    let mut values = match branch_and_bound(&constraints, budget) {
        Err(Failure::Exhausted) if splits > 0 => split(&constraints, budget, splits - 1)?,
        result => result?,
    };
    for (x, value) in substitutions.into_iter().rev() {
        let value = value.value(|it| values.get(&it).cloned().unwrap_or_default());
        values.insert(x, value);
    }
    Ok(values)
}

/// Solves an equation for a variable. If no coefficient is 1, it gives a change of variable that
/// makes the others smaller, as in Euclid's algorithm.
fn isolate(equation: &Constraint) -> Option<(Variable, Constraint)> {
    if let Some((x, polynomial)) = equation.polynomial.solved() {
        return Some((x, Constraint { polynomial, reasons: equation.reasons.clone() }));
    }
    let (least, divisor) = equation
        .polynomial
        .summands()
        .filter(|(it, _)| it.degree() > 0)
        .min_by_key(|(_, it)| (*it).abs())?;
    let quotients = equation.polynomial.summands().map(|(monomial, it)| {
        (monomial.clone(), if monomial == least { IBig::ONE } else { -it.div_euclid(divisor) })
    });
    Some((
        least.factors()[0],
        Constraint { polynomial: quotients.collect(), reasons: BTreeSet::new() },
    ))
}

/// Tries each value of the polynomial that has the fewest, as of a remainder.
fn split(
    constraints: &[Constraint],
    budget: &Budget,
    splits: u32,
) -> Result<Map<Variable, IBig>, Failure> {
    let narrowest = ranges(constraints).into_iter().min_by(|a, b| a.1.cmp(&b.1));
    let Some((range, Ok(width @ 0..=16))) =
        narrowest.map(|(range, width)| (range, i32::try_from(width)))
    else {
        return Err(Failure::Exhausted);
    };
    let mut reasons = range.reasons.clone();
    for distance in 0..=width {
        let pinned = range.polynomial.plus(distance);
        let sides = [-&pinned, pinned].map(|polynomial| range.with(&range, polynomial));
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
        simplex.assert(&bound, position).map_err(|it| explain(it, constraints))?;
    }
    simplex.check(budget).map_err(|it| explain(it, constraints))?;
    Ok(simplex)
}

/// The reason of a bound that is only tried.
pub const TRIED: Reason = Reason::MAX;

/// From the positions of constraints to their reasons.
pub fn explain(failure: Failure, constraints: &[Constraint]) -> Failure {
    let Failure::Conflict(positions) = failure else { return failure };
    let reasons: BTreeSet<_> = positions
        .into_iter()
        .filter(|&it| it != TRIED)
        .flat_map(|it| &constraints[it as usize].reasons)
        .copied()
        .collect();
    Failure::Conflict(reasons.into_iter().collect())
}

fn branch_and_bound(
    constraints: &[Constraint],
    budget: &Budget,
) -> Result<Map<Variable, IBig>, Failure> {
    let mut simplex = relaxation(constraints, budget)?;
    let variables: BTreeSet<_> =
        constraints.iter().flat_map(|it| it.polynomial.variables()).collect();
    let variables: Vec<_> = variables.into_iter().map(|x| Monomial::of([x])).collect();
    branch(&mut simplex, &variables, budget, &mut 80, 0).map_err(|it| explain(it, constraints))?;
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
    *branches = branches
        .checked_sub(1)
        .filter(|_| depth < 12 + variables.len())
        .ok_or(Failure::Exhausted)?;
    let floor = simplex.value(x).floor();
    let below = simplex.bound(&Polynomial::from(x.clone()).plus(-&floor));
    let mut sides = [below.opposite(), below];
    if floor >= IBig::ZERO {
        sides.reverse();
    }
    let (mark, mut conflict) = (simplex.mark(), Some(Vec::new()));
    for side in sides {
        match simplex
            .assert(&side, TRIED)
            .and_then(|()| branch(simplex, variables, budget, branches, depth + 1))
        {
            Ok(()) => return Ok(()),
            Err(Failure::Conflict(reasons)) => {
                conflict.iter_mut().for_each(|all| all.extend(&reasons))
            }
            Err(Failure::Exhausted) => conflict = None,
        }
        simplex.undo(mark);
    }
    Err(conflict.map_or(Failure::Exhausted, Failure::Conflict))
}
