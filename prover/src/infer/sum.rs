//! Linear combinations of terms, and how people write them. A combination is a polynomial of degree
//! 1, whose variables are the numbers of the terms.

use dashu_int::ops::{Abs, Gcd};
use imp_base::stack::deeper;
use imp_solver::polynomial::{Monomial, Polynomial, Variable};
use imp_solver::{IBig, Op, Term, Terms};

pub struct Sum<'t> {
    terms: &'t Terms<'t>,
    pub form: Polynomial,
}

/// Adds the summands of `factor * term`.
fn collect(term: Term<'_>, factor: IBig, out: &mut Vec<(Monomial, IBig)>) {
    deeper(|| match (term.op(), term.operands()) {
        (Op::Int(value), _) => out.push((Monomial::default(), value * factor)),
        (op @ (Op::Add | Op::Subtract), &[a, b]) => {
            collect(a, factor.clone(), out);
            collect(b, if *op == Op::Add { factor } else { -factor }, out);
        }
        (Op::Negate, &[a]) => collect(a, -factor, out),
        (Op::Multiply, &[a, b]) if let Some(by) = a.as_int() => collect(b, by * factor, out),
        (Op::Multiply, &[a, b]) if let Some(by) = b.as_int() => collect(a, by * factor, out),
        _ => out.push((Monomial::of([term.id() as Variable]), factor)),
    })
}

impl<'t> Sum<'t> {
    pub fn new(terms: &'t Terms<'t>, parts: impl IntoIterator<Item = (Term<'t>, IBig)>) -> Self {
        let mut summands = Vec::new();
        parts.into_iter().for_each(|(term, factor)| collect(term, factor, &mut summands));
        Self { terms, form: summands.into_iter().collect() }
    }

    pub fn of(term: Term<'t>) -> Self {
        Self::new(term.terms(), [(term, IBig::ONE)])
    }

    /// The left side of a comparison less its right.
    pub fn difference(comparison: Term<'t>) -> Self {
        Self::of(comparison.operands()[0] - comparison.operands()[1])
    }

    pub fn plus(&self, constant: i32) -> Self {
        Self { form: self.form.plus(constant), ..*self }
    }

    /// It or its negative, whichever has a positive leading coefficient.
    pub fn oriented(&self) -> Self {
        Self { form: self.form.oriented(), ..*self }
    }

    /// The sum with a positive leading coefficient whose being at most 0 says the same, or the opposite.
    pub fn as_upper_bound(&self) -> Self {
        let form = self.form.tightened();
        Self { form: if form.oriented() == form { form } else { (-&form).plus(1) }, ..*self }
    }

    /// Divided by what its coefficients and its constant have in common.
    pub fn primitive(self) -> Self {
        let coefficients = self.form.summands().map(|(_, coefficient)| coefficient.abs());
        let common = coefficients.reduce(|a, b| a.gcd(b).into()).unwrap_or(IBig::ONE);
        Self { form: self.form.map_coefficients(|coefficient| coefficient / &common), ..self }
    }

    /// The summands with this sign, made positive, and the constant last.
    fn parts(&self, sign: i32) -> impl Iterator<Item = Term<'t>> {
        let multiples = self.form.summands().filter_map(move |(monomial, coefficient)| {
            let (term, factor) =
                (self.terms.by_id(*monomial.factors().first()? as usize), coefficient * sign);
            (factor > IBig::ZERO).then(|| self.terms.int(factor) * term)
        });
        let constant = (self.form.offset() * sign).max(IBig::ZERO);
        multiples.chain(std::iter::once_with(|| self.terms.int(constant)))
    }

    /// What is added and what is taken away.
    pub fn sides(&self) -> [Term<'t>; 2] {
        [1, -1].map(|sign| self.parts(sign).fold(self.terms.int(0), |sum, part| sum + part))
    }

    pub fn term(&self) -> Term<'t> {
        let subtract =
            |rest, part: Term<'t>| if rest == self.terms.int(0) { -part } else { rest - part };
        self.parts(-1).fold(self.sides()[0], subtract)
    }

    pub fn equals_zero(&self) -> Term<'t> {
        let mut sides = self.sides();
        sides.sort_by_key(|side| (side.as_int().is_some(), side.size()));
        sides[0].equals(sides[1])
    }

    pub fn at_most_zero(&self) -> Term<'t> {
        let is_strict = self.form.offset().is_one();
        let [left, right] = if is_strict { self.plus(-1).sides() } else { self.sides() };
        if is_strict { left.below(right) } else { left.at_most(right) }
    }
}
