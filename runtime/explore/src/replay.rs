//! Follows one path through a space.

use imp_base::stop::{Ending, Stopped};
use imp_base::{Console, Outcome, Refusal, RunOptions, Variables};

use super::graph::Turn;
use super::moves::{Move, Moves, Next};
use super::world::{PathEffects, World};
use super::{Effect, Event, Granularity, Schedule, Space, Step, Visitor, Witness};
use crate::brief_contents;

/// Runs a program under a schedule that a search of the same space gave.
pub struct Replay<'r, 'c> {
    pub schedule: &'r Schedule,
    pub options: &'r RunOptions,
    pub console: &'r mut Console<'c>,
}

impl Visitor for Replay<'_, '_> {
    type Output = Result<Outcome, Refusal>;

    fn granularity(&self) -> Granularity {
        self.schedule.granularity()
    }

    /// Prints only at the end, so that a schedule which does not fit prints nothing.
    fn visit<S: Space>(self, space: &mut S) -> Self::Output {
        let mut options = self.options.clone();
        options.fuel = self.schedule.fuel(options.fuel);
        let mut moves = Moves::new(World::new(&options, self.console));
        let (ending, store, effects) = follow(self.schedule, space, &mut moves)?;
        let output = moves.world.output(effects);
        let written = self.console.write_text(&output);
        let ending = written.map_err(|stop| Stopped { stop, place: None }).and(ending);
        Ok(Outcome::conclude(ending, store, self.console))
    }
}

fn follow<S: Space>(
    schedule: &Schedule,
    space: &mut S,
    moves: &mut Moves<'_, '_, S::State>,
) -> Result<(Ending, Variables, PathEffects), Refusal> {
    let mut player = schedule.player();
    let (mut state, mut effects, mut place) = (space.start(), PathEffects::default(), None);
    loop {
        if let Err(limit) = moves.world.options.interrupt.check() {
            return Ok((Err(Stopped { stop: limit.into(), place }), space.store(&state), effects));
        }
        moves.listed.clear();
        space.moves(&state, moves.leave(effects));
        let threads: Vec<u32> = moves.listed.iter().map(|listed| listed.step.thread).collect();
        // With less fuel than the search had, a thread can stand where the schedule does not expect it.
        let at_limit = |misfit| {
            moves.listed.iter().position(|listed| listed.next.is_limit()).map(Some).ok_or(misfit)
        };
        let Some(index) = player.choose(&threads).or_else(at_limit)? else {
            return Ok((Err(player.breach(place)), space.store(&state), effects));
        };
        let chosen = moves.listed.swap_remove(index);
        (effects, place) = (chosen.effects, chosen.step.place);
        let is_limit = chosen.next.is_limit();
        match chosen.next {
            Next::State(next) => state = next,
            Next::End(end) => {
                let (ending, store) = *end;
                if !is_limit {
                    player.finish()?;
                }
                return Ok((ending, store, effects));
            }
        }
    }
}

/// Makes the moves of a known path again, to tell what they did.
pub(super) struct Retracer<'n, 'w, 'c, S: Space> {
    space: &'n mut S,
    moves: &'n mut Moves<'w, 'c, S::State>,
    state: S::State,
    effects: PathEffects,
}

/// The most moves, and the most events, that a witness tells.
const WITNESS_LENGTH: usize = 1000;

impl<'n, 'w, 'c, S: Space> Retracer<'n, 'w, 'c, S> {
    pub fn new(space: &'n mut S, moves: &'n mut Moves<'w, 'c, S::State>) -> Self {
        Self { state: space.start(), effects: PathEffects::default(), space, moves }
    }

    /// Goes on along `path`.
    pub fn witness(&mut self, path: &[Turn]) -> Witness {
        let (skipped, witnessed) = path.split_at(path.len().saturating_sub(WITNESS_LENGTH));
        let mut witness = Witness { is_abridged: !skipped.is_empty(), events: Vec::new() };
        // A space that times out within a move can stray from the path, which ends the witness.
        if skipped.iter().all(|&turn| self.take(turn).is_some()) {
            for part in witnessed.iter().map_while(|&turn| self.watch(turn)) {
                if part.is_abridged {
                    witness = part;
                } else {
                    witness.events.extend(part.events);
                }
            }
        }
        let excess = witness.events.len().saturating_sub(WITNESS_LENGTH);
        witness.is_abridged |= witness.events.drain(..excess).count() > 0;
        witness
    }

    /// Makes a move, and tells what it did.
    fn watch(&mut self, turn: Turn) -> Option<Witness> {
        let (before, earlier) = (self.space.store(&self.state), self.effects);
        self.moves.witnesses = Some(Vec::new());
        let (taken, witnesses) = (self.take(turn), self.moves.witnesses.take()?);
        let (index, step) = taken?;
        if let Some((_, witness)) = witnesses.into_iter().find(|&(about, _)| about == index) {
            return Some(witness);
        }
        let mut effects = Vec::new();
        for (name, new) in self.space.store(&self.state).iter() {
            if before.get(name).is_none_or(|old| old.contents() != new) {
                effects.push(Effect::Set(name.into(), brief_contents(new)));
            }
        }
        let printed = self.moves.world.printed_between(earlier, self.effects);
        effects.extend((!printed.is_empty()).then_some(Effect::Printed(printed)));
        Some(Witness { is_abridged: false, events: vec![Event { step, effects }] })
    }

    /// Gives the position of the move among those of its state, and its step.
    fn take(&mut self, Turn { choice, .. }: Turn) -> Option<(usize, Step)> {
        self.moves.interrupt().check().ok()?;
        self.space.moves(&self.state, self.moves.leave(self.effects));
        let listed = self.moves.listed.drain(..).enumerate();
        let mut own = listed.filter(|(_, listed)| listed.step.thread == choice.thread);
        let (index, Move { step, effects, next, .. }) = own.nth(choice.alternative)?;
        self.effects = effects;
        if let Next::State(state) = next {
            self.state = state;
        }
        Some((index, step))
    }
}
