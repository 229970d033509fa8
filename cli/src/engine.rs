//! The engines by name.

use std::fmt;

use clap::ValueEnum;
use imp_compiler::Options;
use imp_compiler::tree::Program;
use imp_runtime::{Console, Outcome, Refusal, RunOptions};
use imp_semantics::Semantics;

/// A value of `--engine`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    Auto,
    Interp,
    Native,
    BigStep,
    Denotational,
    SmallStep,
    Msos,
    Contexts,
    K,
}

/// The library that does an engine's work.
#[derive(Clone, Copy, Debug)]
pub enum Backend {
    Vm(imp_vm::Engine),
    Reference(Semantics),
}

impl Engine {
    /// Runs a checked program. The reference engines also count their steps.
    pub fn run(
        self,
        program: &Program<'_>,
        options: &Options,
        run: &RunOptions,
        console: &mut Console<'_>,
    ) -> Result<(Outcome, Option<u64>), Refusal> {
        match self.backend() {
            Backend::Vm(tier) => {
                let bytecode = imp_compiler::generate(program, options);
                Ok((imp_vm::run(&bytecode, tier, run, console)?, None))
            }
            Backend::Reference(semantics) => {
                let (outcome, steps) =
                    imp_semantics::run_program(program, semantics, run, console)?;
                Ok((outcome, Some(steps)))
            }
        }
    }

    pub fn backend(self) -> Backend {
        match self {
            Self::Auto => Backend::Vm(imp_vm::Engine::Auto),
            Self::Interp => Backend::Vm(imp_vm::Engine::Interpreter),
            Self::Native => Backend::Vm(imp_vm::Engine::Native),
            Self::BigStep => Backend::Reference(Semantics::BigStep),
            Self::Denotational => Backend::Reference(Semantics::Denotational),
            Self::SmallStep => Backend::Reference(Semantics::SmallStep),
            Self::Msos => Backend::Reference(Semantics::Msos),
            Self::Contexts => Backend::Reference(Semantics::Contexts),
            Self::K => Backend::Reference(Semantics::K),
        }
    }
}

/// Its name on the command line.
impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.pad(value.get_name()))
    }
}
