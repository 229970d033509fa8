//! The moves between visited states, at five bytes each.

use std::collections::HashMap;
use std::ops::Range;

use super::Successor;
use super::schedule::{Choice, Schedule};

/// States are numbered as they are found, and expanded in that order. So are their moves.
#[derive(Debug)]
pub(super) struct Graph {
    /// The moves of `state` are `bounds[state]..bounds[state + 1]`.
    bounds: Vec<u32>,
    successors: Vec<u32>,
    /// Each move's thread, or `u8::MAX` if it is in `late_threads`.
    threads: Vec<u8>,
    late_threads: HashMap<usize, u32>,
    /// Whether some move leads to a state found no later than its own. Every cycle has one.
    pub has_way_back: bool,
    /// The states within an indivisible step, in order.
    pub transient: Vec<u32>,
}

/// The most states, outcomes or moves that a graph can number, with room to finish a batch.
pub(super) const CAPACITY: usize = 1 << 30;
const OUTCOME: u32 = 1 << 31;
const UNVISITED: u32 = u32::MAX;

impl Graph {
    pub fn new() -> Self {
        let (successors, threads, late_threads) = Default::default();
        Self {
            bounds: vec![0],
            successors,
            threads,
            late_threads,
            has_way_back: false,
            transient: Vec::new(),
        }
    }

    /// How many states have their moves listed.
    #[inline]
    pub fn expanded(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn move_count(&self) -> usize {
        self.successors.len()
    }

    pub fn bytes(&self) -> usize {
        4 * (self.bounds.len() + self.transient.len())
            + 5 * self.successors.len()
            + 32 * self.late_threads.len()
    }

    /// Adds a move of the first state that is not yet closed.
    #[inline]
    pub fn add_move(&mut self, thread: u32, successor: Successor) {
        if thread >= u8::MAX.into() {
            self.late_threads.insert(self.successors.len(), thread);
        }
        self.threads.push(u8::try_from(thread).unwrap_or(u8::MAX));
        self.has_way_back |=
            matches!(successor, Successor::State(state) if state <= self.expanded());
        self.successors.push(match successor {
            Successor::State(state) => state as u32,
            Successor::Outcome(outcome) => OUTCOME | outcome as u32,
            Successor::Unvisited => UNVISITED,
        });
    }

    #[inline]
    pub fn close_state(&mut self) {
        self.bounds.push(self.successors.len() as u32);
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
        Some(self.successors[step])
            .filter(|&successor| successor < OUTCOME)
            .map(|state| state as usize)
    }

    pub fn is_transient(&self, state: usize) -> bool {
        self.transient.binary_search(&(state as u32)).is_ok()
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
    pub fn path_to(&self, state: usize, parents: &[u32]) -> Vec<Edge> {
        let before = |edge: &Edge| self.edge_into(edge.from, parents);
        let mut path: Vec<_> =
            std::iter::successors(self.edge_into(state, parents), before).collect();
        path.reverse();
        path
    }

    /// The move that first reached `state`, unless that is the start.
    pub fn edge_into(&self, state: usize, parents: &[u32]) -> Option<Edge> {
        let from = (state != 0).then(|| parents[state] as usize)?;
        let step = self.moves_of(from).find(|&step| self.target(step) == Some(state));
        Some(Edge { from, step: step.expect("a parent has a move to its child") })
    }

    /// How a schedule names `edge`, unless it is its state's only move.
    pub fn choice(&self, Edge { from, step }: Edge) -> Option<Choice> {
        let (moves, thread) = (self.moves_of(from), self.thread(step));
        let alternative = (moves.start..step).filter(|&earlier| self.thread(earlier) == thread);
        (moves.len() > 1).then(|| Choice { thread, alternative: alternative.count() })
    }

    /// Adds the choices along `path` to `schedule`.
    pub fn append_schedule(&self, path: &[Edge], schedule: &mut Schedule) {
        path.iter()
            .filter_map(|&edge| self.choice(edge))
            .for_each(|choice| schedule.push(choice, 1));
    }
}

/// A move, with the state that it leaves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: usize,
    pub step: usize,
}
