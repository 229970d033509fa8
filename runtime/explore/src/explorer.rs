//! Visits every state of a space, breadth first, so that schedules are short.
//!
//! It takes states in batches. All cores list the moves that the space has cached; one makes the
//! others; all look the keys up; and one numbers the new states.

use std::collections::VecDeque;

use imp_base::Variables;
use imp_base::stop::{Ending, Fault, Stop, Stopped};

use super::analysis::{Budget, Explored, Live, check_property};
use super::expansion::Listed;
use super::graph::{CAPACITY, Edge};
use super::moves::{Move, Next};
use super::visited::{Cursor, share};
use super::watch::{OPENING, Watch};
use super::world::PathEffects;
use super::{
    Arrow, Cut, Drawing, Expansion, Fairness, Jobs, Key, MoveCache, Moves, Progress, SearchLimits,
    Snapshot, Space, Step, Successor, Traits,
};

#[derive(Clone, Copy)]
pub(super) struct Settings<'s> {
    pub limits: SearchLimits,
    pub fairness: Fairness,
    pub jobs: Option<Jobs<'s>>,
    pub draws: Option<usize>,
}

pub(super) struct Explorer<'e, 's, 'c, S: Space> {
    space: &'e mut S,
    moves: &'e mut Moves<'s, 'c, S::State>,
    watch: &'e mut Watch<'s>,
    settings: Settings<'e>,
    so_far: Explored,
    /// The visited states that are not yet expanded, if the space cannot decode them.
    frontier: Option<VecDeque<S::State>>,
    frontier_bytes: usize,
    depth: usize,
    /// The first state that is deeper than `depth`.
    next_layer: usize,
    /// Whether the search must be made again without symmetry.
    needs_exact_threads: bool,
}

/// The moves of a run of states.
struct Batch<State> {
    states: usize,
    /// What the cache gave, for [`CHUNK`] states each.
    cached: Vec<Expansion>,
    /// The moves of the states that it did not know.
    missed: Expansion,
    /// For each of those that has been made afresh, the move itself.
    fresh: VecDeque<Option<Move<State>>>,
}

const CHUNK: usize = 256;
const SMALLEST_BATCH: usize = 8;
const LARGEST_BATCH: usize = 64 * CHUNK;
/// From this many states on a search is large, and ends once all that it checks is false. Properties
/// are first checked then, and again whenever there are eight times as many.
const FIRST_CHECK: usize = 1 << 12;

impl<'e, 's, 'c, S: Space> Explorer<'e, 's, 'c, S> {
    pub fn new(
        space: &'e mut S,
        moves: &'e mut Moves<'s, 'c, S::State>,
        watch: &'e mut Watch<'s>,
        settings: Settings<'e>,
    ) -> Self {
        let counterexamples = watch.properties.iter().map(|_| None).collect();
        let drawing = settings.draws.map(|_| Drawing::default());
        let so_far = Explored { drawing, counterexamples, ..Explored::default() };
        (moves.spent, moves.max_memory) = (0, settings.limits.max_memory);
        Self {
            space,
            moves,
            watch,
            settings,
            so_far,
            frontier: None,
            frontier_bytes: 0,
            depth: 0,
            next_layer: 1,
            needs_exact_threads: false,
        }
    }

    /// Gives nothing if symmetry may have changed an outcome.
    pub fn explore(mut self, report: &mut Option<&mut dyn FnMut(Progress)>) -> Option<Explored> {
        let (cached, missed, fresh) = Default::default();
        let mut batch = Batch { states: 0, cached, missed, fresh };
        self.visit_start(&mut batch);
        let (mut size, mut next_check) = (SMALLEST_BATCH, FIRST_CHECK);
        for round in 0usize.. {
            let waiting = self.so_far.visited.count() - self.so_far.graph.expanded();
            if waiting == 0 || self.so_far.cut.is_some() || self.needs_exact_threads {
                break;
            }
            let progress = self.progress();
            if let Some(report) = report.as_mut().filter(|_| round % 16 == 0) {
                report(progress);
            }
            self.so_far.cut = self.limit_reached(progress);
            if self.so_far.cut.is_some() {
                break;
            }
            if progress.states >= next_check {
                next_check = 8 * progress.states;
                self.check_properties();
            }
            if progress.states + self.moves.spent >= FIRST_CHECK && self.is_all_refuted() {
                self.so_far.cut = Some(Cut::Refuted);
                break;
            }
            self.moves.room = self.settings.limits.max_memory - progress.bytes + self.space.bytes();
            let is_cheap = self.take_batch(&mut batch, size.min(waiting));
            size = if is_cheap { 2 * size } else { size / 2 }.clamp(SMALLEST_BATCH, LARGEST_BATCH);
        }
        self.so_far.visited.freeze();
        (!self.needs_exact_threads).then_some(self.so_far)
    }

