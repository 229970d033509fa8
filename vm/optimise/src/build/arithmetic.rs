//! Computations and comparisons, on words, on limbs, or on boxed integers.

use imp_base::Operator;
use imp_bytecode::{Instruction, Slot, Test, Value as Operand};

use super::Builder;
use crate::ir::layout::RESULT_SPARE;
use crate::ir::{Helper, Op, Reason, Value, ZERO};
use crate::plan::MAX_WIDTH;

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
        let is_masked = self.feeds_mask(self.pc);
        if let Some(reason) = self.usual_operands().filter(|_| is_masked) {
            for limbs in [&left, &right] {
                self.guard(Test::LessOrEqual, [ZERO, limbs[limbs.len() - 1]], reason);
            }
        }
        let result = self.compute_limbs(operator, left, right, width.into());
        // Nothing then looks at the high limbs, not even a check of the sign, and so they are never computed.
        if is_masked && result.len() <= MAX_WIDTH.into() {
            self.held.insert(to, result);
            return;
        }
        let result = self.resize(result, width.into());
        self.write(to, result);
    }

    /// Whether the result of the instruction at `pc` is only added and multiplied, and then reduced by a power of two.
    fn feeds_mask(&self, mut pc: usize) -> bool {
        use Operator::{Add, Multiply, Remainder};
        while let Instruction::Compute { operator: Add | Multiply, .. } = self.profile.code[pc]
            && let Some(reader) = self.only_reader(pc)
        {
            if let Instruction::Compute { operator: Remainder, right, .. } =
                self.profile.code[reader]
            {
                let is_mask =
                    |index| self.module.constants[index as usize].magnitude().count_ones() == 1;
                return matches!(right, Operand::Constant(index) if is_mask(index));
            }
            pc = reader;
        }
        false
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
            let address = self.slot_address(to.index());
            self.try_helper(Helper::ComputeBig(operator), &[address, left, right]);
            self.wrote_boxed(to);
        } else {
            let spare = Value::Address(RESULT_SPARE);
            self.try_helper(Helper::ComputeBig(operator), &[spare, left, right]);
            self.fetch(to, spare, true);
        }
    }

    fn boxed_operands(&mut self, operands: [Operand; 2]) -> [Value; 2] {
        [0, 1].map(|side| self.boxed(operands[side], side))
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
