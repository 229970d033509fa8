//! Visits every state of a space, breadth first, so that schedules are short.

use std::collections::VecDeque;

use imp_base::stop::{Ending, Limit, Stop, Stopped};
use imp_base::{Console, Datum, Interrupt, InterruptExt, RunOptions, Variables};

use super::graph::{CAPACITY, Edge, Graph};
use super::moves::{Move, Moves, Next};
use super::outcomes::Outcomes;
use super::world::{PathEffects, World};
use super::{
    Arrow, Cut, Drawing, Findings, Granularity, Interner, Key, Snapshot, Space, Step, Successor,
    Visitor, broken_invariant,
};

/// A search, ready to visit a space.
pub struct Search<'s, 'c> {
    pub options: &'s RunOptions,
    pub limits: SearchLimits,
    /// Where the input comes from. Nothing is written to it.
    pub console: &'s mut Console<'c>,
    pub invariant: Option<&'s mut dyn Invariant>,
    /// Called often.
    pub progress: Option<&'s mut dyn FnMut(Progress)>,
    /// Whether to record the steps that lead to the faults and the cycle.
    pub has_witnesses: bool,
    /// Keeps a drawing of the graph. A search that passes this many states stops, without one.
    pub draws: Option<usize>,
    /// Stops the making of witnesses, which goes on after the search itself has timed out.
    pub report_deadline: Interrupt,
}

/// What bounds a search, apart from the [`RunOptions`] of each path.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SearchLimits {
    /// The most states to visit. The default is 25 million.
    pub max_states: usize,
    /// About the most bytes to hold. The default is 1 GiB.
    pub max_memory: usize,
}

impl Default for SearchLimits {
    fn default() -> Self {
        Self { max_states: 25_000_000, max_memory: 1 << 30 }
    }
}

/// A condition over some outermost variables that must hold in every state.
pub trait Invariant {
    fn names(&self) -> &[String];

    /// Whether it holds when the variables have these values.
    fn holds(&mut self, values: Vec<Option<Datum>>) -> bool;
}

/// How far a search has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub states: usize,
    pub depth: usize,
    pub outcomes: usize,
    pub bytes: usize,
}

impl<'s, 'c> Search<'s, 'c> {
    pub fn new(options: &'s RunOptions, limits: SearchLimits, input: &'s mut Console<'c>) -> Self {
        let (invariant, progress) = (None, None);
        Self {
            options,
            limits,
            console: input,
            invariant,
            progress,
            has_witnesses: false,
            draws: None,
            report_deadline: Interrupt::default(),
        }
    }
}

impl Visitor for Search<'_, '_> {
    type Output = Findings;

    fn granularity(&self) -> Granularity {
        Granularity { fuel: self.options.fuel, writes: self.invariant.is_some() }
    }

    fn visit<S: Space>(self, space: &mut S) -> Findings {
        let granularity = self.granularity();
        let mut explorer = Explorer {
            space,
            moves: Moves::new(World::new(self.options, self.console)),
            limits: self.limits,
            invariant: self.invariant,
            visited: Interner::default(),
            frontier: VecDeque::new(),
            frontier_bytes: 0,
            graph: Graph::new(),
            outcomes: Outcomes::default(),
            drawing: self.draws.map(|_| Drawing::default()),
            most_drawn: self.draws.unwrap_or(usize::MAX),
            depth: 0,
            next_layer: 1,
            cut: None,
        };
        explorer.explore(self.progress);
        let Explorer { space, mut moves, visited, frontier, graph, outcomes, drawing, cut, .. } =
            explorer;
        let states = visited.count();
        // The report needs less memory than these give back.
        drop((visited, frontier));
        (moves.room, moves.out_of_room) = (usize::MAX, false);
        moves.listed.clear();
        moves.retracing = Some(self.report_deadline);
        let has_witnesses = self.has_witnesses && cut != Some(Cut::Interrupted);
        let retracing = has_witnesses.then_some((space, &mut moves));
        let unfinished = Findings { outcomes: Vec::new(), states, cut, cycle: None, drawing };
        outcomes.report(unfinished, &graph, granularity, retracing)
    }
}

