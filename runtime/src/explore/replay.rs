//! Follows one path through a space.

use super::moves::{Move, Moves, Next};
use super::world::{Trail, World};
use super::{Effect, Event, Grain, Schedule, Space, Step, Story, Visitor, broken_invariant};
use crate::stop::{Ending, Stopped};
use crate::{Console, Outcome, Refusal, RunOptions, Status, Store};

/// Runs a program under a schedule that a search of the same space gave.
pub struct Replay<'r, 'c> {
    pub schedule: &'r Schedule,
    pub options: &'r RunOptions,
    pub console: &'r mut Console<'c>,
}

impl Visitor for Replay<'_, '_> {
    type Output = Result<Outcome, Refusal>;

    fn grain(&self) -> Grain {
        self.schedule.grain()
    }

    /// Prints only at the end, so that a schedule which does not fit prints nothing.
    fn visit<S: Space>(self, space: &mut S) -> Self::Output {
        let fuel = self.schedule.fuel(self.options.fuel);
        let options = RunOptions { fuel, ..self.options.clone() };
        let mut moves = Moves::new(World::new(&options, self.console));
        let (ending, store, trail) = follow(self.schedule, space, &mut moves)?;
        let output = moves.world.output(trail);
        let written = self.console.write_text(&output);
        let ending = written.map_err(|stop| Stopped { stop, place: None }).and(ending);
        Ok(Outcome::conclude(ending, store, self.console))
    }
}

fn follow<S: Space>(
    schedule: &Schedule,
    space: &mut S,
    moves: &mut Moves<'_, '_, S::State>,
) -> Result<(Ending, Store, Trail), Refusal> {
    let mut player = schedule.player();
    let (mut state, mut trail, mut place) = (space.start(), Trail::default(), None);
    loop {
        if let Err(limit) = moves.world.options.interrupt.check() {
            return Ok((Err(Stopped { stop: limit.into(), place }), space.store(&state), trail));
        }
        moves.listed.clear();
        space.moves(&state, moves.leave(trail));
        let threads: Vec<u32> = moves.listed.iter().map(|listed| listed.step.thread).collect();
        let Some(index) = player.choose(&threads)? else {
            return Ok((Err(broken_invariant(place)), space.store(&state), trail));
        };
        let chosen = moves.listed.swap_remove(index);
        (trail, place) = (chosen.trail, chosen.step.place);
        match chosen.next {
            Next::State(next) => state = next,
            Next::End(end) => {
                let (ending, store) = *end;
                if !ending.as_ref().is_err_and(|stopped| stopped.stop.status() == Status::Limit) {
                    player.finish()?;
                }
                return Ok((ending, store, trail));
            }
        }
    }
}

/// Makes the moves of a known path again, to tell what they did.
pub(super) struct Narrator<'n, 'w, 'c, S: Space> {
    space: &'n mut S,
    moves: &'n mut Moves<'w, 'c, S::State>,
    state: S::State,
    trail: Trail,
}

/// The most moves, and the most events, that a story tells.
const STORY_LENGTH: usize = 1000;

impl<'n, 'w, 'c, S: Space> Narrator<'n, 'w, 'c, S> {
    pub fn new(space: &'n mut S, moves: &'n mut Moves<'w, 'c, S::State>) -> Self {
        Self { state: space.start(), trail: Trail::default(), space, moves }
    }

    /// Goes on along `path`, which has the position of each move among those of its state.
    pub fn tell(&mut self, path: &[usize]) -> Story {
        let (skipped, told) = path.split_at(path.len().saturating_sub(STORY_LENGTH));
        let mut story = Story { is_abridged: !skipped.is_empty(), events: Vec::new() };
        // A space that times out within a move can stray from the path, which ends the story.
        if skipped.iter().all(|&index| self.take(index).is_some()) {
            for part in told.iter().map_while(|&index| self.watch(index)) {
                if part.is_abridged {
                    story = part;
                } else {
                    story.events.extend(part.events);
                }
            }
        }
        let excess = story.events.len().saturating_sub(STORY_LENGTH);
        story.is_abridged |= story.events.drain(..excess).count() > 0;
        story
    }

    /// Makes a move, and tells what it did.
    fn watch(&mut self, index: usize) -> Option<Story> {
        let (before, earlier) = (self.space.store(&self.state), self.trail);
        self.moves.stories = Some(Vec::new());
        let taken = self.take(index);
        let told = self.moves.stories.take()?.into_iter().find(|&(about, _)| about == index);
        let step = taken?;
        Some(told.map(|(_, story)| story).unwrap_or_else(|| {
            let after = self.space.store(&self.state).into_iter();
            let changes = after.filter(|(name, value)| before.get(name) != Some(value));
            let mut effects: Vec<_> = changes.map(|(name, new)| Effect::Set(name, new)).collect();
            let printed = self.moves.world.printed_between(earlier, self.trail);
            effects.extend((!printed.is_empty()).then_some(Effect::Printed(printed)));
            Story { is_abridged: false, events: vec![Event { step, effects }] }
        }))
    }

    fn take(&mut self, index: usize) -> Option<Step> {
        self.space.moves(&self.state, self.moves.leave(self.trail));
        let Move { step, trail, next } = self.moves.listed.drain(..).nth(index)?;
        self.trail = trail;
        if let Next::State(state) = next {
            self.state = state;
        }
        Some(step)
    }
}
