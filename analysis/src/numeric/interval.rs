//! Intervals of integers, with exact bounds. Every domain does its arithmetic through them.

use std::cmp::{max, min};
use std::fmt;

use dashu_int::ops::{BitTest, DivRem};
use dashu_int::{IBig, Sign};
use imp_base::{BigInt, Division, Operator};

/// A bound with more bits is rounded outwards, so that no analysis takes as long as a run would.
const MOST_BITS: usize = 1 << 14;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    MinusInfinity,
    Finite(IBig),
    Infinity,
}

use Bound::{Finite, Infinity, MinusInfinity};

/// It is never empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: Bound,
    pub high: Bound,
}

impl Bound {
    pub const ZERO: Self = Finite(IBig::ZERO);
    pub const ONE: Self = Finite(IBig::ONE);
    pub const MINUS_ONE: Self = Finite(IBig::NEG_ONE);

    pub fn negated(&self) -> Self {
        match self {
            MinusInfinity => Infinity,
            Finite(value) => Finite(-value),
            Infinity => MinusInfinity,
        }
    }

    /// The two are never opposite infinities.
    pub fn plus(&self, other: &Self) -> Self {
        match (self, other) {
            (Finite(one), Finite(other)) => Finite(one + other),
            (Finite(_), infinite) | (infinite, _) => infinite.clone(),
        }
    }

    /// 0 × ∞ = 0
    fn times(&self, other: &Self) -> Self {
        match (self, other) {
            (Finite(one), Finite(other)) => Finite(one * other),
            _ if *self == Self::ZERO || *other == Self::ZERO => Self::ZERO,
            _ if (*self > Self::ZERO) == (*other > Self::ZERO) => Infinity,
            _ => MinusInfinity,
        }
    }

    /// Rounded down. `divisor` is positive.
    fn over(&self, divisor: &Self) -> Self {
        match (self, divisor) {
            (Finite(dividend), Finite(divisor)) => {
                let (quotient, remainder) = dividend.div_rem(divisor);
                Finite(if remainder.sign() == Sign::Negative { quotient - 1 } else { quotient })
            }
            (Finite(_), _) => {
                if *self < Self::ZERO {
                    Self::MINUS_ONE
                } else {
                    Self::ZERO
                }
            }
            (infinite, _) => infinite.clone(),
        }
    }
}

impl Interval {
    pub const ALL: Self = Self { low: MinusInfinity, high: Infinity };
    pub const ZERO: Self = Self { low: Bound::ZERO, high: Bound::ZERO };
    pub const ONE: Self = Self { low: Bound::ONE, high: Bound::ONE };
    pub const TRUTHS: Self = Self { low: Bound::ZERO, high: Bound::ONE };
    pub const NATURALS: Self = Self { low: Bound::ZERO, high: Infinity };
    pub const POSITIVE: Self = Self { low: Bound::ONE, high: Infinity };
    pub const NEGATIVE: Self = Self { low: MinusInfinity, high: Bound::MINUS_ONE };

    pub fn of(value: &BigInt) -> Self {
        let value = i64::try_from(value)
            .map_or_else(|_| IBig::from_le_bytes(&value.to_signed_bytes_le()), IBig::from);
        Self { low: Finite(value.clone()), high: Finite(value) }.bounded()
    }

    pub fn between(low: Bound, high: Bound) -> Option<Self> {
        (low <= high && low != Infinity && high != MinusInfinity).then_some(Self { low, high })
    }

    pub fn as_constant(&self) -> Option<&IBig> {
        if let (Finite(value), true) = (&self.low, self.low == self.high) {
            Some(value)
        } else {
            None
        }
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self { low: min(&self.low, &other.low).clone(), high: max(&self.high, &other.high).clone() }
    }

    pub fn intersection(&self, other: &Self) -> Option<Self> {
        Self::between(max(&self.low, &other.low).clone(), min(&self.high, &other.high).clone())
    }