    fn visit_start(&mut self, batch: &mut Batch<S::State>) {
        let (start, mut key) = (self.space.start(), Key::default());
        self.space.encode(&start, &mut key);
        self.frontier = self.space.decode(key.as_bytes()).is_none().then(VecDeque::new);
        let (step, traits, effects) =
            (Step { thread: 0, place: None }, Traits::default(), PathEffects::default());
        self.moves.listed.push(Move { step, traits, effects, next: Next::State(start) });
        self.list_fresh(batch);
        batch.missed.sort_into_shards();
        self.so_far.visited.enter(&batch.missed, &[], None);
        let fresh = batch.fresh.pop_front().flatten();
        self.arrive(&batch.missed, &batch.missed.moves[0], fresh, &mut Cursor::default(), None);
    }

    fn progress(&self) -> Progress {
        let Self { so_far, space, moves, depth, .. } = self;
        let bytes = so_far.bytes() + self.frontier_bytes + space.bytes() + moves.world.bytes();
        let (states, outcomes) = (so_far.visited.count(), so_far.outcomes.entries.len());
        Progress { states, depth: *depth, outcomes, bytes }
    }

    fn limit_reached(&self, progress: Progress) -> Option<Cut> {
        if let Err(limit) = self.moves.world.options.interrupt.check() {
            Cut::of(limit)
        } else if progress.bytes > self.settings.limits.max_memory
            || !self.so_far.graph.has_room()
            || progress.states > CAPACITY
        {
            Some(Cut::Memory)
        } else {
            (self.moves.spent > self.settings.limits.max_states).then_some(Cut::States)
        }
    }

    /// A counterexample in part of the graph is one in the whole.
    fn check_properties(&mut self) {
        let budget = Budget {
            fairness: self.settings.fairness,
            bytes: self.settings.limits.max_memory,
            interrupt: &self.moves.world.options.interrupt,
        };
        for index in 0..self.watch.properties.len() {
            if self.so_far.counterexamples[index].is_none() {
                self.so_far.counterexamples[index] =
                    check_property(&self.so_far, self.watch, index, budget).ok().flatten();
            }
        }
    }

    fn is_all_refuted(&self) -> bool {
        !self.watch.is_idle()
            && self.so_far.breaks_invariant == self.watch.has_invariant()
            && self.so_far.counterexamples.iter().all(Option::is_some)
    }

    /// Expands up to `size` states. Gives whether a larger batch would have done too.
    fn take_batch(&mut self, batch: &mut Batch<S::State>, size: usize) -> bool {
        let (first, chunks) = (self.so_far.graph.expanded(), size.div_ceil(CHUNK));
        let jobs = self.settings.jobs.filter(|_| chunks >= 4);
        batch.cached.resize_with(batch.cached.len().max(chunks), Expansion::default);
        let (cache, visited) =
            (self.space.cache().filter(|_| self.so_far.drawing.is_none()), &self.so_far.visited);
        share(jobs, batch.cached[..chunks].iter_mut().enumerate(), |(chunk, expansion)| {
            expansion.clear();
            for state in (first + chunk * CHUNK..first + size).take(CHUNK) {
                recall(cache.as_deref(), visited.key(state), expansion);
            }
            expansion.sort_into_shards();
        });
        let has_cache = cache.is_some();
        drop(cache);
        self.make_missed(batch, first, size);
        if self.moves.out_of_room {
            self.so_far.cut = Some(Cut::Memory);
            return false;
        }
        batch.missed.sort_into_shards();
        self.so_far.visited.enter(&batch.missed, &batch.cached[..chunks], jobs);
        self.record(batch);
        has_cache && batch.states == size
    }

