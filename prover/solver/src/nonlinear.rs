//! Conjunctions of polynomial inequalities. A refutation rewrites by the equations, multiplies
//! inequalities, and asks the linear solver. Every step is a consequence, so giving up is safe.

use std::collections::BTreeSet;

use dashu_int::IBig;
use dashu_int::ops::{Abs, Gcd};

use crate::integers::{self, Constraint, Solution, TRIED, equations, explain, normalise};
use crate::polynomial::{Monomial, Polynomial, Variable};
use crate::simplex::Failure;
use crate::{Budget, Set};

/// The monomials of degree 2 or more.
pub fn products_in(constraints: &[Constraint]) -> impl Iterator<Item = &Monomial> {
    integers::monomials(constraints).filter(|monomial| monomial.degree() > 1)
}

/// Fails with a conflict if rewriting by the equations finds one.
pub fn by_equations(constraints: &[Constraint], budget: &Budget) -> Result<(), Failure> {
    rewrite(&mut normalise(constraints.to_vec())?, budget).map(drop)
}

/// Adds what the equations make of the `constraints`. Gives a basis of those, and the constraints as
/// they were before any variable was solved for.
fn rewrite(
    constraints: &mut Vec<Constraint>,
    budget: &Budget,
) -> Result<[Vec<Constraint>; 2], Failure> {
    let implied = implied(constraints, budget)?;
    *constraints = normalise([std::mem::take(constraints), implied].concat())?;
    let before = constraints.clone();
    let mut basis = eliminate(constraints, budget)?;
    complete(&mut basis, budget)?;
    let reduced = constraints.iter().map(|constraint| reduce(constraint, &basis, budget));
    let reduced = reduced.collect::<Result<_, _>>()?;
    *constraints = normalise([std::mem::take(constraints), reduced].concat())?;
    check(constraints, budget)?;
    Ok([basis, before])
}

/// Fails with a conflict if also multiplying inequalities finds one.
pub fn by_products(constraints: &[Constraint], budget: &Budget) -> Result<(), Failure> {
    let mut constraints = normalise(constraints.to_vec())?;
    let [_, before] = rewrite(&mut constraints, budget)?;
    // Solving for a variable can hide a product that had a sign.
    let hidden = products(&before, budget)?;
    constraints = normalise([constraints, before, hidden].concat())?;
    let [basis, _] = rewrite(&mut constraints, budget)?;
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
    let mut simplex = integers::relaxation(constraints, budget)?;
    let factors: BTreeSet<_> = products_in(constraints).flat_map(Monomial::factors).collect();
    let signs = factors.into_iter().flat_map(|&x| {
        let x = Polynomial::variable(x);
        [(-&x).plus(1), -&x, x.plus(1), x]
    });
    let known: Set<_> = constraints.iter().map(|c| &c.polynomial).collect();
    let reversed =
        constraints.iter().filter(|c| c.polynomial.degree() == 1).map(|c| -&c.polynomial);
    let mut found = Vec::new();
    for polynomial in reversed.chain(signs).filter(|claim| !known.contains(claim)) {
        let (mark, negation) = (simplex.mark(), simplex.bound(&polynomial).opposite());
        let outcome = simplex.assert(&negation, TRIED).and_then(|()| simplex.check(budget));
        simplex.undo(mark);
        match outcome.map_err(|failure| explain(failure, constraints)) {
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
            let power =
                |monomial: &Monomial| monomial.factors().iter().filter(|&&y| y == x).count() as u32;
            let highest = integers::monomials(constraints).map(power).max().unwrap_or(0);
            value.size().saturating_pow(highest) <= 200 && value.degree() * highest as usize <= 8
        };
        let solved = equations.iter().filter_map(|e| Some((e, e.polynomial.solved()?)));
        let tame = solved.filter(|(_, (x, value))| is_tame(*x, value));
        let simplest = tame.min_by_key(|(_, (_, value))| (value.degree(), value.size()));
        let Some((equation, (x, value))) = simplest else { return Ok(equations) };
        let value = equation.implying(value);
        constraints.iter_mut().for_each(|constraint| constraint.substitute(x, &value));
        budget.spend(constraints.iter().map(|c| 6 * c.polynomial.size()).sum())?;
        *constraints = normalise(std::mem::take(constraints))?;
    }
}

/// A few rounds of Buchberger's algorithm.
fn complete(basis: &mut Vec<Constraint>, budget: &Budget) -> Result<(), Failure> {
    const MOST_PAIRS: usize = 60;
    let highest = basis.iter().map(|equation| equation.polynomial.degree()).max().unwrap_or(0) + 1;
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
            let is_small = missing.degree() + leading.degree() <= highest;
            if missing != *theirs && is_small && pairs < MOST_PAIRS {
                let own = (&equation.polynomial * &missing.into()).scaled(factor);
                let others = (&other.polynomial * &extra.into()).scaled(coefficient);
                pending.push_back(equation.with(other, &own - &others));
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
                let step = || (equation, monomial.without(leading), own, theirs);
                leading.divides(monomial).then(step)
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
    let present: BTreeSet<_> = products_in(constraints).collect();
    let mut found = Vec::new();
    for monomial in &present {
        let root = Monomial::of(monomial.factors().iter().copied().step_by(2));
        if root.times(&root) == **monomial {
            let (square, root) = (Polynomial::from((*monomial).clone()), Polynomial::from(root));
            found.extend([&root - &square, -&(&root + &square)].map(Constraint::fact));
        } else if let &[x, y] = monomial.factors()
            && [x, y].iter().all(|&z| present.contains(&Monomial::of([z, z])))
        {
            let (x, y) = (Polynomial::variable(x), Polynomial::variable(y));
            found.extend([&x - &y, &x + &y].map(|root| Constraint::fact(-&(&root * &root))));
        }
    }
    let is_useful = |constraint: &&Constraint| {
        let Some((part, _)) = constraint.polynomial.leading() else { return false };
        present.iter().any(|whole| part.degree() < whole.degree() && part.divides(whole))
    };
    let useful: Vec<_> = constraints.iter().filter(is_useful).collect();
    let mut ranked = Vec::new();
    for (at, &a) in useful.iter().enumerate() {
        for &b in &useful[at..] {
            let (p, q) = (&a.polynomial, &b.polynomial);
            if p.degree().min(q.degree()) != 1 {
                continue;
            }
            budget.spend(p.size() * q.size())?;
            let all: Vec<_> =
                p.monomials().flat_map(|m| q.monomials().map(|n| m.times(n))).collect();
            let missing = all.iter().filter(|product| !present.contains(product)).count();
            if missing < all.len() && missing <= 1 {
                ranked.push((missing, all.len(), a, b));
            }
        }
    }
    ranked.sort_by_key(|&(missing, size, ..)| (missing, size));
    let best = ranked.into_iter().take(MOST);
    found.extend(best.map(|(_, _, a, b)| a.with(b, -&(&a.polynomial * &b.polynomial))));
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
        let mut factors: Vec<_> = products_in(&constraints).flat_map(Monomial::factors).collect();
        factors.sort_unstable();
        let Some(&[&x, ..]) = factors.chunk_by(|a, b| a == b).max_by_key(|run| run.len()) else {
            break;
        };
        let value = Constraint::fact(Polynomial::constant(guessed(x)));
        constraints.iter_mut().for_each(|constraint| constraint.substitute(x, &value));
        fixed.insert(Monomial::of([x]), guessed(x));
    }
    fixed.extend(integers::solve(&constraints, budget).ok()?);
    Some(fixed)
}