    pub fn negated(&self) -> Self {
        Self { low: self.high.negated(), high: self.low.negated() }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { low: self.low.plus(&other.low), high: self.high.plus(&other.high) }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    pub fn times(&self, other: &Self) -> Self {
        self.corners(other, Bound::times).bounded()
    }

    fn corners(&self, other: &Self, operation: fn(&Bound, &Bound) -> Bound) -> Self {
        let mut all = [
            (&self.low, &other.low),
            (&self.low, &other.high),
            (&self.high, &other.low),
            (&self.high, &other.high),
        ]
        .map(|(one, other)| operation(one, other));
        all.sort_unstable();
        let [low, _, _, high] = all;
        Self { low, high }
    }

    fn bounded(self) -> Self {
        let upper = |bound: Bound| match &bound {
            Finite(value) if value.bit_len() > MOST_BITS => {
                if bound > Bound::ZERO {
                    Infinity
                } else {
                    Finite(IBig::NEG_ONE << (MOST_BITS - 1))
                }
            }
            _ => bound,
        };
        Self { low: upper(self.low.negated()).negated(), high: upper(self.high) }
    }

    /// Its negative values and its positive ones, each with whether they are the negative ones.
    fn signed_parts(&self, positive: &Self) -> impl Iterator<Item = (Self, bool)> + use<> {
        let parts =
            [(self.intersection(&Self::NEGATIVE), true), (self.intersection(positive), false)];
        parts.into_iter().filter_map(|(part, is_negative)| Some((part?, is_negative)))
    }

    /// Nothing if the divisor is 0. Both are split at 0, so that each part rounds one way.
    pub fn quotient(&self, divisor: &Self, division: Division) -> Option<Self> {
        let parts = self.signed_parts(&Self::NATURALS).flat_map(|part| {
            divisor.signed_parts(&Self::POSITIVE).map(move |by| (part.clone(), by))
        });
        let quotients = parts.map(|((dividend, is_negative), (divisor, is_by_negative))| {
            let size = if is_by_negative { divisor.negated() } else { divisor };
            let down = |dividend: &Self| dividend.corners(&size, Bound::over);
            let is_down = match division {
                Division::Floor => !is_by_negative,
                Division::Euclid => true,
                _ => !is_negative,
            };
            let by_size =
                if is_down { down(&dividend) } else { down(&dividend.negated()).negated() };
            if is_by_negative { by_size.negated() } else { by_size }
        });
        quotients.reduce(|all, next| all.hull(&next))
    }

    pub fn remainder(&self, divisor: &Self, division: Division) -> Option<Self> {
        let parts = self.signed_parts(&Self::NATURALS).flat_map(|part| {
            divisor.signed_parts(&Self::POSITIVE).map(move |by| (part.clone(), by))
        });
        let remainders =
            parts.filter_map(|((dividend, is_negative), (divisor, is_by_negative))| {
                let size = if is_by_negative { divisor.negated() } else { divisor.clone() };
                let small = Self { low: Bound::ZERO, high: size.high.plus(&Bound::MINUS_ONE) };
                let is_at_most_zero = match division {
                    Division::Floor => is_by_negative,
                    Division::Euclid => false,
                    _ => is_negative,
                };
                let mut range = if is_at_most_zero { small.negated() } else { small };
                if is_at_most_zero == is_negative {
                    range = range.intersection(&dividend.hull(&Self::ZERO))?;
                }
                range.intersection(
                    &dividend.minus(&dividend.quotient(&divisor, division)?.times(&divisor)),
                )
            });
        remainders.reduce(|all, next| all.hull(&next))
    }

    pub fn apply(&self, operator: Operator, other: &Self, division: Division) -> Option<Self> {
        match operator {
            Operator::Add => Some(self.plus(other).bounded()),
            Operator::Subtract => Some(self.minus(other).bounded()),
            Operator::Multiply => Some(self.times(other)),
            Operator::Divide => self.quotient(other, division),
            Operator::Remainder => self.remainder(other, division),
        }
    }

    /// The values that give one of these when they are multiplied by a `factor`.
    pub fn factors(&self, factor: &Self) -> Option<Self> {
        if factor.contains(&Self::ZERO) && self.contains(&Self::ZERO) {
            return Some(Self::ALL);
        }
        let (down, up) = (
            self.quotient(factor, Division::Floor)?,
            self.negated().quotient(factor, Division::Floor)?.negated(),
        );
        Self::between(up.low, down.high)
    }
}

// A table has millions of bounds, for which the machinery of `Display` is too slow.
impl Bound {
    pub fn push_to(&self, text: &mut String) {
        match self {
            MinusInfinity => text.push_str("-inf"),
            Finite(value) if let Ok(word) = i64::try_from(value) => {
                text.push_str(itoa::Buffer::new().format(word))
            }
            Finite(value) => text.push_str(&value.to_string()),
            Infinity => text.push_str("inf"),
        }
    }
}

impl Interval {
    pub fn push_to(&self, text: &mut String) {
        text.push('[');
        self.low.push_to(text);
        text.push_str(", ");
        self.high.push_to(text);
        text.push(']');
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.push_to(&mut text);
        f.write_str(&text)
    }
}

impl std::str::FromStr for Bound {
    type Err = ();

    fn from_str(text: &str) -> Result<Self, ()> {
        match text.trim().trim_start_matches('+') {
            "inf" => Ok(Infinity),
            "-inf" => Ok(MinusInfinity),
            digits => digits.parse().map(Finite).map_err(drop),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn small() -> impl Iterator<Item = (Interval, std::ops::RangeInclusive<i64>)> + Clone {
        let bound = |value: i64| match value {
            -5 => MinusInfinity,
            5 => Infinity,
            _ => Finite(value.into()),
        };
        let far = |value: i64| if value.abs() == 5 { 2 * value } else { value };
        (-5..5).flat_map(move |low| {
            (low.max(-4)..=5).map(move |high| {
                (Interval { low: bound(low), high: bound(high) }, far(low)..=far(high))
            })
        })
    }

    #[test]
    fn every_quotient_remainder_and_factor_is_inside() {
        let point = |value: i64| Interval::of(&value.into());
        for ((one, ones), (other, others)) in
            small().flat_map(|one| small().map(move |other| (one.clone(), other)))
        {
            let rounded = [Division::Truncate, Division::Floor, Division::Euclid]
                .map(|division| (one.quotient(&other, division), one.remainder(&other, division)));
            let (product, factors) = (one.times(&other), one.factors(&other));
            for (a, b) in ones.clone().flat_map(|a| others.clone().map(move |b| (a, b))) {
                assert!(product.contains(&point(a * b)));
                let Some(truncated) = a.checked_div(b) else { continue };
                assert!(
                    a % b != 0
                        || factors
                            .as_ref()
                            .is_some_and(|factors| factors.contains(&point(truncated)))
                );
                let floor = truncated - i64::from(a % b != 0 && (a < 0) != (b < 0));
                for (wanted, (quotient, remainder)) in
                    [truncated, floor, a.div_euclid(b)].into_iter().zip(&rounded)
                {
                    assert!(quotient.as_ref().unwrap().contains(&point(wanted)), "{one} / {other}");
                    assert!(
                        remainder.as_ref().unwrap().contains(&point(a - wanted * b)),
                        "{one} % {other}"
                    );
                }
            }
        }
    }
}
