//! The frames of callers, as lists that share their tails. So a state costs no more in a deep
//! recursion than in a shallow one.

use std::hash::Hasher;

use imp_explore::{Interner, Key, KeyReader};

use crate::footprint::Footprint;
use crate::reach::Locations;

/// A caller's frame, with all those below it.
pub(super) type StackId = u32;

/// What is known of a stack without decoding its frames.
pub(super) struct Stack {
    pub depth: usize,
    /// The stack of its first frame alone.
    pub bottom: StackId,
    /// What its frames may still touch.
    pub future: Footprint,
    pub reach: Locations,
    /// The cells of locals that its top frame can reach.
    cells: Box<[u32]>,
    /// The nearest stack below with other cells.
    with_other_cells: Option<StackId>,
}

#[derive(Default)]
pub(super) struct Stacks {
    keys: Interner,
    stacks: Vec<Stack>,
    key: Key,
    cell_count: usize,
}

impl Stacks {
    pub fn get(&self, id: StackId) -> &Stack {
        &self.stacks[id as usize]
    }

    /// The stack that has the `frame` with these `cells` on top of `below`. If that is new,
    /// `touches` is asked what the frame may still touch.
    pub fn push(
        &mut self,
        below: Option<StackId>,
        frame: &[u8],
        cells: &[u32],
        touches: impl FnOnce() -> (Footprint, Locations),
    ) -> StackId {
        self.key.clear();
        self.key.number(below.map_or(0, |below| u64::from(below) + 1));
        self.key.write(frame);
        let id = self.keys.intern(self.key.as_bytes());
        if id as usize == self.stacks.len() {
            let (future, reach) = touches();
            let (depth, bottom, with_other_cells) = (1, id, below);
            let mut stack =
                Stack { depth, bottom, future, reach, cells: cells.into(), with_other_cells };
            if let Some(below) = below.map(|below| self.get(below)) {
                (stack.depth, stack.bottom) = (below.depth + 1, below.bottom);
                stack.future |= below.future;
                stack.reach.include(&below.reach);
                if below.cells == stack.cells {
                    stack.with_other_cells = below.with_other_cells;
                }
            }
            self.cell_count += cells.len();
            self.stacks.push(stack);
        }
        id
    }

    /// The stack below the top frame, and that frame.
    pub fn pop(&self, id: StackId) -> (Option<StackId>, KeyReader<'_>) {
        let mut key = KeyReader(self.keys.get(id));
        let below = key.next().expect("`push` has written it").checked_sub(1);
        (below.map(|below| below as StackId), key)
    }

    /// The cells of locals that its frames can reach, from the bottom up.
    pub fn cells(&self, top: Option<StackId>) -> Vec<u32> {
        let stacks = std::iter::successors(top, |&id| self.get(id).with_other_cells);
        let mut cells: Vec<_> =
            stacks.flat_map(|id| self.get(id).cells.iter().rev().copied()).collect();
        cells.reverse();
        cells
    }

    pub fn bytes(&self) -> usize {
        self.keys.bytes() + size_of_val(&self.stacks[..]) + size_of::<u32>() * self.cell_count
    }
}
