//! A schedule as the order in which threads touch what they share. Unlike the moves of a space, that
//! means the same to every engine.

use std::collections::{BTreeMap, HashMap};

use imp_base::stop::Stopped;
use imp_base::{Console, Place, Refusal, RunOptions};

use super::moves::Next;
use super::schedule::misfit;
use super::world::{PathEffects, World};
use super::{Granularity, Key, Moves, Schedule, Space, Visitor};

#[derive(Clone, Debug, Default)]
pub struct Guide {
    pub landmarks: Vec<Landmark>,
    /// The landmarks from this one on repeat for ever.
    pub lap: Option<usize>,
    /// If the run stops after the last landmark since an invariant or a property is false.
    pub broken: Option<Stopped>,
    /// Whether some operands are not evaluated from left to right.
    pub is_reordered: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Landmark {
    pub thread: u32,
    pub act: Action,
    pub place: Place,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Reads or writes the variable or element at its place.
    Access,
    /// Writes the outermost variable with this index.
    Write(usize),
    Input,
    Output,
    Fuel,
    /// Starts a thread, or the branches of a `par`.
    Start,
    /// Passes the test of an `await`.
    Await,
    /// Takes this option of a choice, counted from 0.
    Choice(u32),
    Exit,
    /// Takes some step, in a lap that passes no landmark.
    Idle,
    /// Goes on until it ends the run.
    Stop,
}

/// Follows a schedule through the space that it came from, to make its guide.
pub struct Guidance<'g, 'c> {
    pub schedule: &'g Schedule,
    pub options: &'g RunOptions,
    pub console: &'g mut Console<'c>,
}

const MOST_LANDMARKS: usize = 20_000_000;

impl Visitor for Guidance<'_, '_> {
    type Output = Result<Guide, Refusal>;

    fn granularity(&self) -> Granularity {
        self.schedule.granularity()
    }

    fn visit<S: Space>(self, space: &mut S) -> Self::Output {
        let mut options = self.options.clone();
        // The run that follows the guide counts its own fuel.
        options.fuel = self.schedule.fuel(None);
        let mut moves = Moves::new(World::new(&options, self.console));
        let (mut guide, mut player, mut movers) =
            (Guide::default(), self.schedule.player(), Vec::new());
        let (mut state, mut effects, mut place) = (space.start(), PathEffects::default(), None);
        // The points of the lap so far, each with how many landmarks and moves came before it.
        let mut seen = HashMap::new();
        // After an interrupt, the run that follows the guide reports it.
        while options.interrupt.check().is_ok() {
            if guide.landmarks.len() + seen.len() > MOST_LANDMARKS {
                return Err(misfit("it is too long to follow step by step".into()));
            } else if let Some(position) = player.position_in_lap() {
                let mut key = Key::default();
                effects.encode(&mut key);
                space.encode(&state, &mut key);
                let counts = (guide.landmarks.len(), movers.len());
                if let Some((landmarks, moved)) =
                    seen.insert((position, key.as_bytes().to_vec()), counts)
                {
                    guide.close_lap(landmarks, &movers[moved..]);
                    break;
                }
            }
            moves.landmarks = Some(Vec::new());
            space.moves(&state, moves.leave(effects));
            let threads: Vec<_> = moves.listed.iter().map(|listed| listed.step.thread).collect();
            let Some(index) = player.choose(&threads)? else {
                guide.broken = Some(player.breach(place));
                break;
            };
            let all = moves.landmarks.take().unwrap_or_default();
            for (_, landmark, is_reordered) in all.into_iter().filter(|(of, ..)| *of == index) {
                guide.landmarks.push(landmark);
                guide.is_reordered |= is_reordered;
            }
            let chosen = moves.listed.drain(..).nth(index).expect("it was chosen among them");
            (effects, place) = (chosen.effects, chosen.step.place);
            movers.extend(player.position_in_lap().map(|_| (chosen.step.thread, place)));
            match chosen.next {
                next if next.is_limit() => break,
                Next::State(next) => state = next,
                Next::End(_) => return player.finish().map(|()| guide),
            }
        }
        Ok(guide)
    }
}

impl Guide {
    /// Gives a turn in each lap also to the `movers` that pass no landmark in it.
    fn close_lap(&mut self, first: usize, movers: &[(u32, Option<Place>)]) {
        let mut idle: BTreeMap<_, _> = movers.iter().copied().collect();
        self.landmarks[first..].iter().for_each(|landmark| _ = idle.remove(&landmark.thread));
        let nowhere = Place { line: 0, column: 0, width: 0 };
        for (thread, place) in idle {
            let place = place.unwrap_or(nowhere);
            self.landmarks.push(Landmark { thread, act: Action::Idle, place });
        }
        self.lap = Some(first);
    }
}
