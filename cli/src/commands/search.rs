//! `imp search`.

use std::io::Write;
use std::num::NonZero;
use std::path::PathBuf;

use clap::Args;
use imp_base::Variables;
use imp_explore::{Cut, Findings, Reductions};
use imp_syntax::Accepted;
use imp_workbench::engine::Engine;
use imp_workbench::input::Recording;
use imp_workbench::report::Decimals;
use imp_workbench::report::json::line;
use imp_workbench::search::graph::Graph;
use imp_workbench::search::{Query, SearchReport, json, page, text};
use imp_workbench::starts::range::{Range, begin_at, starts};

use crate::args::{Format, RunArgs, SourceArgs, engines, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::exploration;
use crate::exploration::{LimitArgs, Meter, QuestionArgs, SEARCH};
use crate::source::SourceFile;
use crate::system::cores::Cores;
use crate::system::streams::Stdin;
use crate::system::{interrupt, streams, terminal, workers};

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp search peterson.imp --invariant 'inside <= 1'\n  \
    imp search lock.imp --ltl 'wants == 1 ~> inside == 1'\n  \
    imp search lost-update.imp --format html > states.html\n\n\
    A search stops after 60 seconds unless --timeout says otherwise.")]
pub struct Search {
    /// The program, or - for standard input
    file: PathBuf,

    /// Whose states to explore: the VM's, reduced, or those of small-step, msos, contexts or k
    #[arg(long, ignore_case = true, default_value = "auto", value_parser = engines())]
    engine: Engine,

    /// The form of the output
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = text_json_or(&[Format::Dot, Format::Svg, Format::Html]))]
    format: Format,

    #[command(flatten)]
    questions: QuestionArgs,

    /// Search from each of these first values, both ends included (repeatable)
    #[arg(long, value_name = "NAME=LOW..HIGH", help_heading = SEARCH)]
    range: Vec<Range>,

    /// How many cores to use; the report is the same [default: all]
    #[arg(short, long, value_name = "N", help_heading = SEARCH)]
    jobs: Option<NonZero<usize>>,

    /// Visit also the states that partial-order reduction and symmetry leave out
    #[arg(long, help_heading = SEARCH)]
    no_reduction: bool,

    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// The most states that a drawing shows.
const MOST_DRAWN: usize = 2000;
/// A batch of states has no work for more.
const MOST_CORES: usize = 32;

/// The most starts of a `--range`.
const MOST_STARTS: usize = 100_000;

impl Search {
    pub fn execute(self) -> Result {
        let is_picture = !matches!(self.format, Format::Text | Format::Json);
        let has_ranges = !self.range.is_empty();
        let advice = "a picture has one start; give it with --set instead of --range";
        forbid(is_picture && has_ranges, advice)?;
        let file = SourceFile::read(&self.file)?;
        let Accepted { program, warnings } =
            file.check_static(&self.source.options(&self.file)?, "a search")?;
        self.format.warn(&warnings, file.origin());
        let cores = Cores::new(workers::count(self.jobs).min(MOST_CORES));
        let questions = self.questions.questions();
        let mut query = Query::new(&program, self.engine, &questions)?;
        query.limits = self.limits.limits(&self.run);
        query.reductions = if self.no_reduction { Reductions::NONE } else { Reductions::ALL };
        query.has_witnesses = matches!(self.format, Format::Text | Format::Html);
        query.jobs = cores.as_ref().map(|cores| cores as _);
        query.draws = is_picture.then_some(MOST_DRAWN);
        let searches = self.search(&mut query)?;
        let mut reports = Vec::new();
        for (start, findings) in &searches {
            let report = SearchReport::new(findings, file.origin(), &questions, self.engine);
            reports.push(SearchReport { start: has_ranges.then_some(start), ..report });
        }
        let decimals = Decimals::until(query.report_deadline.clone());
        let out = &mut Vec::new();
        let graph = || Graph::new(&reports[0]).ok_or_else(too_large);
        match self.format {
            Format::Text => text::write_all(out, &reports, terminal::stdout_has_colour()),
            Format::Json => {
                out.write_all(line(&json::of(&reports, &warnings, &decimals)).as_bytes())
            }
            Format::Dot => graph()?.write_dot(out),
            Format::Svg => page::write_svg(out, &graph()?),
            _ => page::write_html(out, &graph()?, &reports[0]),
        }?;
        streams::print(out)?;
        Ok(match reports.iter().any(SearchReport::has_failure) {
            true => Exit::Fault,
            false if reports.iter().all(SearchReport::is_decided) => Exit::Success,
            false => Exit::Limit,
        })
    }

    /// From each start, until time runs out.
    fn search(&self, query: &mut Query<'_>) -> Result<Vec<(Variables, Findings)>> {
        let mut options = exploration::start(&self.run);
        query.report_deadline = interrupt::deadline_after(&options.interrupt);
        let starts: Vec<_> = starts(&options, &self.range).take(MOST_STARTS + 1).collect();
        forbid(starts.len() > MOST_STARTS, &format!("the ranges have over {MOST_STARTS} starts"))?;
        let (recording, interrupt, mut meter) =
            (Recording::default(), options.interrupt.clone(), Meter::new());
        let input = || Stdin::replay(&recording, &interrupt);
        let mut searches = Vec::new();
        for start in starts {
            begin_at(&start, &mut options);
            let findings = query.run(&options, &input, &mut |progress| meter.show(progress))?;
            let is_last = matches!(findings.cut, Some(Cut::Timeout | Cut::Interrupted));
            searches.push((start, findings));
            if is_last {
                break;
            }
        }
        Ok(searches)
    }
}

fn too_large() -> Failure {
    let message = format!("the graph has more than {MOST_DRAWN} states, too many to draw");
    let advice = "draw its first states with --max-states 200, or use --format text";
    Failure::too_large(message, advice)
}
