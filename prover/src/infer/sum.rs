//! Linear combinations of terms, and how people write them.

use std::collections::BTreeMap;

use dashu_int::ops::{Abs, Gcd};
use imp_solver::{IBig, Op, Term, Terms};

#[derive(Clone, Default)]
pub struct Sum<'t> {
    pub parts: BTreeMap<Term<'t>, IBig>,
    pub constant: IBig,
}

impl<'t> Sum<'t> {
    pub fn of(term: Term<'t>) -> Self {
        let mut sum = Self::default();
        sum.add(term, &IBig::ONE);
        sum
    }

    /// The left side of a comparison less its right.
    pub fn difference(comparison: Term<'t>) -> Self {
        Self::of(comparison.operands()[0] - comparison.operands()[1])
    }

    pub fn add(&mut self, term: Term<'t>, factor: &IBig) {
        imp_base::stack::deeper(|| match (term.op(), term.operands()) {
            (Op::Int(value), _) => self.constant += value * factor,
            (Op::Add, &[a, b]) => {
                self.add(a, factor);
                self.add(b, factor);
            }
            (Op::Subtract, &[a, b]) => {
                self.add(a, factor);
                self.add(b, &-factor);
            }
            (Op::Negate, &[a]) => self.add(a, &-factor),
            (Op::Multiply, &[a, b])
                if let Some((by, other)) =
                    a.as_int().map(|it| (it, b)).or(b.as_int().map(|it| (it, a))) =>
            {
                self.add(other, &(by * factor))
            }
            _ => *self.parts.entry(term).or_default() += factor,
        });
        self.parts.retain(|_, it| !it.is_zero());
    }

    /// Divided by what its coefficients have in common.
    pub fn primitive(mut self) -> Self {
        let all = self
            .parts
            .values()
            .chain([&self.constant])
            .filter(|it| !it.is_zero())
            .map(|it| it.abs());
        if let Some(common) = all.reduce(|a, b| a.gcd(b).into()) {
            self.parts.values_mut().chain([&mut self.constant]).for_each(|it| *it /= &common);
        }
        self
    }

    /// What is added and what is taken away.
    fn sides(&self, terms: &'t Terms<'t>) -> [Term<'t>; 2] {
        [IBig::ONE, IBig::NEG_ONE].map(|sign| {
            let parts = self
                .parts
                .iter()
                .filter(|(_, it)| it.signum() == sign)
                .map(|(&term, it)| terms.int(it.abs()) * term);
            parts.fold(terms.int(0), |sum, part| sum + part)
                + terms.int((&self.constant * sign).max(IBig::ZERO))
        })
    }

    pub fn term(&self, terms: &'t Terms<'t>) -> Term<'t> {
        let added = self.sides(terms)[0];
        let taken = self
            .parts
            .iter()
            .filter(|(_, it)| **it < IBig::ZERO)
            .map(|(&term, it)| terms.int(-it) * term)
            .chain([terms.int((-&self.constant).max(IBig::ZERO))]);
        taken.fold(added, |rest, part| if rest == terms.int(0) { -part } else { rest - part })
    }

    /// That it is 0.
    pub fn is_zero(&self, terms: &'t Terms<'t>) -> Term<'t> {
        let mut sides = self.sides(terms);
        sides.sort_by_key(|it| (it.as_int().is_some(), it.subterms().count()));
        sides[0].equals(sides[1])
    }

    /// That it is at most 0.
    pub fn is_not_positive(&self, terms: &'t Terms<'t>) -> Term<'t> {
        if self.constant == IBig::ONE {
            let [left, right] = Self { constant: IBig::ZERO, ..self.clone() }.sides(terms);
            return left.below(right);
        }
        let [left, right] = self.sides(terms);
        left.at_most(right)
    }
}
