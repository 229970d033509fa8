//! A whole proof: the program, and then each procedure that its calls do not cover.

use std::borrow::Cow;

use imp_base::{Diagnostic, Interrupt};
use imp_core::checked::Program;
use imp_machine::Platform;
use imp_solver::Terms;

use crate::attempt::Prover;
use crate::report::Proof;
use crate::solvers::{Oracle, Solvers};
use crate::{admission, ghosts, present, procedures};

#[derive(Clone)]
pub struct Settings {
    /// Also shows termination.
    pub is_total: bool,
    /// Otherwise only the file's own invariants and variants are used.
    pub infers: bool,
    /// Reads the program as a proof outline, even if it has no entailment sign.
    pub is_outline: bool,
    pub emit: Option<Emit>,
    pub interrupt: Interrupt,
    pub platform: Platform,
}

impl Settings {
    /// For partial correctness, with inference.
    pub fn new(interrupt: Interrupt, platform: Platform) -> Self {
        Self { is_total: false, infers: true, is_outline: false, emit: None, interrupt, platform }
    }
}

/// What to give besides the verdicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emit {
    Conditions,
    Smt,
    Horn,
    Outline,
    Derivation,
    /// Every query that the built-in solver decided, with its answer as a comment, to test it against another.
    Queries,
}

/// `program` must come from [`imp_syntax::analyse_for_proof`] without errors.
pub fn prove(
    program: &Program,
    settings: &Settings,
    solvers: Solvers<'_>,
) -> Result<Proof, Vec<Diagnostic>> {
    admission::admit(program)?;
    let terms = Terms::new(program.division);
    let mut oracle = Oracle::new(&settings.interrupt);
    let errors = ghosts::define(program, &terms, &mut oracle);
    if !errors.is_empty() {
        return Err(errors);
    }
    let is_outline = settings.is_outline || program.specifications.is_outline;
    let settings =
        &Settings { is_outline, infers: settings.infers && !is_outline, ..settings.clone() };
    let mut prover = Prover { terms: &terms, settings, oracle, solvers };
    let main = prover.attempt(Cow::Borrowed(program));
    let standalone = procedures::check_standalone(&main, &mut prover);
    Ok(present::proof(&main, &standalone, settings, &mut prover.oracle))
}

/// The variables whose first 0 alone keeps a statement from running, and so are probably meant as
/// inputs, like those that are `given`.
pub fn suspected_inputs(program: &Program, given: &[&str], settings: &Settings) -> Vec<String> {
    let (mut program, mut suspects) = (program.clone(), Vec::new());
    let mut newest: Vec<_> = given.iter().map(|&name| name.to_owned()).collect();
    // Once these are inputs, the next statement that never runs shows the next ones.
    loop {
        let inputs: Vec<_> =
            newest.iter().filter_map(|name| program.variable_named(name)).collect();
        program.specifications.required.extend(inputs);
        newest = skipping_zeros(&program, settings);
        newest.retain(|name| !suspects.contains(name));
        if newest.is_empty() {
            return suspects;
        }
        suspects.extend(newest.clone());
    }
}

fn skipping_zeros(program: &Program, settings: &Settings) -> Vec<String> {
    let (terms, mut oracle) = (Terms::new(program.division), Oracle::new(&settings.interrupt));
    if admission::admit(program).is_err()
        || !ghosts::define(program, &terms, &mut oracle).is_empty()
    {
        return Vec::new();
    }
    let mut prover = Prover { terms: &terms, settings, oracle, solvers: Solvers::Builtin };
    let zeros = prover.reachability(program).skipped.into_iter().flat_map(|(_, zeros)| zeros);
    zeros.filter_map(|x| Some(x.name()?.to_owned())).collect()
}
