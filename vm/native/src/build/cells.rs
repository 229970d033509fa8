//! Shared variables, arrays, output, and the instructions that are left to the stepper.

use imp_base::{LONG_ELEMENT, Operator};
use imp_bytecode::{Cell, Slot, Test, TextId, Value as Operand};

use super::Builder;
use crate::ir::{CellField, Helper, ONE, Op, Reason, Value};
use crate::plan::Class;

impl Builder<'_, '_> {
    /// The address of the cell's view.
    pub(super) fn view(&self, cell: Cell) -> Value {
        if let Cell::Link(link) = cell
            && !self.frame.is_root
        {
            return self.links[link.index()];
        }
        let index = self.inputs.plan.cells.iter().position(|&it| it == cell);
        self.inputs.addresses.view(index.expect("the plan has every cell"))
    }

    pub(super) fn load(&mut self, to: Slot, cell: Cell) {
        if self.writes_boxed(to) {
            return self.step_in_place();
        }
        let address = self.describe(cell, CellField::Integer);
        let word = self.unbox(address);
        self.write_word(to, word);
    }

    pub(super) fn store(&mut self, cell: Cell, from: Operand) {
        if self.is_boxed(from) {
            return self.step_in_place();
        }
        let args = [self.describe(cell, CellField::Integer), self.read_word(from)];
        self.effect(Op::Box, &args);
    }

    pub(super) fn increment(&mut self, to: Slot, cell: Cell) {
        if self.writes_boxed(to) {
            return self.step_in_place();
        }
        let address = self.describe(cell, CellField::Integer);
        let word = self.unbox(address);
        let sum = self.checked(Operator::Add, word, ONE);
        self.effect(Op::Box, &[address, sum]);
        self.write_word(to, sum);
    }

    pub(super) fn length(&mut self, to: Slot, cell: Cell) {
        let length = self.describe(cell, CellField::Length);
        self.write_word(to, length);
    }

    pub(super) fn get_element(&mut self, to: Slot, cell: Cell, index: Operand) {
        let Some(reason) = self.usual_operands() else { return self.step() };
        let place = self.element(cell, index, reason);
        let word = self.function.compute(self.block, Op::Load, &place, None);
        self.write_word(to, word);
    }

    pub(super) fn set_element(&mut self, cell: Cell, index: Operand, from: Operand) {
        let Some(reason) = self.usual_operands().filter(|_| !self.is_boxed(from)) else {
            return self.step();
        };
        let ([elements, index], word) = (self.element(cell, index, reason), self.read_word(from));
        self.guard(Op::Guard(Test::NotEqual), [word, Value::Constant(LONG_ELEMENT)], reason);
        self.effect(Op::Store, &[elements, index, word]);
    }

    pub(super) fn print(&mut self, value: Operand, ends_line: bool) {
        if self.is_boxed(value) || self.read(value).len() > 1 {
            return self.step();
        }
        let word = self.read_word(value);
        self.output(Helper::PrintWord, &[word, Value::Constant(ends_line.into())]);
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

    /// Exits unless the index is in bounds and all elements are words.
    fn element(&mut self, cell: Cell, index: Operand, reason: Reason) -> [Value; 2] {
        let (index, length) = (self.read_word(index), self.describe(cell, CellField::PlainLength));
        self.guard(Op::CheckIndex, [index, length], reason);
        [self.describe(cell, CellField::Elements), index]
    }

    fn describe(&mut self, cell: Cell, field: CellField) -> Value {
        self.pure(Op::Describe(field), &[self.view(cell), self.shapes])
    }
}
