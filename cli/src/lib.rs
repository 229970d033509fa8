//! The commands `impc`, `impvm` and `imp`. This library is their shared body and has no stable API.
#![doc(hidden)]

mod args;
mod commands;
mod exit;
mod launch;
mod report;
mod source;
mod system;

use std::process::ExitCode;

/// The `main` of `imp`.
pub fn imp() -> ExitCode {
    launch::launch(commands::Imp::execute)
}
