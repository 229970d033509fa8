//! Nested linear ranking functions, after Leike and Heizmann, by Farkas' lemma.
//!
//! They are f₁ … fₙ such that f₁ falls, each later one falls once the one before is negative, and
//! fₙ is never negative. With n = 1 that is an ordinary ranking function.

use std::collections::{BTreeMap, BTreeSet};

use dashu_int::UBig;
use dashu_int::ops::Gcd;
use dashu_ratio::RBig;
use imp_solver::polynomial::{Monomial, Polynomial, Variable};
use imp_solver::simplex::Simplex;
use imp_solver::{Budget, Case, IBig};

/// The coefficients of each function, with its constant last. On the `others` none may rise.
/// A case observes the coordinates before a step, and then those after it.
pub fn find(
    strict: &[&Case],
    others: &[&Case],
    depth: usize,
    budget: &Budget,
) -> Option<Vec<Vec<IBig>>> {
    let size = strict.first()?.observed.len() / 2;
    let mut system =
        System { simplex: Simplex::default(), unknowns: (depth * (size + 1)) as Variable, size };
    for case in strict {
        for level in 0..depth {
            let earlier =
                level.checked_sub(1).map(|below| system.value(case, below, 0)).unwrap_or_default();
            system.require(case, [system.fall(case, level), earlier].concat(), 1)?;
        }
        system.require(case, system.value(case, depth - 1, 0), 0)?;
    }
    for case in others {
        (0..depth).try_for_each(|level| system.require(case, system.fall(case, level), 0))?;
    }
    system.simplex.check(budget).ok()?;
    let unknowns = 0..(depth * (size + 1)) as Variable;
    let values: Vec<_> = unknowns.map(|x| system.simplex.value(&Monomial::of([x]))).collect();
    let lcm = |a: IBig, b: &UBig| &a / IBig::from((&a).gcd(b)) * b;
    let common = values.iter().map(RBig::denominator).fold(IBig::ONE, lcm);
    let scaled = |value: &RBig| value.numerator() * (&common / value.denominator());
    Some(values.chunks(size + 1).map(|function| function.iter().map(scaled).collect()).collect())
}

/// A sum of unknown coefficients, each times a polynomial over a case.
type Template = Vec<(Variable, Polynomial)>;

struct System {
    simplex: Simplex,
    unknowns: Variable,
    size: usize,
}

impl System {
    /// One function before a step (0) or after it (1).
    fn value(&self, case: &Case, level: usize, side: usize) -> Template {
        let observed = &case.observed[side * self.size..][..self.size];
        let coordinates = observed.iter().cloned().chain([Polynomial::constant(1)]);
        ((level * (self.size + 1)) as Variable..).zip(coordinates).collect()
    }

    fn fall(&self, case: &Case, level: usize) -> Template {
        let pairs = self.value(case, level, 0).into_iter().zip(self.value(case, level, 1));
        pairs.map(|((unknown, before), (_, after))| (unknown, &before - &after)).collect()
    }

    /// That `template >= least` follows from the case: adding multiples of its constraints leaves a constant.
    fn require(&mut self, case: &Case, mut template: Template, least: i32) -> Option<()> {
        let mut inequalities = BTreeSet::new();
        for constraint in &case.constraints {
            inequalities.insert(-&Polynomial::variable(self.unknowns));
            template.push((self.unknowns, constraint.clone()));
            self.unknowns += 1;
        }
        let mut rows = BTreeMap::<_, Vec<_>>::from([(Monomial::default(), Vec::new())]);
        for (unknown, polynomial) in &template {
            for (monomial, coefficient) in polynomial.summands() {
                let row = rows.entry(monomial.clone()).or_default();
                row.push((Monomial::of([*unknown]), coefficient.clone()));
            }
        }
        for (monomial, row) in rows {
            let row: Polynomial = row.into_iter().collect();
            if monomial.degree() > 0 {
                inequalities.extend([-&row, row]);
            } else {
                inequalities.insert((-&row).plus(least));
            }
        }
        inequalities.into_iter().try_for_each(|inequality| match inequality.as_constant() {
            Some(value) => (value <= IBig::ZERO).then_some(()),
            // This drops the row's common factor, which only scales the solution.
            None => {
                let bound = self.simplex.bound(&inequality);
                self.simplex.assert(&bound, 0).ok()
            }
        })
    }
}
