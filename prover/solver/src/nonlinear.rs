//! Conjunctions of polynomial inequalities. A refutation rewrites by the equations, multiplies
//! inequalities, and asks the linear solver. Every step is a consequence, so giving up is safe.

use std::collections::BTreeSet;

use dashu_int::IBig;
use dashu_int::ops::{Abs, Gcd};

use crate::integers::{
    self, Constraint, Solution, TRIED, equations, explain, normalise, relaxation,
};
use crate::polynomial::{Monomial, Polynomial, Variable};
use crate::simplex::Failure;
use crate::{Budget, Set};

/// Fails with a conflict if it finds one.
pub fn refute(constraints: &[Constraint], budget: &Budget) -> Result<(), Failure> {
    let mut constraints = normalise(constraints.iter().cloned())?;
    let mut basis = Vec::new();
    for is_last in [false, true] {
        let implied = implied(&constraints, budget)?;
        constraints = normalise([constraints, implied].concat())?;
        let before = constraints.clone();
        basis = eliminate(&mut constraints, budget)?;
        complete(&mut basis, budget)?;
        let reduced = constraints
            .iter()
            .map(|it| reduce(it, &basis, budget))
            .collect::<Result<Vec<_>, _>>()?;
        constraints = normalise([constraints, reduced].concat())?;
        check(&constraints, budget)?;
        if !is_last {
            // Solving for a variable can hide a product that had a sign.
            let products = products(&before, budget)?;
            constraints = normalise([constraints, before, products].concat())?;
        }
    }
    for _ in 0..2 {
        for product in products(&constraints, budget)? {
            constraints.extend([reduce(&product, &basis, budget)?, product]);
        }
        constraints = normalise(constraints)?;
        check(&constraints, budget)?;
    }
    Ok(())
}

/// Fails only with a conflict, or if the budget is spent.
fn check(constraints: &[Constraint], budget: &Budget) -> Result<(), Failure> {
    match integers::solve(constraints, budget) {
        Err(conflict @ Failure::Conflict(_)) => Err(conflict),
        _ => Ok(budget.spend(0)?),
    }
}

/// What follows linearly: that an inequality is an equation, and the sign of a factor.
fn implied(constraints: &[Constraint], budget: &Budget) -> Result<Vec<Constraint>, Failure> {
    let mut simplex = relaxation(constraints, budget)?;
    let factors: BTreeSet<_> = constraints
        .iter()
        .flat_map(|it| it.polynomial.monomials())
        .filter(|it| it.degree() > 1)
        .flat_map(|it| it.factors())
        .collect();
    let signs = factors.into_iter().flat_map(|&x| {
        let x = Polynomial::variable(x);
        [(-&x).plus(1), -&x, x.plus(1), x]
    });
    let known: Set<_> = constraints.iter().map(|it| &it.polynomial).collect();
    let reversed =
        constraints.iter().filter(|it| it.polynomial.degree() == 1).map(|it| -&it.polynomial);
    let mut found = Vec::new();
    for polynomial in reversed.chain(signs).filter(|it| !known.contains(it)) {
        let (mark, negation) = (simplex.mark(), simplex.bound(&polynomial).opposite());
        let outcome = simplex.assert(&negation, TRIED).and_then(|()| simplex.check(budget));
        simplex.undo(mark);
        match outcome.map_err(|it| explain(it, constraints)) {
            Err(Failure::Conflict(reasons)) => {
                found.push(Constraint { polynomial, reasons: reasons.into_iter().collect() })
            }
            other => other?,
        }
    }
    Ok(found)
}

/// Substitutes each variable that an equation defines, and gives the other equations.
fn eliminate(
    constraints: &mut Vec<Constraint>,
    budget: &Budget,
) -> Result<Vec<Constraint>, Failure> {
    loop {
        let equations = equations(constraints);
        let is_tame = |x: Variable, value: &Polynomial| {
            let power = |it: &Monomial| it.factors().iter().filter(|&&y| y == x).count() as u32;
            let highest = constraints
                .iter()
                .flat_map(|it| it.polynomial.monomials())
                .map(power)
                .max()
                .unwrap_or(0);
            value.size().saturating_pow(highest) <= 200 && value.degree() * highest as usize <= 8
        };
        let solved = equations
            .iter()
            .filter_map(|it| Some((it, it.polynomial.solved()?)))
            .filter(|(_, (x, value))| is_tame(*x, value));
        let Some((equation, (x, value))) =
            solved.min_by_key(|(_, (_, value))| (value.degree(), value.size()))
        else {
            return Ok(equations);
        };
        let value = equation.with(equation, value);
        constraints.iter_mut().for_each(|it| it.substitute(x, &value));
        budget.spend(constraints.iter().map(|it| 6 * it.polynomial.size()).sum())?;
        *constraints = normalise(std::mem::take(constraints))?;
    }
}

