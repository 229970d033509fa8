//! A proof's verdicts as diagnostics, text and JSON, and its derivation as a figure.

pub mod derivation;
pub mod json;
pub mod task;
pub mod text;

use imp_base::{Code, Datum, Diagnostic};
use imp_core::{Options, Source};
use imp_prover::{Argument, Counterexample, Doubt, Judged, Kind, Proof, Solvers, Verdict};
use imp_syntax::{Accepted, analyse_for_proof};

use crate::text::join;

/// Analyses and proves a text. Its warnings come with the proof's.
pub fn prove(
    source: &Source,
    options: &Options,
    settings: &imp_prover::Settings,
    solvers: Solvers<'_>,
) -> Result<(imp_core::checked::Program, Proof), Vec<Diagnostic>> {
    let Accepted { program, warnings } = analyse_for_proof(source, options).accepted()?;
    let mut proof = imp_prover::prove(&program, settings, solvers)?;
    proof.warnings.splice(0..0, warnings);
    Ok((program, proof))
}

/// What an obligation claims, and what a run that breaks it does.
pub fn wording(kind: Kind) -> (&'static str, &'static str) {
    match kind {
        Kind::Assertion => ("that this assertion holds", "this assertion can fail"),
        Kind::Precondition => {
            ("that this call meets the precondition", "this call can break the precondition")
        }
        Kind::Postcondition => ("that this postcondition holds", "this postcondition can be false"),
        Kind::Invariant => ("that this invariant holds", "this invariant can be false"),
        Kind::Variant => (
            "that this measure falls and stays natural",
            "this measure can fail to fall, or be negative",
        ),
        Kind::Termination => ("that this always ends", "this can go on for ever"),
        Kind::Division => ("that this divisor is never 0", "this can divide by zero"),
        Kind::Index => ("that this index is in bounds", "this index can be out of bounds"),
        Kind::Length => ("that this length is not negative", "this length can be negative"),
        Kind::Unset => ("that this variable has a value", "this variable can lack a value"),
        Kind::Undeclared => (
            "that this undeclared variable is never reached",
            "this undeclared variable can be reached",
        ),
        Kind::Return => {
            ("that this procedure returns a value", "this procedure can end without a value")
        }
        Kind::Deadlock => ("that this never waits", "this can wait for ever"),
        Kind::Abort => ("that this `abort` is never reached", "this `abort` can be reached"),
        Kind::Rule => ("that this is an instance of a rule", "this is no instance of its rule"),
        Kind::Start => ("that this statement is right", "this statement never runs"),
        Kind::Order => {
            ("what every order of these operands does", "these operands have too many orders")
        }
    }
}

/// Such as `with x = 3, the input 1 2`.
pub fn start(example: &Counterexample) -> String {
    const MOST: usize = 12;
    let equation = |name: &str, datum: &Datum| {
        format!("{name} = {}", datum.contents().abridged(MOST, |value| value.to_string()))
    };
    let mut parts = Vec::new();
    for (name, argument) in example.call.iter().flat_map(|call| &call.arguments) {
        parts.push(match argument {
            Argument::Value(datum) => equation(name, datum),
            Argument::Same(other) => format!("{name} the same as {other}"),
        });
    }
    parts.extend(example.set.iter().map(|(name, datum)| equation(name, datum)));
    if !example.input.is_empty() {
        let count = example.input.len();
        let more =
            if count > MOST || example.fuel.is_some() && count == MOST { " …" } else { "" };
        parts.push(format!("the input {}{more}", join(example.input.iter().take(MOST), " ")));
    }
    if !example.take.is_empty() {
        let more = if example.take.len() > MOST { " …" } else { "" };
        parts.push(format!("the values {}{more} taken", join(example.take.iter().take(MOST), " ")));
    }
    match (&example.call, parts.join(", ")) {
        (None, values) if values.is_empty() => "from the program's own start".into(),
        (None, values) => format!("with {values}"),
        (Some(call), values) if values.is_empty() => format!("when `{}` is called", call.procedure),
        (Some(call), values) => format!("when `{}` is called with {values}", call.procedure),
    }
}

