//! Which threads of a state can move, as far as their parked parts tell.

use imp_explore::Step;
use smallvec::SmallVec;

use crate::footprint::Footprint;
use crate::state::State;
use crate::threads::{Access, NextStep, Parked, ThreadTable};

/// One way in which one strand of one thread of a state can go on.
#[derive(Clone, Copy)]
pub(super) struct Enabled {
    pub position: usize,
    pub strand: usize,
    /// Which option it takes, if it is a choice.
    pub option: u32,
    pub step: Step,
    pub access: Access,
    /// All that the other threads, and an invariant, may touch before this thread ends.
    pub others: Footprint,
}

/// What the threads of a state may still touch. What is watched counts twice.
pub(super) struct Futures {
    /// What at least one thread may touch, and what at least two may, of those that wait for no other.
    of_one: Footprint,
    of_two: Footprint,
    /// The positions of the rest.
    waiting: SmallVec<[usize; 4]>,
}

impl<'r> ThreadTable<'r> {
    #[inline]
    pub fn at(self, state: &State, position: usize) -> &'r Parked {
        &self.parked[state.threads()[position][1] as usize]
    }

    /// The threads of `state` with their numbers.
    #[inline]
    pub fn all(self, state: &State) -> impl Iterator<Item = (u32, &'r Parked)> + Clone {
        state.threads().iter().map(move |&[number, id]| (number, &self.parked[id as usize]))
    }

    /// The position of the thread that is inside an indivisible step.
    #[inline]
    pub fn locked(self, state: &State) -> Option<usize> {
        self.has_locks.then(|| self.all(state).position(|(_, thread)| thread.is_locked))?
    }

    /// Whether the thread with this number has started and ended.
    #[inline]
    pub fn has_ended(self, state: &State, number: u32) -> bool {
        match state.threads().binary_search_by_key(&number, |&[number, _]| number) {
            Ok(position) => self.at(state, position).strands.is_empty(),
            Err(_) => number < state.started(),
        }
    }

    /// Whether the thread with this number has a branch that has not ended.
    pub fn has_branches(self, state: &State, number: u32) -> bool {
        self.all(state).any(|(_, thread)| thread.parent == Some(number))
    }

    pub fn alive(self, state: &State) -> usize {
        state.threads().len() - usize::from(self.at(state, 0).strands.is_empty())
    }

    #[inline(always)]
    pub fn futures(self, state: &State) -> Futures {
        let mut futures =
            Futures { of_one: self.watched, of_two: self.watched, waiting: SmallVec::new() };
        for (position, (_, thread)) in self.all(state).enumerate() {
            if thread.waits {
                futures.waiting.push(position);
            } else {
                futures.of_two |= futures.of_one.common(thread.future);
                futures.of_one |= thread.future;
            }
        }
        futures
    }

    /// Nothing if the strand is blocked. An `await` is not known to be until it is tried.
    #[inline(always)]
    pub fn enabled(
        self,
        state: &State,
        futures: &Futures,
        position: usize,
        strand: usize,
    ) -> Option<Enabled> {
        let (own, number) = (self.at(state, position), state.threads()[position][0]);
        let NextStep { place, access } = own.strands[strand];
        let is_blocked = match access {
            Access::Join(awaited) => {
                !self.has_ended(state, awaited?)
                    || own.awaits.iter().any(|&(other, _)| !self.has_ended(state, other))
            }
            Access::JoinAll => self.alive(state) > 1,
            Access::Meet => true,
            Access::Collect => self.has_branches(state, number),
            Access::Choose(_) | Access::Spin { .. } | Access::Other => false,
        };
        if is_blocked {
            return None;
        }
        let mut others = if own.waits {
            futures.of_one
        } else {
            futures.of_two | futures.of_one.without(own.future)
        };
        for &at in futures.waiting.iter().filter(|&&at| at != position) {
            let other = self.at(state, at);
            let collects = own.parent == Some(state.threads()[at][0])
                && other.strands.iter().any(|next| next.access == Access::Collect);
            if !collects && other.awaits.iter().all(|&(other, _)| other != number) {
                others |= other.future;
            }
        }
        let step = Step { thread: number, place: Some(place) };
        Some(Enabled { position, strand, option: 0, step, access, others })
    }
}

impl Enabled {
    /// This with each of its options.
    #[inline]
    pub fn options(self) -> impl ExactSizeIterator<Item = Self> {
        let count = if let Access::Choose(count) = self.access { count } else { 1 };
        (0..count).map(move |option| Self { option, ..self })
    }
}
