//! The commands. Each is a struct of its arguments with an `execute` method.

mod analyse;
mod check;
mod compare;
mod debug;
mod derive;
mod fmt;
mod grade;
mod impc;
mod impvm;
mod lsp;
mod manuals;
pub(crate) mod prove;
mod rules;
mod run;
mod search;
mod test;
mod trace;

use clap::{Parser, Subcommand};
pub use impc::Impc;
pub use impvm::Impvm;

use crate::exit::Result;

/// Run, check, trace, search, prove and debug IMP programs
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
    /// Compile a program and run it
    Run(run::Run),
    /// Report a program's errors and warnings without running it
    Check(check::Check),
    /// Lay programs out in the one canonical way, or convert them to another notation
    Fmt(fmt::Fmt),
    /// Serve an editor over the Language Server Protocol
    Lsp(lsp::Lsp),
    /// Report whether all engines agree on a program, or two programs with each other
    Compare(compare::Compare),
    /// Show each step of a program under a semantics
    Trace(trace::Trace),
    /// Show a program's big-step or typing derivation
    Derive(derive::Derive),
    /// Show the rules of a semantics, as a book states them
    Rules(rules::Rules),
    /// Find every outcome that a program's threads and operands allow
    Search(search::Search),
    /// Prove that a program meets its specifications and cannot fault
    Prove(prove::Prove),
    /// Find what holds at each block, by dataflow analysis or abstract interpretation
    #[command(alias = "analyze")]
    Analyse(analyse::Analyse),
    /// Step through a program, forwards and backwards
    Debug(debug::Debug),
    /// Run programs against their expected outcomes
    Test(test::Test),
    /// Mark submissions against a model answer
    Grade(grade::Grade),
    /// Write shell completions
    Completions(manuals::Completions),
    /// Write man pages
    Man(manuals::Man),
}

impl Imp {
    pub fn execute(self) -> Result {
        match self.command {
            Command::Run(command) => command.execute(),
            Command::Check(command) => command.execute(),
            Command::Fmt(command) => command.execute(),
            Command::Lsp(command) => command.execute(),
            Command::Compare(command) => command.execute(),
            Command::Trace(command) => command.execute(),
            Command::Derive(command) => command.execute(),
            Command::Search(command) => command.execute(),
            Command::Prove(command) => command.execute(),
            Command::Analyse(command) => command.execute(),
            Command::Debug(command) => command.execute(),
            Command::Test(command) => command.execute(),
            Command::Grade(command) => command.execute(),
            Command::Rules(command) => command.execute(),
            Command::Completions(command) => command.execute(),
            Command::Man(command) => command.execute(),
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_choice_of_values_is_read_in_any_letter_case() {
        let mut imp = Imp::command();
        imp.build();
        let others = [Impc::command(), Impvm::command()];
        let arguments =
            imp.get_subcommands().chain(&others).flat_map(|command| command.get_arguments());
        let choices = arguments
            .filter(|arg| arg.get_action().takes_values() && !arg.get_possible_values().is_empty());
        let strict: Vec<_> =
            choices.filter(|arg| !arg.is_ignore_case_set()).map(|arg| arg.get_id()).collect();
        assert!(strict.is_empty(), "{strict:?}");
    }
}
