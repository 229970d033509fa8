//! `imp analyse`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum};
use imp_analysis::answer::{self, Verdict};
use imp_analysis::flow::Shape;
use imp_analysis::{Iteration, Kind, Settings};
use imp_base::{BigInt, Code, Datum, Diagnostic};
use imp_workbench::analyse::{self, Report, Subject};
use imp_workbench::binding;
use serde_json::json;

use crate::args::{Format, SourceArgs, seconds, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::figure::FigureArgs;
use crate::output;
use crate::source::SourceFile;
use crate::system::{files, interrupt, streams};

const ITERATION: &str = "Iteration";

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp analyse sum.imp --show steps\n  \
    imp analyse sum.imp --analysis live --blank --format latex -o exercise.tex\n  \
    imp analyse pin.imp --analysis security --high pin")]
pub struct Analyse {
    /// The program, or - for standard input
    file: PathBuf,

    /// What to find out
    #[arg(long, ignore_case = true, value_name = "NAME", default_value = "intervals", value_parser = kinds())]
    analysis: Kind,

    /// The variables that are live at the end
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    live: Vec<String>,

    /// The secret variables
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    high: Vec<String>,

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

    /// Join for this many rounds of each loop before widening
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = ITERATION)]
    delay: u16,

    /// Analyse this many first rounds of each loop apart
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = ITERATION)]
    unroll: u16,

    /// Widen to these bounds before infinity
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = integer, help_heading = ITERATION)]
    thresholds: Vec<BigInt>,

    /// Narrow for at most this many rounds [default: until nothing changes]
    #[arg(long, value_name = "N", help_heading = ITERATION)]
    narrow: Option<usize>,

    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, help_heading = ITERATION)]
    timeout: Option<Duration>,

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

fn kinds() -> impl TypedValueParser<Value = Kind> {
    PossibleValuesParser::new(Kind::NAMED.map(|(name, _)| name)).try_map(|word| {
        let named = Kind::NAMED.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(&word));
        named.map(|(_, kind)| kind).ok_or("there is no such analysis")
    })
}

fn integer(text: &str) -> std::result::Result<BigInt, &'static str> {
    text.trim().parse().map_err(|_| "expected an integer")
}

impl Analyse {
    pub fn execute(self) -> Result {
        self.refuse_what_has_no_effect()?;
        self.figure.file().map_or(Ok(()), |output| files::protect_source(&self.file, output))?;
        let (file, options) = (SourceFile::read(&self.file)?, self.source.options(&self.file)?);
        let subject =
            Subject::read(&file.source, &options).map_err(|errors| file.reject(errors))?;
        let refused = |error: Box<Diagnostic>| match error.code {
            Code::Usage => Failure::new(Exit::Usage, *error),
            Code::Timeout | Code::Interrupted | Code::TooLarge => Failure::new(Exit::Limit, *error),
            _ => file.reject(vec![*error]),
        };
        let settings = Settings {
            iteration: Iteration {
                delay: self.delay.into(),
                narrow: self.narrow,
                keeps_steps: self.show == Some(Show::Steps),
            },
            thresholds: self.thresholds.clone(),
            live: self.live.clone(),
            high: self.high.clone(),
            interrupt: interrupt::watch(self.timeout),
        };
        let shape = Shape { unroll: self.unroll.into(), set: self.set.clone(), ..Shape::default() };
        let graph = subject.graph(shape).map_err(refused)?;
        let table = imp_analysis::analyse(&graph, self.analysis, &settings).map_err(refused)?;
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
        let (kind, format) = (self.analysis, self.format);
        forbid(!self.live.is_empty() && kind != Kind::Live, "--live goes with --analysis live")?;
        forbid(
            self.high.is_empty() == (kind == Kind::Security),
            "--analysis security and --high go together",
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
