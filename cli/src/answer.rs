//! `--check` and `--all`, which several commands have.

use std::path::PathBuf;

use clap::Args;
use imp_base::{Console, Diagnostic, Status};
use imp_books::answer::{Report, Unchecked};
use imp_core::Source;
use imp_core::checked::Program;
use imp_rules::Semantics;
use imp_workbench::report::{answer, results};

use crate::args::{Format, RunArgs};
use crate::exit::{Exit, Failure, Result, forbid};
use crate::output;
use crate::source::SourceFile;
use crate::system::streams::{self, Stdin};

#[derive(Args, Debug)]
pub struct AnswerArgs {
    /// Check the answer in this file instead, step by step
    #[arg(long, value_name = "FILE", conflicts_with_all = ["blank", "output"])]
    pub check: Option<PathBuf>,
}

impl AnswerArgs {
    /// Reports what `check` makes of the answer, if there is one.
    pub fn judge(
        &self,
        format: Format,
        check: impl FnOnce(&Source) -> Result<std::result::Result<Report, Unchecked>>,
    ) -> Result<Option<Exit>> {
        let Some(path) = &self.check else { return Ok(None) };
        forbid(!matches!(format, Format::Text | Format::Json), "--check reports as text or JSON")?;
        let file = SourceFile::read(path)?;
        let report = check(&file.source)?.map_err(|unchecked| match unchecked {
            Unchecked::Unreadable(error) => file.reject(vec![*error]),
            Unchecked::Refused(refusal) => refusal.into(),
            Unchecked::Stopped(stop) => Failure::new(Exit::Limit, *stop),
        })?;
        match format {
            Format::Json => output::json(&answer::Json::from(&report))?,
            _ => streams::print(answer::verdict(&report))?,
        }
        format.warn(&report.mistakes, file.origin());
        Ok(Some(if report.is_valid() { Exit::Success } else { Exit::Fault }))
    }
}

/// Prints every result that the rules of `semantics` allow.
pub fn print_all(
    file: &SourceFile,
    (program, warnings): (&Program, &[Diagnostic]),
    semantics: Semantics,
    run: &RunArgs,
    format: Format,
) -> Result {
    forbid(!matches!(format, Format::Text | Format::Json), "--all reports as text or JSON")?;
    forbid(
        run.seed.is_some() || !run.take.is_empty(),
        "--all makes every choice, so it takes no --seed or --take",
    )?;
    let options = run.start();
    let console = &mut Console::captured(Stdin(options.interrupt.clone()));
    let outcomes = imp_rules::all_results(program, semantics, &options, console)?;
    format.warn(warnings, file.origin());
    match format {
        Format::Json => {
            output::json(&results::Json::new(&outcomes, &output::decimals(&options.interrupt)))?
        }
        _ => streams::print(results::text(&outcomes))?,
    }
    let has = |status| outcomes.iter().any(|outcome| outcome.status == status);
    let unless_limited =
        if has(Status::Fault) || outcomes.is_empty() { Exit::Fault } else { Exit::Success };
    Ok(if has(Status::Limit) { Exit::Limit } else { unless_limited })
}
