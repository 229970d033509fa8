//! `imp grade`.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use imp_workbench::grade::report::{Report, Submission};
use imp_workbench::grade::{Assignment, Mark, Task, Unfit};
use imp_workbench::report::json;
use imp_workbench::starts::range::Range;
use imp_workbench::text::printable;

use super::prove::GoalArgs;
use crate::args::{Format, RunArgs, SourceArgs, formats};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::exploration::{LimitArgs, QuestionArgs};
use crate::source::SourceFile;
use crate::system::clock::Clock;
use crate::system::{PLATFORM, files, streams, workers};

const DEFAULT_MEMORY: usize = 256 << 20;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, Args)]
#[command(after_help = "\
Each value of a repeated --set is a case. Inputs that are given no values get made-up ones.
Each case has --timeout 10 and --max-memory 256M, and at least a hundred times the model's --fuel.

Examples:
  imp grade model.imp submissions --range x=0..6 --only y
  imp grade model.imp submissions --cases inputs --format csv > marks.csv")]
pub struct Grade {
    /// The model answer
    model: PathBuf,

    /// The folder to search for *.imp, or one submission
    submissions: PathBuf,

    /// Try each of these first values, both ends included (repeatable)
    #[arg(long, value_name = "NAME=LOW..HIGH")]
    range: Vec<Range>,

    /// Try each file in this folder as the input
    #[arg(long, value_name = "DIR")]
    cases: Option<PathBuf>,

    /// The variables that count, or '' for none [default: the one that the model computes]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    only: Vec<String>,

    /// Also try to prove the model's `ensures` of each submission
    #[arg(long)]
    prove: bool,

    /// How many submissions run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,

    /// The form of the report
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = formats(&[Format::Text, Format::Csv, Format::Json, Format::Junit, Format::Html]))]
    format: Format,

    /// Mark this one submission, as a worker of another `imp grade`
    #[arg(long, hide = true)]
    worker: Option<PathBuf>,

    #[command(flatten)]
    questions: QuestionArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Grade {
    pub fn execute(mut self) -> Result {
        let timeout = *self.run.timeout.get_or_insert(DEFAULT_TIMEOUT);
        let max_memory = *self.run.max_memory.get_or_insert(DEFAULT_MEMORY);
        if let Some(submission) = &self.worker {
            return workers::serve(timeout, max_memory, |clock| {
                self.with_assignment(clock, |assignment| {
                    Ok(self.mark(assignment, submission, clock))
                })
            });
        }
        let basis = self.with_assignment(&Clock::new(timeout, || {}), |assignment| {
            let lacks_goal = self.prove && !assignment.has_postcondition();
            forbid(lacks_goal, "--prove needs a model with an `ensures` or a postcondition")?;
            Ok(assignment.basis())
        })?;
        let (programs, others) = self.files()?;
        let ask = |path: &PathBuf| Submission {
            file: self.name(path),
            mark: workers::ask("grade", path).unwrap_or_else(|why| Mark::unrun(basis.cases, why)),
        };
        let submissions = workers::in_order(&programs, self.jobs, ask, |_| Ok(()))?;
        let skipped = others.iter().map(|path| self.name(path)).collect();
        let report = Report { submissions, skipped, basis };
        for name in report.skipped.iter().filter(|_| self.format != Format::Json) {
            streams::eprint(&format!(
                "skipped {}: its name does not end in .imp\n",
                printable(name)
            ));
        }
        streams::print(match self.format {
            Format::Json => json::line(&report),
            Format::Csv => report.csv(),
            Format::Junit => report.junit(),
            Format::Html => report.html(),
            _ => report.text(),
        })?;
        Ok(if report.failed() == 0 { Exit::Success } else { Exit::Fault })
    }

    /// Every worker runs the model for itself, which takes less than passing its outcomes on.
    fn with_assignment<T>(
        &self,
        clock: &Clock,
        work: impl FnOnce(Assignment<'_>) -> Result<T>,
    ) -> Result<T> {
        let is_special = !files::is_on_disk(&self.model) && self.model.exists();
        forbid(
            is_special || files::is_stream(&self.model),
            "the model must be a file, not a stream",
        )?;
        let (model, options, inputs) =
            (SourceFile::read(&self.model)?, self.source.options(&self.model)?, self.inputs()?);
        let task = Task {
            model: &model.source,
            options: &options,
            run: self.run.options(),
            limits: self.limits.limits(&self.run),
            set: &self.run.set,
            questions: &self.questions.questions(),
            start_clock: &|| clock.restart(),
            ranges: &self.range,
            inputs: &inputs,
            only: &self.only,
            platform: PLATFORM,
        };
        let refuse = |unfit| match unfit {
            Unfit::Rejected(errors) => model.reject(errors),
            Unfit::Usage(message) => Failure::usage(message),
        };
        let written = task.analyse_model().map_err(refuse)?;
        work(Assignment::new(&task, &written).map_err(refuse)?)
    }

    fn mark(&self, mut assignment: Assignment<'_>, path: &Path, clock: &Clock) -> Mark {
        let cases = assignment.basis().cases;
        // A link could lead to the model, and a pipe could wait for ever.
        if !path.symlink_metadata().is_ok_and(|file| file.is_file()) {
            return Mark::unrun(cases, "it is not a regular file".into());
        }
        let file = match SourceFile::read(path) {
            Ok(file) => file,
            Err(failure) => return Mark::unrun(cases, failure.sentence()),
        };
        let mut mark = assignment.mark(&file.source);
        if self.prove {
            let settings = GoalArgs::default().settings(clock.restart());
            assignment.prove(&file.source, &mut mark, &settings);
        }
        mark
    }

    fn inputs(&self) -> Result<Vec<String>> {
        let Some(folder) = &self.cases else { return Ok(Vec::new()) };
        let mut inputs = Vec::new();
        for path in files::under(folder)? {
            if path.is_file() && path.extension().is_none_or(|end| end != "out" && end != "imp") {
                inputs.push(SourceFile::read(&path)?.source.text().to_owned());
            }
        }
        forbid(inputs.is_empty(), &format!("there is no input in {}", folder.display()))?;
        Ok(inputs)
    }

    /// The submissions, and the other files beside them.
    fn files(&self) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
        if self.submissions.is_file() {
            return Ok((vec![self.submissions.clone()], Vec::new()));
        }
        let mut all = files::under(&self.submissions)?;
        let model = self.model.canonicalize().ok();
        all.retain(|path| path.is_symlink() || path.canonicalize().ok() != model);
        let is_program =
            |path: &PathBuf| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("imp"));
        let (programs, others): (Vec<_>, _) = all.into_iter().partition(is_program);
        forbid(programs.is_empty(), "there is no .imp file to grade")?;
        Ok((programs, others))
    }

    fn name(&self, path: &Path) -> String {
        let relative =
            path.strip_prefix(&self.submissions).ok().filter(|rest| !rest.as_os_str().is_empty());
        relative.unwrap_or(path).to_string_lossy().into_owned()
    }
}
