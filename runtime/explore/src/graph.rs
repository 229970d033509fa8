//! The moves between visited states, at five bytes each, or seven with symmetry.

use std::ops::Range;

use foldhash::HashMap;

use super::schedule::Choice;
use super::{Renaming, Successor, Traits};

/// States are numbered as they are found, and expanded in that order. So are their moves.
#[derive(Debug)]
pub(super) struct Graph {
    /// The moves of `state` are `bounds[state]..bounds[state + 1]`.
    bounds: Vec<u32>,
    successors: Vec<u32>,
    /// Each move's thread, or [`LATE`] if it is in `late_threads`, plus [`PROGRESS`].
    threads: Vec<u8>,
    late_threads: HashMap<usize, u32>,
    /// The index of each move's renaming, up to the last move that has one.
    renamed: Vec<u16>,
    renamings: Vec<Renaming>,
    renaming_indices: HashMap<Renaming, u16>,
    /// Whether some move leads to a state found no later than its own. Every cycle has one.
    pub has_back_edge: bool,
    /// The states within an indivisible step, in order.
    pub transient: Vec<u32>,
}

/// The most states or outcomes that a graph can number, with room to finish a batch.
pub(super) const CAPACITY: usize = 15 << 24;
const LATE: u8 = 0x7f;
const PROGRESS: u8 = 0x80;
const OUTCOME: u32 = 1 << 31;
const UNVISITED: u32 = u32::MAX;
const OMITTED: u32 = u32::MAX - 1;

impl Default for Graph {
    fn default() -> Self {
        Self {
            bounds: vec![0],
            successors: Vec::new(),
            threads: Vec::new(),
            late_threads: HashMap::default(),
            renamed: Vec::new(),
            renamings: vec![Renaming::default()],
            renaming_indices: HashMap::default(),
            has_back_edge: false,
            transient: Vec::new(),
        }
    }
}

impl Graph {
    pub fn has_room(&self) -> bool {
        self.successors.len() < 1 << 31 && self.renamings.len() < 1 << 15
    }

    /// How many states have their moves listed.
    #[inline]
    pub fn expanded(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    pub fn move_count(&self) -> usize {
        self.successors.len()
    }

    pub fn bytes(&self) -> usize {
        4 * (self.bounds.len() + self.transient.len())
            + 5 * self.successors.len()
            + 32 * self.late_threads.len()
            + 2 * self.renamed.len()
    }

    /// Adds a move of the first state that is not yet closed.
    #[inline(always)]
    pub fn add_move(&mut self, thread: u32, traits: Traits, successor: Successor) {
        if thread >= LATE.into() {
            self.late_threads.insert(self.successors.len(), thread);
        }
        self.threads
            .push(thread.min(LATE.into()) as u8 | if traits.is_progress { PROGRESS } else { 0 });
        if !traits.renaming.is_identity() {
            let index = *self.renaming_indices.entry(traits.renaming).or_insert_with(|| {
                self.renamings.push(traits.renaming);
                self.renamings.len() as u16 - 1
            });
            self.renamed.resize(self.successors.len(), 0);
            self.renamed.push(index);
        }
        self.has_back_edge |=
            matches!(successor, Successor::State(state) if state <= self.expanded());
        self.successors.push(match successor {
            Successor::State(state) => state as u32,
            Successor::Outcome(outcome) => OUTCOME | outcome as u32,
            Successor::Unvisited => UNVISITED,
            Successor::Omitted => OMITTED,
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

    #[inline]
    pub fn first_move(&self, state: usize) -> usize {
        self.bounds[state] as usize
    }

    #[inline]
    pub fn edges(&self, from: usize) -> impl Iterator<Item = Edge> + use<> {
        self.moves_of(from).map(move |step| Edge { from, step })
    }

    #[inline]
    pub fn successor(&self, step: usize) -> Successor {
        match self.successors[step] {
            UNVISITED => Successor::Unvisited,
            OMITTED => Successor::Omitted,
            outcome @ OUTCOME.. => Successor::Outcome((outcome - OUTCOME) as usize),
            state => Successor::State(state as usize),
        }
    }

    #[inline]
    pub fn traits(&self, step: usize) -> Traits {
        let is_progress = self.threads[step] & PROGRESS != 0;
        Traits { is_progress, is_silent: false, renaming: self.renaming(step) }
    }

    #[inline]
    pub fn renaming(&self, step: usize) -> Renaming {
        self.renamed.get(step).map_or(Renaming::default(), |&index| self.renamings[index as usize])
    }

    pub fn has_renamings(&self) -> bool {
        !self.renamed.is_empty()
    }

    /// Whether `thread` has a move from `state`, taken or omitted.
    #[inline]
    pub fn can_move(&self, state: usize, thread: u32) -> bool {
        self.moves_of(state).any(|step| self.thread(step) == thread)
    }

    /// The state that a move leads to, if it leads to one.
    #[inline]
    pub fn target(&self, step: usize) -> Option<usize> {
        (self.successors[step] < OUTCOME).then_some(self.successors[step] as usize)
    }

    #[inline]
    pub fn is_transient(&self, state: usize) -> bool {
        self.transient.binary_search(&(state as u32)).is_ok()
    }

    #[inline]
    pub fn thread(&self, step: usize) -> u32 {
        match self.threads[step] & !PROGRESS {
            LATE => self.late_threads[&step],
            thread => thread.into(),
        }
    }

    /// For each state but the first, the move by which it was found.
    pub fn arrivals(&self) -> Vec<u32> {
        let mut arrivals = vec![0];
        for step in 0..self.first_move(self.expanded()) {
            if self.target(step) == Some(arrivals.len()) {
                arrivals.push(step as u32);
            }
        }
        arrivals
    }

    /// A shortest path from the start to `state`.
    pub fn path_to(&self, state: usize, arrivals: &[u32]) -> Vec<Edge> {
        let before = |edge: &Edge| self.edge_into(edge.from, arrivals);
        let mut path: Vec<_> =
            std::iter::successors(self.edge_into(state, arrivals), before).collect();
        path.reverse();
        path
    }

    /// The move that first reached `state`, unless that is the start.
    pub fn edge_into(&self, state: usize, arrivals: &[u32]) -> Option<Edge> {
        let step = (state != 0).then(|| arrivals[state])?;
        let from = self.bounds.partition_point(|&first| first <= step) - 1;
        Some(Edge { from, step: step as usize })
    }

    /// `edge` as a move of a real execution, which has `names` for the threads of its state. Updates
    /// those for the next state.
    pub fn turn(&self, Edge { from, step }: Edge, names: &mut Renaming) -> Turn {
        let (moves, thread) = (self.moves_of(from), self.thread(step));
        // A thread's moves lie together, and a `rand` can give it millions.
        let (mut low, mut first) = (moves.start, step);
        while low < first {
            let middle = low.midpoint(first);
            if self.thread(middle) == thread { first = middle } else { low = middle + 1 }
        }
        let choice = Choice { thread: names.apply(thread), alternative: step - first };
        *names = self.renaming(step).inverse().then(*names);
        Turn { choice, is_forced: moves.len() == 1 }
    }
}

/// A move, with the state that it leaves.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: usize,
    pub step: usize,
}

/// A move of a real execution. A schedule leaves out those that are their state's only one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Turn {
    pub choice: Choice,
    pub is_forced: bool,
}
