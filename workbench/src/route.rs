//! Leads a trace or the debugger along a schedule, whichever engine's search has given it.

use imp_base::{Console, Refusal, RunOptions};
use imp_core::checked::Program;
use imp_explore::{Guidance, Guide, Schedule};
use imp_rules::Semantics;
use imp_rules::trace::Route;

use crate::engine::{Engine, States};

/// The run that a schedule is for.
#[derive(Clone, Copy)]
pub struct Request<'r, 'c> {
    pub program: &'r Program,
    pub options: &'r RunOptions,
    /// Gives the input from its start.
    pub input: &'r dyn Fn() -> Console<'c>,
}

impl Request<'_, '_> {
    /// The guide from the first of these engines that the schedule fits, or why it misfits the first.
    pub fn guide(self, schedule: &Schedule, engines: &[Engine]) -> Result<Guide, Refusal> {
        let Self { program, options, input } = self;
        let mut guides = engines.iter().map(|&engine| {
            States::new(program, engine, schedule.granularity())
                .visit(options, Guidance { schedule, options, console: &mut input() })?
        });
        let first = guides.next().expect("there is an engine to try");
        first.or_else(|misfit| guides.find_map(Result::ok).ok_or(misfit))
    }

    /// For a trace on `engine`. The schedule is that engine's own if it fits, and else the default search's.
    pub fn route(self, schedule: &Schedule, engine: Engine) -> Result<Route, Refusal> {
        let own = (!schedule.merges_steps()).then(|| self.guide(schedule, &[engine]));
        // A book's steps are not those of the search.
        let is_books = engine == Engine::Reference(Semantics::SmallStep)
            && self.program.options.rules.get().is_some();
        let guide = match own {
            Some(Ok(guide)) if is_books => guide,
            Some(Ok(_)) => return Ok(Route::Schedule(schedule.clone())),
            Some(Err(misfit)) => self.guide(schedule, &[Engine::AUTO]).map_err(|_| misfit)?,
            None => self.guide(schedule, &[Engine::AUTO])?,
        };
        if guide.is_reordered && (engine == Engine::K || is_books) {
            let reason = "it takes operands out of order, which only Roşu's small-step, msos and contexts do";
            return Err(Refusal::BadSchedule { reason: reason.into() });
        }
        Ok(Route::Guide(guide.into()))
    }
}
