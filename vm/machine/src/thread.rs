//! What one thread has to itself.

use std::ops::{Deref, DerefMut};

use imp_base::memory::Lease;
use imp_bytecode::{Routine, RoutineId};

use crate::{Integer, Location};

/// A thread's whole continuation: an offset and slots, and the same for each of its callers. `L` is
/// how it points at a location.
#[derive(Clone)]
pub struct Thread<L> {
    pub number: u64,
    pub routine: RoutineId,
    pub pc: usize,
    /// Slots past the current frame's may be left from earlier calls. They all hold words.
    pub slots: Stack<Integer>,
    pub links: Stack<L>,
    /// Outermost first.
    pub callers: Vec<Frame>,
    /// How many indivisible steps it is inside.
    pub locks: u32,
    /// The thread that waits for it, if it is a branch of `par`.
    pub parent: Option<u64>,
    memory: Lease,
}

/// A routine under way: where it goes on, and where its slots and links start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Frame {
    pub routine: RoutineId,
    pub pc: u32,
    pub slots: usize,
    pub links: usize,
}

/// The slots or links of all frames. It dereferences to those from the current frame on.
#[derive(Clone, PartialEq)]
pub struct Stack<T> {
    pub all: Vec<T>,
    pub base: usize,
}

impl<T> Deref for Stack<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.all[self.base..]
    }
}

impl<T> DerefMut for Stack<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.all[self.base..]
    }
}

impl<L: Clone> Thread<L> {
    /// A thread at the start of `routine`. It takes its captures from the `parent`'s links, and
    /// its other links from `allocate`.
    pub fn new(
        number: u64,
        id: RoutineId,
        routine: &Routine,
        parent: &[L],
        allocate: impl FnMut() -> L,
    ) -> Self {
        let mut links: Vec<_> =
            routine.captures.iter().map(|link| parent[link.index()].clone()).collect();
        links.resize_with(routine.links as usize, allocate);
        Self {
            number,
            routine: id,
            pc: 0,
            slots: Stack { all: (0..routine.slots).map(|_| Integer::default()).collect(), base: 0 },
            links: Stack { all: links, base: 0 },
            callers: Vec::new(),
            locks: 0,
            parent: None,
            memory: Lease::new(Self::frame_bytes(routine)),
        }
    }

    /// About the memory of one frame of `routine`.
    pub fn frame_bytes(routine: &Routine) -> usize {
        routine.slots as usize * size_of::<Integer>()
            + routine.links as usize * size_of::<L>()
            + (routine.links as usize - routine.given_links()) * size_of::<Location>()
    }

    #[inline(always)]
    pub fn frame(&self) -> Frame {
        let (slots, links) = (self.slots.base, self.links.base);
        Frame { routine: self.routine, pc: self.pc as u32, slots, links }
    }

    /// Suspends the current frame, which is one of `caller`, and starts one of `callee`. Its slots
    /// are 0, and its links have been pushed from `links` on.
    pub fn push_frame(
        &mut self,
        caller: &Routine,
        id: RoutineId,
        callee: &Routine,
        links: usize,
        frame_size: impl Fn(&Routine) -> u32,
    ) {
        self.adopt_frame(id, frame_size(caller), frame_size(callee), links);
        self.slots[..frame_size(callee) as usize].iter_mut().for_each(|slot| slot.set_word(0));
    }

    /// Like [`Self::push_frame`], for a call that a fast tier has made, and whose slots are in use already.
    #[inline]
    pub fn adopt_frame(&mut self, id: RoutineId, caller_size: u32, size: u32, links: usize) {
        self.callers.push(self.frame());
        (self.routine, self.pc) = (id, 0);
        (self.slots.base, self.links.base) = (self.slots.base + caller_size as usize, links);
        self.reserve_slots(size as usize);
    }

    /// Makes sure of `count` slots from the start of the current frame.
    #[inline]
    pub fn reserve_slots(&mut self, count: usize) {
        if self.slots.len() < count {
            self.slots.all.resize_with(self.slots.base + count, Integer::default);
        }
        let links = size_of_val(&self.links.all[..]);
        self.memory =
            Lease::new(size_of_val(&self.slots.all[..]) + size_of_val(&self.callers[..]) + links);
    }

    /// Goes back to the latest caller, which must exist.
    #[inline(always)]
    pub fn pop_frame(&mut self) {
        let Frame { routine, pc, slots, links } =
            self.callers.pop().expect("only a procedure returns");
        if self.links.all.len() > self.links.base {
            self.drop_links();
        }
        (self.routine, self.pc, self.slots.base, self.links.base) =
            (routine, pc as usize, slots, links);
    }

    #[inline(never)]
    fn drop_links(&mut self) {
        self.links.all.truncate(self.links.base);
    }

    /// Drops every frame but the first.
    pub fn unwind(&mut self) {
        while !self.callers.is_empty() {
            self.pop_frame();
        }
    }
}
