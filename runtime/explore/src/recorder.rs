//! Numbers the new states of a batch, and adds its moves and outcomes to what has been explored.

use std::collections::VecDeque;

use imp_base::Variables;
use imp_base::stop::{Ending, Fault, Stop, Stopped};

use super::analysis::{Explored, Live};
use super::batch::{Batch, CHUNK};
use super::expansion::Listed;
use super::graph::Edge;
use super::moves::{Move, Next};
use super::settings::Settings;
use super::visited::{Cursor, Keys};
use super::watch::{OPENING, Watch};
use super::world::{PathEffects, World};
use super::{Arrow, Cut, Snapshot, Space, Step, Successor, Traits};

/// The visited states that are not yet expanded.
pub(super) struct Frontier<State> {
    /// The states themselves, if the space cannot decode them.
    pub states: Option<VecDeque<State>>,
    pub bytes: usize,
    pub depth: usize,
    /// The first state that is deeper than `depth`.
    pub next_layer: usize,
}

/// It only reads the space and the keys, so other cores can expand the next batch meanwhile.
pub(super) struct Recorder<'r, 's, 'c, S: Space> {
    pub space: &'r S,
    pub keys: &'r Keys,
    pub world: &'r World<'s, 'c>,
    pub settings: Settings<'r>,
    pub watch: &'r mut Watch<'s>,
    pub so_far: &'r mut Explored,
    pub frontier: &'r mut Frontier<S::State>,
}

impl<S: Space> Recorder<'_, '_, '_, S> {
    /// The batch has one move, to the first state.
    pub fn record_start(&mut self, batch: &mut Batch<S::State>) {
        self.so_far.visited.cover(self.keys);
        let fresh = batch.fresh.pop_front().flatten();
        self.arrive(&batch.missed.moves[0], fresh, &mut Cursor::default(), None);
    }

    pub fn record(&mut self, batch: &mut Batch<S::State>) {
        self.so_far.visited.cover(self.keys);
        let (states, (cached, missed, fresh)) = (batch.states.len(), batch.parts());
        let (mut missed_cursor, mut cached_cursor) = (Cursor::default(), Cursor::after(missed));
        let (mut missed_counts, mut missed_moves) =
            (missed.counts.iter().flatten(), missed.moves.iter());
        for (index, chunk) in cached.iter().enumerate() {
            let mut cached_moves = chunk.moves.iter();
            for &count in chunk.counts.iter().take(states - index * CHUNK) {
                if self.so_far.graph.expanded() == self.frontier.next_layer {
                    self.frontier.depth += 1;
                    self.frontier.next_layer = self.so_far.visited.count();
                }
                if let Some(count) = count {
                    for listed in cached_moves.by_ref().take(count as usize) {
                        self.add_move(listed, None, &mut cached_cursor);
                    }
                } else {
                    let count = *missed_counts.next().expect("it has been made");
                    for listed in missed_moves.by_ref().take(count as usize) {
                        self.add_move(listed, fresh.pop_front().flatten(), &mut missed_cursor);
                    }
                }
                self.so_far.graph.close_state();
            }
        }
    }

    #[inline(always)]
    fn add_move(&mut self, listed: &Listed, fresh: Option<Move<S::State>>, cursor: &mut Cursor) {
        let edge =
            Edge { from: self.so_far.graph.expanded(), step: self.so_far.graph.move_count() };
        let step = fresh.as_ref().map(|fresh| fresh.step);
        let to = self.arrive(listed, fresh, cursor, Some(edge));
        self.so_far.graph.add_move(listed.thread, listed.traits, to);
        if let (Some(step), Some(drawing)) = (step, &mut self.so_far.drawing) {
            drawing.arrows.push(Arrow { from: edge.from, step, to, is_marked: false });
        }
    }

    #[inline(always)]
    fn arrive(
        &mut self,
        listed: &Listed,
        fresh: Option<Move<S::State>>,
        cursor: &mut Cursor,
        by: Option<Edge>,
    ) -> Successor {
        let Some(shard) = listed.shard else {
            let Some(Move { effects, next: Next::End(end), .. }) = fresh else {
                return Successor::Omitted;
            };
            return self.conclude(end.0, end.1, effects, by);
        };
        let slot = self.keys.next(cursor, shard);
        if let Some(known) = self.so_far.visited.number(slot) {
            return Successor::State(known);
        }
        let is_plain = listed.traits.is_silent
            && fresh.is_none()
            && self.watch.is_idle()
            && self.so_far.visited.count() < self.settings.limits.max_states;
        if !is_plain
            && let Some(instead) = self.inspect(self.keys.get(slot), listed.traits, fresh, by)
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
            let snapshot = Snapshot::new(&self.space.store(&state), &self.world.output(effects));
            drawing.states.push((snapshot, self.space.threads(&state)));
        }
        if let Some(waiting) = &mut self.frontier.states {
            self.so_far.live_threads.push(Live::of(self.space, &state));
            self.frontier.bytes += S::state_bytes(key.len());
            waiting.push_back(state);
        }
        None
    }

    /// An expansion keeps no places, so this asks the cache again.
    #[cold]
    fn step_of(&self, edge: Edge) -> Option<Step> {
        let key = self.keys.get(self.so_far.visited.slots[edge.from]);
        let index = edge.step - self.so_far.graph.first_move(edge.from);
        self.space.cache()?.expander().step(PathEffects::decode(key).1, index)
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
            self.so_far.needs_exact_threads |= self.space.needs_exact_threads(stopped);
        }
        let (outcomes, world) = (&mut self.so_far.outcomes, self.world);
        Successor::Outcome(outcomes.enter(ending, store, effects, by, self.frontier.depth, world))
    }
}
