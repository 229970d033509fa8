//! The stepper's part in a call and a return.

use imp_base::stop::{Fault, Limit, Stop};
use imp_bytecode::{Instruction, RoutineId, Value, linkage};
use smallvec::SmallVec;

use crate::{Integer, Location, Stepper, Store, Thread};

/// Neither tells the store of the slots that it writes, as they are another routine's.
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
            [self.thread.routine, id].map(|it| &self.module.routines[it.index()]);
        if self.thread.callers.len() >= self.options.max_depth {
            return Err(Stop::TooDeep(callee.name().into()));
        }
        self.arithmetic.calculator.budget().check(Thread::<S::Link>::frame_bytes(callee))?;
        let operands = &caller.code[self.thread.pc + 1..];
        let values = self.copies(linkage::arguments(operands).take(callee.given_slots()))?;
        let mut links: SmallVec<[_; 4]> = linkage::lent(&operands[values.len()..])
            .map(|cell| self.store.location(cell, &self.thread.links))
            .collect();
        self.thread.pc += 1 + values.len() + links.len();
        links.resize_with(callee.links as usize, || self.store.allocate(Location::local()));

        self.thread.push_frame(caller, id, callee, S::frame_size);
        self.thread.links.all.extend(links);
        self.thread.slots.iter_mut().zip(values).for_each(|(slot, value)| *slot = value);
        Ok(())
    }

    #[inline(never)]
    pub(crate) fn return_values(&mut self, count: usize) -> Result<(), Limit> {
        let values = self.copies(linkage::arguments(&self.code()[self.thread.pc - count..]))?;
        let slots = self.module.routines[self.thread.routine.index()].slots as usize;
        self.thread.slots[..slots].fill_with(Integer::default);
        self.thread.pop_frame();
        for (slot, value) in linkage::receivers(&self.code()[self.thread.pc..]).zip(values) {
            self.thread.slots[slot.index()] = value;
            self.thread.pc += 1;
        }
        Ok(())
    }

    fn copies(&self, values: impl Iterator<Item = Value>) -> Result<SmallVec<[Integer; 4]>, Limit> {
        values
            .map(|value| {
                let mut copy = Integer::default();
                copy.assign(self.view(value), self.arithmetic.calculator.budget()).map(|()| copy)
            })
            .collect()
    }

    /// The fault of a `receive` that its call has given no value.
    #[cold]
    pub(crate) fn no_return(&self) -> Fault {
        let callee = self.code()[..self.thread.pc].iter().rev().find_map(|it| {
            if let Instruction::Call { procedure } = it { Some(procedure) } else { None }
        });
        Fault::NoReturn(callee.map_or("", |it| self.module.routines[it.index()].name()).into())
    }
}
