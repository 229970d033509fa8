//! The engines by name.

use std::collections::HashSet;
use std::fmt;

use imp_base::{Console, Granularity, Outcome, Refusal, RunOptions};
use imp_bytecode::Bytecode;
use imp_core::Options;
use imp_core::book::{Family, Head, Row};
use imp_core::checked::Program;
use imp_core::term::{Reading, Term};
use imp_explore::{Findings, Replay, Search, Visitor};
use imp_machine::{Engine as Tier, Platform};
use imp_rules::{Semantics, am};

/// Something that runs programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Vm(Tier),
    Reference(Semantics),
    /// Nielson and Nielson's abstract machine.
    Machine,
}

impl Engine {
    pub const AUTO: Self = Self::Vm(Tier::Auto);
    pub const K: Self = Self::Reference(Semantics::K);
    pub const TIERS: [Tier; 3] = [Tier::Auto, Tier::Interpreter, Tier::Native];

    pub fn all() -> impl Iterator<Item = Self> {
        let references = Semantics::ALL.iter().copied().map(Self::Reference);
        Self::TIERS.into_iter().map(Self::Vm).chain(references).chain([Self::Machine])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Reference(semantics) => semantics.name(),
            Self::Machine => "am",
            Self::Vm(Tier::Interpreter) => "interp",
            Self::Vm(Tier::Native) => "native",
            Self::Vm(_) => "auto",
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
        if let Some(semantics) = self.by_rules(program).filter(|_| options.allows_new_statements) {
            let (outcome, steps) = imp_rules::run_by_rules(program, semantics, run, console)?;
            return Ok((outcome, Some(steps)));
        }
        match self.for_program(program)? {
            Self::Vm(tier) => {
                let bytecode = imp_codegen::generate(program, options);
                Ok((imp_machine::run(&bytecode, tier, run, console, platform)?.0, None))
            }
            Self::Reference(semantics) => {
                let (outcome, steps) = imp_rules::run_program(program, semantics, run, console)?;
                Ok((outcome, Some(steps)))
            }
            Self::Machine => {
                let (outcome, steps) =
                    am::run(program, &am::translate(program, run)?, run, console)?;
                Ok((outcome, Some(steps)))
            }
        }
    }

    /// The semantics in which a user's rule file runs `program` when this engine is asked to, if that file has
    /// anything to say of it.
    pub fn by_rules(self, program: &Program) -> Option<Semantics> {
        let file = program.options.rules.of_user()?;
        let uses = |family| {
            let (mut heads, mut pending) =
                (HashSet::new(), vec![Term::read(program, Reading::by_rules(program, family))]);
            while let Some(term) = pending.pop() {
                heads.extend(term.head());
                pending.extend(term.parts().into_iter().flatten().cloned());
            }
            let is_new = |head: &&Head| matches!(head, Head::Row(Row::New(_)));
            let changes =
                file.changed.iter().any(|(of, head)| *of == family && heads.contains(head));
            (changes, heads.iter().filter(is_new).any(|&head| !file.has_rules(family, head)))
        };
        let [(big, lacks_big), (small, lacks_small)] =
            [Family::BigStep, Family::SmallStep].map(uses);
        let has_threads = Reading::by_rules(program, Family::BigStep).has_threads(program);
        match self {
            Self::Reference(semantics @ (Semantics::BigStep | Semantics::SmallStep)) => {
                Some(semantics)
            }
            Self::AUTO if small && (has_threads || !big || lacks_big && !lacks_small) => {
                Some(Semantics::SmallStep)
            }
            Self::AUTO if big || lacks_big => Some(Semantics::BigStep),
            _ => None,
        }
    }

    /// Whether it can take the statements of a rule file.
    pub fn follows_rules(self) -> bool {
        matches!(self, Self::AUTO | Self::Reference(Semantics::BigStep | Semantics::SmallStep))
    }

    /// The engine that runs `program` when this one is asked to.
    pub fn for_program(self, program: &Program) -> Result<Self, Refusal> {
        let big_step = Self::Reference(Semantics::BigStep);
        match program.require_static_scope(self.name()) {
            Err(_) if self == Self::AUTO || self == big_step => Ok(big_step),
            checked => checked.map(|()| self),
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
    Refused(Refusal),
}

impl<'p> States<'p> {
    /// `granularity` is that of the visitors to come.
    pub fn new(program: &'p Program, engine: Engine, granularity: Granularity) -> Self {
        match engine {
            Engine::Vm(_) => Self::Vm(imp_codegen::generate_unordered(program, granularity)),
            Engine::Reference(semantics) => Self::Reference(program, semantics),
            Engine::Machine => Self::Refused(Refusal::NoSearch { engine: engine.name() }),
        }
    }

    pub fn search(
        &self,
        options: &RunOptions,
        search: Search<'_, '_>,
    ) -> Result<Findings, Refusal> {
        match self {
            Self::Refused(refusal) => Err(refusal.clone()),
            Self::Vm(bytecode) => imp_search::search(bytecode, options, search),
            Self::Reference(program, semantics) => {
                imp_rules::search_program(program, *semantics, options, search)
            }
        }
    }

    pub fn replay(&self, replay: Replay<'_, '_>) -> Result<Outcome, Refusal> {
        self.visit(replay.options, replay)?
    }

    pub(crate) fn visit<V: Visitor>(
        &self,
        options: &RunOptions,
        visitor: V,
    ) -> Result<V::Output, Refusal> {
        match self {
            Self::Refused(refusal) => Err(refusal.clone()),
            Self::Vm(bytecode) => imp_search::explore(bytecode, options, visitor),
            Self::Reference(program, semantics) => {
                imp_rules::explore_program(program, *semantics, options, visitor)
            }
        }
    }
}
