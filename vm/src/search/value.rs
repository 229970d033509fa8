//! Integers as a running thread holds them, and as a state does.

use std::cmp::Ordering;
use std::rc::Rc;

use hashbrown::HashMap;
use imp_runtime::int::{self, ArithmeticError, Big, Calculator, Operator, View};
use imp_runtime::stop::{Fault, Stop};
use imp_runtime::{BigInt, Division, Interrupt};

/// Each integer has one form, so the derived equality is exact.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Int {
    Word(i64),
    Big(Rc<Big>),
    /// A variable that has no value yet.
    Unset,
}

impl Int {
    pub const ZERO: Self = Self::Word(0);

    pub fn new(value: &BigInt) -> Self {
        Self::from_big(Big::from_bigint(value))
    }

    fn from_big(big: Big) -> Self {
        big.to_word().map_or_else(|| Self::Big(Rc::new(big)), Self::Word)
    }

    /// The value, if there is one.
    pub fn get(&self) -> Option<BigInt> {
        (*self != Self::Unset).then(|| self.view().to_bigint())
    }

    pub fn decimal(&self) -> String {
        match self.view() {
            View::Word(word) => word.to_string(),
            big => int::to_decimal(&big.to_bigint()),
        }
    }

    #[inline(always)]
    pub fn as_word(&self) -> Option<i64> {
        if let Self::Word(word) = self { Some(*word) } else { None }
    }

    #[inline(always)]
    pub fn as_word_mut(&mut self) -> Option<&mut i64> {
        if let Self::Word(word) = self { Some(word) } else { None }
    }

    /// As a thread's number or a cell's index.
    pub fn index(&self) -> Option<u32> {
        self.as_word()?.try_into().ok()
    }

    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Word(left), Self::Word(right)) => left.cmp(right),
            _ => self.view().compare(other.view()),
        }
    }

    #[inline]
    fn view(&self) -> View<'_> {
        match self {
            Self::Word(word) => View::Word(*word),
            Self::Big(big) => View::Big(big),
            Self::Unset => View::Word(0),
        }
    }
}

/// A run's arithmetic, with a short cut for words.
pub(super) struct Arithmetic {
    calculator: Calculator,
    /// The largest magnitude that surely is within the limit on integers.
    largest: u64,
    truncates: bool,
}

impl Arithmetic {
    pub fn new(division: Division, max_bits: u64, interrupt: Interrupt) -> Self {
        Self {
            calculator: Calculator::new(division, max_bits, interrupt),
            largest: (1 << max_bits.min(63)) - 1,
            truncates: division == Division::Truncate,
        }
    }

    /// The result, if words are enough and nothing goes wrong.
    #[inline(always)]
    pub fn on_words(&self, operator: Operator, left: i64, right: i64) -> Option<i64> {
        let result = match operator {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            // Processors divide short numbers several times as fast.
            _ if let (Ok(left), Ok(right)) = (u32::try_from(left), u32::try_from(right)) => {
                let divide =
                    if operator == Operator::Divide { u32::checked_div } else { u32::checked_rem };
                divide(left, right).map(i64::from)
            }
            _ if !self.truncates && (left < 0 || right < 0) => None,
            Operator::Divide => left.checked_div(right),
            Operator::Remainder => left.checked_rem(right),
        };
        result.filter(|result| result.unsigned_abs() <= self.largest)
    }

    pub fn compute(&mut self, operator: Operator, left: &Int, right: &Int) -> Result<Int, Stop> {
        let words = left.as_word().zip(right.as_word());
        if let Some(word) = words.and_then(|(left, right)| self.on_words(operator, left, right)) {
            return Ok(Int::Word(word));
        }
        let mut result = Big::default();
        match self.calculator.compute(operator, left.view(), right.view(), &mut result) {
            Ok(()) => Ok(Int::from_big(result)),
            Err(ArithmeticError::DivisionByZero) => Err(Fault::DivisionByZero.into()),
            Err(ArithmeticError::Limit(limit)) => Err(limit.into()),
        }
    }
}

/// Gives each integer a 32-bit code. Even codes hold a small one; odd ones number the others.
#[derive(Default)]
pub(super) struct Codes {
    values: Vec<Int>,
    codes: HashMap<Int, u32>,
    bytes: usize,
}

impl Codes {
    pub fn encode(&mut self, value: &Int) -> u32 {
        const SMALL: std::ops::Range<i64> = -(1 << 30)..1 << 30;
        match *value {
            Int::Word(word) if SMALL.contains(&word) => ((word << 1 ^ word >> 63) as u32) << 1,
            _ => self.codes.get(value).copied().unwrap_or_else(|| self.add(value)),
        }
    }

    fn add(&mut self, value: &Int) -> u32 {
        let value = match value {
            Int::Big(big) => {
                self.bytes += 96 + size_of_val(big.limbs());
                // A copy has no spare room in its buffer.
                Int::Big(Rc::new(Big::clone(big)))
            }
            other => other.clone(),
        };
        let code = 2 * self.values.len() as u32 + 1;
        self.bytes += 80;
        self.values.push(value.clone());
        self.codes.insert(value, code);
        code
    }

    pub fn decode(&self, code: u32) -> Int {
        let half = i64::from(code >> 1);
        match code & 1 {
            0 => Int::Word(half >> 1 ^ -(half & 1)),
            _ => self.values[half as usize].clone(),
        }
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_distinct_and_decode() {
        let words = [0, 1, -1, (1 << 30) - 1, 1 << 30, -(1 << 30), -(1 << 30) - 1, i64::MIN];
        let mut values = words.map(Int::Word).to_vec();
        values.extend([Int::Unset, Int::new(&(BigInt::from(1) << 63))]);
        let mut codes = Codes::default();
        let encoded: Vec<u32> = values.iter().map(|value| codes.encode(value)).collect();
        assert!(encoded.iter().map(|&code| codes.decode(code)).eq(values.iter().cloned()));
        assert!(values.iter().map(|value| codes.encode(value)).eq(encoded));
    }
}
