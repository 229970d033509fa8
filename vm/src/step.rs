//! The meaning of each instruction, for any operands. The fast tiers handle only the cases that
//! need no explanation, and leave every other to this.

use std::cell::RefCell;
use std::mem::swap;
use std::rc::Rc;

use imp_runtime::bytecode::{Cell, Instruction, RoutineId, Slot, Value, VariableId};
use imp_runtime::int::{ArithmeticError, Operator, View};
use imp_runtime::stop::{Fault, Limit, Stop};
use imp_runtime::{BigInt, word};

use crate::integer::{Integer, Kind};
use crate::machine::{Machine, Thread};
use crate::profile::Profile;

/// A thread that is running, with all that it can touch.
pub(crate) struct Activation<'r, 'a, 'c> {
    pub machine: &'r mut Machine<'a, 'c>,
    pub profile: &'r mut Profile<'a>,
    pub thread: &'r mut Thread,
}

/// An instruction that is the scheduler's to carry out. The thread stays at it.
pub(crate) enum Pause {
    Loop,
    Spawn(Slot, RoutineId),
    Join(BigInt),
    JoinAll,
    Exit,
    Finish(Option<BigInt>),
    Stop(Box<Stop>),
}

impl<S: Into<Stop>> From<S> for Pause {
    #[cold]
    fn from(stop: S) -> Self {
        Self::Stop(Box::new(stop.into()))
    }
}

