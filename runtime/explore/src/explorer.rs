//! Visits every state of a space, breadth first, so that schedules are short.
//!
//! It takes states in batches. All cores list the moves that the space has cached; one makes the
//! others; and all look the keys up. Then one numbers the new states, while the rest start on the next batch.

use std::collections::VecDeque;

use super::analysis::{Budget, Explored, check_property};
use super::batch::{Batch, CHUNK};
use super::graph::CAPACITY;
use super::moves::{Move, Next};
use super::recorder::{Frontier, Recorder};
use super::settings::Settings;
use super::visited::Keys;
use super::watch::Watch;
use super::world::PathEffects;
use super::{Cut, Drawing, Key, MoveCache, Moves, Progress, Space, Step, Traits};

pub(super) struct Explorer<'e, 's, 'c, S: Space> {
    space: &'e mut S,
    moves: &'e mut Moves<'s, 'c, S::State>,
    watch: &'e mut Watch<'s>,
    settings: Settings<'e>,
    keys: Keys,
    so_far: Explored,
    frontier: Frontier<S::State>,
}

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
        let frontier = Frontier { states: None, bytes: 0, depth: 0, next_layer: 1 };
        Self { space, moves, watch, settings, keys: Keys::default(), so_far, frontier }
    }

    /// Gives nothing if symmetry may have changed an outcome.
    pub fn explore(
        mut self,
        report: &mut Option<&mut dyn FnMut(Progress)>,
    ) -> Option<(Explored, Keys)> {
        let (mut batch, mut next) = (Batch::new(), Batch::new());
        self.visit_start(&mut batch);
        let (mut size, mut next_check) = (SMALLEST_BATCH, FIRST_CHECK);
        for round in 0usize.. {
            let waiting = self.so_far.visited.count() - self.so_far.graph.expanded();
            if waiting == 0 || self.so_far.cut.is_some() || self.so_far.needs_exact_threads {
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
            let is_cheap = self.make_missed(&mut batch) && self.cache().is_some();
            if self.moves.cut.is_some() {
                self.so_far.cut = self.moves.cut;
                break;
            }
            size = if is_cheap { 2 * size } else { size / 2 }.clamp(SMALLEST_BATCH, LARGEST_BATCH);
            self.record_and_recall(&mut batch, &mut next, size);
            std::mem::swap(&mut batch, &mut next);
        }
        self.keys.freeze();
        self.so_far.visited.freeze();
        (!self.so_far.needs_exact_threads).then_some((self.so_far, self.keys))
    }

    fn visit_start(&mut self, batch: &mut Batch<S::State>) {
        let (start, mut key) = (self.space.start(), Key::default());
        self.space.encode(&start, &mut key);
        self.frontier.states = self.space.decode(key.as_bytes()).is_none().then(VecDeque::new);
        let (step, traits, effects) =
            (Step { thread: 0, place: None }, Traits::default(), PathEffects::default());
        self.moves.listed.push(Move { step, traits, effects, next: Next::State(start) });
        batch.add_fresh(self.space, &mut self.moves.listed);
        batch.missed.sort_into_shards();
        self.keys.enter(&batch.missed, &[], None);
        self.recorder().record_start(batch);
        batch.restart(&[]);
    }

    fn progress(&self) -> Progress {
        let Self { so_far, space, moves, frontier, keys, .. } = self;
        let own = so_far.bytes() + keys.bytes() + frontier.bytes;
        let (states, outcomes) = (so_far.visited.count(), so_far.outcomes.entries.len());
        let bytes = own + space.bytes() + moves.world.bytes();
        Progress { states, depth: frontier.depth, outcomes, bytes }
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
            bytes: self.settings.limits.max_memory.saturating_sub(self.keys.bytes()),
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

    /// A drawing needs the places of the moves, which a cache does not list.
    fn cache(&self) -> Option<Box<dyn MoveCache + '_>> {
        self.space.cache().filter(|_| self.so_far.drawing.is_none())
    }

    fn recorder(&mut self) -> Recorder<'_, 's, 'c, S> {
        let Self { space, moves, watch, settings, keys, so_far, frontier } = self;
        Recorder { space, keys, world: &moves.world, settings: *settings, watch, so_far, frontier }
    }

    /// Makes the moves that the cache lacked. Once they have cost much it cuts the batch short, and gives `false`.
    fn make_missed(&mut self, batch: &mut Batch<S::State>) -> bool {
        const MOST_FRESH_BYTES: usize = 1 << 20;
        let (spent, mut bytes) = (self.moves.spent, 0);
        for index in 0..batch.states.len() {
            if self.moves.spent != spent || self.moves.cut.is_some() || bytes >= MOST_FRESH_BYTES {
                batch.states.truncate(index);
                return false;
            }
            if batch.is_cached(index) {
                continue;
            }
            // The moves of an earlier state may have been all that it lacked.
            let key = self.keys.get(batch.states[index]);
            if batch.recall_missed(self.cache().as_deref(), key) {
                continue;
            }
            let (effects, own) = PathEffects::decode(key);
            let waited = self.frontier.states.as_mut().and_then(VecDeque::pop_front);
            self.frontier.bytes -= waited.as_ref().map_or(0, |_| S::state_bytes(key.len()));
            let state =
                waited.or_else(|| self.space.decode(own)).expect("a state waits or can be decoded");
            self.space.moves(&state, self.moves.leave(effects));
            bytes += self.moves.listed.len() * S::state_bytes(key.len());
            // Now the cache may know them, and only it leaves moves out.
            if batch.recall_missed(self.cache().as_deref(), key) {
                self.moves.listed.clear();
            } else {
                batch.add_fresh(self.space, &mut self.moves.listed);
            }
        }
        true
    }

    /// Records `batch`, and meanwhile recalls the moves of up to `size` states after it, as `next`.
    fn record_and_recall(
        &mut self,
        batch: &mut Batch<S::State>,
        next: &mut Batch<S::State>,
        size: usize,
    ) {
        let jobs = self.settings.jobs;
        batch.missed.sort_into_shards();
        self.keys.enter(&batch.missed, batch.cached(), batch.jobs(jobs));
        let waiting = &self.so_far.visited.slots[self.so_far.graph.expanded()..];
        // Half are left for the batch after it, which has to start before this one's states are numbered.
        let (later, size) = (&waiting[batch.states.len()..], size.min(waiting.len().div_ceil(2)));
        next.restart(&later[..size.min(later.len())]);
        let mut recorder = self.recorder();
        let cache = recorder.space.cache().filter(|_| recorder.so_far.drawing.is_none());
        next.recall(cache.as_deref(), recorder.keys, jobs, || recorder.record(batch));
    }
}
