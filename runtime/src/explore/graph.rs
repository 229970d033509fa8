//! The moves between visited states, at five bytes each.

use std::collections::HashMap;
use std::ops::Range;

use super::Tip;
use super::schedule::{Choice, Schedule};

/// States are numbered as they are found, and expanded in that order. So are their moves.
#[derive(Debug)]
pub(super) struct Graph {
    /// The moves of `state` are `bounds[state]..bounds[state + 1]`.
    bounds: Vec<u32>,
    tips: Vec<u32>,
    /// Each move's thread, or `u8::MAX` if it is in `late_threads`.
    threads: Vec<u8>,
    late_threads: HashMap<usize, u32>,
    /// Whether some move leads to a state found no later than its own. Every cycle has one.
    pub has_way_back: bool,
}

/// The most states, outcomes or moves that a graph can number, with room to finish a batch.
pub(super) const CAPACITY: usize = 1 << 30;
const OUTCOME: u32 = 1 << 31;
const UNVISITED: u32 = u32::MAX;

impl Graph {
    pub fn new() -> Self {
        let (tips, threads, late_threads) = Default::default();
        Self { bounds: vec![0], tips, threads, late_threads, has_way_back: false }
    }

    /// How many states have their moves listed.
    #[inline]
    pub fn expanded(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn move_count(&self) -> usize {
        self.tips.len()
    }

    pub fn bytes(&self) -> usize {
        4 * self.bounds.len() + 5 * self.tips.len() + 32 * self.late_threads.len()
    }

    /// Adds a move of the first state that is not yet closed.
    #[inline]
    pub fn add_move(&mut self, thread: u32, tip: Tip) {
        if thread >= u8::MAX.into() {
            self.late_threads.insert(self.tips.len(), thread);
        }
        self.threads.push(u8::try_from(thread).unwrap_or(u8::MAX));
        self.has_way_back |= matches!(tip, Tip::State(state) if state <= self.expanded());
        self.tips.push(match tip {
            Tip::State(state) => state as u32,
            Tip::Outcome(outcome) => OUTCOME | outcome as u32,
            Tip::Unvisited => UNVISITED,
        });
    }

    #[inline]
    pub fn close_state(&mut self) {
        self.bounds.push(self.tips.len() as u32);
    }

    #[inline]
    pub fn moves_of(&self, state: usize) -> Range<usize> {
        match self.bounds.get(state + 1) {
            Some(&end) => self.bounds[state] as usize..end as usize,
            None => 0..0,
        }
    }

    /// The state that a move leads to, if it leads to one.
    #[inline]
    pub fn target(&self, step: usize) -> Option<usize> {
        Some(self.tips[step]).filter(|&tip| tip < OUTCOME).map(|state| state as usize)
    }

    pub fn thread(&self, step: usize) -> u32 {
        match self.threads[step] {
            u8::MAX => self.late_threads[&step],
            thread => thread.into(),
        }
    }

    /// For each state but the first, the state from which it was found.
    pub fn parents(&self) -> Vec<u32> {
        let mut parents = vec![0];
        for state in 0..self.expanded() {
            for step in self.moves_of(state) {
                if self.target(step) == Some(parents.len()) {
                    parents.push(state as u32);
                }
            }
        }
        parents
    }

    /// A shortest path from the start to `state`.
    pub fn path_to(&self, mut state: usize, parents: &[u32]) -> Vec<Hop> {
        let mut path = Vec::new();
        while state != 0 {
            let from = parents[state] as usize;
            let step = self.moves_of(from).find(|&step| self.target(step) == Some(state));
            path.push(Hop { from, step: step.expect("a parent has a move to its child") });
            state = from;
        }
        path.reverse();
        path
    }

    /// Adds the choices along `path` to `schedule`. Gives the number of moves after the last one.
    pub fn spell(&self, path: &[Hop], schedule: &mut Schedule) -> usize {
        let mut forced = 0;
        for &Hop { from, step } in path {
            let moves = self.moves_of(from);
            forced += 1;
            if moves.len() > 1 {
                let thread = self.thread(step);
                let alternative = (moves.start..step).filter(|&s| self.thread(s) == thread).count();
                schedule.push(Choice { thread, alternative }, 1);
                forced = 0;
            }
        }
        forced
    }
}

/// A move, with the state that it leaves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hop {
    pub from: usize,
    pub step: usize,
}
