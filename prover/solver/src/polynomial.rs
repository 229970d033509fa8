//! Polynomials with integer coefficients over numbered variables.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_int::ops::{Abs, DivEuclid, Gcd};
use smallvec::SmallVec;

pub type Variable = u32;

/// A product of variables, the greatest first. Monomials are ordered by degree, and then as words.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(SmallVec<[Variable; 4]>);

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0.len(), &self.0).cmp(&(other.0.len(), &other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Monomial {
    pub fn of(factors: impl IntoIterator<Item = Variable>) -> Self {
        let mut factors: SmallVec<_> = factors.into_iter().collect();
        factors.sort_unstable_by(|a: &Variable, b| b.cmp(a));
        Self(factors)
    }

    pub fn factors(&self) -> &[Variable] {
        &self.0
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::of(self.0.iter().chain(&other.0).copied())
    }

    /// What is left when the factors that it shares with `other` are taken out.
    pub fn without(&self, other: &Self) -> Self {
        let mut rest = self.0.clone();
        for factor in &other.0 {
            rest.iter().position(|x| x == factor).map(|at| rest.remove(at));
        }
        Self(rest)
    }

    pub fn divides(&self, other: &Self) -> bool {
        self.degree() <= other.degree() && self.without(other).degree() == 0
    }
}

/// No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Polynomial(BTreeMap<Monomial, IBig>);

impl FromIterator<(Monomial, IBig)> for Polynomial {
    fn from_iter<I: IntoIterator<Item = (Monomial, IBig)>>(summands: I) -> Self {
        let mut sum = BTreeMap::<_, IBig>::new();
        for (monomial, coefficient) in summands {
            *sum.entry(monomial).or_default() += coefficient;
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Self(sum)
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Self {
        Self([(monomial, IBig::ONE)].into())
    }
}

impl Polynomial {
    pub fn constant(value: impl Into<IBig>) -> Self {
        [(Monomial::default(), value.into())].into_iter().collect()
    }

    pub fn variable(variable: Variable) -> Self {
        Monomial::of([variable]).into()
    }

    /// From the least monomial to the greatest.
    pub fn summands(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &IBig)> {
        self.0.iter()
    }

    /// Its monomials, besides the constant.
    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.0.keys().filter(|monomial| monomial.degree() > 0)
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> {
        self.0.keys().flat_map(|monomial| monomial.factors()).copied()
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn leading(&self) -> Option<(&Monomial, &IBig)> {
        self.0.last_key_value()
    }

    pub fn degree(&self) -> usize {
        self.leading().map_or(0, |(monomial, _)| monomial.degree())
    }

    /// The constant summand.
    pub fn offset(&self) -> IBig {
        self.0.get(&Monomial::default()).cloned().unwrap_or_default()
    }

    pub fn without_offset(&self) -> Self {
        self.plus(-self.offset())
    }

    pub fn as_constant(&self) -> Option<IBig> {
        (self.degree() == 0).then(|| self.offset())
    }

    pub fn map_coefficients(&self, change: impl Fn(&IBig) -> IBig) -> Self {
        self.summands().map(|(monomial, factor)| (monomial.clone(), change(factor))).collect()
    }

    pub fn scaled(&self, factor: &IBig) -> Self {
        self.map_coefficients(|coefficient| coefficient * factor)
    }

    pub fn plus(&self, constant: impl Into<IBig>) -> Self {
        self + &Self::constant(constant)
    }

    /// The greatest common divisor of its coefficients besides the constant, or 0.
    pub fn content(&self) -> IBig {
        let coefficients = self.summands().filter(|(monomial, _)| monomial.degree() > 0);
        coefficients.map(|(_, c)| c.abs()).reduce(|a, b| a.gcd(b).into()).unwrap_or_default()
    }

    /// The strongest `q` such that `self <= 0` is `q <= 0` over the integers.
    pub fn tightened(&self) -> Self {
        let content = self.content();
        if content <= IBig::ONE {
            return self.clone();
        }
        self.map_coefficients(|coefficient| -(-coefficient).div_euclid(&content))
    }

    /// Its leading coefficient is positive, and it has the same zeros.
    pub fn oriented(&self) -> Self {
        if self.leading().is_some_and(|(_, c)| *c < IBig::ZERO) { -self } else { self.clone() }
    }

    pub fn substitute(&self, variable: Variable, value: &Self) -> Self {
        let parts = self.summands().flat_map(|(monomial, coefficient)| {
            let rest = Monomial::of(monomial.0.iter().copied().filter(|&x| x != variable));
            let power = monomial.degree() - rest.degree();
            let rest = Self([(rest, coefficient.clone())].into());
            (0..power).fold(rest, |product, _| &product * value).0
        });
        parts.collect()
    }

    /// If `self = 0` says `x = q` for a `q` without `x`: the greatest such `x`, and `q`.
    pub fn solved(&self) -> Option<(Variable, Self)> {
        let is_alone = |x| self.variables().filter(|&y| y == x).count() == 1;
        let (monomial, sign) = self.summands().rfind(|(monomial, c)| {
            monomial.degree() == 1 && (*c).abs() == IBig::ONE && is_alone(monomial.0[0])
        })?;
        Some((monomial.0[0], &Self::from(monomial.clone()) - &self.scaled(sign)))
    }

    pub fn value(&self, value_of: impl Fn(Variable) -> IBig) -> IBig {
        let product =
            |monomial: &Monomial| monomial.0.iter().map(|&x| value_of(x)).product::<IBig>();
        self.summands().map(|(monomial, coefficient)| product(monomial) * coefficient).sum()
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        let summands = self.summands().chain(other.summands());
        summands.map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone())).collect()
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        self.scaled(&IBig::NEG_ONE)
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let row = |(m, a)| other.summands().map(move |(n, b)| (n.times(m), a * b));
        self.summands().flat_map(row).collect()
    }
}
