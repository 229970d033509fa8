//! The moves of a run of states, as keys. Several cores each fill one.

use super::world::PathEffects;
use super::{Interner, Key, Step, Traits};

/// The visited set is split into this many shards, by hash.
pub(super) const SHARDS: usize = 16;

#[inline]
pub(super) fn shard_of(hash: u32) -> usize {
    hash as usize % SHARDS
}

/// Moves that a space has made before.
pub trait MoveCache: Sync {
    fn expander(&self) -> Box<dyn Expander + '_>;
}

/// One core's way into a [`MoveCache`].
pub trait Expander {
    /// Lists the moves of the state with this key, in the order that [`Space::moves`](super::Space::moves)
    /// does. If it does not know them all it lists none, and gives `false`.
    fn expand(&mut self, key: &[u8], moves: &mut Expansion) -> bool;

    /// Who makes the move with this index among those, and where.
    fn step(&mut self, key: &[u8], index: usize) -> Option<Step>;
}

/// No two share a cache line.
#[derive(Default)]
#[repr(align(128))]
pub struct Expansion {
    keys: Key,
    /// What the path has done so far, which a cached move does not change.
    effects: PathEffects,
    pub(super) moves: Vec<Listed>,
    /// How many moves each state has, unless the cache does not know.
    pub(super) counts: Vec<Option<u32>>,
    /// Where the key of each move ends.
    ends: Vec<u32>,
    /// The keys that belong to each shard.
    pub(super) by_shard: [Vec<Hashed>; SHARDS],
}

#[derive(Clone, Copy)]
pub(super) struct Listed {
    /// That of its key. An omitted move has none, and neither has one that ends the run.
    pub shard: Option<u8>,
    pub thread: u32,
    pub traits: Traits,
}

pub(super) struct Hashed {
    pub hash: u32,
    key: [u32; 2],
}

impl Expansion {
    /// Lists a move to the state whose key `encode` writes.
    #[inline]
    pub fn go(&mut self, thread: u32, traits: Traits, encode: impl FnOnce(&mut Key)) {
        self.effects.encode(&mut self.keys);
        encode(&mut self.keys);
        self.list(thread, traits);
    }

    /// Lists a move that is possible, and that the search need not take from here.
    #[inline]
    pub fn omit(&mut self, thread: u32) {
        self.list(thread, Traits::default());
    }

    #[inline]
    fn list(&mut self, thread: u32, traits: Traits) {
        let end = self.keys.as_bytes().len().try_into().expect("a batch is far below 4 GiB");
        self.ends.push(end);
        self.moves.push(Listed { shard: None, thread, traits });
    }

    pub(super) fn clear(&mut self) {
        self.keys.clear();
        self.moves.clear();
        self.counts.clear();
        self.ends.clear();
        self.by_shard.iter_mut().for_each(Vec::clear);
    }

    /// Sets the effects that the next moves end with.
    pub(super) fn after(&mut self, effects: PathEffects) -> &mut Self {
        self.effects = effects;
        self
    }

    /// Lists the moves of the state with this key, if `expander` knows them. Gives how many there are.
    #[inline]
    pub(super) fn recall(&mut self, expander: &mut dyn Expander, key: &[u8]) -> Option<u32> {
        let ((effects, own), first) = (PathEffects::decode(key), self.moves.len());
        expander.expand(own, self.after(effects)).then(|| (self.moves.len() - first) as u32)
    }

    /// Hashes the keys. Doing that right after writing each would stall the processor.
    pub(super) fn sort_into_shards(&mut self) {
        let mut start = 0;
        for (listed, &end) in self.moves.iter_mut().zip(&self.ends) {
            if start < end {
                let hash = Interner::hash(&self.keys.as_bytes()[start as usize..end as usize]);
                listed.shard = Some(shard_of(hash) as u8);
                self.by_shard[shard_of(hash)].push(Hashed { hash, key: [start, end] });
            }
            start = end;
        }
    }

    #[inline]
    pub(super) fn key(&self, &Hashed { key: [start, end], .. }: &Hashed) -> &[u8] {
        &self.keys.as_bytes()[start as usize..end as usize]
    }
}
