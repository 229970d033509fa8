//! The mathematical domain of integers, on plain `BigInt`. Nothing here is shared with the VM.

use imp_base::stop::{Fault, Limit, Stop};
use imp_base::{BigInt, Division, Operator, RunOptions};
use imp_core::checked::Program;
use imp_core::spelling::Comparison;
use num_integer::Integer;
use num_traits::{Euclid, Zero};

use crate::long::Long;

/// Arithmetic as one run has it.
#[derive(Clone, Copy)]
pub struct Integers {
    pub division: Division,
    pub max_bits: u64,
    /// Whether subtraction stops at 0.
    pub naturals: bool,
}

impl Integers {
    pub fn of(program: &Program, options: &RunOptions) -> Self {
        let naturals = program.options.naturals;
        Self { division: program.division, max_bits: options.max_int_bits, naturals }
    }

    #[inline(always)]
    pub fn apply(self, operator: Operator, i1: &BigInt, i2: &BigInt) -> Result<BigInt, Stop> {
        let result = match (operator, self.division) {
            (Operator::Add, _) => i1 + i2,
            (Operator::Subtract, _) if self.naturals && i1 < i2 => BigInt::ZERO,
            (Operator::Subtract, _) => i1 - i2,

            (Operator::Multiply, _) if self.is_product_too_long(i1, i2) => {
                return Err(Limit::IntTooLarge.into());
            }
            (Operator::Multiply, _) => i1 * i2,
            _ if i2.is_zero() => return Err(Fault::DivisionByZero.into()),
            (Operator::Divide, Division::Truncate) => i1 / i2,
            (Operator::Divide, Division::Floor) => i1.div_floor(i2),
            (Operator::Divide, Division::Euclid) => i1.div_euclid(i2),
            (Operator::Remainder, Division::Truncate) => i1 % i2,
            (Operator::Remainder, Division::Floor) => i1.mod_floor(i2),
            (Operator::Remainder, Division::Euclid) => i1.rem_euclid(i2),
        };
        self.within_limit(result)
    }

    /// Like [`Self::apply`], but in pieces, so that a timeout can interrupt it.
    pub fn apply_long(
        self,
        operator: Operator,
        i1: &BigInt,
        i2: &BigInt,
        long: Long<'_>,
    ) -> Result<BigInt, Stop> {
        self.within_limit(match operator {
            Operator::Multiply if !self.is_product_too_long(i1, i2) => long.product(i1, i2)?,
            Operator::Divide | Operator::Remainder if !i2.is_zero() => {
                // What is left after truncating is short enough to be rounded in the usual way.
                let (quotient, remainder) = long.quotient_and_remainder(i1, i2)?;
                let rounded = self.apply(operator, &remainder, i2)?;
                if operator == Operator::Divide { quotient + rounded } else { rounded }
            }
            _ => return self.apply(operator, i1, i2),
        })
    }

    /// A product has at least as many bits as its factors together, less one.
    fn is_product_too_long(self, i1: &BigInt, i2: &BigInt) -> bool {
        (i1.bits() + i2.bits()).saturating_sub(1) > self.max_bits
    }

    #[inline(always)]
    fn within_limit(self, result: BigInt) -> Result<BigInt, Stop> {
        if result.bits() > self.max_bits { Err(Limit::IntTooLarge.into()) } else { Ok(result) }
    }

    pub fn negate(self, i: &BigInt) -> BigInt {
        if self.naturals { BigInt::ZERO } else { -i }
    }

    pub fn successor(self, i: &BigInt) -> Result<BigInt, Stop> {
        self.apply(Operator::Add, i, &BigInt::from(1))
    }
}

#[inline]
pub fn compare(comparison: Comparison, i1: &BigInt, i2: &BigInt) -> bool {
    match comparison {
        Comparison::Less => i1 < i2,
        Comparison::LessOrEqual => i1 <= i2,
        Comparison::Greater => i1 > i2,
        Comparison::GreaterOrEqual => i1 >= i2,
        Comparison::Equal => i1 == i2,
        Comparison::NotEqual => i1 != i2,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_division_rounds_its_own_way() {
        let pairs = [(7, 2), (-7, 2), (7, -2), (-7, -2)];
        for (division, quotients) in [
            (Division::Truncate, [3, -3, -3, 3]),
            (Division::Floor, [3, -4, -4, 3]),
            (Division::Euclid, [3, -4, -3, 4]),
        ] {
            let integers = Integers { division, max_bits: 64, naturals: false };
            for ((i1, i2), quotient) in pairs.into_iter().zip(quotients) {
                let apply = |operator| integers.apply(operator, &i1.into(), &i2.into());
                assert_eq!(apply(Operator::Divide), Ok(quotient.into()));
                assert_eq!(apply(Operator::Remainder), Ok((i1 - quotient * i2).into()));
            }
        }
    }

    #[test]
    fn a_product_is_too_large_exactly_when_it_is_longer_than_the_limit() {
        let integers = Integers { division: Division::Truncate, max_bits: 5, naturals: false };
        for (i1, i2) in (-31..=31).flat_map(|i1| (-31..=31).map(move |i2| (i1, i2))) {
            let product = integers.apply(Operator::Multiply, &i1.into(), &i2.into());
            assert_eq!(product.ok(), (i32::abs(i1 * i2) < 32).then(|| (i1 * i2).into()));
        }
    }
}
