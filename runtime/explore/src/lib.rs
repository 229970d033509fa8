//! Internal. Finds every behaviour of a program, whichever engine describes its states.
//!
//! An engine implements [`Space`]. [`Search`] visits its states breadth first, and then looks in their
//! graph for cycles, stuck threads and executions that break a temporal property. [`Replay`] follows
//! one [`Schedule`] through them.

mod analysis;
mod batch;
mod expansion;
mod explorer;
mod findings;
mod graph;
mod guide;
mod intern;
mod jobs;
mod key;
pub mod ltl;
mod moves;
mod outcomes;
mod prefixes;
mod recorder;
mod renaming;
mod replay;
mod report;
mod schedule;
mod search;
mod settings;
mod visited;
mod watch;
mod witness;
mod world;

pub use expansion::{Expander, Expansion, MoveCache};
pub use findings::{
    Cut, Cycle, Execution, Findings, Found, Identity, InvariantVerdict, Stuck, Verdict,
};
pub use guide::{Action, Guidance, Guide, Landmark};
use imp_base::stop::Stopped;
use imp_base::{Datum, Granularity, Place, Variables};
pub use intern::Interner;
pub use jobs::Jobs;
pub use key::{Key, KeyReader, NumberWriter};
pub use moves::{MOST_MOVES, Moves, Step, Traits, Wait};
pub use renaming::Renaming;
pub use replay::Replay;
pub use schedule::{Player, Schedule};
pub use search::{Invariant, Progress, Property, Reductions, Search};
pub use settings::{Fairness, SearchLimits};
pub use witness::{
    Arrow, Drawing, Effect, Event, Snapshot, Successor, Witness, brief, brief_contents,
};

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

    /// Each thread that has not ended, with the place of its next step.
    fn threads(&self, state: &Self::State) -> Vec<Step>;

    /// Which threads wait for which live ones to end.
    fn waits(&self, state: &Self::State) -> Vec<Wait>;

    /// Whether the main thread is still in its opening declarations, which stop at `end`.
    fn is_opening(&self, state: &Self::State, end: Place) -> bool;

    /// The state with this key, in a space that can tell. A search of it keeps only keys.
    fn decode(&self, _key: &[u8]) -> Option<Self::State> {
        None
    }

    /// The moves that it has made before, in a form that several cores can read.
    fn cache(&self) -> Option<Box<dyn MoveCache + '_>> {
        None
    }

    /// Allows it to leave out states from now on. Until this is called it leaves out none.
    fn reduce(&mut self, _reductions: Reductions) {}

    /// Whether its symmetry may have hidden another place of this stop, or changed this one's.
    fn needs_exact_threads(&self, _stopped: &Stopped) -> bool {
        false
    }

    /// Whether a move may be several steps of the program, so that no semantics has the same moves.
    fn merges_steps(&self) -> bool {
        false
    }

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
