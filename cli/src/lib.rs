//! The commands `impc`, `impvm` and `imp`. This library is their shared body and has no stable API.
#![doc(hidden)]

mod args;
mod commands;
mod engine;
mod exit;
mod exploration;
mod figures;
mod launch;
mod report;
mod session;
mod source;
mod system;

use std::process::ExitCode;

/// The `main` of `imp`.
pub fn imp() -> ExitCode {
    launch::launch(commands::Imp::execute)
}

/// The `main` of `impc`.
pub fn impc() -> ExitCode {
    launch::launch(commands::Impc::execute)
}

/// The `main` of `impvm`.
pub fn impvm() -> ExitCode {
    launch::launch(commands::Impvm::execute)
}
