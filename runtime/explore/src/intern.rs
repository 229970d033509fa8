//! Byte strings, kept once each and numbered in the order that they arrive.

use std::hash::BuildHasher;
use std::hint::black_box;

use foldhash::fast::FixedState;

/// A set of byte strings in one arena. A hash only finds candidates; the bytes decide.
///
/// The table is its own so that a batch of lookups can be prefetched. With `hashbrown`, the largest
/// benchmark of the search takes a quarter longer.
#[derive(Debug)]
pub struct Interner {
    arena: Vec<u8>,
    /// String `id` is `arena[bounds[id]..bounds[id + 1]]`.
    bounds: Vec<usize>,
    /// Open addressing. An entry is a hash above `id + 1`, or 0 if it is free.
    table: Vec<u64>,
}

impl Default for Interner {
    fn default() -> Self {
        Self { arena: Vec::new(), bounds: vec![0], table: vec![0; 64] }
    }
}

impl Interner {
    /// The number of `bytes`, which are added if they are new.
    pub fn intern(&mut self, bytes: &[u8]) -> u32 {
        let hash = Self::hash(bytes);
        self.find(hash, bytes).unwrap_or_else(|| self.add(hash, bytes))
    }

    #[inline]
    pub fn get(&self, id: u32) -> &[u8] {
        &self.arena[self.bounds[id as usize]..self.bounds[id as usize + 1]]
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The memory in use, or about to be when the table next doubles.
    pub fn bytes(&self) -> usize {
        let tables = if self.count() + self.count() / 16 > self.capacity() { 3 } else { 1 };
        self.arena.len() + size_of_val(&*self.bounds) + tables * size_of_val(&*self.table)
    }

    #[inline]
    pub(super) fn hash(bytes: &[u8]) -> u32 {
        (FixedState::default().hash_one(bytes) >> 32) as u32
    }

    /// Loads the entries for several hashes, so that their cache misses overlap.
    #[inline]
    pub(super) fn prefetch(&self, hashes: impl Iterator<Item = u32>) {
        black_box(hashes.fold(0, |all, hash| all ^ self.table[self.home(hash)]));
    }

    #[inline(always)]
    pub(super) fn find(&self, hash: u32, bytes: &[u8]) -> Option<u32> {
        let mut at = self.home(hash);
        loop {
            let entry = self.table[at];
            let id = (entry as u32).checked_sub(1)?;
            if (entry >> 32) as u32 == hash && are_equal(self.get(id), bytes) {
                return Some(id);
            }
            at = (at + 1) & (self.table.len() - 1);
        }
    }

    /// Adds bytes that [`Self::find`] did not find.
    #[inline]
    pub(super) fn add(&mut self, hash: u32, bytes: &[u8]) -> u32 {
        if self.count() >= self.capacity() {
            self.grow();
        }
        let id = self.count() as u32;
        self.arena.extend_from_slice(bytes);
        self.bounds.push(self.arena.len());
        self.place(u64::from(hash) << 32 | u64::from(id + 1));
        id
    }

    /// Frees what finds strings. Only [`Self::get`] works afterwards.
    pub(super) fn freeze(&mut self) {
        self.table = Vec::new();
    }

    fn capacity(&self) -> usize {
        self.table.len() / 5 * 4
    }

    /// Leading bits choose the entry, so doubling the table reads and writes it in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.table.len() as u64) >> 32) as usize
    }

    #[inline]
    fn place(&mut self, entry: u64) {
        let mut at = self.home((entry >> 32) as u32);
        while self.table[at] != 0 {
            at = (at + 1) & (self.table.len() - 1);
        }
        self.table[at] = entry;
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![0; 2 * self.table.len()];
        for entry in std::mem::replace(&mut self.table, larger) {
            if entry != 0 {
                self.place(entry);
            }
        }
    }
}

/// Most keys are so short that a call of `memcmp` would cost more than comparing them.
#[inline(always)]
fn are_equal(one: &[u8], other: &[u8]) -> bool {
    fn have_same_ends<const N: usize>(one: &[u8], other: &[u8]) -> bool {
        (one.first_chunk::<N>() == other.first_chunk())
            & (one.last_chunk::<N>() == other.last_chunk())
    }
    one.len() == other.len()
        && match one.len() {
            8..=16 => have_same_ends::<8>(one, other),
            17..=32 => have_same_ends::<16>(one, other),
            _ => one == other,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_with_one_hash_stay_apart() {
        let mut interner = Interner::default();
        for id in 0..200u32 {
            assert_eq!(interner.find(u32::MAX, &id.to_le_bytes()), None);
            assert_eq!(interner.add(u32::MAX, &id.to_le_bytes()), id);
        }
        assert!((0..200u32).all(|id| interner.find(u32::MAX, &id.to_le_bytes()) == Some(id)));
    }
}
