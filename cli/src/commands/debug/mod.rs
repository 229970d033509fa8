//! `imp debug`.

mod lines;
mod screen;

use std::cell::RefCell;
use std::path::PathBuf;

use clap::Args;
use imp_base::{Console, Interrupt};
use imp_core::Arena;
use imp_explore::Schedule;
use imp_syntax::Accepted;
use imp_workbench::debug::{Debugger, Setup};
use imp_workbench::engine::Engine;
use imp_workbench::input::Recording;
use imp_workbench::route::Request;
use lines::Lines;
use screen::Screen;

use crate::args::{FormatArgs, RunArgs, SourceArgs, engines};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result};
use crate::output;
use crate::source::SourceFile;
use crate::system::{files, interrupt};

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

    /// The engine of that search [default: auto]
    #[arg(long, ignore_case = true, value_parser = engines())]
    engine: Option<Engine>,

    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Debug {
    pub fn execute(self) -> Result {
        let file = SourceFile::read(&self.file)?;
        let Accepted { program, warnings } =
            file.check_static(&self.source.options(&self.file)?, "the debugger")?;
        let script = self.script.as_deref().filter(|script| !files::is_stream(script));
        let script = script.map(SourceFile::read).transpose()?;
        let input = self.input.as_deref().filter(|input| !files::is_stream(input));
        let input = input.map(files::read).transpose()?;
        let options = self.run.start_for(self.schedule.as_ref());
        let (recording, interrupt) = (Recording::default(), options.interrupt.clone());
        let mut lines = Lines::new(script.as_ref(), !self.format.is_json(), &interrupt);
        let input = || match &input {
            Some(bytes) => Console::captured(&bytes[..]),
            None => Console::captured(recording.reader(lines::input(&interrupt))),
        };
        let engines = self.engine.map_or(vec![Engine::AUTO, Engine::K], |engine| vec![engine]);
        let request = Request { program: &program, options: &options, input: &input };
        let guide = self.schedule.as_ref().map(|schedule| request.guide(schedule, &engines));
        let guide = guide.transpose()?;
        let (screen, arena) = (RefCell::new(Screen::new(self.format.is_json())), Arena::new());
        let setup = Setup {
            program: &program,
            origin: file.origin(),
            options: &options,
            guide,
            input: input(),
            output: &|printed, text| screen.borrow_mut().print(printed, text),
        };
        let mut debugger = Debugger::new(&arena, setup)?;
        self.format.format.warn(&warnings, file.origin());
        converse(&mut debugger, &mut lines, &screen, &interrupt)?;
        let screen = screen.borrow();
        let (outcome, is_paused) = debugger.outcome(|printed| screen.output(printed));
        screen.close(&outcome, is_paused, &warnings, &output::decimals(&interrupt))?;
        Ok(Exit::from(&outcome))
    }
}

fn converse(
    debugger: &mut Debugger<'_>,
    lines: &mut Lines<'_>,
    screen: &RefCell<Screen>,
    interrupt: &Interrupt,
) -> Result<()> {
    screen.borrow_mut().reply(&Ok(debugger.position()))?;
    while !debugger.is_over() {
        let Some(line) = lines.next() else { break };
        screen.borrow_mut().command(&line, !lines.is_interactive())?;
        let reply = debugger.execute(&line);
        if let (Err(error), Some(place)) = (&reply, lines.place_in_script()) {
            return Err(Failure::usage(format!("{place}: {error}")));
        }
        screen.borrow_mut().reply(&reply)?;
        if lines.is_interactive() {
            interrupt::clear(interrupt);
        }
    }
    Ok(())
}
