//! A sum of multiples of variables, and an interval for all that is not one.

use super::Interval;
use crate::flow::Location;

const MOST_TERMS: usize = 8;

#[derive(Clone, Debug)]
pub struct Linear {
    /// No coefficient is 0, and no location is here twice.
    pub terms: Vec<(Location, i64)>,
    pub rest: Interval,
}

impl Linear {
    pub fn constant(rest: Interval) -> Self {
        Self { terms: Vec::new(), rest }
    }

    pub fn variable(x: Location) -> Self {
        Self { terms: vec![(x, 1)], rest: Interval::ZERO }
    }

    /// This and `factor` times `other`, unless that is too large.
    pub fn plus(&self, factor: i64, other: &Self) -> Option<Self> {
        let mut terms = self.terms.clone();
        for &(x, coefficient) in &other.terms {
            let added = coefficient.checked_mul(factor)?;
            match terms.iter_mut().find(|(known, _)| *known == x) {
                Some((_, own)) => *own = own.checked_add(added)?,
                None => terms.push((x, added)),
            }
        }
        terms.retain(|&(_, coefficient)| coefficient != 0);
        let rest = self.rest.plus(&other.rest.times(&Interval::of(&factor.into())));
        (terms.len() <= MOST_TERMS && terms.iter().all(|&(_, coefficient)| coefficient != i64::MIN))
            .then_some(Self { terms, rest })
    }

    pub fn times(&self, factor: i64) -> Option<Self> {
        Self::constant(Interval::ZERO).plus(factor, self)
    }

    pub fn as_word(&self) -> Option<i64> {
        self.rest.as_constant().filter(|_| self.terms.is_empty())?.try_into().ok()
    }
}
