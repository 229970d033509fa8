//! What a run ends with.

use std::collections::BTreeMap;

use crate::console::ConsoleExt;
use crate::diagnostic::DiagnosticExt;
use crate::stop::{Ending, Stopped};
use crate::{BigInt, Code, Console, Diagnostic, Remedy};

/// The outermost variables that have a value, sorted by name.
pub type Store = BTreeMap<String, BigInt>;

/// Everything that can be observed of a run. Engines agree exactly when their outcomes are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The store at that moment.
    pub store: Store,
    /// The value of a final `. a` or of `halt a`.
    pub result: Option<BigInt>,
    /// What it printed, if the [`Console`] captures output.
    pub output: String,
    /// The fault or limit that stopped it, if one did.
    pub diagnostics: Vec<Diagnostic>,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It reached its end, or halted.
    Finished,
    /// The program did something that has no meaning.
    Fault,
    /// It was stopped by a limit or an interrupt.
    Limit,
    /// Its output could not be written.
    Error,
}

impl Status {
    /// The name used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Fault => "fault",
            Self::Limit => "limit",
            Self::Error => "error",
        }
    }
}

/// Why an engine did not start a run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// A first value was given for a name that is not an outermost variable.
    #[error("cannot set `{name}`: the program has no outermost variable of that name")]
    UnknownVariable {
        /// The name given.
        name: String,
    },
    /// A first value is past the limit on integers.
    #[error("cannot set `{name}`: the value is past the limit on integers")]
    PresetTooLarge {
        /// The variable's name.
        name: String,
    },
    /// The program spawns threads, and the engine has no interleaving.
    #[error("{engine} cannot express interleaving, and this program spawns")]
    NoInterleaving {
        /// The engine's name.
        engine: &'static str,
    },
    /// A schedule is misspelled, or belongs to another search.
    #[error("the schedule does not fit: {reason}")]
    BadSchedule {
        /// What is wrong with it.
        reason: String,
    },
    /// Native code was demanded where there is none.
    #[error("native code is not available: {reason}")]
    NoNativeCode {
        /// What is missing.
        reason: String,
    },
}

impl From<Refusal> for Diagnostic {
    fn from(refusal: Refusal) -> Self {
        let error = Self::error(Code::Usage, refusal.to_string());
        match refusal {
            Refusal::UnknownVariable { .. } => error,
            Refusal::PresetTooLarge { .. } => error.with_remedy(Remedy::RaiseIntBits),
            Refusal::NoInterleaving { .. } => error.with_remedy(Remedy::InterleavingEngine),
            Refusal::BadSchedule { .. } => error.with_remedy(Remedy::MatchingSearch),
            Refusal::NoNativeCode { .. } => error.with_remedy(Remedy::DefaultEngine),
        }
    }
}

/// How the engines make an [`Outcome`].
pub trait OutcomeExt {
    /// The outcome of a run that ended so, having printed `output`.
    fn new(ending: Ending, store: Store, output: String) -> Self;

    /// Like [`Self::new`], but flushes `console` and takes what it captured.
    fn conclude(ending: Ending, store: Store, console: &mut Console<'_>) -> Self;
}

impl OutcomeExt for Outcome {
    fn new(ending: Ending, store: Store, output: String) -> Self {
        let (status, result, diagnostics) = match ending {
            Ok(result) => (Status::Finished, result, Vec::new()),
            Err(stopped) => (stopped.stop.status(), None, vec![stopped.diagnostic()]),
        };
        Self { status, store, result, output, diagnostics }
    }

    fn conclude(ending: Ending, store: Store, console: &mut Console<'_>) -> Self {
        let flushed = console.flush().map_err(|stop| Stopped { stop, place: None });
        Self::new(flushed.and(ending), store, console.take_captured())
    }
}