impl Activation<'_, '_, '_> {
    /// Carries out the thread's next instruction.
    #[inline]
    pub fn step(&mut self) -> Result<(), Pause> {
        let instruction = &self.profile.code[self.thread.pc];
        match *instruction {
            Instruction::Move { to, from } => self.copy(to, from),
            Instruction::Compute { operator, to, left, right } => {
                self.compute(operator, to, left, right)?
            }
            Instruction::Branch { test, left, right, target } => {
                let ordering = match (self.view(left), self.view(right)) {
                    (View::Word(left), View::Word(right)) => left.cmp(&right),
                    (left, right) => left.compare(right),
                };
                if test.holds(ordering) {
                    self.thread.pc = target.index();
                    return Ok(());
                }
            }
            Instruction::Jump { target } => {
                self.thread.pc = target.index();
                return Ok(());
            }
            Instruction::Loop => return Err(Pause::Loop),
            _ => self.perform(instruction)?,
        }
        self.thread.pc += 1;
        Ok(())
    }

    fn perform(&mut self, instruction: &Instruction) -> Result<(), Pause> {
        let module = self.machine.module;
        match *instruction {
            Instruction::Fits { bits } if u64::from(bits) > self.machine.options.max_int_bits => {
                return Err(Limit::IntTooLarge.into());
            }
            Instruction::Fits { .. } => {}
            // Strands run in order are left to right.
            Instruction::Fork { .. } | Instruction::Await | Instruction::Meet => {}
            Instruction::Require { variable } => {
                let slot = module.variables[variable.index()].slot;
                if slot.is_some_and(|slot| self.thread.slots[slot.index()].kind == Kind::Unset) {
                    return Err(self.unset(variable));
                }
            }
            Instruction::Read { to } => {
                let value = self.machine.console.read_int(self.machine.options)?;
                self.write(to, |slot| *slot = Integer::from_bigint(&value));
            }
            Instruction::Print { value } => self.print(value)?,
            Instruction::PrintLine { value } => {
                self.print(value)?;
                self.machine.console.write_text("\n")?;
            }
            Instruction::PrintText { text } => {
                self.machine.options.interrupt.check()?;
                self.machine.console.write_text(&module.texts[text.index()])?;
            }
            Instruction::Load { to, cell } => self.load(to, cell)?,
            Instruction::Store { cell, from } => {
                let value = view(&self.thread.slots, &self.machine.constants, from);
                match cell {
                    Cell::Variable(variable) => self.machine.shared[variable.index()].assign(value),
                    Cell::Link(link) => self.thread.links[link.index()].borrow_mut().assign(value),
                }
            }
            Instruction::Increment { to, cell } => {
                self.increment(cell)?;
                self.load(to, cell)?;
            }
            Instruction::Fresh { link, from } => {
                let mut value = Integer::default();
                value.assign(self.view(from));
                self.thread.links[link.index()] = Rc::new(RefCell::new(value));
            }
            Instruction::Spawn { to, routine } => return Err(Pause::Spawn(to, routine)),
            Instruction::Join { thread } => return Err(Pause::Join(self.view(thread).to_bigint())),
            Instruction::JoinAll => return Err(Pause::JoinAll),
            Instruction::Exit => return Err(Pause::Exit),
            Instruction::Stop => return Err(Pause::Finish(None)),
            Instruction::Result { value } => {
                return Err(Pause::Finish(Some(self.view(value).to_bigint())));
            }
            Instruction::Fail => return Err(Fault::Assertion.into()),
            Instruction::Undeclared { name } => {
                return Err(Fault::Undeclared(module.texts[name.index()].clone()).into());
            }
            _ => unreachable!("`step` handles the rest, and the verifier admits no others"),
        }
        Ok(())
    }

    #[inline]
    fn view(&self, value: Value) -> View<'_> {
        view(&self.thread.slots, &self.machine.constants, value)
    }

    /// Every write to a slot goes through here, so that the profile sees it.
    #[inline(always)]
    pub fn write(&mut self, to: Slot, change: impl FnOnce(&mut Integer)) {
        let slot = &mut self.thread.slots[to.index()];
        self.profile.epoch += u64::from(slot.kind == Kind::Unset);
        change(slot);
        if slot.kind == Kind::Big {
            self.profile.note_big(self.thread.pc, to);
        }
    }

    /// Gives `to` the value in the scratch buffer, which gets the slot's old buffer in return.
    #[inline]
    fn write_scratch(&mut self, to: Slot) {
        if let Some(word) = self.machine.scratch.to_word() {
            return self.write(to, |slot| slot.set_word(word));
        }
        self.thread.slots[to.index()].big.swap(&mut self.machine.scratch);
        self.write(to, |slot| slot.kind = Kind::Big);
    }

    #[inline]
    fn copy(&mut self, to: Slot, from: Value) {
        match (view(&self.thread.slots, &self.machine.constants, from), from) {
            (View::Word(word), _) => return self.write(to, |slot| slot.set_word(word)),
            (_, Value::Slot(source)) if source == to => return,
            (_, Value::Slot(source)) if self.is_about_to_die(source) => {
                let [to, source] = both(&mut self.thread.slots, to, source);
                to.big.swap(&mut source.big);
            }
            _ => {
                let (slot, value) =
                    beside(&mut self.thread.slots, &self.machine.constants, to, from);
                slot.big.assign(value);
            }
        }
        self.write(to, |slot| slot.kind = Kind::Big);
    }

    /// Whether nothing can see `source` after the current move, as in `a := b; b := t`.
    fn is_about_to_die(&self, source: Slot) -> bool {
        let pc = self.thread.pc;
        self.profile.liveness().is_last_read(pc, 0)
            || matches!(self.profile.code[pc + 1], Instruction::Move { to, from } if to == source && from != Value::Slot(source))
    }

    #[inline]
    fn compute(
        &mut self,
        operator: Operator,
        to: Slot,
        left: Value,
        right: Value,
    ) -> Result<(), Pause> {
        if let (View::Word(left), View::Word(right)) = (self.view(left), self.view(right))
            && let Some(result) = word::compute(operator, self.machine.module.division, left, right)
            && result.unsigned_abs() <= self.machine.max_magnitude
        {
            self.write(to, |slot| slot.set_word(result));
            return Ok(());
        }
        let (a, b) = (self.view(left), self.view(right));
        if let Some(result) = self.machine.calculator.compute_double(operator, a, b) {
            self.write(to, |slot| slot.set_double(result));
            return Ok(());
        }
        self.compute_big(operator, to, left, right).map_err(arithmetic_stop)
    }

    fn compute_big(
        &mut self,
        operator: Operator,
        to: Slot,
        mut left: Value,
        mut right: Value,
    ) -> Result<(), ArithmeticError> {
        if right == Value::Slot(to) && matches!(operator, Operator::Add | Operator::Multiply) {
            swap(&mut left, &mut right);
        }
        let Machine { calculator, constants, scratch, .. } = &mut *self.machine;
        let slots = &mut self.thread.slots;
        if left == Value::Slot(to) && right != left && slots[to.index()].kind == Kind::Big {
            let (target, right) = beside(slots, constants, to, right);
            calculator.update(operator, &mut target.big, right)?;
            self.write(to, Integer::settle);
        } else {
            let (left, right) = (view(slots, constants, left), view(slots, constants, right));
            calculator.compute(operator, left, right, scratch)?;
            self.write_scratch(to);
        }
        Ok(())
    }

    fn print(&mut self, value: Value) -> Result<(), Stop> {
        match view(&self.thread.slots, &self.machine.constants, value) {
            View::Word(word) => self.machine.console.write_word(word),
            big => {
                self.machine.options.interrupt.check()?;
                self.machine.console.write_int(&big.to_bigint())
            }
        }
    }

    fn load(&mut self, to: Slot, cell: Cell) -> Result<(), Pause> {
        let Machine { shared, scratch, .. } = &mut *self.machine;
        let mut fetch = |value: &Integer| {
            if value.kind == Kind::Big {
                scratch.assign(value.view());
            }
            value.as_word()
        };
        let word = match cell {
            Cell::Variable(variable) if shared[variable.index()].kind == Kind::Unset => {
                return Err(self.unset(variable));
            }
            Cell::Variable(variable) => fetch(&shared[variable.index()]),
            Cell::Link(link) => fetch(&self.thread.links[link.index()].borrow()),
        };
        match word {
            Some(word) => self.write(to, |slot| slot.set_word(word)),
            None => self.write_scratch(to),
        }
        Ok(())
    }

    /// Leaves a cell without a value alone, for the load that follows to report.
    fn increment(&mut self, cell: Cell) -> Result<(), Pause> {
        let Machine { calculator, shared, scratch, max_magnitude, .. } = &mut *self.machine;
        let mut add_one = |value: &mut Integer| {
            match value.as_word().and_then(|word| word.checked_add(1)) {
                Some(sum) if sum.unsigned_abs() <= *max_magnitude => value.word = sum,
                _ if value.kind == Kind::Unset => {}
                _ => {
                    calculator.compute(Operator::Add, value.view(), View::Word(1), scratch)?;
                    value.big.swap(scratch);
                    value.settle();
                }
            }
            Ok(())
        };
        match cell {
            Cell::Variable(variable) => add_one(&mut shared[variable.index()]),
            Cell::Link(link) => add_one(&mut self.thread.links[link.index()].borrow_mut()),
        }
        .map_err(arithmetic_stop)
    }

    fn unset(&self, variable: VariableId) -> Pause {
        Fault::UnsetVariable(self.machine.module.variables[variable.index()].name.clone()).into()
    }
}

#[inline]
fn view<'v>(slots: &'v [Integer], constants: &'v [Integer], value: Value) -> View<'v> {
    match value {
        Value::Slot(slot) => slots[slot.index()].view(),
        Value::Constant(index) => constants[index as usize].view(),
    }
}

/// The slot `to`, and a `value` that is not that slot.
#[inline]
fn beside<'v>(
    slots: &'v mut [Integer],
    constants: &'v [Integer],
    to: Slot,
    value: Value,
) -> (&'v mut Integer, View<'v>) {
    match value {
        Value::Slot(source) => {
            let [to, source] = both(slots, to, source);
            (to, source.view())
        }
        Value::Constant(index) => (&mut slots[to.index()], constants[index as usize].view()),
    }
}

#[inline]
fn both(slots: &mut [Integer], a: Slot, b: Slot) -> [&mut Integer; 2] {
    slots.get_disjoint_mut([a.index(), b.index()]).expect("the slots differ")
}

fn arithmetic_stop(error: ArithmeticError) -> Pause {
    match error {
        ArithmeticError::DivisionByZero => Fault::DivisionByZero.into(),
        ArithmeticError::Limit(limit) => limit.into(),
    }
}
