//! `imp search`.

use std::path::PathBuf;

use clap::Args;
use imp_base::{Code, Console, Diagnostic, Interrupt, Status};
use imp_explore::{Findings, Search as Explorer, Visitor};
use imp_rules::Invariant;
use imp_syntax::checked::Program;
use imp_syntax::{Accepted, Source};
use imp_workbench::engine::{Engine, States};
use imp_workbench::report::Decimals;
use imp_workbench::report::diagnostics::Origin;
use imp_workbench::search::graph::Graph;
use imp_workbench::search::{SearchReport, json, page, text};

use crate::args::{Format, RunArgs, SourceArgs, engines, one_of};
use crate::exit::{Exit, Failure, Result};
use crate::exploration::{LimitArgs, Meter, SEARCH};
use crate::source::SourceFile;
use crate::system::streams::Stdin;
use crate::system::{interrupt, streams, terminal};
use crate::{exploration, output};

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp search peterson.imp --invariant 'inside <= 1'\n  \
    imp search lost-update.imp --format html > states.html\n\n\
    A search stops after 60 seconds unless --timeout says otherwise.")]
pub struct Search {
    /// The program, or - for standard input
    file: PathBuf,

    /// Whose states to explore: the VM's, reduced, or those of small-step, msos, contexts or k
    #[arg(long, default_value = "auto", value_parser = engines(&Engine::ALL))]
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

impl Search {
    pub fn execute(self) -> Result {
        let file = SourceFile::read(&self.file)?;
        let Accepted { program, warnings } =
            file.check_static(&self.source.options(&self.file)?, "a search")?;
        if self.format != Format::Json {
            output::diagnostics(&warnings, file.origin());
        }
        let (findings, deadline) = self.search(&program)?;
        let report = SearchReport {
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
        let out = &mut Vec::new();
        match self.format {
            Format::Text => text::write(out, &report, terminal::stdout_has_colour()),
            Format::Json => json::write(out, &report, &warnings, &Decimals::until(deadline)),
            Format::Dot => Graph::new(&report).ok_or_else(too_large)?.write_dot(out),
            Format::Svg => page::write_svg(out, &Graph::new(&report).ok_or_else(too_large)?),
            _ => page::write_html(out, &Graph::new(&report).ok_or_else(too_large)?, &report),
        }?;
        streams::print(out)?;
        Ok(exit)
    }

    /// Also gives the deadline of the report.
    fn search(&self, program: &Program) -> Result<(Findings, Interrupt)> {
        let condition = self.invariant.as_deref().map(Source::new);
        let parse = |source| {
            Invariant::new(source, program).map_err(|errors| {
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
        let mut explorer = Explorer::new(&options, self.limits.limits(&self.run), &mut console);
        explorer.invariant = invariant.as_mut().map(|invariant| invariant as _);
        let deadline = interrupt::deadline_after(&options.interrupt);
        explorer.report_deadline = deadline.clone();
        explorer.progress = Some(&mut show);
        explorer.has_witnesses = matches!(self.format, Format::Text | Format::Html);
        explorer.draws =
            (!matches!(self.format, Format::Text | Format::Json)).then_some(MOST_DRAWN);
        Ok((
            States::new(program, self.engine, explorer.granularity()).visit(&options, explorer)?,
            deadline,
        ))
    }
}

fn too_large() -> Failure {
    let message = format!("the graph has more than {MOST_DRAWN} states, too many to draw");
    Failure::new(Exit::Limit, Diagnostic::error(Code::TooLarge, message))
        .with_advice("draw its first states with --max-states 200, or use --format text")
}
