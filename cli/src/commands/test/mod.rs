//! `imp test`: finds programs and has a worker judge each.

mod comments;
mod judge;
mod report;

use std::fs;
use std::io::Write;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Args;
use imp_workbench::engine::Engine;
use imp_workbench::report::json;
use serde::{Deserialize, Serialize};

use crate::args::{Format, OptimiseArgs, RunArgs, SourceArgs, engines, text_json_or};
use crate::exit::{Exit, Failure, Result, forbid};
use crate::system::{files, streams, workers};

const DEFAULT_FUEL: u64 = 1_000_000_000;
const DEFAULT_MEMORY: usize = 1 << 30;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, Args)]
#[command(after_help = "\
Each x.imp runs with x.imp.in as its input, and is held against x.imp.out or else against
comments such as `// expect store: x = 3`. By default --fuel is 1000000000, --timeout is 10
and --max-memory is 1G.

Examples:
  imp test examples
  imp test submissions --timeout 2 --format junit > report.xml")]
pub struct Test {
    /// Programs, and folders to search for *.imp
    #[arg(default_value = ".")]
    paths: Vec<PathBuf>,

    /// Write each x.imp.out that is missing or differs
    #[arg(long)]
    bless: bool,

    /// How many programs run at once [default: one for each processor]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZero<usize>>,

    /// What runs the programs
    #[arg(long, ignore_case = true, default_value = "auto", value_parser = engines())]
    engine: Engine,

    /// The form of the report
    #[arg(long, ignore_case = true, default_value = "text", value_parser = text_json_or(&[Format::Junit]))]
    format: Format,

    /// Judge this one program, as a worker of another `imp test`
    #[arg(long, hide = true)]
    worker: Option<PathBuf>,

    #[command(flatten)]
    optimise: OptimiseArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

/// What became of one program.
#[derive(Debug, Serialize)]
struct Case {
    file: String,
    #[serde(flatten)]
    verdict: Verdict,
    seconds: f64,
}

#[derive(Debug, Deserialize, Serialize)]
struct Verdict {
    status: Status,
    /// Why, in one line.
    message: String,
    /// Differences and diagnostics.
    detail: String,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Status {
    Passed,
    Failed,
    Skipped,
    Blessed,
}

impl Status {
    fn because(self, message: impl Into<String>) -> Verdict {
        Verdict { status: self, message: message.into(), detail: String::new() }
    }
}

impl Test {
    pub fn execute(mut self) -> Result {
        self.run.fuel.get_or_insert(DEFAULT_FUEL);
        let timeout = *self.run.timeout.get_or_insert(DEFAULT_TIMEOUT);
        let max_memory = *self.run.max_memory.get_or_insert(DEFAULT_MEMORY);
        if let Some(program) = &self.worker {
            return workers::serve(timeout, max_memory, |_| Ok(judge::judge(program, &self)));
        }
        let show = |case: &Case| match self.format {
            Format::Text => streams::Stdout.write_all(case.text().as_bytes()),
            _ => Ok(()),
        };
        let cases = workers::in_order(&self.programs()?, self.jobs, |path| Case::of(path), show)?;
        let summary = report::Summary::of(&cases);
        streams::print(match self.format {
            Format::Json => json::line(&summary),
            Format::Junit => summary.junit(),
            _ => summary.text(),
        })?;
        Ok(if summary.failed == 0 { Exit::Success } else { Exit::Fault })
    }

    fn programs(&self) -> Result<Vec<PathBuf>> {
        let mut programs = Vec::new();
        let is_program = |path: &PathBuf| path.extension().is_some_and(|end| end == "imp");
        for path in &self.paths {
            forbid(files::is_stream(path), "`imp test` takes files and folders, not a stream")?;
            match fs::metadata(path) {
                Ok(found) if found.is_dir() => {
                    programs.extend(files::under(path)?.into_iter().filter(is_program))
                }
                Ok(_) => programs.push(path.clone()),
                Err(error) => return Err(Failure::io(&format!("read {}", path.display()), &error)),
            }
        }
        programs.sort();
        programs.dedup();
        forbid(programs.is_empty(), "there is no .imp file to test")?;
        Ok(programs)
    }
}

impl Case {
    fn of(program: &Path) -> Self {
        let start = Instant::now();
        let verdict =
            workers::ask("test", &[program]).unwrap_or_else(|why| Status::Failed.because(why));
        Self { file: files::name(program), verdict, seconds: start.elapsed().as_secs_f64() }
    }
}
