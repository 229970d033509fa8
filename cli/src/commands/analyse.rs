//! `imp analyse`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use imp_analysis::Kind;
use imp_analysis::answer::{self, Verdict};
use imp_base::Datum;
use imp_flags::AnalysisArgs;
use imp_workbench::analyse::{self, Report, Subject};
use imp_workbench::binding;
use serde_json::json;

use crate::analysis::{graph, solve};
use crate::args::{Format, SourceArgs, named, seconds, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::figure::FigureArgs;
use crate::output;
use crate::source::SourceFile;
use crate::system::{files, interrupt, streams};

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp analyse sum.imp --show steps\n  \
    imp analyse sum.imp --analysis live --blank --format latex -o exercise.tex\n  \
    imp analyse pin.imp --analysis security --high pin")]
pub struct Analyse {
    /// The program, or - for standard input
    file: PathBuf,

    /// What to find out
    #[arg(long, ignore_case = true, value_name = "NAME", default_value = "intervals", value_parser = named(Kind::NAMED))]
    analysis: Kind,

    /// Give a variable its first value, such as n=5 (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = binding::parse)]
    set: Vec<(String, Datum)>,

    /// Show this instead of the table
    #[arg(long, ignore_case = true)]
    show: Option<Show>,

    /// The form of the output
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = text_json_or(&[Format::Latex, Format::Svg, Format::Dot, Format::Html]))]
    format: Format,

    /// Leave the facts blank, as an exercise
    #[arg(long)]
    blank: bool,

    /// Check the table in this file instead
    #[arg(long, value_name = "FILE", conflicts_with_all = ["blank", "show", "output"])]
    check: Option<PathBuf>,

    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    #[command(flatten)]
    options: AnalysisArgs,
    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Show {
    /// The kill and gen sets, and the equations
    Equations,
    /// Each round of the iteration
    Steps,
}

impl Analyse {
    pub fn execute(self) -> Result {
        self.refuse_what_has_no_effect()?;
        self.figure.file().map_or(Ok(()), |output| files::protect_source(&self.file, output))?;
        let (file, options) = (SourceFile::read(&self.file)?, self.source.options(&self.file)?);
        let subject =
            Subject::read(&file.source, &options).map_err(|errors| file.reject(errors))?;
        let settings =
            self.options.settings(self.analysis, &self.set, interrupt::watch(self.timeout));
        let (shape, mut settings) = settings.map_err(Failure::usage)?;
        let graph = graph(&subject, &file, shape)?;
        settings.iteration.keeps_steps = self.show == Some(Show::Steps);
        let table = solve(&graph, &file, self.analysis, &settings)?;
        interrupt::release();
        let alarms = if self.blank || self.check.is_some() { Vec::new() } else { table.alarms() };
        let report = Report {
            graph: &graph,
            kind: self.analysis,
            table: &*table,
            alarms: &alarms,
            is_blank: self.blank,
        };
        if let Some(answer) = &self.check {
            return self.judge(&SourceFile::read(answer)?, report);
        }
        self.write(report, &file)?;
        self.format.warn(&[&subject.warnings[..], &alarms].concat(), file.origin());
        Ok(if alarms.is_empty() { Exit::Success } else { Exit::Fault })
    }

    fn refuse_what_has_no_effect(&self) -> Result<()> {
        let format = self.format;
        forbid(
            self.source.check_specs,
            "an analysis counts only `assume` and `assert`, so it takes no --check-specs",
        )?;
        forbid(
            self.blank && format == Format::Json,
            "JSON always has the answers, so it takes no --blank",
        )?;
        forbid(self.blank && self.show == Some(Show::Steps), "the rounds cannot be left blank")?;
        forbid(
            self.show.is_some() && format == Format::Dot,
            "only the flow graph can be written as dot",
        )?;
        let is_drawn = !matches!(format, Format::Text | Format::Json);
        forbid(self.check.is_some() && is_drawn, "--check reports as text or JSON")
    }

    fn write(&self, report: Report<'_>, file: &SourceFile) -> Result<()> {
        let title = format!("Analysis: {}", self.analysis.name());
        let drawing = self.figure.drawing(self.format, file.origin(), &title);
        let too_large = |what: &str| {
            Failure::too_large(
                format!("the program has too many {what}"),
                "show the table as text or JSON",
            )
        };
        let shown = match self.show {
            Some(_) if report.graph.blocks.len() > Report::MOST_DRAWN => {
                return Err(too_large("blocks to show that"));
            }
            Some(Show::Equations) => Some(("equations", report.equations_text())),
            Some(Show::Steps) => {
                Some(("steps", report.rounds_text().ok_or_else(|| too_large("rounds"))?))
            }
            None => None,
        };
        match (self.format, shown) {
            (Format::Json, shown) => {
                let more = shown.map(|(name, text)| (name, json!(Vec::from_iter(text.lines()))));
                self.stream(|mut out| report.write_json(more, &mut out))
            }
            (_, Some((_, text))) => self.figure.write(drawing.text(text)),
            (Format::Text, None) => self.stream(|mut out| report.write_text(&mut out)),
            _ if report.graph.blocks.len() > Report::MOST_DRAWN => {
                Err(too_large("blocks for a picture"))
            }
            _ => self.figure.write(report.draw(drawing, self.figure.width(self.format, 200))),
        }
    }

    fn stream(&self, write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<()> {
        if self.figure.file().is_some() {
            let mut whole = Vec::new();
            write(&mut whole)?;
            return self.figure.write(whole);
        }
        let mut out = streams::stdout();
        write(&mut out)?;
        Ok(out.flush()?)
    }

    fn judge(&self, file: &SourceFile, Report { graph, kind, table, .. }: Report<'_>) -> Result {
        let checked = answer::check(&file.source, graph, kind, table)
            .map_err(|error| file.reject(vec![*error]))?;
        match self.format {
            Format::Json => output::json(&analyse::checked_json(&checked))?,
            _ => streams::print(analyse::verdict(&checked, table.is_must()) + "\n")?,
        }
        self.format.warn(&checked.mistakes, file.origin());
        Ok(if checked.verdict == Verdict::Right { Exit::Success } else { Exit::Fault })
    }
}
