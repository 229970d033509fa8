//! Internal. Finds every behaviour of a program, whichever engine describes its states.
//!
//! An engine implements [`Space`]. [`Search`] visits its states breadth first, and [`Replay`]
//! follows one [`Schedule`] through them.

mod cycle;
mod findings;
mod graph;
mod intern;
mod moves;
mod outcomes;
mod prefixes;
mod replay;
mod schedule;
mod search;
mod world;

pub use findings::{
    Arrow, Cut, Cycle, CycleExt, Drawing, Effect, Event, Findings, FindingsExt, Found, FoundExt,
    Identity, Snapshot, Successor, Witness, brief, brief_contents,
};
use imp_base::stop::{Fault, Stopped};
use imp_base::{Datum, Granularity, Place, Variables};
pub use intern::{Interner, Key, KeyReader};
pub use moves::{Moves, Step};
pub use replay::Replay;
pub use schedule::{Player, Schedule, ScheduleExt};
pub use search::{Invariant, Progress, Search, SearchLimits};

/// The states of one program under one engine. Output, input and fuel are the explorer's
/// business, so states leave them out.
pub trait Space {
    type State;

    fn start(&mut self) -> Self::State;

    /// Writes bytes that are equal exactly for equal states.
    fn encode(&mut self, state: &Self::State, key: &mut Key);

    /// Lists every move from `state`, always in the same order. A final or deadlocked state has
    /// one move, which ends the run.
    fn moves(&mut self, state: &Self::State, moves: &mut Moves<'_, '_, Self::State>);

    fn store(&self, state: &Self::State) -> Variables;

    /// The values of a few outermost variables, where that is cheaper than the whole store.
    fn values(&self, state: &Self::State, names: &[String]) -> Vec<Option<Datum>> {
        let store = self.store(state);
        names.iter().map(|name| store.get(name)).collect()
    }

    /// Whether a thread is inside an indivisible step. No invariant looks at such a state, and the
    /// threads that it locks out still count as able to move.
    fn is_transient(&self, _state: &Self::State) -> bool {
        false
    }

    /// The memory that the space itself holds.
    fn bytes(&self) -> usize {
        0
    }

    /// About how much memory a state holds whose key is this long.
    fn state_bytes(key_bytes: usize) -> usize {
        size_of::<Self::State>() + 16 * key_bytes
    }
}

/// Something to do with a space, whatever its type.
pub trait Visitor {
    type Output;

    /// Which steps a space that merges steps must keep apart.
    fn granularity(&self) -> Granularity;

    fn visit<S: Space>(self, space: &mut S) -> Self::Output;
}

/// The fault of a run whose step at `place` made the invariant false.
pub fn broken_invariant(place: Option<Place>) -> Stopped {
    Stopped { stop: Fault::Invariant.into(), place }
}
