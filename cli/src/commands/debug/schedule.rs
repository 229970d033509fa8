//! A schedule from the search of any engine, as one for the K engine that the debugger steps.

use std::io::{self, Read};

use imp_compiler::tree::Program;
use imp_runtime::explore::{Identity, Invariant, Replay, Search, broken_invariant};
use imp_runtime::{BigInt, Console, Outcome, Refusal, RunOptions, Schedule, SearchLimits};

use crate::engine::Engine;
use crate::exit::{Failure, Result};
use crate::exploration::States;

const MOST_STATES: usize = 1_000_000;

/// Replays `schedule`, which checks it, and searches K's states for a way to the same outcome.
/// Without an `engine` it is taken for the default one's, or else for K's own.
pub fn for_k(
    program: &Program<'_>,
    schedule: &Schedule,
    engine: Option<Engine>,
    options: &RunOptions,
    input: &mut Recorded<impl Read>,
) -> Result<Schedule> {
    let untranslatable = |reason| {
        Failure::usage(format!("the debugger cannot follow this schedule: {reason}"))
            .with_advice("give --engine k to both `imp search` and `imp debug`")
    };
    if schedule.is_endless() {
        let own = engine.filter(|&engine| engine == Engine::K).map(|_| schedule.clone());
        return own.ok_or_else(|| untranslatable("it never ends"));
    }
    let mut replay = |engine| {
        let console = &mut Console::captured(input.again());
        let replay = Replay { schedule, options, console };
        States::new(program, engine, schedule.grain()).visit(options, replay)?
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
    find(program, &outcome, options, &input.seen)?.ok_or_else(|| {
        untranslatable("no way to its outcome was found that evaluates operands left to right")
    })
}

fn find(
    program: &Program<'_>,
    wanted: &Outcome,
    options: &RunOptions,
    input: &[u8],
) -> Result<Option<Schedule>> {
    let mut limits = SearchLimits::default();
    limits.max_states = MOST_STATES;
    let mut console = Console::captured(input);
    let mut elsewhere = Elsewhere {
        names: wanted.store.keys().cloned().collect(),
        values: wanted.store.values().cloned().map(Some).collect(),
    };
    let mut search = Search::new(options, limits, &mut console);
    // The invariant itself is not known here, but the store that broke it is.
    let broken = broken_invariant(None).diagnostic().message;
    let is_broken = |it: &Outcome| it.diagnostics.iter().any(|stop| stop.message == broken);
    if is_broken(wanted) {
        search.invariant = Some(&mut elsewhere);
    }
    let findings = States::new(program, Engine::K, Default::default()).visit(options, search)?;
    let is_same = |it: &Outcome| is_broken(it) || Identity::of(it) == Identity::of(wanted);
    let same = findings.outcomes.into_iter().find(|found| is_same(&found.outcome));
    Ok(same.map(|found| found.schedule))
}

/// Holds in every store but one.
struct Elsewhere {
    names: Vec<String>,
    values: Vec<Option<BigInt>>,
}

impl Invariant for Elsewhere {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn holds(&mut self, values: Vec<Option<BigInt>>) -> bool {
        values != self.values
    }
}

/// Input that can be read from its start again.
pub struct Recorded<R> {
    seen: Vec<u8>,
    rest: R,
}

impl<R: Read> Recorded<R> {
    pub fn new(rest: R) -> Self {
        Self { seen: Vec::new(), rest }
    }

    pub fn again(&mut self) -> impl Read {
        io::Cursor::new(self.seen.clone()).chain(self)
    }
}

impl<R: Read> Read for Recorded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.rest.read(buffer)?;
        self.seen.extend_from_slice(&buffer[..count]);
        Ok(count)
    }
}
