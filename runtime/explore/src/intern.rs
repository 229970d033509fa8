//! Byte strings, kept once each and numbered in the order that they arrive.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::FixedState;
use imp_base::leb128;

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
        std::hint::black_box(hashes.fold(0, |all, hash| all ^ self.table[self.home(hash)]));
    }

    #[inline]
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
    if one.len() == other.len() && one.len() <= 16 && one.len() >= 8 {
        return one.first_chunk::<8>() == other.first_chunk()
            && one.last_chunk::<8>() == other.last_chunk();
    }
    one == other
}

/// The bytes that stand for a state. As a [`Hasher`] it keeps all that it is fed, so a structural
/// `Hash` writes an exact key.
#[derive(Debug, Default)]
pub struct Key(Vec<u8>);

impl Key {
    #[inline]
    pub fn with_capacity(bytes: usize) -> Self {
        Self(Vec::with_capacity(bytes))
    }

    #[inline]
    pub(super) fn byte(&mut self, byte: u8) {
        self.0.push(byte);
    }

    /// Appends a number in as few bytes as it needs.
    #[inline]
    pub fn number(&mut self, number: u64) {
        leb128::write(&mut self.0, number);
    }

    /// Does the same for at most `most` numbers, without a branch on whether each takes one byte or two.
    #[inline(always)]
    pub fn numbers(&mut self, most: usize, list: impl FnOnce(&mut NumberWriter<'_>)) {
        let start = self.0.len();
        self.0.resize(start + 5 * most + 1, 0);
        let mut writer = NumberWriter { bytes: &mut self.0[start..], written: 0 };
        list(&mut writer);
        let end = start + writer.written;
        self.0.truncate(end);
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    #[inline]
    pub fn clear(&mut self) {
        self.0.clear();
    }
}

pub struct NumberWriter<'k> {
    bytes: &'k mut [u8],
    written: usize,
}

impl NumberWriter<'_> {
    #[inline(always)]
    pub fn write(&mut self, mut number: u32) {
        while number >= 1 << 14 {
            self.bytes[self.written] = number as u8 | 0x80;
            (self.written, number) = (self.written + 1, number >> 7);
        }
        let is_wide = u32::from(number >= 0x80);
        let pair = number & 0x7f | is_wide << 7 | number >> 7 << 8;
        self.bytes[self.written..][..2].copy_from_slice(&(pair as u16).to_le_bytes());
        self.written += 1 + is_wide as usize;
    }
}

impl Hasher for Key {
    fn finish(&self) -> u64 {
        Interner::hash(&self.0).into()
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.number(number.into());
    }

    #[inline]
    fn write_u64(&mut self, number: u64) {
        self.number(number);
    }

    #[inline]
    fn write_usize(&mut self, number: usize) {
        self.number(number as u64);
    }
}

/// Reads back the numbers of a [`Key`].
#[derive(Debug)]
pub struct KeyReader<'a>(pub &'a [u8]);

impl Iterator for KeyReader<'_> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        if let [first, second, ..] = *self.0
            && first & second < 0x80
        {
            let is_wide = u64::from(first >> 7);
            self.0 = &self.0[1 + is_wide as usize..];
            return Some(u64::from(first & 0x7f) | (is_wide * u64::from(second)) << 7);
        }
        leb128::read(&mut self.0, 10)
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

    #[test]
    fn numbers_are_read_back() {
        let numbers = [0, 127, 128, 1 << 35, u64::MAX];
        let mut key = Key::default();
        numbers.iter().for_each(|&number| key.number(number));
        assert!(KeyReader(key.as_bytes()).eq(numbers));
        let (words, mut other) = ([0, 127, 128, 16_383, 16_384, 1 << 21, u32::MAX], Key::default());
        other.numbers(words.len(), |writer| words.iter().for_each(|&word| writer.write(word)));
        assert!(KeyReader(other.as_bytes()).eq(words.map(u64::from)));
    }
}
