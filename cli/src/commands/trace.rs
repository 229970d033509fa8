//! `imp trace`.

use std::io;
use std::io::{IsTerminal, Write};

use clap::Args;
use imp_base::{Console, Diagnostic, Outcome, RunOptions};
use imp_books::answer::{Report, Steps, Unchecked, check_trace};
use imp_core::Source;
use imp_core::checked::Program;
use imp_explore::Schedule;
use imp_rules::trace::{Selection, Sink, trace, trace_machine};
use imp_rules::{Semantics, am};
use imp_syntax::Accepted;
use imp_workbench::engine::Engine;
use imp_workbench::figures::approximants::{Extent, Table};
use imp_workbench::figures::json_width;
use imp_workbench::figures::steps::{Collected, Stream, Style, ending};
use imp_workbench::input::Recording;
use imp_workbench::report::{Decimals, json, outcome};
use imp_workbench::route::Request;
use imp_workbench::starts::range::{Range, starts};
use imp_workbench::text::Capped;

use crate::answer::{self, AnswerArgs};
use crate::args::{Format, RunArgs, SourceArgs, named, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::figure::{ExerciseArgs, FigureArgs, Subject};
use crate::source::SourceFile;
use crate::system::streams::Stdin;
use crate::system::{interrupt, streams};

const SMALL_STEP: Engine = Engine::Reference(Semantics::SmallStep);
const DENOTATIONAL: Engine = Engine::Reference(Semantics::Denotational);
const TRACED: [Engine; 6] = [
    SMALL_STEP,
    Engine::Reference(Semantics::Msos),
    Engine::Reference(Semantics::Contexts),
    Engine::K,
    DENOTATIONAL,
    Engine::Machine,
];

/// What is traced.
struct Traced {
    engine: Engine,
    program: Program,
    /// Empty for every engine but the abstract machine.
    code: am::Code,
}

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp trace sum.imp --engine k --from 10 --to 20\n  \
    imp trace --expr 'x / (y / x + 2)' --set x=2 --set y=8\n  \
    imp trace sum.imp --format html -o sum.html")]
pub struct Trace {
    #[command(flatten)]
    subject: Subject,

    /// The semantics whose steps are shown [default: small-step]
    #[arg(long, ignore_case = true, value_parser = named(TRACED.map(|engine| (engine.name(), engine))))]
    engine: Option<Engine>,

    /// The form of the output
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = text_json_or(&[Format::Latex, Format::Svg, Format::Html]))]
    format: Format,

    /// The first step to show, counting from 1; with --range, which loop
    #[arg(long, value_name = "STEP", default_value_t = 1)]
    from: u64,

    /// The last step to show; with --range, the last approximant
    #[arg(long, value_name = "STEP")]
    to: Option<u64>,

    /// Show only this many innermost rules of a step; for denotational, loops nested this deep
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    depth: Option<u32>,

    /// For denotational, tabulate a loop's approximants from each of these starts (repeatable)
    #[arg(long, value_name = "NAME=LOW..HIGH", conflicts_with_all = ["schedule", "depth", "blank"])]
    range: Vec<Range>,

    /// Follow a schedule that `imp search` gave, by default or with this engine
    #[arg(long, conflicts_with = "seed")]
    schedule: Option<Schedule>,

    /// Give every result that the rules allow instead
    #[arg(long, conflicts_with_all = ["engine", "range", "schedule", "check", "blank", "output"])]
    all: bool,

    #[command(flatten)]
    answer: AnswerArgs,
    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    exercise: ExerciseArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

const SELECT: &str = "select fewer steps with --from and --to";

