//! What a start must decide for a program: its inputs.

use std::collections::BTreeMap;

use imp_core::checked::{Program, StmtKind, VarId};
use imp_core::exposure::Exposure;
use imp_core::inputs::Inputs;
use imp_core::usage::Usage;
use imp_prover::Settings;

use super::made_up;

/// The variables that need a first value.
#[derive(Default)]
pub struct Unknowns<'p> {
    /// Each with a program that has it.
    pub(super) variables: BTreeMap<&'p str, (&'p Program, VarId)>,
    /// Whether an input is needed too.
    pub reads: bool,
    /// The programs' own numbers, sorted and distinct.
    pub(super) literals: Vec<i64>,
    /// Whether some program has no negative numbers.
    pub(super) naturals: bool,
}

impl<'p> Unknowns<'p> {
    /// The inputs of the `programs` that are not `given`. A declared variable counts as one also if
    /// its first 0 alone keeps a statement from running, or is all that an assignment can take from it.
    pub fn of(programs: &[&'p Program], given: &[&str], settings: &Settings) -> Self {
        let mut this = Self::default();
        programs.iter().for_each(|program| this.add(program));
        let known: Vec<_> = this.names().chain(given.iter().copied()).collect();
        for &program in programs.iter().filter(|program| program.is_declared) {
            let names = imp_prover::suspected_inputs(program, &known, settings);
            let suspected = names.iter().filter_map(|name| program.variable_named(name));
            let suspected = suspected.chain(copied_zeros(program));
            this.variables.extend(suspected.map(|x| (&program[x].name[..], (program, x))));
        }
        this.variables.retain(|name, _| !given.contains(name));
        this
    }

    /// Adds the inputs of a declared program, and each variable that an open one may read before
    /// it assigns it. `program` must still have its specifications.
    pub fn add(&mut self, program: &'p Program) {
        let mut inputs = Inputs::of(program).variables;
        if !program.is_declared {
            let (exposed, specifications) =
                (Exposure::of(program).exposed, &program.specifications);
            inputs.retain(|x| {
                exposed.contains(x)
                    || specifications.required.contains(x)
                    || specifications.is_old(*x)
            });
        }
        inputs.retain(|x| !program.specifications.logical.contains(x));
        self.variables.extend(inputs.into_iter().map(|x| (&program[x].name[..], (program, x))));
        self.reads |= program.reads_input();
        self.naturals |= program.options.naturals;
        self.literals.extend(made_up::literals(program));
        self.literals.sort_unstable();
        self.literals.dedup();
    }

    pub fn names(&self) -> impl Iterator<Item = &'p str> {
        self.variables.keys().copied()
    }

    /// The names, and `read()` if an input is needed.
    pub fn descriptions(&self) -> impl Iterator<Item = &'p str> {
        self.names().chain(self.reads.then_some("read()"))
    }

    pub fn is_empty(&self) -> bool {
        self.variables.is_empty() && !self.reads
    }
}

/// The variables that the opening assignments read for another variable before they have been given
/// anything, as a swap does.
fn copied_zeros(program: &Program) -> Vec<VarId> {
    let (mut assigned, mut copied) = (Usage::of(program).initialised, Vec::new());
    let mut pending: Vec<_> = program.body.iter().rev().copied().collect();
    while let Some(id) = pending.pop() {
        match program[id].kind {
            StmtKind::Assign(target, value) if program.is_pure(value) => {
                assigned.insert(target.variable);
                let is_zero = |x: &VarId| program[*x].is_outermost() && !assigned.contains(x);
                copied.extend(
                    program
                        .variables_in(value)
                        .filter(is_zero)
                        .filter(|&x| !program[x].sort.is_array()),
                );
            }
            StmtKind::Group(ref parts) => pending.extend(parts.iter().rev()),
            StmtKind::Derived(_, inner) => pending.push(inner),
            StmtKind::Skip
            | StmtKind::Declare(_)
            | StmtKind::Define(_)
            | StmtKind::UnlessGiven(..) => {}
            _ => break,
        }
    }
    copied
}
