//! `imp grade`.

mod intake;
mod markers;
mod rounds;

use std::collections::BTreeSet;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use imp_flags::AnalysisArgs;
use imp_rules::Semantics;
use imp_workbench::grade::class::{self, Student};
use imp_workbench::grade::gaps::Gaps;
use imp_workbench::grade::report::Report;
use imp_workbench::grade::{Mark, Marker};
use imp_workbench::report::json;
use imp_workbench::starts::range::Range;
use imp_workbench::text::printable;

use self::intake::Intake;
use self::markers::{Answers, refusal};
use crate::args::{Format, RunArgs, SourceArgs, formats, named, semantics};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::exploration::{LimitArgs, QuestionArgs};
use crate::source::SourceFile;
use crate::system::clock::Clock;
use crate::system::{files, streams, workers};

const DEFAULT_MEMORY: usize = 256 << 20;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, Args)]
#[command(after_help = "\
Each value of a repeated --set is a case. Inputs that are given no values get made-up ones.
Each case has --timeout 10 and --max-memory 256M, and at least a hundred times the model's --fuel.

Examples:
  imp grade model.imp submissions --range x=0..6 --only y
  imp grade model.imp --handout > handout.imp
  imp grade model.imp moodle.zip --feedback pages --format csv > marks.csv")]
pub struct Grade {
    /// The model answer
    model: PathBuf,

    /// A folder or a zip of submissions, or just one
    #[arg(required_unless_present = "handout")]
    submissions: Option<PathBuf>,

    /// Print the model without the answers in its gaps instead
    #[arg(long, conflicts_with_all = ["submissions", "format", "feedback", "answers"])]
    handout: bool,

    /// Mark derivations, traces or tables of the model instead of programs
    #[arg(long, ignore_case = true, value_name = "KIND", value_parser = named(Answers::named()))]
    #[arg(conflicts_with_all = ["range", "only", "prove"])]
    answers: Option<Answers>,

    /// The semantics that a trace is in
    #[arg(long, ignore_case = true, default_value = "small-step", requires = "answers")]
    #[arg(value_parser = semantics(&[Semantics::SmallStep, Semantics::Msos, Semantics::Contexts, Semantics::K]))]
    engine: Semantics,

    /// Also write a page for each student into this folder
    #[arg(long, value_name = "DIR")]
    feedback: Option<PathBuf>,

    /// What a whole mark is worth in Gradescope
    #[arg(long, value_name = "N", default_value_t = 100)]
    points: u32,

    /// Try each of these first values, both ends included (repeatable)
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    range: Vec<Range>,

    /// Try each file in this folder as the input
    #[arg(long, value_name = "DIR")]
    cases: Option<PathBuf>,

    /// The variables that count, or '' for none [default: the one that the model computes]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,

    /// Also try to prove the model's `ensures` of each submission, or without one, that it is equivalent to the model
    #[arg(long)]
    prove: bool,

    /// How many submissions run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,

    /// The form of the report
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = formats(&[Format::Text, Format::Csv, Format::Json, Format::Junit, Format::Html, Format::Gradescope]))]
    format: Format,

    /// Mark these submissions, as a worker of another `imp grade`
    #[arg(long, hide = true)]
    worker: Vec<PathBuf>,

    #[command(flatten)]
    questions: QuestionArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Grade {
    pub fn execute(mut self) -> Result {
        let timeout = *self.run.timeout.get_or_insert(DEFAULT_TIMEOUT);
        let max_memory = *self.run.max_memory.get_or_insert(DEFAULT_MEMORY);
        if !self.worker.is_empty() {
            return workers::serve(timeout, max_memory, |clock| {
                self.with_marker(clock, |marker| {
                    Vec::from_iter(self.worker.iter().map(|path| mark(marker, path, clock)))
                })
            });
        }
        let Some(submissions) = &self.submissions else { return self.print_handout() };
        let basis = self.with_marker(&Clock::new(timeout, || {}), |marker| marker.basis())?;
        let mut intake = Intake::of(submissions, &self.model)?;
        let mut skipped: BTreeSet<_> = intake
            .files
            .iter()
            .map(|file| file.name.clone())
            .filter(|name| !name.ends_with('/'))
            .collect();
        let submissions = rounds::mark_all(self.jobs, &self.students(&mut intake)?, basis.cases)?;
        submissions.iter().for_each(|row| _ = skipped.remove(&row.file));
        let report = Report { submissions, skipped: skipped.into_iter().collect(), basis };
        for name in report.skipped.iter().filter(|_| self.format != Format::Json) {
            streams::eprint(&format!("skipped {}: no row is about it\n", printable(name)));
        }
        self.feedback.as_ref().map_or(Ok(()), |folder| write_pages(folder, &report))?;
        streams::print(match self.format {
            Format::Json => json::line(&report),
            Format::Csv => report.csv(),
            Format::Junit => report.junit(),
            Format::Html => report.html(),
            Format::Gradescope => json::line(&report.submissions[0].gradescope(self.points)),
            _ => report.text(),
        })?;
        Ok(if report.failed() == 0 { Exit::Success } else { Exit::Fault })
    }

    fn print_handout(&self) -> Result {
        let (model, options) = (self.read_model()?, self.source.options(&self.model)?);
        let gaps = Gaps::of(&model.source, &options).map_err(|unfit| refusal(&model, unfit))?;
        let advice = "put each answer between the comments `BEGIN SOLUTION` and `END SOLUTION`";
        streams::print(
            gaps.ok_or_else(|| Failure::usage("the model has no gaps").with_advice(advice))?
                .handout(),
        )?;
        Ok(Exit::Success)
    }

    fn students(&self, intake: &mut Intake) -> Result<Vec<Student<PathBuf>>> {
        let mut files = std::mem::take(&mut intake.files);
        if self.format == Format::Gradescope {
            // It hands over one student's files at a time, and wants results even if there are none.
            let nothing =
                class::File { name: "nothing".into(), text: Err("no file was handed in".into()) };
            files.extend(files.is_empty().then_some(nothing));
            return Ok(vec![Student::lone(files, self.ending())]);
        }
        let students = class::students(files, self.ending());
        forbid(students.is_empty(), "there is no file to grade").map(|()| students)
    }
}

fn mark(marker: &mut dyn Marker, path: &Path, clock: &Clock) -> Mark {
    clock.restart();
    match files::read(path).and_then(|bytes| SourceFile::decode(String::new(), &bytes)) {
        Ok(file) => marker.mark(&file.source),
        Err(failure) => Mark::unreadable(marker.basis().cases, failure.sentence()),
    }
}

fn write_pages(folder: &Path, report: &Report) -> Result<()> {
    std::fs::create_dir_all(folder)
        .map_err(|error| Failure::io(&format!("make {}", folder.display()), &error))?;
    let mut taken = BTreeSet::new();
    for submission in &report.submissions {
        let base = submission.page_name();
        let mut names =
            [base.clone()].into_iter().chain((2..).map(|number| format!("{base}-{number}")));
        // Some file systems ignore case.
        let name = names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default();
        files::write(&folder.join(name + ".html"), submission.page().as_bytes())?;
    }
    Ok(())
}
