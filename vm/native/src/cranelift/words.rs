//! Arithmetic on words, with only the checks that the ranges leave in doubt.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use imp_base::{Division, Operator};
use imp_machine::divisor::Divisor;

use super::emit::Emitter;
use imp_optimise::ir::interval::Interval;
use imp_optimise::ir::{self, Inst, Wrapping};

/// A word and its range.
#[derive(Clone, Copy)]
struct Word {
    value: Value,
    range: Interval,
}

impl<'f> Emitter<'_, 'f> {
    pub(super) fn exact(&mut self, inst: &'f Inst, operator: Operator) -> Value {
        let [mut left, mut right] = [0, 1].map(|side| {
            let range = inst.args[side].constant().map_or(inst.ranges[side], Interval::point);
            Word { value: self.value(inst.args[side]), range }
        });
        if operator == Operator::Add
            && (left.range.low >= 0 || left.range.high <= 0)
            && inst.args[1].constant().is_none()
        {
            (left, right) = (right, left);
        }
        match operator {
            Operator::Divide | Operator::Remainder => self.divide(inst, operator, left, right),
            _ => self.checked(inst, operator, left, right),
        }
    }

    pub(super) fn wrapping(&mut self, op: Wrapping, left: ir::Value, right: ir::Value) -> Value {
        // Cranelift merges a sum of sums into a slow three-part `lea`, but leaves differences alone.
        if let (Wrapping::Add, Some(addend)) = (op, right.constant()) {
            let negated = ir::Value::Constant(addend.wrapping_neg());
            return self.wrapping(Wrapping::Subtract, left, negated);
        }
        if op == Wrapping::Multiply
            && let Some((factor, other)) = right
                .constant()
                .map(|factor| (factor, left))
                .or(left.constant().map(|factor| (factor, right)))
        {
            let other = self.value(other);
            return self.times_constant(other, factor);
        }
        let [a, b] = [left, right].map(|value| self.value(value));
        let ins = self.builder.ins();
        match op {
            Wrapping::Add => ins.iadd(a, b),
            Wrapping::Subtract => ins.isub(a, b),
            Wrapping::Multiply => ins.imul(a, b),
            Wrapping::MultiplyHigh => ins.umulhi(a, b),
            Wrapping::And => ins.band(a, b),
            Wrapping::Or => ins.bor(a, b),
            Wrapping::Xor => ins.bxor(a, b),
            Wrapping::ShiftLeft => ins.ishl(a, b),
            Wrapping::ShiftRight => ins.ushr(a, b),
            Wrapping::ShiftRightSigned => ins.sshr(a, b),
            Wrapping::IsBelow => {
                let is_below = ins.icmp(IntCC::UnsignedLessThan, a, b);
                self.builder.ins().uextend(I64, is_below)
            }
        }
    }

    /// A shift and an addition are quicker than a multiplication, and leave the multiplier free.
    fn times_constant(&mut self, value: Value, factor: i64) -> Value {
        let shift = factor.trailing_zeros() % i64::BITS;
        let odd_multiple = match factor >> shift {
            1 => value,
            odd @ (3 | 5 | 9) => {
                let shifted = self.builder.ins().ishl_imm_u(value, i64::from(odd.ilog2()));
                self.builder.ins().iadd(value, shifted)
            }
            _ => {
                let factor = self.builder.ins().iconst(I64, factor);
                return self.builder.ins().imul(value, factor);
            }
        };
        match shift {
            0 => odd_multiple,
            _ => self.builder.ins().ishl_imm_u(odd_multiple, i64::from(shift)),
        }
    }

    /// For a positive factor, a comparison of the other one tells whether the product fits.
    fn checked_times_constant(&mut self, inst: &'f Inst, word: Word, factor: i64) -> Value {
        let (least, most) =
            (if word.range.low >= 0 { 0 } else { i64::MIN / factor }, i64::MAX / factor);
        let above_least = match least {
            0 => word.value,
            _ => self.builder.ins().iadd_imm_s(word.value, least.wrapping_neg()),
        };
        let span = most.wrapping_sub(least);
        let overflows =
            self.builder.ins().icmp_imm_s(IntCC::UnsignedGreaterThan, above_least, span);
        self.fail_if(inst, overflows);
        self.times_constant(word.value, factor)
    }

    /// Cranelift does not fuse an overflow flag with its branch, so wherever signs are known an
    /// ordinary comparison stands in for it.
    fn checked(&mut self, inst: &'f Inst, operator: Operator, left: Word, right: Word) -> Value {
        let constant_factor = [(left, right), (right, left)]
            .into_iter()
            .find_map(|(word, other)| Some((word, other.range.as_point()?)));
        if let (Operator::Multiply, Some((word, factor @ 1..))) = (operator, constant_factor) {
            return self.checked_times_constant(inst, word, factor);
        }
        let exact = left.range.apply(operator, self.function.division, right.range);
        let (a, b) = (left.value, right.value);
        let (is_sum, is_product) = (operator == Operator::Add, operator == Operator::Multiply);
        let (rises, falls) = (right.range.low >= 0, right.range.high <= 0);
        let ins = self.builder.ins();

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
        self.fail_if(inst, overflows);
        result
    }

    fn divide(&mut self, inst: &'f Inst, operator: Operator, left: Word, right: Word) -> Value {
        let constant = right.range.as_point();
        if let Some((constant, divisor)) = constant.zip(constant.and_then(Divisor::new)) {
            return self.divide_by_constant(operator, left, constant, divisor);
        }
        let (a, b) = (left.value, right.value);
        if right.range.contains(0) {
            let is_zero = self.builder.ins().icmp_imm_s(IntCC::Equal, b, 0);
            self.fail_if(inst, is_zero);
        }
        let both = left.range.join(right.range);
        if both.low >= 0 {
            return self.divide_unsigned(operator, [a, b], both.high <= u32::MAX.into());
        }
        if left.range.contains(i64::MIN) && right.range.contains(-1) {
            let is_least = self.builder.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN);
            self.fail_if(inst, is_least);
        }
        match (self.function.division, operator) {
            (Division::Truncate, Operator::Divide) => self.builder.ins().sdiv(a, b),
            (Division::Truncate, _) => self.builder.ins().srem(a, b),
            _ => self.divide_rounded(operator, a, b),
        }
    }

    /// Many processors divide 32 bits several times faster than 64.
    fn divide_unsigned(&mut self, operator: Operator, [a, b]: [Value; 2], fits_32: bool) -> Value {
        let [a, b] = [a, b]
            .map(|value| if fits_32 { self.builder.ins().ireduce(I32, value) } else { value });
        let ins = self.builder.ins();
        let result = if operator == Operator::Divide { ins.udiv(a, b) } else { ins.urem(a, b) };
        if fits_32 { self.builder.ins().uextend(I64, result) } else { result }
    }

    /// Truncates, then moves the quotient by one if the remainder has the wrong sign.
    fn divide_rounded(&mut self, operator: Operator, a: Value, b: Value) -> Value {
        let truncated = self.builder.ins().sdiv(a, b);
        let remainder = self.remainder(a, truncated, b);
        let divisor_sign = self.builder.ins().sshr_imm_u(b, 63);
        let correction = if self.function.division == Division::Floor {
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
        let rounds_down = left.range.low >= 0 || self.function.division != Division::Truncate;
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
        let product = self.times_constant(quotient, constant);
        self.builder.ins().isub(a, product)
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
