//! Arithmetic into buffers that are kept and reused.

use std::cmp::Ordering;

use num_integer::Integer;
use num_traits::{Euclid, Zero};

use super::Operator;
use crate::stop::Limit;
use crate::{BigInt, Division, Interrupt};

/// An integer of any size in a reusable buffer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Big(BigInt);

/// An operand.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    Word(i64),
    Big(&'a Big),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticError {
    DivisionByZero,
    Limit(Limit),
}

/// The rules of a run's arithmetic, and its scratch space.
#[derive(Debug)]
pub struct Calculator {
    division: Division,
    max_bits: u64,
    interrupt: Interrupt,
}

impl Big {
    pub fn from_bigint(value: &BigInt) -> Self {
        Self(value.clone())
    }

    /// Copies `value` into this buffer.
    pub fn assign(&mut self, value: View<'_>) {
        self.0 = value.to_bigint();
    }

    pub fn to_word(&self) -> Option<i64> {
        i64::try_from(&self.0).ok()
    }
}

impl View<'_> {
    pub fn to_bigint(self) -> BigInt {
        match self {
            Self::Word(word) => word.into(),
            Self::Big(big) => big.0.clone(),
        }
    }

    pub fn compare(self, other: View<'_>) -> Ordering {
        self.to_bigint().cmp(&other.to_bigint())
    }
}

impl Calculator {
    pub fn new(division: Division, max_bits: u64, interrupt: Interrupt) -> Self {
        Self { division, max_bits, interrupt }
    }

    /// `out ← left operator right`. After an error `out` holds some valid integer.
    pub fn compute(
        &mut self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
        out: &mut Big,
    ) -> Result<(), ArithmeticError> {
        self.interrupt.check().map_err(ArithmeticError::Limit)?;
        let (a, b) = (left.to_bigint(), right.to_bigint());
        out.0 = match (operator, self.division) {
            (Operator::Add, _) => a + b,
            (Operator::Subtract, _) => a - b,
            (Operator::Multiply, _) => a * b,
            _ if b.is_zero() => return Err(ArithmeticError::DivisionByZero),
            (Operator::Divide, Division::Truncate) => a / b,
            (Operator::Divide, Division::Floor) => a.div_floor(&b),
            (Operator::Divide, Division::Euclid) => a.div_euclid(&b),
            (Operator::Remainder, Division::Truncate) => a % b,
            (Operator::Remainder, Division::Floor) => a.mod_floor(&b),
            (Operator::Remainder, Division::Euclid) => a.rem_euclid(&b),
        };
        if out.0.bits() > self.max_bits {
            return Err(ArithmeticError::Limit(Limit::IntTooLarge));
        }
        Ok(())
    }

    /// `target ← target operator right`, in place. An error leaves `target` as it was.
    pub fn update(
        &mut self,
        operator: Operator,
        target: &mut Big,
        right: View<'_>,
    ) -> Result<(), ArithmeticError> {
        let mut out = Big::default();
        self.compute(operator, View::Big(target), right, &mut out)?;
        *target = out;
        Ok(())
    }
}
