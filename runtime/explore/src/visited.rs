//! The states that a search has met. Their keys lie in shards, so that several cores can look them up at
//! once. They are numbered afterwards and in order, so the number of cores changes nothing.

use super::Interner;
use super::expansion::{Expansion, SHARDS, shard_of};
use super::jobs::{Jobs, share};

#[derive(Default)]
pub(super) struct Keys([Shard; SHARDS]);

/// No two share a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    keys: Interner,
    /// Which key each move of the latest batch has.
    found: Vec<u32>,
}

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

impl Keys {
    pub fn bytes(&self) -> usize {
        self.0.iter().map(|shard| shard.keys.bytes()).sum()
    }

    /// Finds or adds the key of every move. [`Self::next`] then gives them in order.
    pub fn enter(&mut self, first: &Expansion, rest: &[Expansion], jobs: Option<&dyn Jobs>) {
        let enter = |(index, shard): (usize, &mut Shard)| {
            shard.found.clear();
            [first].into_iter().chain(rest).for_each(|expansion| shard.enter(expansion, index));
        };
        share(jobs, self.0.iter_mut().enumerate(), enter, || ());
    }

    #[inline]
    pub fn next(&self, cursor: &mut Cursor, shard: u8) -> Slot {
        let shard = shard_of(shard.into());
        cursor.0[shard] += 1;
        Slot(self.0[shard].found[cursor.0[shard] - 1] * SHARDS as u32 + shard as u32)
    }

    #[inline]
    pub fn get(&self, Slot(slot): Slot) -> &[u8] {
        self.0[slot as usize % SHARDS].keys.get(slot / SHARDS as u32)
    }

    /// Frees all that [`Self::get`] does not need.
    pub fn freeze(&mut self) {
        self.0.iter_mut().for_each(|shard| shard.keys.freeze());
    }
}

impl Shard {
    fn enter(&mut self, expansion: &Expansion, shard: usize) {
        /// How many keys are looked up together, so that their cache misses overlap.
        const TOGETHER: usize = 64;
        for group in expansion.by_shard[shard].chunks(TOGETHER) {
            self.keys.prefetch(group.iter().map(|hashed| hashed.hash));
            self.found.extend(group.iter().map(|hashed| {
                let (hash, key) = (hashed.hash, expansion.key(hashed));
                self.keys.find(hash, key).unwrap_or_else(|| self.keys.add(hash, key))
            }));
        }
    }
}

/// Which keys are those of visited states, and in what order.
#[derive(Default)]
pub(super) struct Visited {
    /// The slot of each state.
    pub slots: Vec<Slot>,
    /// The state in each slot, or [`UNNUMBERED`].
    numbers: Vec<u32>,
}

const UNNUMBERED: u32 = u32::MAX;

impl Visited {
    pub fn count(&self) -> usize {
        self.slots.len()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots) + size_of_val(&*self.numbers)
    }

    /// Makes room for every slot of `keys`.
    pub fn cover(&mut self, keys: &Keys) {
        let longest = keys.0.iter().map(|shard| shard.keys.count()).fold(0, usize::max);
        self.numbers.resize(longest * SHARDS, UNNUMBERED);
    }

    #[inline]
    pub fn number(&self, Slot(slot): Slot) -> Option<usize> {
        let number = self.numbers[slot as usize];
        (number != UNNUMBERED).then_some(number as usize)
    }

    /// Gives the state in `slot` the next number.
    #[inline]
    pub fn admit(&mut self, slot: Slot) -> usize {
        self.numbers[slot.0 as usize] = self.slots.len() as u32;
        self.slots.push(slot);
        self.slots.len() - 1
    }

    /// Frees what [`Self::number`] needs.
    pub fn freeze(&mut self) {
        self.numbers = Vec::new();
    }
}
