//! A proof as people read it.

mod conditions;
pub mod hoare;
mod horn;
mod names;
mod outline;
mod spelling;
mod verdicts;
mod weakest;

use imp_base::{Code, Diagnostic};
use imp_core::Span;

use crate::attempt::Attempted;
use crate::check::RUN;
use crate::commands::{Cut, Guarded};
use crate::conditions::Annotations;
use crate::procedures::{Standalone, owner};
use crate::report::{Inferred, Proof, Verdict};
use crate::solvers::Oracle;
use crate::strategy::{Emit, Settings};

pub fn proof<'t>(
    main: &Attempted<'_, 't>,
    standalone: &Standalone<'t>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) -> Proof {
    let (program, guarded) = (&*main.program, &main.guarded);
    let attempts: Vec<_> = [main].into_iter().chain(&standalone.attempts).collect();
    let mut proof = Proof {
        obligations: verdicts::of(&attempts, oracle.is_interrupted()),
        inputs: names::inputs(program, guarded),
        unchecked: standalone.unchecked.clone(),
        warnings: names::mistyped(program),
        ..Proof::default()
    };
    let annotations = annotations(&attempts);
    // While something is unknown, the invariants are all the guesses that survived.
    if proof.obligations.iter().all(|it| it.verdict() != Verdict::Unknown) && !settings.is_outline {
        proof.inferred = inferred(main, &annotations);
    }
    proof.warnings.extend(vacuity(main, oracle));
    let is_by_run = proof.obligations.iter().any(|it| it.solver == RUN);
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
            let all = attempts.iter().map(|attempt| &attempt.guarded);
            proof.emitted = Some(horn::script(all, program.specifications.ghosts.len()))
        }
        Some(Emit::Outline) => {
            outline::add(&mut proof, program, guarded, &annotations, settings, oracle)
        }
        Some(Emit::Derivation) if proof.verdict() == Verdict::Proved && !is_by_run => {
            proof.derivation = hoare::derive(program, guarded, &annotations, oracle).triples
        }
        Some(Emit::Derivation) | None => {}
    }
    proof
}

/// Those of the program, and of each procedure that was only checked apart.
fn annotations<'t>(attempts: &[&Attempted<'_, 't>]) -> Annotations<'t> {
    let main = attempts[0];
    let mut all = main.checked.annotations.clone();
    for attempt in &attempts[1..] {
        let is_only_here = |cut: &Cut| {
            let owner = owner(&main.program, span_of(&attempt.guarded, *cut));
            let is_shared = !matches!(*cut, Cut::Entry(index) | Cut::Exit(index) if index >= main.guarded.routines.len());
            is_shared
                && owner.is_some_and(|it| {
                    main.reachability.uncalled.contains(&it)
                        && !attempt.reachability.uncalled.contains(&it)
                })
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
    oracle.solve(main.checked.conditions.precondition?, Oracle::GUESS).is_unsat().then_some(warning)
}

fn span_of(guarded: &Guarded<'_>, cut: Cut) -> Span {
    match cut {
        Cut::Loop(index) => guarded.loops[index].span,
        Cut::Entry(index) | Cut::Exit(index) => guarded.routines[index].span,
    }
}

fn inferred<'t>(main: &Attempted<'_, 't>, annotations: &Annotations<'t>) -> Vec<Inferred> {
    let (program, guarded) = (&*main.program, &main.guarded);
    let mut all: Vec<_> = outline::clauses(program, guarded, annotations)
        .into_iter()
        .map(|(cut, offset, word, text)| Inferred {
            place: program.source.place(span_of(guarded, cut)),
            at: program.source.place(Span { start: offset, end: offset }),
            word,
            text,
        })
        .collect();
    all.sort_by_key(|clause| clause.place);
    all
}
