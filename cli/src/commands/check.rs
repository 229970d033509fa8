//! `imp check`.

use std::path::PathBuf;

use clap::Args;
use imp_syntax::{Accepted, analyse_for_proof};
use imp_workbench::report::json;

use crate::args::{FormatArgs, SourceArgs};
use crate::config::Configured;
use crate::exit::{Exit, Result};
use crate::output;
use crate::source::SourceFile;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  imp check sum.imp --format json")]
pub struct Check {
    /// The program, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

impl Check {
    pub fn execute(self) -> Result {
        let file = SourceFile::read(&self.file)?;
        let analysis =
            analyse_for_proof(&file.source, &self.source.options_with_statements(&self.file)?);
        let Accepted { program, warnings } = file.accept(analysis)?;
        let endless_ghosts = imp_prover::check_ghosts(&program, &Default::default());
        if !endless_ghosts.is_empty() {
            return Err(file.reject(endless_ghosts));
        }
        match self.format.is_json() {
            true => output::json(&json::Outcome::without_run("accepted", &warnings))?,
            false => output::diagnostics(&warnings, file.origin()),
        }
        Ok(Exit::Success)
    }
}
