//! `imp search`.

mod graph;
mod json;
mod page;
mod story;
mod text;

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use imp_compiler::tree::Program;
use imp_compiler::{Arena, Source};
use imp_runtime::explore::{Search as Explorer, Visitor};
use imp_runtime::{Code, Console, Diagnostic, Findings, Status};
use imp_semantics::Invariant;

use crate::args::{Format, RunArgs, SourceArgs, one_of};
use crate::engine::Engine;
use crate::exit::{Exit, Failure, Result};
use crate::exploration::{self, LimitArgs, Meter, SEARCH, States};
use crate::report::diagnostics::{self, Origin};
use crate::source::{Checked, SourceFile};
use crate::system::streams::{self, Stdin};
use graph::Graph;

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp search peterson.imp --invariant 'inside <= 1'\n  \
    imp search lost-update.imp --format html > states.html\n\n\
    A search stops after 60 seconds unless --timeout says otherwise.")]
pub struct Search {
    /// The program, or - for standard input
    file: PathBuf,

    /// Whose states to explore: the VM's, reduced, or those of small-step, msos, contexts or k
    #[arg(long, default_value = "auto")]
    engine: Engine,

    /// The form of the output
    #[arg(long, default_value = "text")]
    #[arg(value_parser = one_of(&[Format::Text, Format::Json, Format::Dot, Format::Svg, Format::Html]))]
    format: Format,

    /// Check this condition over the outermost variables in every state
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, help_heading = SEARCH)]
    invariant: Option<String>,

    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// The most states that a drawing shows.
const MOST_DRAWN: usize = 2000;

/// A finished search, with what its renderers need.
struct Report<'r> {
    findings: &'r Findings,
    origin: Origin<'r>,
    lines: Vec<&'r str>,
    invariant: Option<&'r str>,
    engine: Engine,
}

impl Search {
    pub fn execute(self) -> Result {
        let file = SourceFile::read(&self.file)?;
        let arena = Arena::new();
        let Checked { program, warnings } = file.check(&arena, &self.source.options())?;
        if self.format != Format::Json {
            diagnostics::report(&warnings, file.origin());
        }
        let findings = self.search(&program)?;
        let report = Report {
            findings: &findings,
            origin: file.origin(),
            lines: file.source.text().split('\n').collect(),
            invariant: self.invariant.as_deref(),
            engine: self.engine,
        };
        let exit = match findings.has(Status::Fault) {
            true => Exit::Fault,
            false if findings.is_complete() => Exit::Success,
            false => Exit::Limit,
        };
        let out = &mut streams::stdout();
        let written = match self.format {
            Format::Text => text::write(out, &report),
            Format::Json => json::write(out, &report, &warnings),
            Format::Dot => Graph::new(&report).ok_or_else(too_large)?.write_dot(out),
            Format::Svg => page::write_svg(out, &Graph::new(&report).ok_or_else(too_large)?),
            _ => page::write_html(out, &Graph::new(&report).ok_or_else(too_large)?, &report),
        };
        match written.and_then(|()| out.flush()) {
            Err(error) if !streams::reader_has_left() => Err(error.into()),
            _ => Ok(exit),
        }
    }

    fn search(&self, program: &Program<'_>) -> Result<Findings> {
        let (arena, condition) = (Arena::new(), self.invariant.as_deref().map(Source::new));
        let parse = |source| {
            Invariant::new(&arena, source, program).map_err(|errors| {
                let origin = Origin { name: "--invariant", text: Some(source.text()) };
                let mut failure = Failure::rejected(errors, origin);
                failure.exit = Exit::Usage;
                failure
            })
        };
        let mut invariant = condition.as_ref().map(parse).transpose()?;

        let options = exploration::start(&self.run);
        let mut console = Console::captured(Stdin(options.interrupt.clone()));
        let mut meter = Meter::new();
        let mut show = |progress| meter.show(progress);
        let mut explorer = Explorer::new(&options, self.limits.limits(), &mut console);
        explorer.invariant = invariant.as_mut().map(|invariant| invariant as _);
        explorer.progress = Some(&mut show);
        explorer.narrates = matches!(self.format, Format::Text | Format::Html);
        explorer.draws =
            (!matches!(self.format, Format::Text | Format::Json)).then_some(MOST_DRAWN);
        Ok(States::new(program, self.engine, explorer.grain()).visit(&options, explorer)?)
    }
}

impl Report<'_> {
    /// What a reader must know about how far the findings go.
    fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        if !self.findings.is_complete() {
            let reason = exploration::explain(self.findings.cut);
            caveats.push(format!("The search was cut short, so there may be more: {reason}."));
        }
        if self.engine == Engine::K {
            let order =
                "The k engine evaluates operands left to right, so only threads interleave.";
            caveats.push(order.into());
        }
        caveats
    }
}

fn too_large() -> Failure {
    let message = format!("the graph has more than {MOST_DRAWN} states, too many to draw");
    Failure::new(Exit::Limit, Diagnostic::error(Code::TooLarge, message))
        .with_advice("draw its first states with --max-states 200, or use --format text")
}
