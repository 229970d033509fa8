//! What the marker asks for.

use imp_base::{Datum, Diagnostic, Interrupt, RunOptions};
use imp_core::{Options, Source};
use imp_explore::SearchLimits;
use imp_machine::Platform;

use super::Failure;
use crate::search::Questions;
use crate::starts::range::Range;

#[derive(Clone)]
pub struct Task<'t> {
    pub model: &'t Source,
    pub options: &'t Options,
    /// The limits of each run.
    pub run: RunOptions,
    pub limits: SearchLimits,
    /// Each value of a name is a case, and so is each value of its ranges.
    pub set: &'t [(String, Datum)],
    pub ranges: &'t [Range],
    pub inputs: &'t [String],
    /// The variables that count, if the marker names them.
    pub only: &'t [String],
    pub questions: &'t Questions,
    pub platform: Platform,
    /// Gives an interrupt that is raised when one run has had its time from now.
    pub start_clock: &'t dyn Fn() -> Interrupt,
}

/// Why a model cannot mark.
pub enum Unfit {
    Rejected(Vec<Diagnostic>),
    Usage(String),
    /// It fails one of its own cases.
    Fails(Box<Failure>),
}

impl Unfit {
    pub(super) fn usage<T>(message: impl Into<String>) -> Result<T, Self> {
        Err(Self::Usage(message.into()))
    }

    pub(super) fn model_fails(failure: &Failure) -> Self {
        Self::Fails(failure.clone().into())
    }
}

impl Failure {
    /// As it is said of a model.
    pub fn of_model(&self) -> String {
        let advice =
            if self.case().is_empty() { "" } else { "; its `requires` can exclude a case" };
        format!("the model itself fails: {}{advice}", self.reason())
    }
}
