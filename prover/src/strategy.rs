//! A whole proof: the program, and then each procedure that its calls do not cover.

use std::borrow::Cow;

use imp_base::Diagnostic;
use imp_core::checked::Program;
use imp_solver::Terms;

use crate::attempt::Prover;
use crate::report::Proof;
use crate::settings::Settings;
use crate::solvers::Solvers;
use crate::{present, procedures};

/// `program` must come from [`imp_syntax::analyse_for_proof`] without errors.
pub fn prove(
    program: &Program,
    settings: &Settings,
    solvers: Solvers<'_>,
) -> Result<Proof, Vec<Diagnostic>> {
    let terms = Terms::new(program.division);
    let is_outline = settings.is_outline || settings.is_strict || program.specifications.is_outline;
    let (is_total, infers) =
        (settings.is_total || program.specifications.is_total, settings.infers && !is_outline);
    let settings = &Settings { is_outline, is_total, infers, ..settings.clone() };
    let mut prover = Prover::new(program, &terms, settings, solvers)?;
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
    let terms = Terms::new(program.division);
    let Ok(mut prover) = Prover::new(program, &terms, settings, Solvers::Builtin) else {
        return Vec::new();
    };
    let zeros = prover.reachability(program).skipped.into_iter().flat_map(|(_, zeros)| zeros);
    zeros.filter_map(|x| Some(x.name()?.to_owned())).collect()
}
