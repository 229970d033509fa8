//! Internal. The shared body of the commands `impc`, `impvm` and `imp`: arguments, files, the
//! terminal and processes, around `imp-workbench`.

mod analysis;
mod answer;
mod args;
mod commands;
mod config;
mod exit;
mod exploration;
mod figure;
mod launch;
mod output;
mod rule_file;
mod session;
mod source;
mod stats;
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
