//! Arithmetic on words, with only the checks that the ranges leave in doubt.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use imp_base::{Division, Operator};
use imp_bytecode::{Instruction, Test};
use imp_machine::divisor::Divisor;

use super::Emitter;
use crate::interval::Interval;
use crate::plan::Input;

/// A word and its range.
#[derive(Clone, Copy)]
struct Word {
    value: Value,
    range: Interval,
}

impl Emitter<'_, '_> {
    /// The result of the current move or computation, whose inputs are words.
    pub(super) fn word_result(&mut self) -> Value {
        match self.invariant() {
            Some(variable) => self.builder.use_var(variable),
            None => self.computed_word(),
        }
    }

    pub(super) fn computed_word(&mut self) -> Value {
        let values = self.inputs();
        let Instruction::Compute { operator, .. } = self.plan[self.at.pc].instruction else {
            return values[0];
        };
        let ranges = self.ranges.inputs(self.at.pc).expect("only reachable code is emitted");
        let [left, right] = [0, 1].map(|side| Word { value: values[side], range: ranges[side] });
        match operator {
            Operator::Divide | Operator::Remainder => self.divide(operator, left, right),
            // Cranelift merges a sum of sums into a slow three-part `lea`, but leaves differences alone.
            Operator::Add
                if let Input::Constant(addend) = self.plan[self.at.pc].inputs[1]
                    && let Some(negated) = addend.checked_neg() =>
            {
                let value = self.builder.ins().iconst(I64, negated);
                self.checked(
                    Operator::Subtract,
                    left,
                    Word { value, range: Interval::point(negated) },
                )
            }
            _ => self.checked(operator, left, right),
        }
    }

    /// Whether the current branch's test comes out as `expected`.
    pub(super) fn compare(&mut self, test: Test, expected: bool) -> Value {
        let [left, right] = self.inputs();
        let (left, right) = self.of_one_width(left, right);
        let condition = match test {
            Test::Less => IntCC::SignedLessThan,
            Test::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Test::Equal => IntCC::Equal,
            Test::NotEqual => IntCC::NotEqual,
        };
        self.builder.ins().icmp(
            if expected { condition } else { condition.complement() },
            left,
            right,
        )
    }

    /// Cranelift does not fuse an overflow flag with its branch, so wherever signs are known an
    /// ordinary comparison stands in for it.
    fn checked(&mut self, operator: Operator, left: Word, right: Word) -> Value {
        let exact = left.range.apply(operator, self.plan.division, right.range);
        let (a, b) = (left.value, right.value);
        let (is_sum, is_product) = (operator == Operator::Add, operator == Operator::Multiply);
        let (rises, falls) = (right.range.low >= 0, right.range.high <= 0);
        let ins = self.builder.ins();
        if exact.is_within(Interval::WORD) {
            return match operator {
                Operator::Add => ins.iadd(a, b),
                Operator::Subtract => ins.isub(a, b),
                _ => ins.imul(a, b),
            };
        }
        let (result, overflows) = if is_product {
            ins.smul_overflow(a, b)
        } else if exact.low >= 0 || rises || falls {
            let result = if is_sum { ins.iadd(a, b) } else { ins.isub(a, b) };
            let ins = self.builder.ins();
            let wrapped = if exact.low >= 0 {
                ins.icmp_imm_s(IntCC::SignedLessThan, result, 0)
            } else if rises == is_sum {
                ins.icmp(IntCC::SignedLessThan, result, a)
            } else {
                ins.icmp(IntCC::SignedGreaterThan, result, a)
            };
            (result, wrapped)
        } else if is_sum {
            ins.sadd_overflow(a, b)
        } else {
            ins.ssub_overflow(a, b)
        };
        self.fail_if(overflows);
        result
    }