/// A few rounds of Buchberger's algorithm.
fn complete(basis: &mut Vec<Constraint>, budget: &Budget) -> Result<(), Failure> {
    const MOST_PAIRS: usize = 60;
    let highest = basis.iter().map(|it| it.polynomial.degree()).max().unwrap_or(0) + 1;
    let (mut pending, mut pairs) = (std::collections::VecDeque::from(std::mem::take(basis)), 0);
    while let Some(equation) = pending.pop_front() {
        let equation = reduce(&equation, basis, budget)?;
        let Some((leading, coefficient)) = equation.polynomial.leading() else { continue };
        if leading.degree() == 0 {
            return Err(equation.conflict());
        }
        for other in basis.iter() {
            let Some((theirs, factor)) = other.polynomial.leading() else { continue };
            let (missing, extra) = (theirs.without(leading), leading.without(theirs));
            if missing != *theirs
                && missing.degree() + leading.degree() <= highest
                && pairs < MOST_PAIRS
            {
                let (own, others) =
                    (&equation.polynomial * &missing.into(), &other.polynomial * &extra.into());
                pending.push_back(
                    equation.with(other, &own.scaled(factor) - &others.scaled(coefficient)),
                );
                pairs += 1;
            }
        }
        basis.push(equation);
    }
    Ok(())
}

/// Cancels monomials by the equations of `basis`. The result is a positive multiple of the original,
/// so it keeps its sign.
fn reduce(
    constraint: &Constraint,
    basis: &[Constraint],
    budget: &Budget,
) -> Result<Constraint, Failure> {
    let mut reduced = constraint.clone();
    loop {
        let step = reduced.polynomial.summands().rev().find_map(|(monomial, own)| {
            basis.iter().find_map(|equation| {
                let (leading, theirs) = equation.polynomial.leading()?;
                leading
                    .divides(monomial)
                    .then(|| (equation, monomial.without(leading), own, theirs))
            })
        });
        let Some((equation, cofactor, own, theirs)) = step else { return Ok(reduced) };
        budget.spend(4 * (reduced.polynomial.size() + equation.polynomial.size()))?;
        let common = IBig::from(own.gcd(theirs));
        let multiple =
            (&equation.polynomial * &cofactor.into()).scaled(&(own * theirs.signum() / &common));
        reduced = reduced
            .with(equation, &reduced.polynomial.scaled(&(theirs.abs() / &common)) - &multiple);
    }
}

/// Squares, and products of two inequalities, that speak of monomials which are there already.
fn products(constraints: &[Constraint], budget: &Budget) -> Result<Vec<Constraint>, Failure> {
    const MOST: usize = 150;
    let present: BTreeSet<_> = constraints
        .iter()
        .flat_map(|it| it.polynomial.monomials())
        .filter(|it| it.degree() > 1)
        .collect();
    let mut found = Vec::new();
    let fact = |polynomial| Constraint { polynomial, reasons: BTreeSet::new() };
    for monomial in &present {
        let root = Monomial::of(monomial.factors().iter().copied().step_by(2));
        if root.times(&root) == **monomial {
            let (square, root) = (Polynomial::from((*monomial).clone()), Polynomial::from(root));
            found.extend([&root - &square, -&(&root + &square)].map(fact));
        } else if let &[x, y] = monomial.factors()
            && [x, y].iter().all(|&it| present.contains(&Monomial::of([it, it])))
        {
            let (x, y) = (Polynomial::variable(x), Polynomial::variable(y));
            found.extend([&x - &y, &x + &y].map(|it| fact(-&(&it * &it))));
        }
    }
    let divides_some = |it: &Monomial| {
        present.iter().any(|whole| it.degree() < whole.degree() && it.divides(whole))
    };
    let useful: Vec<_> = constraints
        .iter()
        .filter(|it| it.polynomial.leading().is_some_and(|(it, _)| divides_some(it)))
        .collect();
    let mut ranked = Vec::new();
    for (at, &a) in useful.iter().enumerate() {
        for &b in
            useful[at..].iter().filter(|b| a.polynomial.degree().min(b.polynomial.degree()) == 1)
        {
            budget.spend(a.polynomial.size() * b.polynomial.size())?;
            let all: Vec<_> = a
                .polynomial
                .monomials()
                .flat_map(|m| b.polynomial.monomials().map(|n| m.times(n)))
                .collect();
            let missing = all.iter().filter(|it| !present.contains(it)).count();
            if missing < all.len() && missing <= 1 {
                ranked.push((missing, all.len(), a, b));
            }
        }
    }
    ranked.sort_by_key(|&(missing, size, ..)| (missing, size));
    found.extend(
        ranked
            .into_iter()
            .take(MOST)
            .map(|(_, _, a, b)| a.with(b, -&(&a.polynomial * &b.polynomial))),
    );
    Ok(found)
}

/// Looks for a true solution, by giving variables their `guessed` values until the rest is linear.
pub fn solve_near(
    constraints: &[Constraint],
    guessed: impl Fn(Variable) -> IBig,
    budget: &Budget,
) -> Option<Solution> {
    let (mut constraints, mut fixed) = (constraints.to_vec(), Solution::default());
    loop {
        let products = constraints
            .iter()
            .flat_map(|it| it.polynomial.monomials())
            .filter(|it| it.degree() > 1);
        let mut factors: Vec<_> = products.flat_map(|it| it.factors()).copied().collect();
        factors.sort_unstable();
        let Some(&[x, ..]) = factors.chunk_by(|a, b| a == b).max_by_key(|it| it.len()) else {
            break;
        };
        let value =
            Constraint { polynomial: Polynomial::constant(guessed(x)), reasons: BTreeSet::new() };
        constraints.iter_mut().for_each(|it| it.substitute(x, &value));
        fixed.insert(Monomial::of([x]), guessed(x));
    }
    fixed.extend(integers::solve(&constraints, budget).ok()?);
    Some(fixed)
}