    /// Makes the moves that the cache lacked. It ends the batch early once they have cost much.
    fn make_missed(&mut self, batch: &mut Batch<S::State>, first: usize, size: usize) {
        const MOST_FRESH_BYTES: usize = 1 << 20;
        let (spent, mut bytes) = (self.moves.spent, 0);
        batch.missed.clear();
        batch.states = 0;
        while batch.states < size
            && self.moves.spent == spent
            && !self.moves.out_of_room
            && bytes < MOST_FRESH_BYTES
        {
            let is_known =
                batch.cached[batch.states / CHUNK].counts[batch.states % CHUNK].is_some();
            batch.states += 1;
            if is_known {
                continue;
            }
            let (key, listed) =
                (self.so_far.visited.key(first + batch.states - 1), batch.missed.moves.len());
            let (effects, own) = PathEffects::decode(key);
            let waited = self.frontier.as_mut().and_then(VecDeque::pop_front);
            self.frontier_bytes -= waited.as_ref().map_or(0, |_| S::state_bytes(key.len()));
            let state =
                waited.or_else(|| self.space.decode(own)).expect("a state waits or can be decoded");
            self.space.moves(&state, self.moves.leave(effects));
            bytes += self.moves.listed.len() * S::state_bytes(key.len());
            // Now the cache may know them, and only it leaves moves out.
            let cache = self.space.cache().filter(|_| self.so_far.drawing.is_none());
            let is_cached = recall(cache.as_deref(), key, &mut batch.missed);
            drop(cache);
            if is_cached {
                self.moves.listed.clear();
                batch.fresh.extend((listed..batch.missed.moves.len()).map(|_| None));
            } else {
                batch.missed.counts.pop();
                self.list_fresh(batch);
            }
        }
    }

    fn list_fresh(&mut self, batch: &mut Batch<S::State>) {
        batch.missed.add_state(&[], |expansion| {
            for Move { step, traits, effects, next } in &self.moves.listed {
                match next {
                    Next::State(state) => expansion.go(step.thread, *traits, |key| {
                        effects.encode(key);
                        self.space.encode(state, key);
                    }),
                    Next::End(_) => expansion.omit(step.thread),
                }
            }
            true
        });
        batch.fresh.extend(self.moves.listed.drain(..).map(Some));
    }

    fn record(&mut self, batch: &mut Batch<S::State>) {
        let (mut missed_cursor, mut cached_cursor) =
            (Cursor::default(), Cursor::after(&batch.missed));
        let (mut missed_counts, mut missed_moves) =
            (batch.missed.counts.iter().flatten(), batch.missed.moves.iter());
        let mut left = batch.states;
        for chunk in &batch.cached {
            let mut cached_moves = chunk.moves.iter();
            for &count in chunk.counts.iter().take(left) {
                let from = self.so_far.graph.expanded();
                if from == self.next_layer {
                    (self.depth, self.next_layer) = (self.depth + 1, self.so_far.visited.count());
                }
                if let Some(count) = count {
                    for listed in cached_moves.by_ref().take(count as usize) {
                        self.add_move(chunk, listed, None, &mut cached_cursor);
                    }
                } else {
                    let count = *missed_counts.next().expect("it has been made");
                    for listed in missed_moves.by_ref().take(count as usize) {
                        let fresh = batch.fresh.pop_front().flatten();
                        self.add_move(&batch.missed, listed, fresh, &mut missed_cursor);
                    }
                }
                self.so_far.graph.close_state();
            }
            left = left.saturating_sub(CHUNK);
        }
    }

    #[inline(always)]
    fn add_move(
        &mut self,
        expansion: &Expansion,
        listed: &Listed,
        fresh: Option<Move<S::State>>,
        cursor: &mut Cursor,
    ) {
        let edge =
            Edge { from: self.so_far.graph.expanded(), step: self.so_far.graph.move_count() };
        let step = fresh.as_ref().map(|fresh| fresh.step);
        let to = self.arrive(expansion, listed, fresh, cursor, Some(edge));
        self.so_far.graph.add_move(listed.thread, listed.traits, to);
        if let (Some(drawing), Some(step)) = (&mut self.so_far.drawing, step) {
            drawing.arrows.push(Arrow { from: edge.from, step, to, is_marked: false });
        }
    }

    #[inline(always)]
    fn arrive(
        &mut self,
        expansion: &Expansion,
        listed: &Listed,
        fresh: Option<Move<S::State>>,
        cursor: &mut Cursor,
        by: Option<Edge>,
    ) -> Successor {
        if !listed.has_key() {
            let Some(Move { effects, next: Next::End(end), .. }) = fresh else {
                return Successor::Omitted;
            };
            return self.conclude(end.0, end.1, effects, by);
        }
        let slot = self.so_far.visited.next(cursor, listed.hash);
        if let Some(known) = self.so_far.visited.number(slot) {
            return Successor::State(known);
        }
        let is_plain = listed.traits.is_silent
            && fresh.is_none()
            && self.watch.is_idle()
            && self.so_far.visited.count() < self.settings.limits.max_states;
        if !is_plain
            && let Some(instead) = self.inspect(expansion.key(listed), listed.traits, fresh, by)
        {
            return instead;
        }
        Successor::State(self.so_far.visited.admit(slot))
    }

