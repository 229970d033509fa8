//! The program decorated with its proof. It is proved again, without inference, before it is given out.

use imp_base::{Code, Diagnostic};
use imp_core::checked::Program;
use imp_core::{Notation, Options, Source, Span};
use imp_solver::Term;
use imp_syntax::analyse_for_proof;
use imp_syntax::format::format;

use super::derivation;
use super::spelling::Speller;
use crate::attempt::Attempted;
use crate::commands::{Cut, Guarded};
use crate::conditions::Annotations;
use crate::report::{Inferred, Proof, Verdict};
use crate::settings::Settings;
use crate::solvers::{Oracle, Solvers};
use crate::strategy::prove;

/// Each inferred clause, with the offset in the text where it goes.
pub fn clauses<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    annotations: &Annotations<'t>,
) -> Vec<(u32, Inferred)> {
    let clause = |cut, is_variant, parts: &[Term<'t>]| {
        let end = match cut {
            Cut::Loop(index) => guarded.loops[index].clauses_end,
            Cut::Entry(index) | Cut::Exit(index) => guarded.routines[index].clauses_end,
        };
        let word = if is_variant { "decreases" } else { cut.word() };
        let texts: Vec<_> =
            parts.iter().map(|&part| Speller::new(program.notation).spell(part)).collect();
        let [place, at] =
            [guarded.span_of(cut), Span { start: end, end }].map(|span| program.source.place(span));
        (end, Inferred { place, at, word, text: texts.join(", ") })
    };
    let mut all = Vec::new();
    for (&cut, invariants) in &annotations.invariants {
        all.extend(invariants.iter().map(|&invariant| clause(cut, false, &[invariant])));
    }
    let variants = annotations.variants.iter().filter(|(_, parts)| !parts.is_empty());
    all.extend(variants.map(|(&cut, parts)| clause(cut, true, parts)));
    // A loop that a derived statement hides has no place in the text.
    all.retain(|&(offset, _)| offset > 0);
    all
}

pub fn add<'t>(
    proof: &mut Proof,
    main: &Attempted<'_, 't>,
    annotations: &Annotations<'t>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) {
    let (program, guarded) = (&*main.program, &main.guarded);
    if proof.verdict() != Verdict::Proved {
        return;
    }
    let clauses: Vec<_> = clauses(program, guarded, annotations)
        .into_iter()
        .map(|(offset, Inferred { word, text, .. })| (offset, format!(" {word} {text}; ")))
        .collect();
    // The variants are among the clauses.
    let partial = Settings { is_total: false, ..settings.clone() };
    let derived = derivation::of(main, annotations, &partial, oracle);
    let mut assertions = derived.map_or(Vec::new(), |derived| derived.assertions);
    // The first would read as a precondition.
    let first = program.body.get(program.specifications.opening).map(|&id| program[id].span.start);
    assertions.retain(|(span, text)| {
        Some(span.start) > first
            && !matches!(&text[..], "true" | "false")
            && text.len() < 400
            && !text.contains(['·', '?', '↦'])
            && !program.source.slice(*span).starts_with("el")
    });
    let braces = if program.notation == Notation::Brace { ["{{", "}}"] } else { ["{", "}"] };
    let assertions: Vec<_> = assertions
        .into_iter()
        .map(|(span, text)| (span.start, format!("{} {text} {} ", braces[0], braces[1])))
        .collect();

    let options = Options::clone(&program.options);
    let again = Settings { infers: false, emit: None, ..settings.clone() };
    let is_proved = |text: &String| {
        let Ok(accepted) = analyse_for_proof(&Source::new(text), &options).accepted() else {
            return false;
        };
        let proof = prove(&accepted.program, &again, Solvers::Builtin);
        proof.is_ok_and(|proof| proof.verdict() == Verdict::Proved)
    };
    let full = decorated(program, [&clauses[..], &assertions].concat());
    let bare = decorated(program, clauses);
    if is_proved(&full) {
        return proof.emitted = Some(full);
    }
    if !is_proved(&bare) {
        let message = "this outline is not a whole proof by itself: it needs a run, another solver, or a value that the program has no name for";
        proof.warnings.push(Diagnostic::warning(Code::Unproved, message));
    }
    proof.emitted = Some(bare);
}

fn decorated(program: &Program, mut insertions: Vec<(u32, String)>) -> String {
    insertions.sort_by_key(|&(offset, _)| offset);
    let (mut text, mut copied) = (String::new(), 0);
    for (offset, insertion) in insertions {
        text += &program.source.text()[copied..offset as usize];
        text += &insertion;
        copied = offset as usize;
    }
    text += &program.source.text()[copied..];
    let mut options = program.options.clone();
    options.notation = Some(program.notation);
    format(&Source::new(&text), &options, None).map_or(text, |formatted| formatted.text)
}
