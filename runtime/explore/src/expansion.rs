//! The moves of a run of states, as keys. Several cores each fill one.

use super::{Interner, Key, Traits};

/// The visited set is split into this many shards, by hash.
pub(super) const SHARDS: usize = 16;

#[inline]
pub(super) fn shard_of(hash: u32) -> usize {
    hash as usize % SHARDS
}

/// Moves that a space has made before.
pub trait MoveCache: Sync {
    /// Lists the moves of the state with this key, in the order that [`Space::moves`](super::Space::moves)
    /// does. If it does not know them all it gives `false`, and what it has listed is dropped.
    fn expand(&self, key: &[u8], moves: &mut Expansion) -> bool;
}

#[derive(Default)]
pub struct Expansion {
    keys: Key,
    /// What the key of each next state starts with.
    prefix: Vec<u8>,
    pub(super) moves: Vec<Listed>,
    /// How many moves each state has, unless the cache does not know.
    pub(super) counts: Vec<Option<u32>>,
    /// The moves whose keys belong to each shard.
    pub(super) by_shard: [Vec<u32>; SHARDS],
}

#[derive(Clone, Copy)]
pub(super) struct Listed {
    key: [usize; 2],
    pub hash: u32,
    pub thread: u32,
    pub traits: Traits,
}

impl Listed {
    /// An omitted move has none, and neither has one that ends the run.
    #[inline]
    pub fn has_key(&self) -> bool {
        self.key[0] < self.key[1]
    }
}

impl Expansion {
    /// Lists a move to the state whose key `encode` writes.
    #[inline]
    pub fn go(&mut self, thread: u32, traits: Traits, encode: impl FnOnce(&mut Key)) {
        let start = self.keys.as_bytes().len();
        self.prefix.iter().for_each(|&byte| self.keys.byte(byte));
        encode(&mut self.keys);
        let key = [start, self.keys.as_bytes().len()];
        self.moves.push(Listed { key, hash: 0, thread, traits });
    }

    /// Lists a move that is possible, and that the search need not take from here.
    #[inline]
    pub fn omit(&mut self, thread: u32) {
        self.moves.push(Listed { key: [0, 0], hash: 0, thread, traits: Traits::default() });
    }

    pub(super) fn clear(&mut self) {
        self.keys.clear();
        self.moves.clear();
        self.counts.clear();
        self.by_shard.iter_mut().for_each(Vec::clear);
    }

    /// Adds a state whose moves `list` gives, each with its key after `prefix`.
    #[inline]
    pub(super) fn add_state(
        &mut self,
        prefix: &[u8],
        list: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        let first = self.moves.len();
        self.prefix.clear();
        self.prefix.extend(prefix.iter());
        let is_known = list(self);
        if !is_known {
            self.moves.truncate(first);
        }

        self.counts.push(is_known.then_some((self.moves.len() - first) as u32));
        is_known
    }

    /// Hashes the keys. Doing that right after writing each would stall the processor.
    pub(super) fn sort_into_shards(&mut self) {
        for (index, listed) in (0..).zip(&mut self.moves).filter(|(_, listed)| listed.has_key()) {
            listed.hash = Interner::hash(&self.keys.as_bytes()[listed.key[0]..listed.key[1]]);
            self.by_shard[shard_of(listed.hash)].push(index);
        }
    }

    #[inline]
    pub(super) fn key(&self, listed: &Listed) -> &[u8] {
        &self.keys.as_bytes()[listed.key[0]..listed.key[1]]
    }
}
