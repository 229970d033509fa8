//! Input, output and locks, which helpers carry out.

use imp_bytecode::{Slot, TextId, Value as Operand};

use super::Builder;
use crate::ir::layout::RESULT_SPARE;
use crate::ir::{Helper, Value};

impl Builder<'_, '_> {
    pub(super) fn print(&mut self, value: Operand, ends_line: bool) {
        let ends_line = Value::Constant(ends_line.into());
        if !self.is_boxed(value)
            && let [word] = self.read(value)[..]
        {
            return self.communicate(Helper::PrintWord, &[word, ends_line]);
        }
        let address = self.boxed(value, 0);
        self.communicate(Helper::PrintBig, &[address, ends_line]);
    }

    pub(super) fn print_text(&mut self, text: TextId) {
        self.communicate(Helper::PrintText, &[Value::Constant(text.0.into())]);
    }

    pub(super) fn read_input(&mut self, to: Slot) {
        let width = self.frame.class(self.pc, to).width();
        self.checkpoint = Some(self.state(self.pc));
        let spare = Value::Address(RESULT_SPARE);
        self.try_helper(Helper::Read, &[spare, usize::from(width).into()]);
        // The helper has checked that it fits.
        self.fetch(to, spare, true);
        self.checkpoint = None;
    }

    pub(super) fn update_locks(&mut self, helper: Helper) {
        self.try_helper(helper, &[]);
        self.checkpoint = None;
    }

    /// A failure to write stops the run at this very instruction.
    fn communicate(&mut self, helper: Helper, args: &[Value]) {
        self.checkpoint = Some(self.state(self.pc));
        self.try_helper(helper, args);
        self.checkpoint = None;
    }
}
