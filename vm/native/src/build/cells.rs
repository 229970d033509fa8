//! Shared variables and arrays.

use imp_base::{LONG_ELEMENT, Operator};
use imp_bytecode::{Cell, Instruction, Link, Slot, Test, Value as Operand};

use super::Builder;
use crate::ir::{CellField, Helper, ONE, Op, Reason, Value, ZERO};

impl Builder<'_, '_> {
    /// The address of the cell's view.
    pub(super) fn view(&self, cell: Cell) -> Value {
        if let Cell::Link(link) = cell
            && !self.frame.is_root
        {
            return self.links[link.index()];
        }
        self.inputs.addresses.view(self.index_in_plan(cell))
    }

    fn index_in_plan(&self, cell: Cell) -> usize {
        self.inputs
            .plan
            .cells
            .iter()
            .position(|&other| other == cell)
            .expect("the plan has every cell")
    }

    /// How helpers name a cell of the root.
    fn of_plan(&self, cell: Cell) -> Value {
        assert!(self.frame.is_root, "a procedure names only its own cells");
        self.index_in_plan(cell).into()
    }

    /// How helpers name a cell that a procedure has for itself.
    fn own(&self, link: Link) -> Value {
        let lent = self.module.routines[self.frame.routine.index()].given_links();
        let index = link.index().checked_sub(lent);
        index.expect("a procedure that remakes a lent cell is not called natively").into()
    }

    pub(super) fn fresh(&mut self, link: Link, from: Operand) {
        if self.is_boxed(from) {
            return self.step();
        }
        let cell = Cell::Link(link);
        if self.frame.is_root {
            let args = [self.of_plan(cell), self.read_word(from)];
            return self.reshape(Helper::Fresh, &args);
        }
        // No thread can have captured the old cell, so it serves again, once any array in it is emptied.
        let word = self.read_word(from);
        let allocates = |instruction: &Instruction| {
            matches!(instruction, Instruction::Allocate { .. }) && instruction.cell() == Some(cell)
        };
        if self.profile.code.iter().any(allocates) {
            self.reshape(Helper::AllocateOwn, &[self.own(link), ZERO]);
        }
        let integer = self.describe(cell, CellField::Integer);
        self.effect(Op::Box, &[integer, word]);
    }

    pub(super) fn allocate(&mut self, cell: Cell, length: Operand) {
        let length = self.read_word(length);
        match cell {
            Cell::Link(link) if !self.frame.is_root => {
                self.reshape(Helper::AllocateOwn, &[self.own(link), length])
            }
            _ => self.reshape(Helper::Allocate, &[self.of_plan(cell), length]),
        }
    }

    /// For a helper that may move or resize a cell.
    fn reshape(&mut self, helper: Helper, args: &[Value]) {
        self.try_helper(helper, args);
        self.shapes = self.emit(Op::NewShapes, &[]);
        self.checkpoint = None;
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
        if self.frame.width(self.pc) > 1 && self.writes_boxed(to) {
            let args = [self.of_plan(cell), self.read_word(index), self.address(Operand::Slot(to))];
            self.try_helper(Helper::GetBigElement, &args);
            return self.wrote_boxed(to);
        }
        let place = self.element(cell, index);
        let word = self.emit(Op::Load, &place);
        if self.usual_operands().is_none() {
            self.check_is_word(word);
        }
        self.write_word(to, word);
    }

    pub(super) fn set_element(&mut self, cell: Cell, index: Operand, from: Operand) {
        if self.is_boxed(from) {
            let args = [self.of_plan(cell), self.read_word(index), self.address(from)];
            return self.reshape(Helper::SetBigElement, &args);
        }
        let ([elements, index], word) = (self.element(cell, index), self.read_word(from));
        if self.usual_operands().is_none() {
            let old = self.emit(Op::Load, &[elements, index]);
            self.check_is_word(old);
        }
        self.check_is_word(word);
        self.effect(Op::Store, &[elements, index, word]);
    }

    fn check_is_word(&mut self, element: Value) {
        self.guard(Test::NotEqual, [element, Value::Constant(LONG_ELEMENT)], Reason::Plain);
    }

    /// Exits unless the index is in bounds. It is usual for all elements to be words, and then that check covers it too.
    fn element(&mut self, cell: Cell, index: Operand) -> [Value; 2] {
        let (field, reason) = self
            .usual_operands()
            .map_or((CellField::Length, Reason::Plain), |reason| (CellField::PlainLength, reason));
        let (index, length) = (self.read_word(index), self.describe(cell, field));
        self.check_index([index, length], reason);
        [self.describe(cell, CellField::Elements), index]
    }

    fn describe(&mut self, cell: Cell, field: CellField) -> Value {
        self.emit(Op::Describe(field), &[self.view(cell), self.shapes])
    }
}