impl Trace {
    pub fn execute(self) -> Result {
        let is_empty =
            self.to.is_some_and(|to| to < self.from) && self.from > 1 && self.range.is_empty();
        forbid(is_empty, "--to is before --from, which leaves no step to show")?;
        let file = self.subject.read(&self.figure, SourceFile::read_runnable)?;
        let engine = file.engine(self.engine, SMALL_STEP)?;
        let cannot_replay =
            self.schedule.is_some() && matches!(engine, DENOTATIONAL | Engine::Machine);
        forbid(
            cannot_replay,
            &format!("{engine} has no schedule to replay; try --engine small-step"),
        )?;
        let mut options = self.source.options(self.subject.path())?;
        options.allows_new_statements = engine == SMALL_STEP && self.schedule.is_none();
        let check = || self.subject.check(&file, &options, &self.run.set);
        let (Accepted { program, warnings }, code) =
            file.load(engine, &options, &self.run, check)?;
        if self.all {
            return answer::print_all(
                &file,
                (&program, &warnings),
                Semantics::SmallStep,
                &self.run,
                self.format,
            );
        }
        let traced = Traced { engine, program, code };
        if let Some(exit) = self.answer.judge(self.format, |answer| self.check(answer, &traced))? {
            return Ok(exit);
        }
        self.exercise.check(self.format, &self.subject, &self.figure)?;
        self.format.warn(&warnings, file.origin());
        if !self.range.is_empty() {
            return self.approximants(&file, &traced);
        }
        let is_streamed = matches!(self.format, Format::Text | Format::Json);
        let outcome = if !is_streamed || self.exercise.blanks().is_some() {
            self.document(&file, &traced)?
        } else if self.figure.file().is_none() {
            self.stream(&traced, &warnings, &mut streams::stdout())?
        } else {
            // A file is written whole or not at all.
            let complaint =
                format!("the trace is too long for -o; redirect it with >, or {SELECT}");
            let mut held = Capped::new(256 << 20, complaint);
            let outcome = self.stream(&traced, &warnings, &mut held)?;
            self.figure.write(held.bytes).map(|()| outcome)?
        };
        self.format.warn(&outcome.diagnostics, file.origin());
        Ok(Exit::from(&outcome))
    }

    fn check(
        &self,
        answer: &Source,
        traced: &Traced,
    ) -> Result<std::result::Result<Report, Unchecked>> {
        forbid(traced.engine == DENOTATIONAL, "the denotational semantics has no steps to check")?;
        let steps = match traced.engine {
            Engine::Reference(semantics) => Steps::Semantics(semantics),
            _ => Steps::Machine(&traced.code),
        };
        let options = self.run.start();
        let console = &mut Console::captured(Stdin(options.interrupt.clone()));
        let has_threads = self.schedule.is_some();
        Ok(check_trace(
            answer,
            (&traced.program, steps, has_threads),
            &options,
            (self.from, self.to),
            console,
        ))
    }

    fn stream(
        &self,
        traced: &Traced,
        warnings: &[Diagnostic],
        out: &mut dyn Write,
    ) -> Result<Outcome> {
        let style = match self.format {
            Format::Json => Style::Json,
            _ => Style::Text { colour: self.figure.has_colour() },
        };
        let is_watched = io::stdout().is_terminal() || io::stdin().is_terminal();
        let flush_from = if is_watched { 0 } else { self.to.unwrap_or(u64::MAX) };
        let options = self.run.start_for(self.schedule.as_ref());
        let (deadline, legend) = (interrupt::deadline_after(&options.interrupt), Vec::new());
        let decimals = Decimals::until(deadline.clone());
        let mut sink = Stream { out, style, flush_from, legend, decimals };
        let outcome = self.trace(traced, &options, &mut sink)?;
        let closing = match style {
            Style::Json => {
                json::line(&json::Outcome::new(&outcome, &Decimals::until(deadline)).and(warnings))
            }
            Style::Text { .. } => {
                let store = outcome::text(&outcome, true, outcome::ABRIDGED);
                format!("\n{}", outcome::transcript(&outcome, &store))
            }
        };
        out.write_all(closing.as_bytes()).and_then(|()| out.flush())?;
        Ok(outcome)
    }

