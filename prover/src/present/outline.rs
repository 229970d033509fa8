//! The program decorated with its proof. It is proved again, without inference, before it is given out.

use imp_base::{Code, Diagnostic};
use imp_core::checked::Program;
use imp_core::{Notation, Options, Source};
use imp_syntax::analyse_for_proof;
use imp_syntax::format::format;

use super::hoare;
use super::spelling::Speller;
use crate::commands::{Cut, Guarded};
use crate::conditions::Annotations;
use crate::report::{Proof, Verdict};
use crate::solvers::{Oracle, Solvers};
use crate::strategy::{Settings, prove};

/// Each inferred clause, with the offset in the text where it goes, its first word, and the rest.
pub fn clauses<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    annotations: &Annotations<'t>,
) -> Vec<(Cut, u32, &'static str, String)> {
    let place = |cut| match cut {
        Cut::Loop(index) => (guarded.loops[index].clauses_end, "invariant"),
        Cut::Entry(index) => (guarded.routines[index].clauses_end, "requires"),
        Cut::Exit(index) => (guarded.routines[index].clauses_end, "ensures"),
    };
    let spell = |&term| Speller::new(program).spell(term);
    let invariants = annotations.invariants.iter().flat_map(|(&cut, all)| {
        all.iter().map(move |it| (cut, place(cut).0, place(cut).1, spell(it)))
    });
    let variants =
        annotations.variants.iter().filter(|(_, it)| !it.is_empty()).map(|(&cut, parts)| {
            (cut, place(cut).0, "decreases", parts.iter().map(spell).collect::<Vec<_>>().join(", "))
        });
    invariants.chain(variants).collect()
}

pub fn add<'t>(
    proof: &mut Proof,
    program: &Program,
    guarded: &Guarded<'t>,
    annotations: &Annotations<'t>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) {
    if proof.verdict() != Verdict::Proved {
        return;
    }
    let clauses: Vec<_> = clauses(program, guarded, annotations)
        .into_iter()
        .map(|(_, offset, word, text)| (offset, format!(" {word} {text}; ")))
        .collect();
    let mut assertions = hoare::derive(program, guarded, annotations, oracle).assertions;
    // The first would read as a precondition.
    let first = program.body.get(program.specifications.opening);
    assertions.retain(|(id, text)| {
        Some(id) != first
            && !matches!(&text[..], "true" | "false")
            && text.len() < 400
            && !text.contains(['·', '?', '↦'])
            && !program.source.slice(program[*id].span).starts_with("el")
    });
    let braces = if program.notation == Notation::Brace { ["{{", "}}"] } else { ["{", "}"] };
    let assertions: Vec<_> = assertions
        .into_iter()
        .map(|(id, text)| (program[id].span.start, format!("{} {text} {} ", braces[0], braces[1])))
        .collect();

    let options = Options::clone(&program.options);
    let again = Settings { infers: false, emit: None, ..settings.clone() };
    let is_proved = |text: &String| {
        analyse_for_proof(&Source::new(text), &options)
            .accepted()
            .ok()
            .and_then(|it| prove(&it.program, &again, Solvers::Builtin).ok())
            .is_some_and(|it| it.verdict() == Verdict::Proved)
    };
    let [full, bare] =
        [[&clauses[..], &assertions].concat(), clauses].map(|it| decorated(program, it));
    proof.emitted = Some([&full, &bare].into_iter().find(|it| is_proved(it)).cloned().unwrap_or_else(|| {
proof.warnings.push(Diagnostic::warning(Code::Unproved, "this outline is not a whole proof by itself: it needs a run, another solver, or a value that the program has no name for"));
bare.clone() }));
}

fn decorated(program: &Program, mut insertions: Vec<(u32, String)>) -> String {
    insertions.sort_by_key(|it| it.0);
    let (mut text, mut copied) = (String::new(), 0);
    for (offset, insertion) in insertions {
        text += &program.source.text()[copied..offset as usize];
        text += &insertion;
        copied = offset as usize;
    }
    text += &program.source.text()[copied..];
    let mut options = program.options.clone();
    options.notation = Some(program.notation);
    format(&Source::new(&text), &options, None).map_or(text, |it| it.text)
}
