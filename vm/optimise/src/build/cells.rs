//! Shared variables and arrays.

use imp_base::Operator;
use imp_bytecode::{Cell, Instruction, Link, Slot, Test, Value as Operand};
use imp_machine::LEAST_PLAIN;
use smallvec::smallvec;

use super::Builder;
use crate::ir::layout::RESULT_SPARE;
use crate::ir::{Area, CellField, Helper, ONE, Op, Reason, Value, ZERO};

impl Builder<'_, '_> {
    /// The address of the cell's view.
    pub(super) fn view(&self, cell: Cell) -> Value {
        if let Cell::Link(link) = cell
            && !self.frame.is_root
        {
            return self.links[link.index()];
        }
        Value::Address(Area::View(self.index_in_plan(cell)))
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
        let cell = Cell::Link(link);
        let allocates = |instruction: &Instruction| {
            matches!(instruction, Instruction::Allocate { .. }) && instruction.cell() == Some(cell)
        };
        if self.frame.is_root {
            self.reshape(Helper::Fresh, &[self.of_plan(cell)]);
        } else if self.profile.code.iter().any(allocates) {
            // No thread can have captured the old cell, so it serves again, once any array in it is emptied.
            self.reshape(Helper::AllocateOwn, &[self.own(link), ZERO]);
        }
        self.checkpoint = Some(self.state(self.pc));
        self.store(cell, from);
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
        let address = self.describe(cell, CellField::Location);
        if self.writes_boxed(to) {
            self.check_is_set(address);
        }
        if self.may_borrow(to) { self.borrow(to, address) } else { self.fetch(to, address, false) }
    }

    pub(super) fn store(&mut self, cell: Cell, from: Operand) {
        let address = self.describe(cell, CellField::Location);
        self.put(address, from, self.is_last_read(self.pc, from));
        self.checkpoint = None;
    }

    pub(super) fn increment(&mut self, to: Slot, cell: Cell) {
        let address = self.describe(cell, CellField::Location);
        if !self.writes_boxed(to) {
            let width = self.frame.width(self.pc);
            let limbs = self.unbox_limbs(address, width);
            let sum = match limbs[..] {
                [word] => smallvec![self.checked(Operator::Add, word, ONE)],
                _ => self.compute_limbs(Operator::Add, limbs, smallvec![ONE], width.into()),
            };
            let sum = self.resize(sum, width.into());
            self.box_limbs(address, &sum);
            self.checkpoint = None;
            return self.write(to, sum);
        }
        let [one, sum] = [Area::Spare(1), RESULT_SPARE].map(Value::Address);
        self.check_is_set(address);
        self.box_limbs(one, &[ONE]);
        self.try_helper(Helper::ComputeBig(Operator::Add), &[sum, address, one]);
        self.move_boxed(address, sum, false);
        self.checkpoint = None;
        self.fetch(to, sum, true);
    }

    pub(super) fn length(&mut self, to: Slot, cell: Cell) {
        let length = self.describe(cell, CellField::Length);
        self.write_word(to, length);
    }

    pub(super) fn get_element(&mut self, to: Slot, cell: Cell, index: Operand) {
        if self.frame.width(self.pc) > 1 {
            let ([location, index], may_borrow) =
                (self.any_element(cell, index), self.may_borrow(to));
            let home = if may_borrow {
                self.slot_address(to.index())
            } else {
                Value::Address(RESULT_SPARE)
            };
            let address = self.helper(Helper::FindElement, &[location, index, home]);
            return if may_borrow {
                self.borrow(to, address)
            } else {
                self.fetch(to, address, false)
            };
        }
        let place = self.word_of_element(cell, index);
        let word = self.emit(Op::Load, &place);
        if self.plain_arrays().is_none() {
            self.check_is_plain(word, Reason::Plain);
        } else if let Some(register) = word.register() {
            self.function.ranges[register.0].low = LEAST_PLAIN.into();
        }
        self.write_word(to, word);
    }

    pub(super) fn set_element(&mut self, cell: Cell, index: Operand, from: Operand) {
        let site = (self.frame.routine, self.pc);
        let has_met_long = self.inputs.plan.feedback.failed_speculations.contains(&site);
        if self.inputs.plan.stores_long
            && (self.is_boxed(from) || self.read(from).len() > 1 || has_met_long)
        {
            let [location, index] = self.any_element(cell, index);
            let (mut source, mut may_take) = (Value::Address(Area::Spare(0)), true);
            if self.is_boxed(from) && matches!(from, Operand::Slot(_)) {
                (source, may_take) = (self.address(from), self.is_last_read(self.pc, from));
            } else {
                self.put(source, from, false);
            }
            self.try_helper(
                Helper::SetElement,
                &[location, index, source, Value::Constant(may_take.into())],
            );
            return self.checkpoint = None;
        }
        let ([elements, index], word) = (self.word_of_element(cell, index), self.read_word(from));
        if self.plain_arrays().is_none() {
            let old = self.emit(Op::Load, &[elements, index]);
            self.check_is_plain(old, Reason::Speculation(site));
        }
        self.check_is_plain(word, Reason::Plain);
        self.effect(Op::Store, &[elements, index, word]);
    }

    fn check_is_plain(&mut self, element: Value, reason: Reason) {
        self.guard(Test::LessOrEqual, [Value::Constant(LEAST_PLAIN), element], reason);
    }

    /// The reason to give if the current instruction's array has a long element, unless that is to be expected.
    fn plain_arrays(&self) -> Option<Reason> {
        self.usual_operands().filter(|_| !self.inputs.plan.stores_long)
    }

    /// Exits unless the index is in bounds. It is usual for all elements to be plain, and then that check covers it too.
    fn word_of_element(&mut self, cell: Cell, index: Operand) -> [Value; 2] {
        let index = match self.plain_arrays() {
            Some(reason) => self.checked_index(cell, index, CellField::PlainLength, reason),
            None => self.checked_index(cell, index, CellField::Length, Reason::Plain),
        };
        [self.describe(cell, CellField::Elements), index]
    }

    /// How helpers name an element.
    fn any_element(&mut self, cell: Cell, index: Operand) -> [Value; 2] {
        let index = self.checked_index(cell, index, CellField::Length, Reason::Plain);
        [self.describe(cell, CellField::Location), index]
    }

    fn checked_index(
        &mut self,
        cell: Cell,
        index: Operand,
        end: CellField,
        reason: Reason,
    ) -> Value {
        let (index, length) = (self.read_word(index), self.describe(cell, end));
        self.check_index([index, length], reason);
        index
    }

    fn describe(&mut self, cell: Cell, field: CellField) -> Value {
        self.emit(Op::Describe(field), &[self.view(cell), self.shapes])
    }
}
