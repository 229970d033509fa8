//! The meaning of each instruction, for any operands and over any store. A run and a search both
//! step with it. The fast tiers handle only the cases that cannot fault.

use std::ops::DerefMut;

use imp_base::stop::{Fault, Limit, Stop};
use imp_base::{Array, BigInt, Operator, RunOptions};
use imp_bytecode::{
    Cell, Instruction, Module, Routine, RoutineId, Slot, Target, Value, VariableId,
};
use imp_integers::View;

use crate::arithmetic::{self, Arithmetic, Source};
use crate::{Integer, Kind, Location, Thread};

/// All that lies outside a thread: the locations, the input and the output.
pub trait Store {
    /// How a thread points at a location.
    type Link: Clone;

    fn location(&mut self, cell: Cell, links: &[Self::Link]) -> Self::Link;
    fn open<'s>(&'s mut self, link: &'s Self::Link) -> impl DerefMut<Target = Location>;
    fn allocate(&mut self, location: Location) -> Self::Link;
    fn read(&mut self) -> Result<Integer, Stop>;
    /// A value from `low` to `high`, where there is one.
    fn draw(&mut self, low: &BigInt, high: &BigInt) -> Result<BigInt, Stop>;
    fn arbitrary(&mut self) -> Result<BigInt, Stop>;
    /// Writes `text` and `end` as one item.
    fn print(&mut self, text: &str, end: &str) -> Result<(), Stop>;

    /// How many slots a frame of `routine` takes.
    fn frame_size(routine: &Routine) -> u32 {
        routine.slots
    }

    /// Hands on the output so far, before work that may take long.
    fn flush(&mut self) -> Result<(), Stop> {
        Ok(())
    }

    /// Whether the instruction at `pc` may take the buffer of `source`, which nothing will see again.
    /// `has_room` says whether any integer could still be copied.
    fn may_take(&self, _pc: usize, _source: Slot, _has_room: bool) -> bool {
        false
    }

    /// Is told that the instruction at `pc` has changed the kind of `slot`, or left it big.
    fn note_kind(&mut self, _pc: usize, _slot: Slot, _before: Kind, _after: &Integer) {}
}

/// An instruction that is the scheduler's to carry out. The thread stays at it.
pub enum Pause {
    /// A loop or a call, which [`Stepper::enter`] makes once it is paid for.
    Fuel,
    Spawn(Slot, RoutineId),
    Join(BigInt),
    JoinAll,
    Start(RoutineId),
    Collect,
    Choose(Target),
    Lock,
    Unlock,
    Guard,
    Block(Target),
    /// The right operand starts here, and may interleave with the left.
    Fork(Target),
    LeftOperandDone,
    RightOperandDone,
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

/// A thread with all that it can touch.
pub struct Stepper<'s, S: Store> {
    pub module: &'s Module,
    pub options: &'s RunOptions,
    pub constants: &'s [Integer],
    pub arithmetic: &'s mut Arithmetic,
    pub store: S,
    pub thread: &'s mut Thread<S::Link>,
}

