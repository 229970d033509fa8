//! The stepper's part in a call and a return.

use imp_base::stop::{Fault, Limit, Stop};
use imp_bytecode::{Instruction, RoutineId, Slot, Value, linkage};
use imp_integers::View;

use crate::{Integer, Kind, Location, Stepper, Store, Thread};

/// Calls and returns do not tell the store which slots they write, as those are another routine's.
impl<'s, S: Store> Stepper<'s, S> {
    /// Goes past the `loop` or the `call` that the thread stands at.
    #[inline]
    pub fn enter(&mut self) -> Result<(), Stop> {
        if let Instruction::Call { procedure } = self.code()[self.thread.pc] {
            return self.call(procedure);
        }
        self.thread.pc += 1;
        Ok(())
    }

    #[inline]
    fn code(&self) -> &'s [Instruction] {
        &self.module.routines[self.thread.routine.index()].code
    }

    fn call(&mut self, id: RoutineId) -> Result<(), Stop> {
        let [caller, callee] =
            [self.thread.routine, id].map(|routine| &self.module.routines[routine.index()]);
        if self.thread.callers.len() >= self.options.max_depth {
            return Err(Stop::TooDeep(callee.name().into()));
        }
        let operands = &caller.code[self.thread.pc + 1..];
        let values = linkage::arguments(operands).take(callee.given_slots());
        let bytes = Thread::<S::Link>::frame_bytes(callee) + self.bytes_of_copies(values.clone());
        self.arithmetic.calculator.budget().check(bytes)?;
        let (callers_slots, links) = (self.thread.slots.base, self.thread.links.all.len());
        for cell in linkage::lent(&operands[callee.given_slots()..]) {
            let link = self.store.location(cell, &self.thread.links);
            self.thread.links.all.push(link);
        }
        let first_argument = self.thread.pc + 1;
        self.thread.pc += 1 + callee.given_slots() + self.thread.links.all.len() - links;
        let end = links + callee.links as usize;
        self.thread.links.all.resize_with(end, || self.store.allocate(Location::local()));

        self.thread.push_frame(caller, id, callee, links, S::frame_size);
        let (outer, inner) = self.thread.slots.all.split_at_mut(self.thread.slots.base);
        for ((to, value), at) in inner.iter_mut().zip(values).zip(first_argument..) {
            let may_take = |slot| self.store.may_take(at, slot, false);
            pass(to, value, &mut outer[callers_slots..], self.constants, may_take);
        }
        Ok(())
    }

    #[inline(never)]
    pub(crate) fn return_values(&mut self, count: usize) -> Result<(), Limit> {
        let values = linkage::arguments(&self.code()[self.thread.pc - count..]);
        if let bytes @ 1.. = self.bytes_of_copies(values.clone()) {
            self.arithmetic.calculator.budget().check(bytes)?;
        }
        let base = self.thread.slots.base;
        let slots = self.module.routines[self.thread.routine.index()].slots as usize;
        self.thread.pop_frame();
        let receivers = linkage::receivers(&self.code()[self.thread.pc..]);
        let (outer, inner) = self.thread.slots.all.split_at_mut(base);
        for (slot, value) in receivers.zip(values) {
            let to = &mut outer[self.thread.slots.base + slot.index()];
            pass(to, value, inner, self.constants, |_| count == 1);
            self.thread.pc += 1;
        }
        inner[..slots].iter_mut().zip(base..).for_each(|(slot, rank)| slot.retire(rank));
        Ok(())
    }

    #[inline]
    fn bytes_of_copies(&self, values: impl Iterator<Item = Value>) -> usize {
        let of_copy = |value| {
            if let View::Big(big) = self.view(value) { size_of_val(big.limbs()) } else { 0 }
        };
        values.map(of_copy).sum()
    }

    /// The fault of a `receive` that its call has given no value.
    #[cold]
    pub(crate) fn no_return(&self) -> Fault {
        let callee = linkage::last_callee(&self.code()[..self.thread.pc]);
        Fault::NoReturn(
            callee.map_or("", |callee| self.module.routines[callee.index()].name()).into(),
        )
    }
}

/// Hands `value`, which is among `slots` or `constants`, to a slot of another frame.
#[inline]
fn pass(
    to: &mut Integer,
    value: Value,
    slots: &mut [Integer],
    constants: &[Integer],
    may_take: impl FnOnce(Slot) -> bool,
) {
    match value {
        Value::Slot(slot) => {
            let source = &mut slots[slot.index()];
            to.hand_over(source, source.kind == Kind::Big && may_take(slot));
        }
        Value::Constant(index) => to.set(constants[index as usize].view()),
    }
}