    fn divide(&mut self, operator: Operator, left: Word, right: Word) -> Value {
        let constant = Some(right.range.low as i64).filter(|_| right.range.low == right.range.high);
        if let Some((constant, divisor)) = constant.zip(constant.and_then(Divisor::new)) {
            return self.divide_by_constant(operator, left, constant, divisor);
        }
        let (a, b) = (left.value, right.value);
        if right.range.contains(0) {
            let is_zero = self.builder.ins().icmp_imm_s(IntCC::Equal, b, 0);
            self.fail_if(is_zero);
        }
        let both = left.range.join(right.range);
        if both.low >= 0 {
            return self.divide_unsigned(operator, a, b, both.high <= u32::MAX.into());
        }
        if left.range.contains(i64::MIN) && right.range.contains(-1) {
            let is_least = self.builder.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN);
            self.fail_if(is_least);
        }
        match (self.plan.division, operator) {
            (Division::Truncate, Operator::Divide) => self.builder.ins().sdiv(a, b),
            (Division::Truncate, _) => self.builder.ins().srem(a, b),
            _ => self.divide_rounded(operator, a, b),
        }
    }

    /// Many processors divide 32 bits several times faster than 64.
    fn divide_unsigned(
        &mut self,
        operator: Operator,
        a: Value,
        b: Value,
        is_narrow: bool,
    ) -> Value {
        let [a, b] = [a, b]
            .map(|value| if is_narrow { self.builder.ins().ireduce(I32, value) } else { value });
        let ins = self.builder.ins();
        let result = if operator == Operator::Divide { ins.udiv(a, b) } else { ins.urem(a, b) };
        if is_narrow { self.builder.ins().uextend(I64, result) } else { result }
    }

    /// Truncates, then moves the quotient by one if the remainder has the wrong sign.
    fn divide_rounded(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        let truncated = self.builder.ins().sdiv(a, b);
        let remainder = self.remainder(a, truncated, b);
        let divisor_sign = self.builder.ins().sshr_imm_u(b, 63);
        let correction = if self.plan.division == Division::Floor {
            let toward_divisor = self.with_sign(remainder, divisor_sign);
            self.builder.ins().sshr_imm_u(toward_divisor, 63)
        } else {
            let remainder_sign = self.builder.ins().sshr_imm_u(remainder, 63);
            self.with_sign(remainder_sign, divisor_sign)
        };
        let quotient = self.builder.ins().iadd(truncated, correction);
        if operator == Operator::Divide { quotient } else { self.remainder(a, quotient, b) }
    }

    fn divide_by_constant(
        &mut self,
        operator: Operator,
        left: Word,
        constant: i64,
        divisor: Divisor,
    ) -> Value {
        let a = left.value;
        let rounds_down = left.range.low >= 0 || self.plan.division != Division::Truncate;
        let sign = self.builder.ins().sshr_imm_u(a, 63);
        let quotient = match divisor {
            Divisor::Shift(_) if rounds_down && operator == Operator::Remainder => {
                return self.builder.ins().band_imm_s(a, constant - 1);
            }
            Divisor::Shift(shift) if rounds_down => {
                self.builder.ins().sshr_imm_u(a, i64::from(shift))
            }
            Divisor::Shift(shift) => {
                let bias = self.builder.ins().band_imm_s(sign, constant - 1);
                let biased = self.builder.ins().iadd(a, bias);
                self.builder.ins().sshr_imm_u(biased, i64::from(shift))
            }
            Divisor::Reciprocal { multiplier, shift } if left.range.low >= 0 => {
                self.by_reciprocal(a, multiplier, shift)
            }
            // For a negative `a`, the floor of `a / d` is `!(!a / d)`.
            Divisor::Reciprocal { multiplier, shift } if rounds_down => {
                let flipped = self.builder.ins().bxor(a, sign);
                let quotient = self.by_reciprocal(flipped, multiplier, shift);
                self.builder.ins().bxor(quotient, sign)
            }
            Divisor::Reciprocal { multiplier, shift } => {
                let magnitude = self.with_sign(a, sign);
                let quotient = self.by_reciprocal(magnitude, multiplier, shift);
                self.with_sign(quotient, sign)
            }
        };
        if operator == Operator::Divide {
            return quotient;
        }
        let constant = self.builder.ins().iconst(I64, constant);
        self.remainder(a, quotient, constant)
    }

    fn by_reciprocal(&mut self, magnitude: Value, multiplier: u64, shift: u32) -> Value {
        let multiplier = self.builder.ins().iconst(I64, multiplier.cast_signed());
        let high = self.builder.ins().umulhi(magnitude, multiplier);
        self.builder.ins().ushr_imm_u(high, i64::from(shift))
    }

    fn remainder(&mut self, dividend: Value, quotient: Value, divisor: Value) -> Value {
        let product = self.builder.ins().imul(quotient, divisor);
        self.builder.ins().isub(dividend, product)
    }

    /// Negates `value` if `sign` is all ones, and keeps it if `sign` is zero.
    fn with_sign(&mut self, value: Value, sign: Value) -> Value {
        let flipped = self.builder.ins().bxor(value, sign);
        self.builder.ins().isub(flipped, sign)
    }
}
