//! The stepper over the store of a run.

use std::cell::RefCell;
use std::ops::DerefMut;
use std::rc::Rc;

use imp_base::stop::Stop;
use imp_base::{BigInt, Chance, Console, RunOptions};
use imp_bytecode::{Cell, Slot};

use crate::{Integer, Kind, Location, Machine, Pause, Profile, Shared, Stepper, Store, Thread};

/// A thread that is running, with all that it can touch.
pub struct Activation<'r, 'a, 'c> {
    pub machine: &'r mut Machine<'a, 'c>,
    pub profile: &'r mut Profile<'a>,
    pub thread: &'r mut Thread<Shared>,
}

impl<'a, 'c> Activation<'_, 'a, 'c> {
    /// Carries out the thread's next instruction.
    #[inline]
    pub fn step(&mut self) -> Result<(), Pause> {
        let instruction = &self.profile.code[self.thread.pc];
        self.stepper().step(instruction)
    }

    #[inline(always)]
    pub(crate) fn stepper(&mut self) -> Stepper<'_, RunStore<'_, 'a, 'c>> {
        let Machine {
            module, options, console, constants, shared, arithmetic, unread, chance, ..
        } = &mut *self.machine;
        let store = RunStore { shared, console, unread, chance, options, profile: self.profile };
        Stepper { module, options, constants, arithmetic, store, thread: self.thread }
    }
}

pub(crate) struct RunStore<'s, 'a, 'c> {
    shared: &'s [Shared],
    console: &'s mut Console<'c>,
    unread: &'s mut Option<Integer>,
    chance: &'s mut Chance,
    options: &'s RunOptions,
    profile: &'s mut Profile<'a>,
}

impl Store for RunStore<'_, '_, '_> {
    type Link = Shared;

    #[inline]
    fn location(&mut self, cell: Cell, links: &[Shared]) -> Shared {
        Rc::clone(match cell {
            Cell::Variable(variable) => &self.shared[variable.index()],
            Cell::Link(link) => &links[link.index()],
        })
    }

    #[inline]
    fn open<'s>(&'s mut self, link: &'s Shared) -> impl DerefMut<Target = Location> {
        link.borrow_mut()
    }

    fn allocate(&mut self, location: Location) -> Shared {
        Rc::new(RefCell::new(location))
    }

    fn read(&mut self) -> Result<Integer, Stop> {
        self.unread.take().map_or_else(|| Integer::read(self.console, self.options), Ok)
    }

    fn draw(&mut self, low: &BigInt, high: &BigInt) -> Result<BigInt, Stop> {
        self.chance.between(low, high)
    }

    fn arbitrary(&mut self) -> Result<BigInt, Stop> {
        self.chance.arbitrary()
    }

    fn print(&mut self, text: &str, end: &str) -> Result<(), Stop> {
        self.console.write_item(text, end)
    }

    fn flush(&mut self) -> Result<(), Stop> {
        self.console.flush()
    }

    #[inline]
    fn may_take(&self, pc: usize, source: Slot, has_room: bool) -> bool {
        self.profile.may_take(pc, source, has_room)
    }

    #[inline]
    fn note_kind(&mut self, pc: usize, slot: Slot, before: Kind, after: &Integer) {
        self.profile.epoch += u64::from(before == Kind::Unset);
        if after.kind == Kind::Big {
            self.profile.note_big(pc, slot, after);
        }
    }
}
