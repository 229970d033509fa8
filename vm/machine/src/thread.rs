//! What one thread has to itself.

use imp_base::memory::Lease;
use imp_bytecode::{Routine, RoutineId};

use crate::{Integer, Location};

/// A thread's whole continuation: an offset and its slots. `L` is how it points at a location.
#[derive(Clone)]
pub struct Thread<L> {
    pub number: u64,
    pub routine: RoutineId,
    pub pc: usize,
    pub slots: Vec<Integer>,
    pub links: Vec<L>,
    _memory: Lease,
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
        let slots = (0..routine.slots).map(|_| Integer::default()).collect();
        let bytes = routine.slots as usize * size_of::<Integer>()
            + routine.links as usize * size_of::<Location>();
        Self { number, routine: id, pc: 0, slots, links, _memory: Lease::new(bytes) }
    }
}
