//! The states that a search has met. They lie in shards, so that several cores can look keys up at
//! once. They are numbered afterwards and in order, so the number of cores changes nothing.

use std::sync::{Mutex, PoisonError};

use super::Interner;
use super::expansion::{Expansion, SHARDS, shard_of};

/// Calls a function on several cores at once, and waits for all the calls.
pub type Jobs<'j> = &'j dyn Fn(&(dyn Fn() + Sync));

/// Does `work` on each item, on all the cores of `jobs`.
pub(super) fn share<T>(
    jobs: Option<Jobs<'_>>,
    items: impl Iterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
) {
    let Some(jobs) = jobs else { return items.for_each(work) };
    let items = Mutex::new(items);
    let take = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    jobs(&|| std::iter::from_fn(take).for_each(&work));
}

#[derive(Default)]
pub(super) struct Visited {
    shards: [Shard; SHARDS],
    /// Where each numbered state is.
    slots: Vec<Slot>,
}

#[derive(Default)]
struct Shard {
    keys: Interner,
    /// The number of each key's state, or [`UNNUMBERED`].
    numbers: Vec<u32>,
    /// Which key each move of the latest batch has.
    found: Vec<u32>,
}

const UNNUMBERED: u32 = u32::MAX;

/// A key's index in its shard, times [`SHARDS`], plus that shard's.
#[derive(Clone, Copy)]
pub(super) struct Slot(u32);

/// How far the moves of some expansions have been read, in each shard.
#[derive(Default)]
pub(super) struct Cursor([usize; SHARDS]);

impl Cursor {
    /// A cursor for the moves that were entered after those of `earlier`.
    pub fn after(earlier: &Expansion) -> Self {
        Self(earlier.by_shard.each_ref().map(Vec::len))
    }
}

impl Visited {
    pub fn count(&self) -> usize {
        self.slots.len()
    }

    pub fn bytes(&self) -> usize {
        let bytes = |shard: &Shard| shard.keys.bytes() + size_of_val(&*shard.numbers);
        size_of_val(&*self.slots) + self.shards.iter().map(bytes).sum::<usize>()
    }

    /// Finds or adds the key of every move. [`Self::next`] then gives them in order.
    pub fn enter(&mut self, first: &Expansion, rest: &[Expansion], jobs: Option<Jobs<'_>>) {
        share(jobs, self.shards.iter_mut().enumerate(), |(index, shard)| {
            shard.found.clear();
            for expansion in [first].into_iter().chain(rest) {
                shard.enter(expansion, &expansion.by_shard[index]);
            }
        });
    }

    #[inline]
    pub fn next(&self, cursor: &mut Cursor, hash: u32) -> Slot {
        let shard = shard_of(hash);
        cursor.0[shard] += 1;
        Slot(self.shards[shard].found[cursor.0[shard] - 1] * SHARDS as u32 + shard as u32)
    }

    #[inline]
    pub fn number(&self, Slot(slot): Slot) -> Option<usize> {
        let number = self.shards[slot as usize % SHARDS].numbers[slot as usize / SHARDS];
        (number != UNNUMBERED).then_some(number as usize)
    }

    /// Gives the state in `slot` the next number.
    #[inline]
    pub fn admit(&mut self, slot: Slot) -> usize {
        self.shards[slot.0 as usize % SHARDS].numbers[slot.0 as usize / SHARDS] =
            self.slots.len() as u32;
        self.slots.push(slot);
        self.slots.len() - 1
    }

    #[inline]
    pub fn key(&self, state: usize) -> &[u8] {
        let Slot(slot) = self.slots[state];
        self.shards[slot as usize % SHARDS].keys.get(slot / SHARDS as u32)
    }

    /// Frees all that [`Self::key`] does not need.
    pub fn freeze(&mut self) {
        for shard in &mut self.shards {
            shard.keys.freeze();
            shard.numbers = Vec::new();
        }
    }
}

impl Shard {
    fn enter(&mut self, expansion: &Expansion, moves: &[u32]) {
        /// How many keys are looked up together, so that their cache misses overlap.
        const TOGETHER: usize = 32;
        for group in moves.chunks(TOGETHER) {
            let moves = || group.iter().map(|&index| &expansion.moves[index as usize]);
            self.keys.prefetch(moves().map(|listed| listed.hash));
            for listed in moves() {
                let key = expansion.key(listed);
                let index = self.keys.find(listed.hash, key).unwrap_or_else(|| {
                    self.numbers.push(UNNUMBERED);
                    self.keys.add(listed.hash, key)
                });
                self.found.push(index);
            }
        }
    }
}
