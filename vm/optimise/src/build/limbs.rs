//! Integers of a few words, in two's complement. Their arithmetic is spelled out on words, so the
//! optimiser drops what a known sign or a constant limb makes needless.

use imp_base::Operator;
use imp_bytecode::Test;
use smallvec::{SmallVec, smallvec};

use super::Builder;
use crate::ir::Wrapping::*;
use crate::ir::layout::{self, DIVISOR_AT, RESULT_AT};
use crate::ir::{Area, Helper, Op, Reason, Value, ZERO};

const NO_WORD: Value = Value::Constant(layout::NO_WORD);

/// The words of one integer, the least significant first.
pub(super) type Limbs = SmallVec<[Value; 1]>;

impl Builder<'_, '_> {
    /// Exits if the value does not fit.
    pub(super) fn resize(&mut self, mut limbs: Limbs, width: usize) -> Limbs {
        if limbs.len() == width {
            return limbs;
        }
        let sign = self.sign(&limbs[..width.min(limbs.len())]);
        for &dropped in limbs.iter().skip(width) {
            self.guard(Test::Equal, [dropped, sign], Reason::Plain);
        }
        limbs.resize(width, sign);
        limbs
    }

    /// The exact result, in as many limbs as that may take. One that comes from a helper must fit `width`.
    pub(super) fn compute_limbs(
        &mut self,
        operator: Operator,
        left: Limbs,
        right: Limbs,
        width: usize,
    ) -> Limbs {
        match operator {
            Operator::Add | Operator::Subtract
                if let Some(sum) = self.add_to_lowest(operator, &left, &right) =>
            {
                sum
            }
            Operator::Add | Operator::Subtract => {
                let width = left.len().max(right.len()) + 1;
                let [mut left, right] = [left, right].map(|limbs| self.resize(limbs, width));
                self.add_to(&mut left, &right, operator == Operator::Subtract);
                left
            }
            Operator::Multiply => self.multiply(&left, &right),
            Operator::Divide | Operator::Remainder => self.divide(operator, &left, &right, width),
        }
    }

    pub(super) fn compare_limbs(&mut self, test: Test, left: Limbs, right: Limbs) -> [Value; 2] {
        if matches!(test, Test::Equal | Test::NotEqual) {
            let width = left.len().max(right.len());
            let [left, right] = [left, right].map(|limbs| self.resize(limbs, width));
            let differences: Vec<_> =
                left.into_iter().zip(right).map(|(a, b)| self.bits(Xor, a, b)).collect();
            let any = differences.into_iter().fold(ZERO, |all, next| self.bits(Or, all, next));
            return [any, ZERO];
        }
        let (minuend, subtrahend) = if test == Test::Less { (left, right) } else { (right, left) };
        let difference = self.compute_limbs(Operator::Subtract, minuend, subtrahend, 0);
        let top = difference[difference.len() - 1];
        if test == Test::Less { [top, ZERO] } else { [ZERO, top] }
    }

    pub(super) fn load_limbs(&mut self, start: usize, width: usize) -> Limbs {
        let base = Value::Address(Area::Limbs);
        (start..start + width).map(|index| self.emit(Op::Load, &[base, index.into()])).collect()
    }

    pub(super) fn store_limbs(&mut self, start: usize, limbs: &[Value]) {
        for (index, &limb) in (start..).zip(limbs) {
            self.perform(Op::Store, &[Value::Address(Area::Limbs), index.into(), limb]);
        }
    }

    /// All ones if it is negative, and otherwise zero.
    fn sign(&mut self, limbs: &[Value]) -> Value {
        self.bits(ShiftRightSigned, limbs[limbs.len() - 1], Value::Constant(63))
    }

    /// It is usual for a small constant to change only the lowest of many limbs.
    fn add_to_lowest(
        &mut self,
        operator: Operator,
        left: &Limbs,
        right: &[Value],
    ) -> Option<Limbs> {
        let (&[Value::Constant(term)], 3..) = (right, left.len()) else { return None };
        let (magnitude, reason) =
            (i32::try_from(term).ok()?.unsigned_abs(), self.usual_operands()?);
        let (mut sum, subtracts) = (left.clone(), (operator == Operator::Subtract) != (term < 0));
        let carry = self.add_word(&mut sum[0], Value::Constant(magnitude.into()), subtracts);
        self.guard(Test::Equal, [carry, ZERO], reason);
        Some(sum)
    }