impl<S: Store> Stepper<'_, S> {
    /// Carries out `instruction`, which the thread stands at. A fault changes nothing.
    #[inline(always)]
    pub fn step(&mut self, instruction: &Instruction) -> Result<(), Pause> {
        let mut next = self.thread.pc + 1;
        match *instruction {
            Instruction::Move { to, from } => self.copy(to, from)?,
            Instruction::Compute { operator, to, left, right } => {
                self.compute(operator, to, left, right)?
            }
            Instruction::Fits { bits } if u64::from(bits) <= self.arithmetic.max_bits => {}
            Instruction::Fits { .. } => return Err(Limit::IntTooLarge.into()),
            Instruction::Require { variable } => {
                let slot = self.module.variables[variable.index()].slot;
                if slot.is_some_and(|slot| self.thread.slots[slot.index()].kind == Kind::Unset) {
                    return Err(unset(self.module, variable));
                }
            }

            Instruction::Jump { target } => next = target.index(),
            Instruction::Branch { test, left, right, target } => {
                let ordering = match (self.view(left), self.view(right)) {
                    (View::Word(left), View::Word(right)) => left.cmp(&right),
                    (left, right) => left.compare(right),
                };
                if test.holds(ordering) {
                    next = target.index();
                }
            }
            Instruction::Loop | Instruction::Call { .. } => return Err(Pause::Fuel),

            Instruction::Read { to } => self.read(to)?,
            Instruction::Print { value } => self.print(value, "")?,
            Instruction::PrintLine { value } => self.print(value, "\n")?,
            Instruction::PrintText { text } => {
                self.arithmetic.interrupt.check()?;
                self.store.print(&self.module.texts[text.index()], "")?;
            }

            Instruction::Exit => return Err(Pause::Exit),
            Instruction::Stop => return Err(Pause::Finish(None)),
            Instruction::Result { value } => {
                return Err(Pause::Finish(Some(self.view(value).to_bigint())));
            }
            Instruction::Fail => return Err(Fault::Assertion.into()),
            Instruction::Dismiss => return Err(Fault::Assumption.into()),
            Instruction::Misfit => return Err(Stop::WrongLength.into()),
            Instruction::Undeclared { name } => {
                return Err(Fault::Undeclared(self.module.texts[name.index()].clone()).into());
            }

            Instruction::Load { to, cell } => self.load(to, cell)?,
            Instruction::Has { to, cell } => {
                let link = self.store.location(cell, &self.thread.links);
                let has_value = self.store.open(&link).value.kind != Kind::Unset;
                self.set_word(to, has_value.into());
            }
            Instruction::Store { cell, from } => self.store(cell, from)?,
            Instruction::Increment { to, cell } => {
                self.increment(cell).and_then(|()| self.load(to, cell))?
            }
            Instruction::Fresh { link, from } => {
                self.thread.links[link.index()] = self.allocate(from)?
            }
            Instruction::Spawn { to, routine } => return Err(Pause::Spawn(to, routine)),
            Instruction::Join { thread } => return Err(Pause::Join(self.view(thread).to_bigint())),
            Instruction::JoinAll => return Err(Pause::JoinAll),

            Instruction::Argument { .. } | Instruction::Lend { .. } => {}
            Instruction::Receive { .. } => return Err(self.no_return().into()),
            Instruction::Return { count } => {
                self.return_values(count as usize)?;
                return Ok(());
            }
            Instruction::Unset { name } => {
                return Err(Fault::UnsetOwn(self.module.texts[name.index()].clone()).into());
            }

            Instruction::GetElement { to, cell, index } => self.get_element(to, cell, index)?,
            Instruction::SetElement { cell, index, from } => self.set_element(cell, index, from)?,
            Instruction::Length { to, cell } => {
                let link = self.store.location(cell, &self.thread.links);
                let length = self.store.open(&link).array.words().len();
                self.set_word(to, length as i64);
            }
            Instruction::Allocate { cell, length } => self.make_array(cell, length)?,
            Instruction::Given { variable, target } => {
                let name = &self.module.variables[variable.index()].name;
                if self.options.gives(name) {
                    next = target.index();
                }
            }

            Instruction::Choose { target } => return Err(Pause::Choose(target)),
            Instruction::Lock => return Err(Pause::Lock),
            Instruction::Unlock => return Err(Pause::Unlock),
            Instruction::Guard => return Err(Pause::Guard),
            Instruction::Block { target } => return Err(Pause::Block(target)),
            Instruction::Start { routine } => return Err(Pause::Start(routine)),
            Instruction::Collect => return Err(Pause::Collect),

            Instruction::Draw { to, low, high } => self.draw(to, low, high)?,
            Instruction::Havoc { to } => {
                let value = self.store.arbitrary()?;
                self.set(to, Integer::from_bigint(&value));
            }
            Instruction::Empty => return Err(Fault::EmptyRange.into()),
            Instruction::Abort => return Err(Fault::Aborted.into()),

            Instruction::Fork { right } => return Err(Pause::Fork(right)),
            Instruction::EndLeft => return Err(Pause::LeftOperandDone),
            Instruction::Meet => return Err(Pause::RightOperandDone),
        }
        self.thread.pc = next;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn view(&self, value: Value) -> View<'_> {
        view(&self.thread.slots, self.constants, value)
    }

    /// Gives the slot `to` a word.
    #[inline(always)]
    pub fn set_word(&mut self, to: Slot, word: i64) {
        let before = self.thread.slots[to.index()].kind;
        self.thread.slots[to.index()].set_word(word);
        self.wrote(to, before);
    }

    /// Every write to a slot, but for those of calls and returns, ends here, so that a profile sees it.
    #[inline(always)]
    fn wrote(&mut self, to: Slot, before: Kind) {
        let after = &self.thread.slots[to.index()];
        if before == Kind::Unset || after.kind == Kind::Big {
            self.store.note_kind(self.thread.pc, to, before, after);
        }
    }

    #[inline]
    fn copy(&mut self, to: Slot, from: Value) -> Result<(), Limit> {
        let before = self.thread.slots[to.index()].kind;
        match (self.view(from), from) {
            (View::Word(word), _) => self.thread.slots[to.index()].set_word(word),
            (View::Big(_), Value::Slot(source)) if source != to => {
                let may_take =
                    self.store.may_take(self.thread.pc, source, self.arithmetic.has_room());
                let both = self.thread.slots.get_disjoint_mut([to.index(), source.index()]);
                let [to, source] = both.expect("the slots differ");
                to.move_from(source, may_take, self.arithmetic.calculator.budget())?;
            }
            _ => {
                if let (to, [Source::Other(value)]) =
                    split(&mut self.thread.slots, self.constants, to, [from])
                {
                    to.assign(value, self.arithmetic.calculator.budget())?;
                }
            }
        }
        self.wrote(to, before);
        Ok(())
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
            && let Some(result) = self.arithmetic.on_words(operator, left, right)
        {
            self.set_word(to, result);
            return Ok(());
        }
        let (slot, [left, right]) =
            split(&mut self.thread.slots, self.constants, to, [left, right]);
        let before = slot.kind;
        self.arithmetic.compute(operator, slot, left, right).map_err(arithmetic::stop)?;
        self.wrote(to, before);
        Ok(())
    }

    #[inline(never)]
    fn read(&mut self, to: Slot) -> Result<(), Stop> {
        self.arithmetic.calculator.budget().check(0)?;
        let value = self.store.read()?;
        if self.module.naturals && value.view().compare(View::Word(0)).is_lt() {
            return Err(Fault::NegativeInput.into());
        }
        self.set(to, value);
        Ok(())
    }

    #[inline(never)]
    fn draw(&mut self, to: Slot, low: Value, high: Value) -> Result<(), Stop> {
        self.arithmetic.calculator.budget().check(0)?;
        let (low, high) = (self.view(low).to_bigint(), self.view(high).to_bigint());
        let value = if high < low { low } else { self.store.draw(&low, &high)? };
        self.set(to, Integer::from_bigint(&value));
        Ok(())
    }

    fn set(&mut self, to: Slot, value: Integer) {
        let before = std::mem::replace(&mut self.thread.slots[to.index()], value).kind;
        self.wrote(to, before);
    }

    #[inline(never)]
    fn get_element(&mut self, to: Slot, cell: Cell, index: Value) -> Result<(), Stop> {
        let link = self.store.location(cell, &self.thread.links);
        let index = view(&self.thread.slots, self.constants, index);
        let (mut location, budget) = (self.store.open(&link), self.arithmetic.calculator.budget());
        let position = location.array.position(index)?;
        let slot = &mut self.thread.slots[to.index()];
        let before = slot.kind;
        match location.array.find(position) {
            Ok(element) => slot.move_from(element, false, budget)?,
            Err(word) => slot.set_word(word),
        }
        drop(location);
        self.wrote(to, before);
        Ok(())
    }

    #[inline(never)]
    fn set_element(&mut self, cell: Cell, index: Value, from: Value) -> Result<(), Stop> {
        let link = self.store.location(cell, &self.thread.links);
        let (may_take, budget) = (self.is_last_read(from), self.arithmetic.calculator.budget());
        let array = &mut self.store.open(&link).array;
        let position = array.position(view(&self.thread.slots, self.constants, index))?;
        let source = match from {
            Value::Slot(slot) => &mut self.thread.slots[slot.index()],
            Value::Constant(index) => &mut self.constants[index as usize].clone(),
        };
        Ok(array.set(position, source, may_take, budget)?)
    }

    /// Whether `value` is big, and nothing reads it after the current instruction.
    #[inline]
    fn is_last_read(&self, value: Value) -> bool {
        let Value::Slot(slot) = value else { return false };
        self.thread.slots[slot.index()].kind == Kind::Big
            && self.store.may_take(self.thread.pc, slot, false)
    }

    #[inline(never)]
    fn make_array(&mut self, cell: Cell, length: Value) -> Result<(), Stop> {
        self.arithmetic.interrupt.check()?;
        let length = Array::length_of(&self.view(length).to_bigint())?;
        let link = self.store.location(cell, &self.thread.links);
        Ok(self.store.open(&link).allocate(length, self.arithmetic.calculator.budget())?)
    }

    #[inline(never)]
    fn print(&mut self, value: Value, end: &str) -> Result<(), Stop> {
        match view(&self.thread.slots, self.constants, value) {
            View::Word(word) => self.store.print(itoa::Buffer::new().format(word), end),
            View::Big(big) => {
                if big.is_slow_to_print() {
                    self.store.flush()?;
                }
                let digits = big.to_decimal(&self.arithmetic.interrupt)?;
                self.store.print(&digits, end)
            }
        }
    }

    #[inline(never)]
    fn load(&mut self, to: Slot, cell: Cell) -> Result<(), Pause> {
        let link = self.store.location(cell, &self.thread.links);
        let (mut location, slot) = (self.store.open(&link), &mut self.thread.slots[to.index()]);
        if let (Kind::Unset, Cell::Variable(variable)) = (location.value.kind, cell) {
            return Err(unset(self.module, variable));
        }
        let before = slot.kind;
        slot.move_from(&mut location.value, false, self.arithmetic.calculator.budget())?;
        drop(location);
        self.wrote(to, before);
        Ok(())
    }

    #[inline(never)]
    fn store(&mut self, cell: Cell, from: Value) -> Result<(), Limit> {
        let link = self.store.location(cell, &self.thread.links);
        let (may_take, budget) = (self.is_last_read(from), self.arithmetic.calculator.budget());
        let value = &mut self.store.open(&link).value;
        match from {
            Value::Slot(slot) => {
                value.move_from(&mut self.thread.slots[slot.index()], may_take, budget)
            }
            Value::Constant(index) => value.assign(self.constants[index as usize].view(), budget),
        }
    }

    /// Leaves a cell without a value alone, for the load that follows to report.
    #[inline(never)]
    fn increment(&mut self, cell: Cell) -> Result<(), Pause> {
        let link = self.store.location(cell, &self.thread.links);
        let (value, one) = (&mut self.store.open(&link).value, Source::Other(View::Word(1)));
        if value.kind == Kind::Big {
            // The load that follows must not run out of memory once the cell has changed.
            self.arithmetic.calculator.budget().check(4 * size_of_val(value.big.limbs()))?;
        }
        if value.kind != Kind::Unset {
            let added = self.arithmetic.compute(Operator::Add, value, Source::Destination, one);
            added.map_err(arithmetic::stop)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn allocate(&mut self, from: Value) -> Result<S::Link, Limit> {
        let mut location = Location::local();
        location.value.assign(self.view(from), self.arithmetic.calculator.budget())?;
        Ok(self.store.allocate(location))
    }
}

#[cold]
fn unset(module: &Module, variable: VariableId) -> Pause {
    Fault::UnsetVariable(module.variables[variable.index()].name.clone()).into()
}

#[inline(always)]
pub(crate) fn view<'v>(slots: &'v [Integer], constants: &'v [Integer], value: Value) -> View<'v> {
    match value {
        Value::Slot(slot) => slots[slot.index()].view(),
        Value::Constant(index) => constants[index as usize].view(),
    }
}

/// The slot `to`, and `values`, of which some may be that slot.
#[inline(always)]
fn split<'v, const N: usize>(
    slots: &'v mut [Integer],
    constants: &'v [Integer],
    to: Slot,
    values: [Value; N],
) -> (&'v mut Integer, [Source<'v>; N]) {
    let (below, rest) = slots.split_at_mut(to.index());
    let (destination, above) = rest.split_first_mut().expect("the verifier bounds the slots");
    let (below, above) = (&*below, &*above);
    let source = |value| match value {
        Value::Slot(slot) if slot == to => Source::Destination,
        Value::Slot(slot) if slot > to => {
            Source::Other(above[slot.index() - to.index() - 1].view())
        }
        value => Source::Other(view(below, constants, value)),
    };
    (destination, values.map(source))
}
