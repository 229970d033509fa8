//! The engines by name.

use std::fmt;

use imp_base::{Console, Granularity, Outcome, Refusal, RunOptions};
use imp_bytecode::Bytecode;
use imp_core::Options;
use imp_core::checked::Program;
use imp_explore::Visitor;
use imp_machine::Platform;
use imp_rules::Semantics;

/// Something that runs programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    Vm(imp_machine::Engine),
    Reference(Semantics),
}

impl Engine {
    pub const ALL: [Self; 9] = [
        Self::Auto,
        Self::Interp,
        Self::Native,
        Self::BigStep,
        Self::Denotational,
        Self::SmallStep,
        Self::Msos,
        Self::Contexts,
        Self::K,
    ];

    pub fn name(self) -> &'static str {
        match self.backend() {
            Backend::Reference(semantics) => semantics.name(),
            Backend::Vm(imp_machine::Engine::Interpreter) => "interp",
            Backend::Vm(imp_machine::Engine::Native) => "native",
            Backend::Vm(_) => "auto",
        }
    }

    /// Runs a checked program. The reference engines also count their steps.
    pub fn run(
        self,
        program: &Program,
        options: &Options,
        run: &RunOptions,
        console: &mut Console<'_>,
        platform: Platform,
    ) -> Result<(Outcome, Option<u64>), Refusal> {
        match self.for_program(program)?.backend() {
            Backend::Vm(tier) => {
                let bytecode = imp_codegen::generate(program, options);
                Ok((imp_machine::run(&bytecode, tier, run, console, platform)?.0, None))
            }
            Backend::Reference(semantics) => {
                let (outcome, steps) = imp_rules::run_program(program, semantics, run, console)?;
                Ok((outcome, Some(steps)))
            }
        }
    }

    /// The engine that runs `program` when this one is asked to.
    pub fn for_program(self, program: &Program) -> Result<Self, Refusal> {
        match program.require_static_scope(self.name()) {
            Err(_) if matches!(self, Self::Auto | Self::BigStep) => Ok(Self::BigStep),
            checked => checked.map(|()| self),
        }
    }

    pub fn backend(self) -> Backend {
        match self {
            Self::Auto => Backend::Vm(imp_machine::Engine::Auto),
            Self::Interp => Backend::Vm(imp_machine::Engine::Interpreter),
            Self::Native => Backend::Vm(imp_machine::Engine::Native),
            Self::BigStep => Backend::Reference(Semantics::BigStep),
            Self::Denotational => Backend::Reference(Semantics::Denotational),
            Self::SmallStep => Backend::Reference(Semantics::SmallStep),
            Self::Msos => Backend::Reference(Semantics::Msos),
            Self::Contexts => Backend::Reference(Semantics::Contexts),
            Self::K => Backend::Reference(Semantics::K),
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A program, ready to be searched or replayed on one engine.
pub enum States<'p> {
    Vm(Bytecode),
    Reference(&'p Program, Semantics),
}

impl<'p> States<'p> {
    /// `granularity` is that of the visitors to come.
    pub fn new(program: &'p Program, engine: Engine, granularity: Granularity) -> Self {
        match engine.backend() {
            Backend::Vm(_) => Self::Vm(imp_codegen::generate_unordered(program, granularity)),
            Backend::Reference(semantics) => Self::Reference(program, semantics),
        }
    }

    pub fn visit<V: Visitor>(
        &self,
        options: &RunOptions,
        visitor: V,
    ) -> Result<V::Output, Refusal> {
        match self {
            Self::Vm(bytecode) => imp_search::explore(bytecode, options, visitor),
            Self::Reference(program, semantics) => {
                imp_rules::explore_program(program, *semantics, options, visitor)
            }
        }
    }
}