    /// Drops the last carry.
    fn add_to(&mut self, total: &mut [Value], terms: &[Value], subtracts: bool) {
        let mut carry = ZERO;
        for (limb, &term) in total.iter_mut().zip(terms) {
            let carries = [term, carry].map(|term| self.add_word(limb, term, subtracts));
            carry = self.bits(Add, carries[0], carries[1]);
        }
    }

    /// Gives the carry or the borrow.
    fn add_word(&mut self, limb: &mut Value, term: Value, subtracts: bool) -> Value {
        let before = *limb;
        *limb = self.bits(if subtracts { Subtract } else { Add }, before, term);
        self.bits(IsBelow, if subtracts { before } else { *limb }, term)
    }

    /// The schoolbook product of the limbs as unsigned numbers, less what a negative factor has added to that.
    fn multiply(&mut self, left: &[Value], right: &[Value]) -> Limbs {
        let mut product: Limbs = smallvec![ZERO; left.len() + right.len()];
        for (row, &factor) in right.iter().enumerate() {
            let mut carry = ZERO;
            for (limb, &other) in product[row..].iter_mut().zip(left) {
                let (mut low, high) =
                    (self.bits(Multiply, other, factor), self.bits(MultiplyHigh, other, factor));
                let carries = [*limb, carry].map(|term| self.add_word(&mut low, term, false));
                carry = carries.into_iter().fold(high, |sum, term| self.bits(Add, sum, term));
                *limb = low;
            }
            product[row + left.len()] = carry;
        }
        for (factor, other) in [(left, right), (right, left)] {
            let sign = self.sign(factor);
            let excess: Limbs = other.iter().map(|&limb| self.bits(And, limb, sign)).collect();
            self.add_to(&mut product[factor.len()..], &excess, true);
        }
        product
    }

    fn divide(
        &mut self,
        operator: Operator,
        left: &[Value],
        right: &[Value],
        width: usize,
    ) -> Limbs {
        // It is usual for the dividend to be natural.
        let usual = self.usual_operands();
        if let Some((reason, exponent)) = usual.zip(exponent_of_two(right)) {
            self.guard(Test::LessOrEqual, [ZERO, left[left.len() - 1]], reason);
            return self.divide_by_power_of_two(operator, left, exponent);
        }
        if let (&[low, high], &[divisor], 1) = (left, right, width) {
            let result = self.helper(Helper::DivideDouble(operator), &[low, high, divisor]);
            match usual.filter(|_| operator == Operator::Remainder) {
                Some(reason) => self.check_index([result, divisor], reason),
                None => self.guard(Test::NotEqual, [result, NO_WORD], Reason::Plain),
            }
            return smallvec![result];
        }
        self.store_limbs(0, left);
        self.store_limbs(DIVISOR_AT, right);
        let widths = [left.len(), right.len(), width].map(Value::from);
        self.try_helper(Helper::DivideLimbs(operator), &widths);
        self.load_limbs(RESULT_AT, width)
    }

    /// For a dividend that is not negative.
    fn divide_by_power_of_two(
        &mut self,
        operator: Operator,
        left: &[Value],
        exponent: usize,
    ) -> Limbs {
        let (whole, shift) = (exponent / 64, exponent as i64 % 64);
        let limb = |index: usize| left.get(index).copied().unwrap_or(ZERO);
        if operator == Operator::Remainder {
            let top =
                self.bits(And, limb(whole), Value::Constant((1_i64 << shift).wrapping_sub(1)));
            return (0..whole).map(limb).chain([top]).collect();
        }
        let shifted = |index| {
            let low = self.bits(ShiftRight, limb(index), Value::Constant(shift));
            if shift == 0 {
                return low;
            }
            let high = self.bits(ShiftLeft, limb(index + 1), Value::Constant(64 - shift));
            self.bits(Or, low, high)
        };
        (whole..left.len().max(whole + 1)).map(shifted).collect()
    }
}

fn exponent_of_two(limbs: &[Value]) -> Option<usize> {
    let words: Vec<_> = limbs.iter().map(|limb| limb.constant()).collect::<Option<_>>()?;
    let index = words.iter().position(|&word| word != 0)?;
    let is_power =
        words.iter().map(|word| word.count_ones()).sum::<u32>() == 1 && words[words.len() - 1] >= 0;
    is_power.then(|| 64 * index + words[index].trailing_zeros() as usize)
}