    fn document(&self, file: &SourceFile, traced: &Traced) -> Result<Outcome> {
        let mut steps = Collected::new(if self.format == Format::Html { 20_000 } else { 2000 });
        let outcome =
            self.trace(traced, &self.run.start_for(self.schedule.as_ref()), &mut steps)?;
        if steps.is_too_large {
            let most = steps.most_steps;
            let message =
                format!("the trace is too long for a document, which holds {most} short steps");
            return Err(Failure::too_large(message, SELECT));
        }
        let too_late = format!("the run ends before step {}; lower --from", self.from);
        forbid(steps.snapshots.is_empty(), &too_late)?;
        let is_cut = self.to.is_some() && steps.steps.last().map(|last| last.number) == self.to;
        let (ending, title) = (ending(&outcome, is_cut), format!("{} trace", traced.engine));
        let stuck_at = outcome.diagnostics.first().and_then(|stop| stop.place);
        let drawing = self.figure.drawing(self.format, file.origin(), &title);
        self.exercise.write_solution(drawing, |whole| whole.trace(&steps, &ending, stuck_at))?;
        let exercise = self.exercise.blanks().map(|blanks| blanks.trace(&steps));
        self.figure.write(drawing.trace(exercise.as_ref().unwrap_or(&steps), &ending, stuck_at))?;
        Ok(outcome)
    }

    fn approximants(&self, file: &SourceFile, traced: &Traced) -> Result {
        const MOST_ROWS: usize = 200;
        const MOST_COLUMNS: u64 = 50;
        let advice = "--range makes a table of approximants, so it needs --engine denotational";
        forbid(traced.engine != DENOTATIONAL, advice)?;
        let (options, input) = (self.run.start_for(self.schedule.as_ref()), Recording::default());
        let starts: Vec<_> = starts(&options, &self.range).take(MOST_ROWS + 1).collect();
        if starts.len() > MOST_ROWS || self.to > Some(MOST_COLUMNS) {
            let message =
                format!("a table holds {MOST_ROWS} states and {MOST_COLUMNS} approximants");
            return Err(Failure::too_large(message, "narrow --range or lower --to"));
        }
        let width = self.figure.width(self.format, 100);
        let extent = Extent { number: self.from.max(1), last: self.to, width };
        let input = || Stdin::replay(&input, &options.interrupt);
        let table = Table::of(&traced.program, &options, starts.into_iter(), extent, &input)?;
        if table.is_empty() && table.complete {
            return Err(Failure::usage("no run from these starts reaches that loop")
                .with_advice("see why with `imp run`, and give other variables with --set"));
        }
        self.figure.write(match self.format {
            Format::Json => json::line(&table),
            format => table.draw(self.figure.drawing(format, file.origin(), "Approximants")),
        })?;
        if !table.complete && self.format != Format::Json {
            streams::eprint("The table is cut short: not every start was tried.\n");
        }
        Ok(if table.complete { Exit::Success } else { Exit::Limit })
    }

    fn trace(&self, traced: &Traced, options: &RunOptions, sink: &mut dyn Sink) -> Result<Outcome> {
        const READABLE_RULES: usize = 24;
        let &Traced { engine, ref program, ref code } = traced;
        let (is_json, has_chains) = (self.format == Format::Json, engine != DENOTATIONAL);
        let usual_depth = if has_chains && !is_json { READABLE_RULES } else { usize::MAX };
        let (recording, stdin) = (Recording::default(), || Stdin(options.interrupt.clone()));
        let input = || Console::captured(recording.reader(stdin()));
        let request = Request { program, options, input: &input };
        let route = |schedule| request.route(schedule, engine);
        let usual_width = match self.format {
            Format::Json => json_width(program.source.text()),
            Format::Html => 400,
            _ if self.figure.is_narrow() => 50,
            _ => 100,
        };
        let selection = Selection {
            from: self.from,
            to: self.to.unwrap_or(u64::MAX),
            depth: self.depth.map_or(usual_depth, |depth| depth as usize),
            width: self.figure.width(self.format, usual_width),
            has_stores: is_json,
            route: self.schedule.as_ref().map(route).transpose()?,
            ..Selection::default()
        };

        // Checking a schedule has read some of the input already.
        let input: Box<dyn io::Read> = match self.schedule {
            Some(_) => Box::new(recording.reader(stdin())),
            None => Box::new(stdin()),
        };
        // Steps show what they print, so only JSON's outcome and a trace of loops need it again.
        let mut console = if is_json || !has_chains {
            Console::captured(input)
        } else {
            Console::streaming(input, io::sink())
        };
        Ok(match engine {
            Engine::Reference(semantics) => {
                trace(program, semantics, options, &selection, &mut console, sink)
            }
            _ => trace_machine((program, code), options, &selection, &mut console, sink),
        }?)
    }
}
