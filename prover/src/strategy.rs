//! A whole proof: the program, and then each procedure that its calls do not cover.

use std::borrow::Cow;

use imp_base::{Diagnostic, Interrupt};
use imp_machine::Platform;
use imp_solver::Terms;
use imp_syntax::checked::Program;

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
    let settings = &Settings { is_outline, infers: settings.infers && !is_outline, ..settings.clone() };
    let mut prover = Prover { terms: &terms, settings, oracle, solvers };
    let main = prover.attempt(Cow::Borrowed(program));
    let apart = procedures::check_apart(&main, &mut prover);
    Ok(present::proof(&main, &apart, settings, &mut prover.oracle))
}
