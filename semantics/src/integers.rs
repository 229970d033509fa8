//! The mathematical domain of integers, on plain `BigInt`. Nothing here is shared with the VM.

use imp_compiler::tree::{Comparison, Operator, Program};
use imp_runtime::stop::{Fault, Limit, Stop};
use imp_runtime::{BigInt, Division, RunOptions};
use num_integer::Integer;
use num_traits::{Euclid, Zero};

/// Arithmetic as one run has it.
#[derive(Clone, Copy)]
pub struct Integers {
    pub division: Division,
    pub max_bits: u64,
}

impl Integers {
    pub fn of(program: &Program<'_>, options: &RunOptions) -> Self {
        Self { division: program.division, max_bits: options.max_int_bits }
    }

    #[inline]
    pub fn apply(self, operator: Operator, i1: &BigInt, i2: &BigInt) -> Result<BigInt, Stop> {
        let result = match (operator, self.division) {
            (Operator::Add, _) => i1 + i2,
            (Operator::Subtract, _) => i1 - i2,
            // A product has at least this many bits, less one.
            (Operator::Multiply, _)
                if (i1.bits() + i2.bits()).saturating_sub(1) > self.max_bits =>
            {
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
        if result.bits() > self.max_bits { Err(Limit::IntTooLarge.into()) } else { Ok(result) }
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
            let integers = Integers { division, max_bits: 64 };
            for ((i1, i2), quotient) in pairs.into_iter().zip(quotients) {
                let apply = |operator| integers.apply(operator, &i1.into(), &i2.into());
                assert_eq!(apply(Operator::Divide), Ok(quotient.into()));
                assert_eq!(apply(Operator::Remainder), Ok((i1 - quotient * i2).into()));
            }
        }
    }

    #[test]
    fn a_product_is_too_large_exactly_when_it_is_longer_than_the_limit() {
        let integers = Integers { division: Division::Truncate, max_bits: 5 };
        for (i1, i2) in (-31..=31).flat_map(|i1| (-31..=31).map(move |i2| (i1, i2))) {
            let product = integers.apply(Operator::Multiply, &i1.into(), &i2.into());
            assert_eq!(product.ok(), (i32::abs(i1 * i2) < 32).then(|| (i1 * i2).into()));
        }
    }
}
