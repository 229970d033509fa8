//! Computations and comparisons, on words, on limbs, or on boxed integers.

use imp_base::Operator;
use imp_bytecode::{Slot, Test, Value as Operand};

use super::Builder;
use crate::ir::{Helper, Op, Reason, Value, ZERO};

impl Builder<'_, '_> {
    pub(super) fn compute(&mut self, operator: Operator, to: Slot, left: Operand, right: Operand) {
        let width = self.frame.width(self.pc);
        if self.is_boxed(left) || self.is_boxed(right) || self.frame.boxes && width > 1 {
            return self.compute_boxed(operator, to, [left, right]);
        }
        let [left, right] = [left, right].map(|operand| self.read(operand));
        if let (&[left], &[right], 1) = (&left[..], &right[..], width) {
            // Dividends are usually natural, and those divide faster.
            if let (Operator::Divide | Operator::Remainder, Some(reason)) =
                (operator, self.usual_operands())
            {
                self.guard(Test::LessOrEqual, [ZERO, left], reason);
            }
            let result = self.checked(operator, left, right);
            return self.write_word(to, result);
        }
        let result = self.compute_limbs(operator, left, right, width.into());
        let result = self.resize(result, width.into());
        self.write(to, result);
    }

    pub(super) fn checked(&mut self, operator: Operator, left: Value, right: Value) -> Value {
        let exit = self.exit(Reason::Plain);
        self.function.compute(self.block, Op::Checked(operator), &[left, right], exit)
    }

    /// A test of two words that has the same outcome.
    pub(super) fn compare(
        &mut self,
        test: Test,
        left: Operand,
        right: Operand,
    ) -> (Test, [Value; 2]) {
        if self.is_boxed(left) || self.is_boxed(right) {
            let operands = self.boxed_operands([left, right]);
            return (test, [self.helper(Helper::CompareBig, &operands), ZERO]);
        }
        let [left, right] = [left, right].map(|operand| self.read(operand));
        if let (&[left], &[right]) = (&left[..], &right[..]) {
            return (test, [left, right]);
        }
        (test, self.compare_limbs(test, left, right))
    }

    fn compute_boxed(&mut self, operator: Operator, to: Slot, operands: [Operand; 2]) {
        let [left, right] = self.boxed_operands(operands);
        if self.writes_boxed(to) {
            let address = self.address(Operand::Slot(to));
            self.try_helper(Helper::ComputeBig(operator), &[address, left, right]);
            self.wrote_boxed(to);
        } else {
            let spare = self.inputs.addresses.spare(2);
            self.try_helper(Helper::ComputeBig(operator), &[spare, left, right]);
            let word = self.unbox(spare);
            self.write_word(to, word);
        }
    }

    /// The addresses of `Integer`s that hold them.
    fn boxed_operands(&mut self, operands: [Operand; 2]) -> [Value; 2] {
        [0, 1].map(|side| {
            if self.is_boxed(operands[side]) || matches!(operands[side], Operand::Constant(_)) {
                return self.address(operands[side]);
            }
            let (word, spare) = (self.read_word(operands[side]), self.inputs.addresses.spare(side));
            self.perform(Op::Box, &[spare, word]);
            spare
        })
    }

    pub(super) fn helper(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.emit(Op::Helper(helper), args)
    }

    /// For a helper that gives 0, having done nothing, if it fails.
    pub(super) fn try_helper(&mut self, helper: Helper, args: &[Value]) {
        let is_done = self.helper(helper, args);
        self.guard(Test::NotEqual, [is_done, ZERO], Reason::Plain);
    }
}
