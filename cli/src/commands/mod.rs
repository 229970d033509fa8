//! The commands. Each is a struct of its arguments with an `execute` method.

mod check;

use clap::{Parser, Subcommand};

use crate::exit::Result;

/// Run, check, trace, search and debug IMP programs
#[derive(Debug, Parser)]
#[command(name = "imp", version, propagate_version = true, args_override_self = true)]
#[command(after_help = "Example:\n  imp run sum.imp --set n=100")]
pub struct Imp {
    #[command(subcommand)]
    command: Command,
}

// Only the command in use is built, which keeps start-up short.
#[derive(Debug, Subcommand)]
#[command(defer = true)]
enum Command {
    /// Report a program's errors and warnings without running it
    Check(check::Check),
}

impl Imp {
    pub fn execute(self) -> Result {
        match self.command {
            Command::Check(command) => command.execute(),
        }
    }
}