/// Nothing for an obligation that is proved.
pub fn diagnostic(judged: &Judged) -> Option<Diagnostic> {
    let (claim, breach) = wording(judged.kind);
    let mut diagnostic = match (&judged.counterexample, &judged.doubt) {
        (Some(example), _) => {
            Diagnostic::error(Code::Refuted, format!("{breach}, {}", start(example)))
        }
        (None, Some(Doubt::StartsAtZero)) => skipped(judged),
        (None, Some(Doubt::NoInstance(sentence))) => {
            Diagnostic::error(Code::Invalid, sentence.clone()).with_advice(
                "write what the rule gives, and join it to your own assertion with `|=`",
            )
        }
        (None, Some(doubt)) => doubted(judged, doubt, claim),
        (None, None) => return None,
    };
    diagnostic.related.extend(judged.clause.map(|place| (place, "the precondition".into())));
    Some(diagnostic.at(judged.place))
}

fn skipped(judged: &Judged) -> Diagnostic {
    let names: Vec<_> =
        judged.state.iter().flat_map(|(_, zeros)| zeros).map(|(name, _)| &name[..]).collect();
    let (first, verb) =
        (names.first().unwrap_or(&"x"), if names.len() == 1 { "starts" } else { "start" });
    let message = format!(
        "this never runs, only because `{}` {verb} at 0, so a proof would say nothing of it",
        names.join("` and `")
    );
    Diagnostic::warning(Code::Unproved, message).with_advice(format!(
        "if `{first}` is an input, mention it in `requires`; if 0 is meant, give it that value yourself"
    ))
}

fn doubted(judged: &Judged, doubt: &Doubt, claim: &str) -> Diagnostic {
    let line = judged.state.as_ref().map_or(String::new(), |(line, _)| format!(" at line {line}"));
    let (cause, advice) = match doubt {
        Doubt::TooWeak => (
            format!("the invariant, assertion or contract{line} is too weak or missing"),
            "add a clause there that rules this state out",
        ),
        Doubt::NotPreserved if judged.kind == Kind::Variant => (
            "it does not fall from every state that is allowed".into(),
            "correct it, or add a clause that rules this state out",
        ),
        Doubt::NotPreserved => (
            "it is not preserved by the loop's body".into(),
            "correct it, or add an invariant that rules this state out",
        ),
        Doubt::BrokenByBody => (
            "the procedure breaks it, though no run was found that calls it so".into(),
            "correct the procedure, or rule this state out with `requires`",
        ),
        Doubt::Unconfirmed => (
            "the solver finds a case against it, but no run confirms that".into(),
            "the case may be too large to run, or need an unknown value or a quantifier without bounds",
        ),
        Doubt::NoRule => (
            "the books have rules only for `skip`, assignments, `if` and `while`, without effects in expressions".into(),
            "use those, or leave out `strict`",
        ),
        Doubt::DoesNotFollow | Doubt::NoInstance(_) | Doubt::StartsAtZero => (
            format!("it does not follow from what is known{line}"),
            "in an outline, each assertion must repeat every fact that is needed later",
        ),
        Doubt::NoVariant => ("no ranking function is known".into(), "give one with `decreases`"),
        Doubt::GaveUp => {
            ("the solver gave up".into(), "split it into steps with assertions, or install Z3")
        }
        Doubt::OutOfTime => {
            ("time ran out".into(), "write invariants for its loops, or allow more time")
        }
    };
    let mut message = format!("cannot show {claim}: {cause}");
    if let Some((_, values)) = judged.state.as_ref().filter(|(_, values)| !values.is_empty()) {
        let state = values.iter().map(|(name, value)| format!("{name} = {value}"));
        message += &format!("; it fails from {}", join(state, ", "));
    }
    match judged.verdict() {
        Verdict::Invalid => Diagnostic::error(Code::Invalid, message).with_advice(advice),
        _ => Diagnostic::warning(Code::Unproved, message).with_advice(advice),
    }
}

/// The diagnostics of a proof's obligations, and then its warnings.
pub fn diagnostics(proof: &Proof) -> Vec<Diagnostic> {
    proof.obligations.iter().filter_map(diagnostic).chain(proof.warnings.iter().cloned()).collect()
}