    /// Notes all that is kept of a new state. Gives where its move leads instead, if it is not to be visited.
    fn inspect(
        &mut self,
        key: &[u8],
        traits: Traits,
        fresh: Option<Move<S::State>>,
        by: Option<Edge>,
    ) -> Option<Successor> {
        let ((effects, own), count) = (PathEffects::decode(key), self.so_far.visited.count());
        let inherited = by.filter(|edge| {
            traits.is_silent && fresh.is_none() && !self.so_far.graph.is_transient(edge.from)
        });
        let inherited = inherited
            .map(|edge| self.so_far.labels.get(edge.from).copied().unwrap_or(OPENING))
            .filter(|&label| self.watch.is_steady(label));
        let (step, state) = match fresh {
            Some(Move { step, next: Next::State(state), .. }) => (Some(step), Some(state)),
            _ => (None, inherited.is_none().then(|| self.space.decode(own)).flatten()),
        };
        let is_transient = state.as_ref().is_some_and(|state| self.space.is_transient(state));
        let mut label = inherited.unwrap_or(OPENING);
        if let Some(state) = state.as_ref().filter(|_| !is_transient) {
            label = self.watch.label(self.space, state);
            // A violation ends its path, unless that would hide the rest from a property.
            let ends_path = self.watch.properties.is_empty();
            if (ends_path || !self.so_far.breaks_invariant)
                && self.watch.breaks_invariant(self.space, state, label)
            {
                let place = step.or_else(|| self.step_of(by?)).and_then(|step| step.place);
                let stopped = Stopped { stop: Fault::Invariant.into(), place };
                let violation = self.conclude(Err(stopped), self.space.store(state), effects, by);
                self.so_far.breaks_invariant = true;
                if ends_path {
                    return Some(violation);
                }
            }
        }
        let (most_states, most_drawn) =
            (self.settings.limits.max_states, self.settings.draws.unwrap_or(usize::MAX));
        if count >= most_states.min(most_drawn) {
            self.so_far.drawing.take_if(|_| most_drawn < most_states);
            self.so_far.cut = Some(Cut::States);
            return Some(Successor::Unvisited);
        }
        self.so_far.labels.extend((!self.watch.is_idle()).then_some(label));
        self.so_far.graph.transient.extend(is_transient.then_some(count as u32));
        let state = state?;
        if let Some(drawing) = &mut self.so_far.drawing {
            let snapshot =
                Snapshot::new(&self.space.store(&state), &self.moves.world.output(effects));
            drawing.states.push((snapshot, self.space.threads(&state)));
        }
        if let Some(frontier) = &mut self.frontier {
            self.so_far.live_threads.push(Live::of(self.space, &state));
            self.frontier_bytes += S::state_bytes(key.len());
            frontier.push_back(state);
        }
        None
    }

    /// The cache keeps no places, so this makes the move again.
    #[cold]
    fn step_of(&mut self, edge: Edge) -> Option<Step> {
        let (effects, own) = PathEffects::decode(self.so_far.visited.key(edge.from));
        let state = self.space.decode(own)?;
        self.space.moves(&state, self.moves.leave(effects));
        let index = edge.step - self.so_far.graph.first_move(edge.from);
        Some(self.moves.listed.drain(..).nth(index)?.step)
    }

    #[cold]
    fn conclude(
        &mut self,
        ending: Ending,
        store: Variables,
        effects: PathEffects,
        by: Option<Edge>,
    ) -> Successor {
        if let Err(stopped @ Stopped { stop, .. }) = &ending {
            if let Stop::Limit(limit) = *stop
                && let Some(cut) = Cut::of(limit)
            {
                self.so_far.cut = Some(cut);
                return Successor::Unvisited;
            }
            self.needs_exact_threads |= self.space.needs_exact_threads(stopped);
        }
        let (outcomes, world) = (&mut self.so_far.outcomes, &self.moves.world);
        Successor::Outcome(outcomes.enter(ending, store, effects, by, self.depth, world))
    }
}

/// Adds the state with this key to `expansion`. Gives whether the cache knows its moves.
#[inline]
fn recall(cache: Option<&dyn MoveCache>, key: &[u8], expansion: &mut Expansion) -> bool {
    let own = PathEffects::decode(key).1;
    expansion.add_state(&key[..key.len() - own.len()], |moves| {
        cache.is_some_and(|cache| cache.expand(own, moves))
    })
}
