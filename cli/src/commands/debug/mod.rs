//! `imp debug`: gdb's habits, forwards and backwards, on the K engine.

mod commands;
mod expression;
mod lines;
mod moment;
mod motion;
mod schedule;
mod screen;
mod statements;
mod stops;
mod tape;
mod timeline;
mod views;

use std::io::{Cursor, Read};
use std::path::PathBuf;

use clap::Args;
use imp_compiler::Arena;
use imp_compiler::tree::Program;
use imp_runtime::{Console, Diagnostic, Outcome, Schedule};
use imp_semantics::machine::ThreadId;

use crate::args::{FormatArgs, RunArgs, SourceArgs};
use crate::engine::Engine;
use crate::exit::{Exit, Failure, Result};
use crate::report::diagnostics::{self, Origin};
use crate::source::{Checked, SourceFile};
use crate::system::{files, interrupt};
use lines::Lines;
use schedule::Recorded;
use screen::Screen;
use statements::Statements;
use stops::Stops;
use tape::Tape;
use timeline::Timeline;

#[derive(Debug, Args)]
#[command(after_help = "\
Type `help` at the prompt for the debugger's commands.

Examples:
  imp debug sum.imp --set n=3
  imp debug sum.imp --script commands.txt")]
pub struct Debug {
    /// The program, or - for standard input
    file: PathBuf,

    /// Take commands from this file, and leave at its end or its first error
    #[arg(long, short = 'x', value_name = "FILE", alias = "command")]
    script: Option<PathBuf>,

    /// Take the program's input from this file [default: standard input]
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Lead the threads to the outcome that `imp search` gave this schedule for
    #[arg(long, value_name = "S", conflicts_with = "seed")]
    schedule: Option<Schedule>,

    /// The engine of that search. The debugger itself always steps with k
    #[arg(long)]
    engine: Option<Engine>,

    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// The state of a session.
struct Debugger<'p> {
    program: &'p Program<'p>,
    origin: Origin<'p>,
    /// Holds the expressions that the user types.
    arena: &'p Arena,
    statements: &'p Statements,
    timeline: Timeline<'p>,
    stops: Stops<'p>,
    /// The thread that commands are about.
    selected: ThreadId,
    has_quit: bool,
}

/// What a command has to say, or why it could not be carried out.
type Reply = std::result::Result<String, String>;

impl Debug {
    pub fn execute(self) -> Result {
        let file = SourceFile::read(&self.file)?;
        let arena = Arena::new();
        let Checked { program, warnings } = file.check(&arena, &self.source.options())?;
        let script = self.script.as_deref().filter(|script| !files::is_stream(script));
        let script = script.map(SourceFile::read).transpose()?;
        let input = self.input.as_deref().filter(|input| !files::is_stream(input));
        let input = input.map(files::read).transpose()?;

        let mut options = self.run.start();
        let mut lines = Lines::new(script.as_ref(), !self.format.is_json(), &options.interrupt);
        let mut input = Recorded::<Box<dyn Read>>::new(match input {
            Some(bytes) => Box::new(Cursor::new(bytes)),
            None => Box::new(lines::input(&options.interrupt)),
        });
        let mut schedule = self.schedule;
        if let Some(schedule) = &mut schedule {
            options.fuel = schedule.fuel(options.fuel);
            *schedule = schedule::for_k(&program, schedule, self.engine, &options, &mut input)?;
        }
        let input = Console::captured(input.again());
        let statements = Statements::of(&program);
        let screen = Screen::new(self.format.is_json());
        let tape = Tape::new(&program, &statements, &options, input, screen);
        let timeline = Timeline::new(&arena, tape, schedule.as_ref())?;
        let mut debugger = Debugger {
            program: &program,
            origin: file.origin(),
            arena: &arena,
            statements: &statements,
            timeline,
            stops: Stops::default(),
            selected: 0,
            has_quit: false,
        };
        if !self.format.is_json() {
            diagnostics::report(&warnings, file.origin());
        }
        debugger.converse(&mut lines)?;
        debugger.leave(&warnings)
    }
}

impl Debugger<'_> {
    fn converse(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        let greeting = self.position();
        self.timeline.screen().reply(&Ok(greeting))?;
        while !self.has_quit && self.timeline.check_interrupt().is_ok() {
            let Some(line) = lines.next() else { break };
            self.timeline.screen().command(&line, !lines.is_interactive())?;
            let reply = commands::execute(self, &line);
            if let (Err(error), Some(place)) = (&reply, lines.place_in_script()) {
                return Err(Failure::usage(format!("{place}: {error}")));
            }
            self.timeline.screen().reply(&reply)?;
            if lines.is_interactive() {
                interrupt::forgive(&self.timeline.options().interrupt);
            }
        }
        Ok(())
    }

    /// Ends with the exit code of the moment that the program is left in.
    fn leave(mut self, warnings: &[Diagnostic]) -> Result {
        let now = self.timeline.now();
        let ending =
            self.timeline.check_interrupt().err().map(Err).or_else(|| now.ending().cloned());
        let is_paused = ending.is_none();
        let (store, printed) = (now.configuration.store(), now.position.printed);
        let screen = self.timeline.screen();
        let outcome = Outcome::new(ending.unwrap_or(Ok(None)), store, screen.output(printed));
        screen.close(&outcome, is_paused, warnings)?;
        Ok(Exit::from(&outcome))
    }
}
