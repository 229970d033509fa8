//! Shared variables and arrays.

use imp_base::{LONG_ELEMENT, Operator};
use imp_bytecode::{Cell, Slot, Test, Value as Operand};

use super::Builder;
use crate::ir::{CellField, ONE, Op, Reason, Value};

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
        if self.frame.width(self.pc) > 1 {
            return self.step();
        }
        let place = self.element(cell, index);
        let word = self.function.compute(self.block, Op::Load, &place, None);
        if self.usual_operands().is_none() {
            self.check_is_word(word);
        }
        self.write_word(to, word);
    }

    pub(super) fn set_element(&mut self, cell: Cell, index: Operand, from: Operand) {
        if self.is_boxed(from) {
            return self.step();
        }
        let ([elements, index], word) = (self.element(cell, index), self.read_word(from));
        if self.usual_operands().is_none() {
            let old = self.function.compute(self.block, Op::Load, &[elements, index], None);
            self.check_is_word(old);
        }
        self.check_is_word(word);
        self.effect(Op::Store, &[elements, index, word]);
    }

    fn check_is_word(&mut self, element: Value) {
        self.guard(
            Op::Guard(Test::NotEqual),
            [element, Value::Constant(LONG_ELEMENT)],
            Reason::Plain,
        );
    }

    /// Exits unless the index is in bounds. It is usual for all elements to be words, and then that check covers it too.
    fn element(&mut self, cell: Cell, index: Operand) -> [Value; 2] {
        let (field, reason) = self
            .usual_operands()
            .map_or((CellField::Length, Reason::Plain), |reason| (CellField::PlainLength, reason));
        let (index, length) = (self.read_word(index), self.describe(cell, field));
        self.guard(Op::CheckIndex, [index, length], reason);
        [self.describe(cell, CellField::Elements), index]
    }

    fn describe(&mut self, cell: Cell, field: CellField) -> Value {
        self.pure(Op::Describe(field), &[self.view(cell), self.shapes])
    }
}
