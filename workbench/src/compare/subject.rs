//! One of two programs that are compared, and what it can do from a start.

use std::collections::{BTreeMap, BTreeSet};

use imp_base::{BigInt, Code, Console, Granularity, Outcome, Refusal, RunOptions, Status, Store};
use imp_bytecode::Bytecode;
use imp_core::checked::{Program, VariableKind};
use imp_core::exposure::Exposure;
use imp_core::monitor::{Checks, instrument};
use imp_explore::{Findings, Search, SearchLimits};

use crate::engine::{Engine, States};
use crate::report::outcome::Arrays;
use crate::starts::Start;

pub struct Subject {
    /// Ready to run.
    pub program: Program,
    engine: Engine,
    /// Only for the engines of the VM.
    bytecode: Option<Bytecode>,
}

impl Subject {
    /// A variable that an open program never reads unassigned starts with no value, even where
    /// the options would make it 0. An outcome then shows whether it has kept its first value.
    pub fn new(written: &Program, engine: Engine) -> Self {
        let checks =
            if written.options.check_specifications { Checks::All } else { Checks::Statements };
        let mut program = instrument(written.clone(), checks);
        if !written.is_declared {
            let exposed = Exposure::of(&program).exposed;
            let unread: Vec<_> =
                program.outermost().map(|(x, _)| x).filter(|x| !exposed.contains(x)).collect();
            for x in unread {
                program.variables[x.index()].kind = VariableKind::Outermost { starts_unset: true };
            }
        }
        let bytecode = matches!(engine, Engine::Vm(_))
            .then(|| imp_codegen::generate_unordered(&program, Granularity::default()));
        Self { program, engine, bytecode }
    }

    pub fn search(
        &self,
        start: &Start,
        options: &RunOptions,
        limits: SearchLimits,
        input: &mut Console<'_>,
    ) -> Result<Findings, Refusal> {
        let options = start.options_for(&self.program, options);
        let search = Search::new(&options, limits, input);
        let mut findings = match &self.bytecode {
            Some(bytecode) => imp_search::search(bytecode, &options, search),
            None => States::new(&self.program, self.engine, Granularity::default())
                .search(&options, search),
        }?;
        for found in &mut findings.outcomes {
            start.complete(&mut found.outcome, &self.program);
        }
        Ok(findings)
    }
}

/// What two programs can have in common. Places differ between them, so a fault is only its code.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Behaviour<'f> {
    Finishes((&'f Store, &'f Arrays, &'f BTreeSet<String>), &'f Option<BigInt>, &'f str),
    /// With what was printed before, if that counts.
    Faults(Code, Option<&'f str>),
    /// Under a fair scheduler.
    NeverEnds,
}

/// Each behaviour with an outcome that shows it, or with none for running for ever.
pub fn behaviours(
    findings: &Findings,
    counts_output: bool,
) -> BTreeMap<Behaviour<'_>, Option<&Outcome>> {
    let ends = findings.outcomes.iter().map(|found| &found.outcome).filter_map(|outcome| {
        let Outcome { status, store, arrays, booleans, result, output, diagnostics, .. } = outcome;
        let behaviour = match status {
            Status::Finished => Behaviour::Finishes((store, arrays, booleans), result, output),
            Status::Fault => {
                Behaviour::Faults(diagnostics.first()?.code, counts_output.then_some(output))
            }
            _ => return None,
        };
        Some((behaviour, Some(outcome)))
    });
    ends.chain(findings.can_diverge().then_some((Behaviour::NeverEnds, None))).collect()
}
