//! Arithmetic on words. WebAssembly has no overflow flag, and no upper half of a product.

use imp_base::{Division, Operator};
use imp_bytecode::Test;
use imp_optimise::ir::interval::Interval;
use imp_optimise::ir::{Inst, Value, Wrapping, ZERO};

use super::emit::Emitter;

/// A product of rounded factors that is below this is a word. The few words above it go to the interpreter.
const LARGEST_PRODUCT: f64 = i64::MAX as f64 * (1.0 - 4.0 * f64::EPSILON);

impl<'f> Emitter<'_, 'f> {
    pub fn wrapping(&mut self, op: Wrapping, args: [Value; 2]) {
        if op == Wrapping::MultiplyHigh {
            return self.multiply_high(args);
        }
        let mut ins = self.push(&args);
        match op {
            Wrapping::Add => ins.i64_add(),
            Wrapping::Subtract => ins.i64_sub(),
            Wrapping::Multiply => ins.i64_mul(),
            Wrapping::MultiplyHigh => unreachable!("it is no single instruction"),
            Wrapping::And => ins.i64_and(),
            Wrapping::Or => ins.i64_or(),
            Wrapping::Xor => ins.i64_xor(),
            Wrapping::ShiftLeft => ins.i64_shl(),
            Wrapping::ShiftRight => ins.i64_shr_u(),
            Wrapping::ShiftRightSigned => ins.i64_shr_s(),
            Wrapping::IsBelow => ins.i64_lt_u().i64_extend_i32_u(),
        };
    }

    /// Long multiplication in halves of 32 bits.
    fn multiply_high(&mut self, args: [Value; 2]) {
        const LOW: i64 = u32::MAX as i64;
        let product = |this: &mut Self, are_upper: [bool; 2]| {
            for (arg, is_upper) in args.into_iter().zip(are_upper) {
                let mut ins = this.push(&[arg]);
                _ = if is_upper {
                    ins.i64_const(32).i64_shr_u()
                } else {
                    ins.i64_const(LOW).i64_and()
                };
            }
            this.ins().i64_mul();
        };
        let [middle, _] = self.scratch;
        product(self, [false, false]);
        self.ins().i64_const(32).i64_shr_u();
        product(self, [true, false]);
        self.ins().i64_add().local_tee(middle).i64_const(LOW).i64_and();
        product(self, [false, true]);
        self.ins().i64_add().i64_const(32).i64_shr_u();
        product(self, [true, true]);
        self.ins().i64_add().local_get(middle).i64_const(32).i64_shr_u().i64_add();
    }

    pub fn exact(&mut self, inst: &'f Inst, operator: Operator) {
        let mut args = [inst.args[0], inst.args[1]];
        let mut ranges =
            [0, 1].map(|side| args[side].constant().map_or(inst.ranges[side], Interval::point));
        let is_better_right = match operator {
            Operator::Add => has_sign(ranges[0]) && !has_sign(ranges[1]),
            Operator::Multiply => ranges[0].as_point().is_some(),
            _ => false,
        };
        if is_better_right {
            args.reverse();
            ranges.reverse();
        }
        match operator {
            Operator::Add | Operator::Subtract => self.sum(inst, operator, args, ranges),
            Operator::Multiply => self.product(inst, args, ranges[1]),
            Operator::Divide | Operator::Remainder => self.divide(inst, operator, args, ranges),
        }
    }

    fn sum(
        &mut self,
        inst: &'f Inst,
        operator: Operator,
        [a, b]: [Value; 2],
        [left, right]: [Interval; 2],
    ) {
        let (is_sum, [result, _]) = (operator == Operator::Add, self.scratch);
        self.wrapping(if is_sum { Wrapping::Add } else { Wrapping::Subtract }, [a, b]);
        self.ins().local_tee(result);
        if left.apply(operator, self.function.division, right).low >= 0 {
            self.ins().i64_const(0).i64_lt_s();
        } else if has_sign(right) {
            let mut ins = self.push(&[a]);
            _ = if (right.low >= 0) == is_sum { ins.i64_lt_s() } else { ins.i64_gt_s() };
        } else {
            // It has wrapped if it has moved away from `a` in the wrong direction.
            let mut ins = self.push(&[a]);
            _ = if is_sum { ins.i64_lt_s() } else { ins.i64_gt_s() };
            self.push(&[b, ZERO]).i64_lt_s().i32_ne();
        }
        self.fail_if(inst);
        self.ins().local_get(result);
    }

    fn product(&mut self, inst: &'f Inst, [a, b]: [Value; 2], right: Interval) {
        if let Some(factor @ 1..) = right.as_point() {
            let (least, most) = (i64::MIN / factor, i64::MAX / factor);
            self.push(&[a])
                .i64_const(least)
                .i64_sub()
                .i64_const(most.wrapping_sub(least))
                .i64_gt_u();
        } else {
            self.push(&[a]).f64_convert_i64_s();
            self.push(&[b])
                .f64_convert_i64_s()
                .f64_mul()
                .f64_abs()
                .f64_const(LARGEST_PRODUCT.into())
                .f64_ge();
        }
        self.fail_if(inst);
        self.push(&[a, b]).i64_mul();
    }

    /// The browser turns a division by a constant into a multiplication.
    fn divide(
        &mut self,
        inst: &'f Inst,
        operator: Operator,
        [a, b]: [Value; 2],
        [left, right]: [Interval; 2],
    ) {
        let (b, is_quotient) =
            (right.as_point().map_or(b, Value::Constant), operator == Operator::Divide);
        if right.contains(0) {
            self.guard(inst, Test::NotEqual, b, ZERO);
        }
        let both = left.join(right);
        if both.low >= 0 && both.high <= u32::MAX.into() {
            self.push(&[a]).i32_wrap_i64();
            let mut ins = self.push(&[b]);
            ins.i32_wrap_i64();
            if is_quotient { ins.i32_div_u() } else { ins.i32_rem_u() }.i64_extend_i32_u();
            return;
        } else if both.low >= 0 {
            let mut ins = self.push(&[a, b]);
            _ = if is_quotient { ins.i64_div_u() } else { ins.i64_rem_u() };
            return;
        }
        if left.contains(i64::MIN) && right.contains(-1) {
            self.guard(inst, Test::NotEqual, a, Value::Constant(i64::MIN));
        }
        if !is_quotient {
            self.push(&[a]);
        }
        self.push(&[a, b]).i64_div_s();
        if self.function.division != Division::Truncate {
            self.round(a, b);
        }
        if !is_quotient {
            self.push(&[b]).i64_mul().i64_sub();
        }
    }

    /// Moves the truncated quotient on the stack by one, if its remainder has the wrong sign.
    fn round(&mut self, a: Value, b: Value) {
        let [quotient, remainder] = self.scratch;
        self.ins().local_tee(quotient);
        self.push(&[a]).local_get(quotient);
        self.push(&[b]).i64_mul().i64_sub().local_set(remainder);
        // The sign of the divisor, as 1 or -1.
        self.push(&[b]).i64_const(63).i64_shr_s().i64_const(1).i64_or().local_get(remainder);
        match self.function.division {
            Division::Floor => self.ins().i64_mul().i64_const(63).i64_shr_s().i64_add(),
            _ => self.ins().i64_const(63).i64_shr_s().i64_mul().i64_add(),
        };
    }
}

fn has_sign(range: Interval) -> bool {
    range.low >= 0 || range.high <= 0
}
