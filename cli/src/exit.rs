//! How a command ends: with an exit code, or with a failure that is still to be reported.

use std::io;
use std::process::ExitCode;

use imp_base::stop::{Limit, Stopped};
use imp_base::{Code, Diagnostic, Outcome, Refusal, Status};
use imp_workbench::report::diagnostics::Origin;
use imp_workbench::report::flags;
use imp_workbench::text::join;

/// What every command returns.
pub type Result<T = Exit> = std::result::Result<T, Failure>;

/// The exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Success = 0,
    /// A fault, or a difference that a check found.
    Fault = 1,
    /// Bad usage, or a file that cannot be read or written.
    Usage = 2,
    Rejected = 3,
    Limit = 4,
    Disagreement = 5,
    Interrupted = 130,
}

impl From<&Outcome> for Exit {
    fn from(outcome: &Outcome) -> Self {
        match outcome.status {
            Status::Finished => Self::Success,
            Status::Fault => Self::Fault,
            Status::Limit => Self::Limit,
            _ => Self::Usage,
        }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// Why a command could not do its work. It is reported as text or JSON, as the user asked.
#[derive(Debug)]
pub struct Failure {
    pub exit: Exit,
    pub diagnostics: Vec<Diagnostic>,
    /// The name and text of the file that the diagnostics are about.
    file: Option<(String, Option<String>)>,
}

impl Failure {
    pub fn new(exit: Exit, diagnostic: Diagnostic) -> Self {
        Self { exit, diagnostics: vec![diagnostic], file: None }
    }

    /// Ctrl-C outside a run.
    pub fn interrupted() -> Self {
        let stopped = Stopped { stop: Limit::Interrupted.into(), place: None };
        Self::new(Exit::Interrupted, stopped.diagnostic())
    }

    /// A request that makes no sense.
    pub fn usage(message: impl Into<String>) -> Self {
        Self::new(Exit::Usage, Diagnostic::error(Code::Usage, message))
    }

    /// A figure that its format cannot hold.
    pub fn too_large(message: String, advice: &str) -> Self {
        Self::new(Exit::Limit, Diagnostic::error(Code::TooLarge, message).with_advice(advice))
    }

    /// An `attempt` such as "read x.imp" that the system refused.
    pub fn io(attempt: &str, error: &io::Error) -> Self {
        let message = format!("cannot {attempt}: {error}");
        Self::new(Exit::Usage, Diagnostic::error(Code::Io, message))
    }

    /// Source or bytecode that may not run.
    pub fn rejected(diagnostics: Vec<Diagnostic>, origin: Origin<'_>) -> Self {
        let file = Some((origin.name.to_owned(), origin.text.map(str::to_owned)));
        Self { exit: Exit::Rejected, diagnostics, file }
    }

    #[must_use]
    pub fn with_advice(mut self, advice: impl Into<String>) -> Self {
        if let Some(last) = self.diagnostics.last_mut() {
            *last = last.clone().with_advice(advice);
        }
        self
    }

    #[must_use]
    pub fn with_exit(self, exit: Exit) -> Self {
        Self { exit, ..self }
    }

    pub fn origin(&self) -> Origin<'_> {
        let file = self.file.as_ref();
        file.map_or(Origin::NONE, |(name, text)| Origin { name, text: text.as_deref() })
    }

    /// Its causes and advice on one line.
    pub fn sentence(&self) -> String {
        join(self.diagnostics.iter().map(flags::sentence), "; ")
    }
}

/// Fails for bad usage if `is_wrong`.
pub fn forbid(is_wrong: bool, message: &str) -> Result<()> {
    if is_wrong { Err(Failure::usage(message)) } else { Ok(()) }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Self {
        Self::new(Exit::Usage, refusal.into())
    }
}

/// For writes to standard output. Errors of files go through [`Failure::io`], which names them.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::io("write the output", &error)
    }
}
