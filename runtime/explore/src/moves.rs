//! How a space hands the moves of a state to the explorer.

use imp_base::stop::{Ending, Stop};
use imp_base::{BigInt, Interrupt, Place, Status, Variables};

use super::world::{PathEffects, World};
use super::{Cut, Landmark, Renaming, Witness};

/// The most moves of one state. Only a wide `rand` comes near it.
pub const MOST_MOVES: usize = 1 << 22;

const MANY_MOVES: usize = 1 << 14;

/// Collects moves. Effects belong to the move that the next [`Self::go`] or [`Self::end`] closes.
pub struct Moves<'w, 'c, State> {
    pub(super) world: World<'w, 'c>,
    pub(super) listed: Vec<Move<State>>,
    /// States' worth of work that merged steps have done.
    pub(super) spent: usize,
    /// How much memory the space may hold.
    pub(super) max_memory: usize,
    pub(super) room: usize,
    /// Why the moves of a state could not all be listed.
    pub(super) cut: Option<Cut>,
    /// Once the search is over and a path is made again for its witness: what may stop that.
    pub(super) retracing: Option<Interrupt>,
    /// While a witness is wanted: for each listed move, the steps that it merged.
    pub(super) witnesses: Option<Vec<(usize, Witness)>>,
    /// While a guide is wanted: for each listed move, what it touched, and whether that was out of order.
    pub(super) landmarks: Option<Vec<(usize, Landmark, bool)>>,
    before: PathEffects,
    effects: PathEffects,
}

/// Who makes a move, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    pub thread: u32,
    /// Nothing for mere bookkeeping.
    pub place: Option<Place>,
}

/// A thread that cannot move before another has ended.
#[derive(Clone, Copy, Debug)]
pub struct Wait {
    pub thread: u32,
    pub awaited: u32,
}

/// What a search needs to know of a move besides where it leads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traits {
    /// Whether its thread ends, starts another, changes an outermost or shared variable, reads or prints.
    pub is_progress: bool,
    /// Whether it is known to write no watched variable, and to leave no thread inside an indivisible step.
    pub is_silent: bool,
    /// The new number of each thread, in the state that it leads to.
    pub renaming: Renaming,
}

pub(super) struct Move<State> {
    pub traits: Traits,
    pub step: Step,
    pub effects: PathEffects,
    pub next: Next<State>,
}

pub(super) enum Next<State> {
    State(State),
    End(Box<(Ending, Variables)>),
}

impl<'w, 'c, State> Moves<'w, 'c, State> {
    pub(super) fn new(world: World<'w, 'c>) -> Self {
        Self {
            world,
            listed: Vec::new(),
            spent: 0,
            max_memory: usize::MAX,
            room: usize::MAX,
            cut: None,
            retracing: None,
            witnesses: None,
            landmarks: None,
            before: PathEffects::default(),
            effects: PathEffects::default(),
        }
    }

    /// Prepares for making known paths again, until `deadline`.
    pub(super) fn retrace(&mut self, deadline: Interrupt) {
        (self.room, self.cut, self.retracing) = (usize::MAX, None, Some(deadline));
        self.listed.clear();
    }

    /// Prepares for the moves of a state that was reached with `effects`.
    #[inline]
    pub(super) fn leave(&mut self, effects: PathEffects) -> &mut Self {
        (self.before, self.effects) = (effects, effects);
        self
    }

    pub fn print(&mut self, text: &str) -> Result<(), Stop> {
        self.world.print(&mut self.effects, text)
    }

    pub fn read(&mut self) -> Result<BigInt, Stop> {
        self.world.read(&mut self.effects)
    }

    /// Burns one unit of fuel, if fuel is limited.
    #[inline]
    pub fn enter_loop(&mut self) -> Result<(), Stop> {
        self.world.enter_loop(&mut self.effects)
    }

    /// Closes a move to `state`.
    #[inline]
    pub fn go(&mut self, step: Step, traits: Traits, state: State) {
        let is_progress = traits.is_progress || self.effects.differs_outwardly(self.before);
        self.close(step, Traits { is_progress, ..traits }, Next::State(state));
    }

    /// Takes back the effects and landmarks of the move in hand.
    pub fn start_again(&mut self) {
        self.effects = self.before;
        self.landmarks
            .iter_mut()
            .for_each(|all| all.retain(|landmark| landmark.0 < self.listed.len()));
    }

    /// Closes a move that ends the run.
    pub fn end(&mut self, step: Step, ending: Ending, store: Variables) {
        self.close(step, Traits::default(), Next::End(Box::new((ending, store))));
    }

    /// Counts work against the limit on states, so that the limit also bounds merged steps.
    pub fn spend(&mut self, states: usize) {
        self.spent += states;
    }

    /// Whether the space may go on listing moves while it holds `bytes`. If not, the search stops.
    pub fn has_room_for(&mut self, bytes: usize) -> bool {
        self.cut = self.cut.or((bytes > self.room).then_some(Cut::Memory));
        // Listing the values of a wide `rand` takes seconds.
        if self.listed.len() >= MANY_MOVES && !self.is_retracing() {
            self.cut = self.cut.or(self.interrupt().check().err().and_then(Cut::of));
        }
        self.cut.is_none()
    }

    /// Whether a state may have this many moves. If not, the search stops.
    pub fn can_list(&mut self, count: usize) -> bool {
        self.cut = self.cut.or((count > MOST_MOVES).then_some(Cut::Choices));
        self.cut.is_none()
    }

    /// The most memory that one move may take. A move is made, compared with a snapshot, and stored,
    /// so it needs several copies.
    pub fn room_for_one(&self) -> usize {
        const COPIES: usize = 3;
        self.max_memory / COPIES
    }

    /// Whether moves must come out as they did in the search, even if it has since timed out.
    pub fn is_retracing(&self) -> bool {
        self.retracing.is_some()
    }

    /// What stops a move that takes long.
    pub fn interrupt(&self) -> &Interrupt {
        self.retracing.as_ref().unwrap_or(&self.world.options.interrupt)
    }

    /// Whether a space that merges steps should [`Self::witness`] them.
    #[inline]
    pub fn wants_witness(&self) -> bool {
        self.witnesses.is_some()
    }

    #[inline]
    pub fn wants_landmarks(&self) -> bool {
        self.landmarks.is_some()
    }

    /// `is_reordered` says that an operand to its left is still to be evaluated.
    pub fn landmark(&mut self, landmark: Landmark, is_reordered: bool) {
        if let Some(all) = &mut self.landmarks {
            all.push((self.listed.len(), landmark, is_reordered));
        }
    }

    pub fn witness(&mut self, witness: Witness) {
        self.witnesses.get_or_insert_default().push((self.listed.len(), witness));
    }

    #[inline]
    pub fn is_fuel_limited(&self) -> bool {
        self.world.options.fuel.is_some()
    }

    #[inline]
    fn close(&mut self, step: Step, traits: Traits, next: Next<State>) {
        let effects = std::mem::replace(&mut self.effects, self.before);
        self.listed.push(Move { step, traits, effects, next });
    }
}

impl<State> Next<State> {
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::End(end) if end.0.as_ref().is_err_and(|stopped| stopped.stop.status() == Status::Limit))
    }
}
