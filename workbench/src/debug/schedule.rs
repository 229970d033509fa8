//! A schedule from the search of any engine, as one for the K engine that the debugger steps.

use imp_base::{Console, Datum, Outcome, Refusal, RunOptions, Variables};
use imp_explore::{
    Found, Identity, Invariant, Replay, Schedule, ScheduleExt, Search, SearchLimits,
};
use imp_syntax::checked::Program;

use crate::engine::{Engine, States};

const MOST_STATES: usize = 1_000_000;

/// Why the debugger cannot follow a schedule.
#[derive(Debug)]
pub enum Unfollowable {
    Refused(Refusal),
    Endless,
    /// Its outcome needs operands out of order.
    OutOfOrder,
}

impl From<Refusal> for Unfollowable {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

/// Replays `schedule`, which checks it, and searches K's states for a way to the same outcome.
/// Without an `engine` it is taken for the default one's, or else for K's own.
pub fn translate_schedule<'c>(
    program: &Program,
    schedule: &Schedule,
    engine: Option<Engine>,
    options: &RunOptions,
    input: &dyn Fn() -> Console<'c>,
) -> Result<Schedule, Unfollowable> {
    if schedule.is_endless() {
        let own = engine.filter(|&engine| engine == Engine::K).map(|_| schedule.clone());
        return own.ok_or(Unfollowable::Endless);
    }
    let replay = |engine| {
        let console = &mut input();
        let replay = Replay { schedule, options, console };
        States::new(program, engine, schedule.granularity()).visit(options, replay)?
    };
    let (engine, outcome) = match engine {
        Some(engine) => (engine, replay(engine)?),
        None => match replay(Engine::Auto) {
            Err(misfit @ Refusal::BadSchedule { .. }) => {
                (Engine::K, replay(Engine::K).map_err(|_| misfit)?)
            }
            replayed => (Engine::Auto, replayed?),
        },
    };
    if engine == Engine::K {
        return Ok(schedule.clone());
    }
    let found = find(program, &outcome, schedule.breaks_invariant(), options, input())?;
    found.ok_or(Unfollowable::OutOfOrder)
}

fn find(
    program: &Program,
    wanted: &Outcome,
    breaks_invariant: bool,
    options: &RunOptions,
    mut console: Console<'_>,
) -> Result<Option<Schedule>, Refusal> {
    let mut limits = SearchLimits::default();
    limits.max_states = MOST_STATES;

    let store = Variables { store: wanted.store.clone(), arrays: wanted.arrays.clone() };
    let (names, values) =
        store.iter().map(|(name, value)| (name.to_owned(), Some(value.to_datum()))).unzip();
    let mut elsewhere = Elsewhere { names, values };
    let mut search = Search::new(options, limits, &mut console);
    // The invariant itself is not known here, but the store that broke it is.
    if breaks_invariant {
        search.invariant = Some(&mut elsewhere);
    }
    let findings = States::new(program, Engine::K, Default::default()).visit(options, search)?;
    let is_same = |found: &Found| match breaks_invariant {
        true => found.schedule.breaks_invariant(),
        false => Identity::of(&found.outcome) == Identity::of(wanted),
    };
    let same = findings.outcomes.into_iter().find(is_same);
    Ok(same.map(|found| found.schedule))
}

/// Holds in every store but one.
struct Elsewhere {
    names: Vec<String>,
    values: Vec<Option<Datum>>,
}

impl Invariant for Elsewhere {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn holds(&mut self, values: Vec<Option<Datum>>) -> bool {
        values != self.values
    }
}
