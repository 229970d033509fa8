//! Reports on their way to the standard streams.

use imp_base::{Code, Diagnostic, Interrupt};
use imp_workbench::report::Decimals;
use imp_workbench::report::diagnostics::{Origin, render};
use imp_workbench::report::json::{self, Outcome};
use serde::Serialize;

use crate::args::Format;
use crate::exit::{Failure, Result};
use crate::stats::Stats;
use crate::system::{interrupt, streams, terminal};

/// Writes a command's one object to standard output.
pub fn json(object: &impl Serialize) -> Result<()> {
    Ok(streams::print(json::line(object))?)
}

/// Writes diagnostics to standard error, unless they only say that its reader has left.
pub fn diagnostics(diagnostics: &[Diagnostic], origin: Origin<'_>) {
    let is_quiet = |diagnostic: &Diagnostic| diagnostic.code == Code::Io;
    if diagnostics.is_empty() || (streams::reader_has_left() && diagnostics.iter().all(is_quiet)) {
        return;
    }
    streams::eprint(&render(diagnostics, origin, terminal::stderr_has_colour()));
}

impl Failure {
    /// Writes it to standard error.
    pub fn report(&self) {
        diagnostics(&self.diagnostics, self.origin());
    }
}

impl Format {
    /// Writes diagnostics to standard error, unless the JSON object will hold them.
    pub fn warn(self, found: &[Diagnostic], origin: Origin<'_>) {
        if self != Self::Json {
            diagnostics(found, origin);
        }
    }
}

/// Spells the integers of a report, and gives up on long ones soon after `run` is interrupted.
pub fn decimals(run: &Interrupt) -> Decimals {
    Decimals::until(interrupt::deadline_after(run))
}

/// An outcome with what flags add to it.
#[derive(Debug, Serialize)]
pub struct Annotated<'a> {
    #[serde(flatten)]
    pub outcome: Outcome<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listing: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stats: Option<&'a Stats>,
}
