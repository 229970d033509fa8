//! The debugger: gdb's habits, forwards and backwards, on the K engine.

mod commands;
mod expression;
mod moment;
mod motion;
mod statements;
mod stops;
mod tape;
mod timeline;
mod views;

use std::rc::Rc;

use imp_base::{Console, Outcome, Refusal, RunOptions};
use imp_core::Arena;
use imp_core::checked::Program;
use imp_explore::Guide;
use imp_rules::machine::ThreadId;
use statements::Statements;
use stops::Stops;
pub use tape::Printer;
use tape::Tape;
use timeline::Timeline;

use crate::report::diagnostics::Origin;

/// What a session is about.
pub struct Setup<'p> {
    pub program: &'p Program,
    pub origin: Origin<'p>,
    pub options: &'p RunOptions,
    /// Leads it to what a search has found.
    pub guide: Option<Guide>,
    pub input: Console<'p>,
    pub output: Printer<'p>,
}

/// The state of a session.
pub struct Debugger<'p> {
    program: &'p Program,
    origin: Origin<'p>,
    statements: Rc<Statements>,
    timeline: Timeline<'p>,
    stops: Stops,
    /// The thread that commands are about.
    selected: ThreadId,
    has_quit: bool,
}

/// What a command has to say, or why it could not be carried out.
pub type Reply = Result<String, String>;

impl<'p> Debugger<'p> {
    /// Starts a session before the program's first step. `arena` holds its task lists.
    pub fn new(arena: &'p Arena, setup: Setup<'p>) -> Result<Self, Refusal> {
        let Setup { program, origin, options, guide, input, output } = setup;
        let statements = Rc::new(Statements::of(program));
        let tape = Tape::new(program, Rc::clone(&statements), options, input, output);
        let timeline = Timeline::new(arena, tape, guide)?;
        let stops = Stops::default();
        Ok(Self { program, origin, statements, timeline, stops, selected: 0, has_quit: false })
    }

    /// Carries out one command.
    pub fn execute(&mut self, line: &str) -> Reply {
        commands::execute(self, line)
    }

    /// Whether the user has quit, or the session has been interrupted.
    pub fn is_over(&self) -> bool {
        self.has_quit || self.timeline.check_interrupt().is_err()
    }

    /// The outcome so far, and whether the program could still go on. `output` is given the number
    /// of bytes that it has printed.
    pub fn outcome(&self, output: impl FnOnce(usize) -> String) -> (Outcome, bool) {
        let now = self.timeline.now();
        let ending =
            self.timeline.check_interrupt().err().map(Err).or_else(|| now.ending().cloned());
        let (is_paused, output) = (ending.is_none(), output(now.position.printed));
        (Outcome::new(ending.unwrap_or(Ok(None)), now.configuration.store(), output), is_paused)
    }
}
