//! A run of states, which are expanded together.

use std::collections::VecDeque;

use super::jobs::{Jobs, share};
use super::moves::{Move, Next};
use super::visited::{Keys, Slot};
use super::{Expansion, MoveCache, Space};

/// How many states a core takes at a time.
pub(super) const CHUNK: usize = 64;

pub(super) struct Batch<State> {
    pub states: Vec<Slot>,
    /// What the cache gave, for [`CHUNK`] states each. Those past the last state are spare.
    chunks: Vec<Expansion>,
    /// The moves of the states that it did not know.
    pub missed: Expansion,
    /// For each of those that has been made afresh, the move itself.
    pub fresh: VecDeque<Option<Move<State>>>,
}

impl<State> Batch<State> {
    pub fn new() -> Self {
        let (states, chunks, missed, fresh) = Default::default();
        Self { states, chunks, missed, fresh }
    }

    pub fn restart(&mut self, states: &[Slot]) {
        states.clone_into(&mut self.states);
        let chunks = self.chunks.len().max(states.len().div_ceil(CHUNK));
        self.chunks.resize_with(chunks, Expansion::default);
        self.missed.clear();
    }

    pub fn cached(&self) -> &[Expansion] {
        &self.chunks[..self.states.len().div_ceil(CHUNK)]
    }

    pub fn is_cached(&self, index: usize) -> bool {
        self.chunks[index / CHUNK].counts[index % CHUNK].is_some()
    }

    /// A small batch is not worth sharing.
    pub fn jobs<'j>(&self, jobs: Option<&'j dyn Jobs>) -> Option<&'j dyn Jobs> {
        jobs.filter(|_| self.states.len() > CHUNK)
    }

    /// Lists the moves that the cache knows. This core does `first` before it joins in.
    pub fn recall(
        &mut self,
        cache: Option<&dyn MoveCache>,
        keys: &Keys,
        jobs: Option<&dyn Jobs>,
        first: impl FnMut(),
    ) {
        let recall = |(expansion, states): (&mut Expansion, &[Slot])| {
            let mut expander = cache.map(MoveCache::expander);
            expansion.clear();
            for &state in states {
                let count =
                    expander.as_deref_mut().and_then(|all| expansion.recall(all, keys.get(state)));
                expansion.counts.push(count);
            }
            expansion.sort_into_shards();
        };
        let jobs = self.jobs(jobs);
        share(jobs, self.chunks.iter_mut().zip(self.states.chunks(CHUNK)), recall, first);
    }

    /// Adds a missed state, if the cache knows its moves by now. Gives whether it does.
    pub fn recall_missed(&mut self, cache: Option<&dyn MoveCache>, key: &[u8]) -> bool {
        let count = cache.and_then(|cache| self.missed.recall(&mut *cache.expander(), key));
        self.missed.counts.extend(count.map(Some));
        self.fresh.extend((0..count.unwrap_or(0)).map(|_| None));
        count.is_some()
    }

    /// Adds a missed state, and takes its moves out of `listed`.
    pub fn add_fresh(
        &mut self,
        space: &mut impl Space<State = State>,
        listed: &mut Vec<Move<State>>,
    ) {
        for Move { step, traits, effects, next } in &*listed {
            match next {
                Next::State(state) => self
                    .missed
                    .after(*effects)
                    .go(step.thread, *traits, |key| space.encode(state, key)),
                Next::End(_) => self.missed.omit(step.thread),
            }
        }
        self.missed.counts.push(Some(listed.len() as u32));
        self.fresh.extend(listed.drain(..).map(Some));
    }

    /// The parts that a recorder reads and takes.
    pub fn parts(&mut self) -> (&[Expansion], &Expansion, &mut VecDeque<Option<Move<State>>>) {
        (&self.chunks[..self.states.len().div_ceil(CHUNK)], &self.missed, &mut self.fresh)
    }
}
