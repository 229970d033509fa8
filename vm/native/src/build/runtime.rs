//! The instructions that Rust code carries out: output, and whatever is left to the stepper.

use imp_bytecode::{TextId, Value as Operand};

use super::Builder;
use crate::ir::{Helper, Op, Value};
use crate::plan::Class;

impl Builder<'_, '_> {
    pub(super) fn print(&mut self, value: Operand, ends_line: bool) {
        if self.is_boxed(value) {
            return self.step();
        }
        let (limbs, ends_line) = (self.read(value), Value::Constant(ends_line.into()));
        if let [word] = limbs[..] {
            return self.output(Helper::PrintWord, &[word, ends_line]);
        }
        self.store_limbs(0, &limbs);
        self.output(Helper::PrintLimbs, &[limbs.len().into(), ends_line]);
    }

    pub(super) fn print_text(&mut self, text: TextId) {
        self.output(Helper::PrintText, &[Value::Constant(text.0.into())]);
    }

    /// Brings the root's frame up to date, and has the stepper carry out the current instruction.
    pub(super) fn step(&mut self) {
        let written = self.profile.code[self.pc].written();
        let unboxed =
            written.filter(|&slot| matches!(self.frame.class(self.pc, slot), Class::Limbs(_)));
        let slot = Value::Constant(unboxed.map_or(-1, |slot| slot.0.into()));
        self.shapes =
            self.function.compute(self.block, Op::Step, &[slot], Some(self.state(self.pc)));
        written.and_then(|slot| self.held.remove(&slot));
        self.checkpoint = None;
        if let Some(slot) = unboxed {
            let word = self.load_slot(slot);
            self.write_word(slot, word);
        }
    }

    /// A failure to write stops the run at this very instruction.
    fn output(&mut self, helper: Helper, args: &[Value]) {
        self.checkpoint = Some(self.state(self.pc));
        self.try_helper(helper, args);
        self.checkpoint = None;
    }

    /// Has the stepper carry out the current instruction, which mentions only slots that are boxed.
    pub(super) fn step_in_place(&mut self) {
        self.try_helper(Helper::StepInPlace, &[self.pc.into()]);
        self.profile.code[self.pc].written().and_then(|slot| self.held.remove(&slot));
        self.checkpoint = None;
    }
}
