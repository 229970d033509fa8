//! Temporaries of 128 bits, as in `(a * b + c) % m`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I64, I128};
use cranelift_codegen::ir::{InstBuilder, Value};
use imp_base::Operator;

use super::Emitter;
use crate::helpers::{NO_WORD, divide_wide, division_code};
use crate::plan::Class;

impl Emitter<'_, '_> {
    pub(super) fn holds_wide(&self) -> bool {
        self.held.iter().any(|&(_, value)| self.is_wide(value))
    }

    /// Emits the current computation, which has a wide input or output.
    pub(super) fn wide(&mut self, operator: Operator) {
        let [left, right] = self.inputs();
        let result = match operator {
            Operator::Multiply => {
                let (left, right) = (self.widened(left), self.widened(right));
                self.builder.ins().imul(left, right)
            }
            Operator::Add | Operator::Subtract => self.wide_sum(operator, left, right),
            Operator::Divide | Operator::Remainder => {
                let (low, high) = self.builder.ins().isplit(left);
                let how =
                    self.builder.ins().iconst(I64, division_code(operator, self.plan.division));
                let result = self.call(divide_wide as *const (), &[low, high, right, how]);
                let has_failed = self.builder.ins().icmp_imm_s(IntCC::Equal, result, NO_WORD);
                self.fail_if(has_failed);
                result
            }
        };
        let wants_word = matches!(self.plan[self.at.pc].output, Some((_, Class::Word)));
        let result =
            if wants_word && self.is_wide(result) { self.narrowed(result) } else { result };
        self.finish(Some(result));
    }

    fn wide_sum(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let (left, right) = (self.widened(left), self.widened(right));
        let ins = self.builder.ins();
        let result =
            if operator == Operator::Add { ins.iadd(left, right) } else { ins.isub(left, right) };
        // A sum has overflowed if its sign is that of neither term; a difference is a term of `left`.
        let [a, b, sum] =
            if operator == Operator::Add { [left, right, result] } else { [result, right, left] };
        let [a, b, sum] = [a, b, sum].map(|value| self.builder.ins().isplit(value).1);
        let [a_differs, b_differs] = [a, b].map(|term| self.builder.ins().bxor(term, sum));
        let both_differ = self.builder.ins().band(a_differs, b_differs);
        let overflows = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, both_differ, 0);
        self.fail_if(overflows);
        result
    }

    pub(super) fn of_one_width(&mut self, left: Value, right: Value) -> (Value, Value) {
        if self.is_wide(left) || self.is_wide(right) {
            (self.widened(left), self.widened(right))
        } else {
            (left, right)
        }
    }

    fn is_wide(&self, value: Value) -> bool {
        self.builder.func.dfg.value_type(value) == I128
    }

    fn widened(&mut self, value: Value) -> Value {
        if self.is_wide(value) { value } else { self.builder.ins().sextend(I128, value) }
    }

    fn narrowed(&mut self, value: Value) -> Value {
        let (low, high) = self.builder.ins().isplit(value);
        let sign = self.builder.ins().sshr_imm_u(low, 63);
        let is_misfit = self.builder.ins().icmp(IntCC::NotEqual, high, sign);
        self.fail_if(is_misfit);
        low
    }
}
