//! Reading and writing variables and elements, wherever each is kept.

use imp_base::Operator;
use imp_bytecode::{Cell, Instruction, Operand, Slot, Value};
use imp_core::Span;
use imp_core::checked::{VarId, VariableKind};
use imp_core::spelling::Comparison;

use super::Home;
use super::routine::Generator;

impl Generator<'_, '_> {
    /// Finds a variable, or emits the fault for one that is undeclared.
    fn locate(&mut self, variable: VarId, span: Span) -> Location {
        match self.tables.homes[variable.index()] {
            Home::Private(slot) => Location::Slot(slot.expect("a local is bound before its uses")),
            Home::Shared(id) => Location::Cell(Cell::Variable(id)),
            Home::Captured => Location::Cell(Cell::Link(self.frame.link(variable))),
            Home::Undeclared => {
                let name = self.tables.text(self.tables.program[variable].name.clone());
                self.emit(Instruction::Undeclared { name }, span);
                Location::Nowhere
            }
        }
    }

    /// The cell of an array. Nothing runs after the fault for an undeclared one, so any cell will do.
    pub fn array(&mut self, array: VarId, span: Span) -> Cell {
        match self.locate(array, span) {
            Location::Cell(cell) => cell,
            Location::Slot(_) | Location::Nowhere => Cell::Link(self.frame.own_link(array)),
        }
    }

    /// Faults if a variable has no value. A `load` checks an outermost cell by itself.
    fn require(&mut self, variable: VarId, span: Span) {
        let known = &self.tables.program[variable];
        if !known.starts_unset() {
            return;
        }
        if let Some(flag) = self.tables.flag(variable) {
            self.load(flag, span);
            let (flag, zero) = (self.pop(), self.word(0));
            let is_set = self.jump_unless(flag, Comparison::Equal, zero, span);
            let name = self.tables.text(known.name.clone());
            self.emit(Instruction::Unset { name }, span);
            self.land(&is_set);
        } else if let (Home::Private(_), Some(variable)) =
            (self.tables.homes[variable.index()], self.tables.places[variable.index()])
        {
            self.emit(Instruction::Require { variable }, span);
        }
    }

    pub fn lookup(&mut self, variable: VarId, span: Span) {
        self.require(variable, span);
        self.load(variable, span);
    }

    fn load(&mut self, variable: VarId, span: Span) {
        match self.locate(variable, span) {
            Location::Slot(slot) => self.waiting.push(Value::Slot(slot)),
            Location::Cell(cell) => self.produce(span, |to| Instruction::Load { to, cell }),
            Location::Nowhere => self.wait_word(0),
        }
    }

    pub fn has_value(&mut self, variable: VarId, span: Span) {
        match (self.tables.flag(variable), self.tables.homes[variable.index()]) {
            (Some(flag), _) => self.load(flag, span),
            (None, Home::Shared(id)) => {
                self.produce(span, |to| Instruction::Has { to, cell: Cell::Variable(id) })
            }
            // The checker has put each variable that may lack a value in a cell.
            _ => self.wait_word(1),
        }
    }

    /// Makes the argument of a result parameter wait: if `with_flag` whether it has a value, and then
    /// that value or 0.
    pub fn copy_in(&mut self, argument: Option<VarId>, with_flag: bool, span: Span) {
        let program = self.tables.program;
        let Some(x) = argument.filter(|&x| program[x].kind != VariableKind::Undeclared) else {
            return (0..=u8::from(with_flag)).for_each(|_| self.wait_word(0));
        };
        match (self.tables.flag(x), self.tables.homes[x.index()]) {
            (Some(flag), _) => self.load(flag, span),
            (None, Home::Shared(variable)) if program[x].starts_unset() => {
                let cell = Cell::Variable(variable);
                self.produce(span, |to| Instruction::Has { to, cell });
                let (has_value, zero) = (self.waiting[self.waiting.len() - 1], self.word(0));
                let to = self.frame.temporary(self.waiting.len());
                self.emit(Instruction::Move { to, from: zero }, span);
                let lacks_value = self.jump_unless(has_value, Comparison::NotEqual, zero, span);
                self.emit(Instruction::Load { to, cell }, span);
                self.land(&lacks_value);
                return self.waiting.push(Value::Slot(to));
            }
            _ if with_flag => self.wait_word(1),
            _ => {}
        }
        self.load(x, span);
    }

    pub fn increment(&mut self, variable: VarId, span: Span) {
        self.require(variable, span);
        match self.locate(variable, span) {
            Location::Slot(to) => {
                self.copy_waiting(span);
                let (left, right) = (Value::Slot(to), self.word(1));
                self.emit(Instruction::Compute { operator: Operator::Add, to, left, right }, span);
                self.waiting.push(left);
            }
            Location::Cell(cell) => self.produce(span, |to| Instruction::Increment { to, cell }),
            Location::Nowhere => self.wait_word(0),
        }
    }

    /// Writes the last waiting value to `variable`, and gives where that value now is.
    pub fn write(&mut self, variable: VarId, span: Span) -> Value {
        let from = self.pop();
        let value = self.store(variable, from, span);
        if let Some(flag) = self.tables.flag(variable) {
            let set = self.word(1);
            self.store(flag, set, span);
        }
        value
    }

    fn store(&mut self, variable: VarId, from: Value, span: Span) -> Value {
        match self.locate(variable, span) {
            Location::Slot(to) => {
                self.copy_waiting(span);
                self.put(to, from, span);
                return Value::Slot(to);
            }
            Location::Cell(cell) => self.emit(Instruction::Store { cell, from }, span),
            Location::Nowhere => {}
        }
        from
    }

    pub fn bind(&mut self, variable: VarId, span: Span) {
        let from = self.pop();
        self.make_local(variable, from, span);
        if let Some(flag) = self.tables.flag(variable) {
            let unset = self.word(0);
            self.make_local(flag, unset, span);
        }
    }

    /// Frees an array whose scope ends. After a jump, its next declaration or the return does that.
    pub fn release(&mut self, variable: VarId, span: Span) {
        if self.tables.program[variable].sort.is_array() {
            let nothing = self.word(0);
            self.make_local(variable, nothing, span);
        }
    }

    pub fn make_local(&mut self, variable: VarId, from: Value, span: Span) {
        if let Home::Private(slot) = &mut self.tables.homes[variable.index()] {
            let to = *slot.insert(self.frame.new_slot());
            self.put(to, from, span);
        } else {
            let link = self.frame.own_link(variable);
            self.emit(Instruction::Fresh { link, from }, span);
        }
    }

    /// Moves a value that was just popped. If the last instruction made it, that writes `to` itself.
    fn put(&mut self, to: Slot, from: Value, span: Span) {
        if let Value::Slot(made) = from
            && self.frame.is_temporary(made, self.waiting.len())
            && self.label != self.routine.code.len()
            && let Some(last) = self.routine.code.last_mut()
            && last.written() == Some(made)
            && self.tables.unordered.may_fuse_write(*last, self.tables.may_be_stopped)
        {
            last.for_each_operand(|operand| {
                if let Operand::Slot(slot) = operand {
                    *slot = to;
                }
            });
        } else {
            self.emit(Instruction::Move { to, from }, span);
        }
    }
}

enum Location {
    Slot(Slot),
    Cell(Cell),
    Nowhere,
}