/// How many moves are looked up together, so that their cache misses overlap.
const BATCH_MOVES: usize = 48;

struct Explorer<'e, 's, 'c, S: Space> {
    space: &'e mut S,
    moves: Moves<'s, 'c, S::State>,
    limits: SearchLimits,
    invariant: Option<&'s mut dyn Invariant>,
    visited: Interner,
    /// The visited states that are not yet expanded.
    frontier: VecDeque<(S::State, PathEffects)>,
    frontier_bytes: usize,
    graph: Graph,
    outcomes: Outcomes,
    drawing: Option<Drawing>,
    most_drawn: usize,
    depth: usize,
    /// The first state that is deeper than `depth`.
    next_layer: usize,
    cut: Option<Cut>,
}

/// The moves of a few states, with their keys.
struct Batch<State> {
    moves: Vec<Move<State>>,
    /// How many moves each state has.
    counts: Vec<usize>,
    keys: Key,
    /// The end of each move's key, and its hash.
    hashes: Vec<(usize, u32)>,
}

impl<S: Space> Explorer<'_, '_, '_, S> {
    fn explore(&mut self, mut report: Option<&mut dyn FnMut(Progress)>) {
        let (moves, counts, keys, hashes) = Default::default();
        let mut batch = Batch { moves, counts, keys, hashes };
        let (start, effects) = (self.space.start(), PathEffects::default());
        let first = Step { thread: 0, place: None };
        batch.moves.push(Move { step: first, effects, next: Next::State(start) });
        self.hash(&mut batch);
        let start = batch.moves.remove(0);
        self.arrive(start, batch.keys.as_bytes(), batch.hashes[0].1, None);

        for round in 0usize.. {
            if self.frontier.is_empty() || self.cut.is_some() {
                break;
            }
            let progress = self.progress();
            if let Some(report) = report.as_mut().filter(|_| round % 16 == 0) {
                report(progress);
            }
            self.cut = self.limit_reached(progress);
            if self.cut.is_none() {
                self.moves.room = self.limits.max_memory - progress.bytes + self.space.bytes();
                self.expand(&mut batch);
            }
            if self.cut.is_none() {
                self.hash(&mut batch);
                self.record(&mut batch);
            }
        }
    }

    fn progress(&self) -> Progress {
        let tables = self.visited.bytes() + self.graph.bytes() + self.outcomes.bytes();
        let bytes = tables + self.frontier_bytes + self.space.bytes() + self.moves.world.bytes();
        let (states, outcomes) = (self.visited.count(), self.outcomes.count());
        Progress { states, depth: self.depth, outcomes, bytes }
    }

    fn limit_reached(&self, progress: Progress) -> Option<Cut> {
        if let Err(limit) = self.moves.world.options.interrupt.check() {
            interruption(limit)
        } else if progress.bytes > self.limits.max_memory || self.graph.move_count() > CAPACITY {
            Some(Cut::Memory)
        } else {
            (self.moves.spent > self.limits.max_states).then_some(Cut::States)
        }
    }

    fn expand(&mut self, batch: &mut Batch<S::State>) {
        batch.counts.clear();
        let spent = self.moves.spent;
        while self.moves.listed.len() < BATCH_MOVES && self.moves.spent == spent {
            let Some((state, effects)) = self.frontier.pop_front() else { break };
            let id = self.graph.expanded() + batch.counts.len();
            self.frontier_bytes -= Self::waiting_bytes(self.visited.get(id as u32));
            let listed = self.moves.listed.len();
            self.space.moves(&state, self.moves.leave(effects));
            batch.counts.push(self.moves.listed.len() - listed);
        }
        std::mem::swap(&mut batch.moves, &mut self.moves.listed);
        self.cut = self.moves.out_of_room.then_some(Cut::Memory);
    }

    fn hash(&mut self, batch: &mut Batch<S::State>) {
        batch.keys.clear();
        batch.hashes.clear();
        for Move { effects, next, .. } in &batch.moves {
            let start = batch.keys.as_bytes().len();
            if let Next::State(state) = next {
                effects.encode(&mut batch.keys);
                self.space.encode(state, &mut batch.keys);
            }
            let keys = batch.keys.as_bytes();
            batch.hashes.push((keys.len(), Interner::hash(&keys[start..])));
        }
        self.visited.prefetch(batch.hashes.iter().map(|&(_, hash)| hash));
    }

    fn record(&mut self, batch: &mut Batch<S::State>) {
        let mut moves = batch.moves.drain(..).zip(&batch.hashes);
        let mut start = 0;
        for &count in &batch.counts {
            let from = self.graph.expanded();
            if from == self.next_layer {
                (self.depth, self.next_layer) = (self.depth + 1, self.visited.count());
            }
            for (listed, &(end, hash)) in moves.by_ref().take(count) {
                let (step, edge) = (listed.step, Edge { from, step: self.graph.move_count() });
                let to = self.arrive(listed, &batch.keys.as_bytes()[start..end], hash, Some(edge));
                self.graph.add_move(step.thread, to);
                if let Some(drawing) = &mut self.drawing {
                    drawing.arrows.push(Arrow { from, step, to });
                }
                start = end;
            }
            self.graph.close_state();
        }
    }

    #[inline]
    fn arrive(
        &mut self,
        listed: Move<S::State>,
        key: &[u8],
        hash: u32,
        by: Option<Edge>,
    ) -> Successor {
        let Move { step, effects, next } = listed;
        let state = match next {
            Next::State(state) => state,
            Next::End(end) => return self.conclude(end.0, end.1, effects, by),
        };
        if let Some(known) = self.visited.find(hash, key) {
            return Successor::State(known as usize);
        }
        let is_transient = self.space.is_transient(&state);
        if let Some(invariant) = &mut self.invariant
            && !is_transient
            && !invariant.holds(self.space.values(&state, invariant.names()))
        {
            let broken = Err(broken_invariant(step.place));
            return self.conclude(broken, self.space.store(&state), effects, by);
        }
        if self.visited.count() >= self.limits.max_states.min(self.most_drawn) {
            self.drawing.take_if(|_| self.most_drawn < self.limits.max_states);
            self.cut = Some(Cut::States);
            return Successor::Unvisited;
        }
        if let Some(drawing) = &mut self.drawing {
            let store = self.space.store(&state);
            drawing.states.push(Snapshot::new(&store, &self.moves.world.output(effects)));
        }
        if is_transient {
            self.graph.transient.push(self.visited.count() as u32);
        }
        self.frontier_bytes += Self::waiting_bytes(key);
        self.frontier.push_back((state, effects));
        Successor::State(self.visited.add(hash, key) as usize)
    }

    #[cold]
    fn conclude(
        &mut self,
        ending: Ending,
        store: Variables,
        effects: PathEffects,
        by: Option<Edge>,
    ) -> Successor {
        if let Err(Stopped { stop: Stop::Limit(limit), .. }) = ending
            && let Some(cut) = interruption(limit)
        {
            self.cut = Some(cut);
            return Successor::Unvisited;
        }
        Successor::Outcome(self.outcomes.enter(
            ending,
            store,
            effects,
            by,
            self.depth,
            &self.moves.world,
        ))
    }

    #[inline]
    fn waiting_bytes(key: &[u8]) -> usize {
        S::state_bytes(key.len()) + size_of::<PathEffects>()
    }
}

fn interruption(limit: Limit) -> Option<Cut> {
    match limit {
        Limit::Timeout => Some(Cut::Timeout),
        Limit::Interrupted => Some(Cut::Interrupted),
        _ => None,
    }
}
