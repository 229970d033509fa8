//! A proof as people read it.

mod conditions;
mod derivation;
mod horn;
mod names;
mod outline;
pub mod spelling;
mod verdicts;

use imp_base::{Code, Diagnostic};

use crate::attempt::Attempted;
use crate::check::RUN;
use crate::commands::Cut;
use crate::conditions::Annotations;
use crate::hoare;
use crate::procedures::{Standalone, owner};
use crate::report::{Proof, Verdict};
use crate::settings::{Emit, Settings};
use crate::solvers::Oracle;

pub fn proof<'t>(
    main: &Attempted<'_, 't>,
    standalone: &Standalone<'t>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) -> Proof {
    let (program, guarded) = (&*main.program, &main.guarded);
    let attempts: Vec<_> = [main].into_iter().chain(&standalone.attempts).collect();
    let mut proof = Proof {
        obligations: verdicts::of(&attempts, settings, oracle),
        is_total: settings.is_total,
        inputs: names::inputs(program, guarded),
        unchecked: standalone.unchecked.clone(),
        warnings: names::mistyped(program),
        ..Proof::default()
    };
    let annotations = annotations(&attempts);
    // While something is unknown, the invariants are all the guesses that survived.
    if proof.obligations.iter().all(|judged| judged.verdict() != Verdict::Unknown)
        && !settings.is_outline
    {
        let clauses = outline::clauses(program, guarded, &annotations);
        proof.inferred = clauses.into_iter().map(|(_, clause)| clause).collect();
        proof.inferred.sort_by_key(|clause| clause.place);
    }
    proof.warnings.extend(vacuity(main, oracle));
    let is_by_run = proof.obligations.iter().any(|judged| judged.solver == RUN);
    if is_by_run && matches!(settings.emit, Some(Emit::Derivation | Emit::Conditions | Emit::Smt)) {
        let message = "the proof is the program's one run, so it has no derivation and not all its conditions hold";
        proof.warnings.push(
            Diagnostic::warning(Code::Unproved, message).with_advice("give its loops invariants"),
        );
    }
    match settings.emit {
        Some(Emit::Conditions) => proof.emitted = Some(conditions::for_people(&attempts)),
        Some(Emit::Smt) => proof.emitted = Some(conditions::in_smtlib(&attempts)),
        Some(Emit::Queries) => proof.emitted = Some(conditions::queries(oracle)),
        Some(Emit::Horn) => {
            let (script, warning) = horn::script(attempts.iter().map(|attempt| &attempt.guarded));
            proof.emitted = Some(script);
            proof.warnings.extend(warning);
        }
        Some(Emit::Outline) => outline::add(&mut proof, main, &annotations, settings, oracle),
        Some(Emit::Derivation) if proof.verdict() == Verdict::Proved && !is_by_run => {
            match derivation::of(main, &annotations, settings, oracle) {
                Ok(derived) => proof.derivation = derived.triples,
                Err(warning) => proof.warnings.push(*warning),
            }
        }
        Some(Emit::WeakestPrecondition) => {
            let literal = derivation::literal(main, settings);
            let text =
                hoare::weakest_precondition(program, &literal, &annotations, settings, oracle);
            proof.emitted = Some(text)
        }
        Some(Emit::Derivation) | None => {}
    }
    proof
}

/// The annotations of the program, and of each procedure that was only checked apart.
fn annotations<'t>(attempts: &[&Attempted<'_, 't>]) -> Annotations<'t> {
    let main = attempts[0];
    let mut all = main.checked.annotations.clone();
    for attempt in &attempts[1..] {
        let is_only_here = |cut: &Cut| {
            let is_shared = match *cut {
                Cut::Entry(index) | Cut::Exit(index) => index < main.guarded.routines.len(),
                Cut::Loop(_) => true,
            };
            let Some(owner) = owner(&main.program, attempt.guarded.span_of(*cut)) else {
                return false;
            };
            is_shared
                && main.reachability.uncalled.contains(&owner)
                && !attempt.reachability.uncalled.contains(&owner)
        };
        let Annotations { invariants, variants } = attempt.checked.annotations.clone();
        all.invariants.extend(invariants.into_iter().filter(|(cut, _)| is_only_here(cut)));
        all.variants.extend(variants.into_iter().filter(|(cut, _)| is_only_here(cut)));
    }
    all
}

fn vacuity<'t>(main: &Attempted<'_, 't>, oracle: &mut Oracle<'t>) -> Option<Diagnostic> {
    let first = *main.program.specifications.program.requires.first()?;
    let message = "no start satisfies the precondition, so everything follows from it";
    let warning = Diagnostic::warning(Code::Vacuous, message)
        .at(main.program.source.place(main.program[first].span));
    oracle.refutes(main.checked.conditions.precondition?, Oracle::GUESS).then_some(warning)
}
