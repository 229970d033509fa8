//! A proof's report for a terminal.

use std::fmt::Write;

use imp_base::Code;
use imp_prover::{Counterexample, Input, Proof, Unchecked, Verdict};

use crate::figures::steps::paint;
use crate::report::diagnostics::{Origin, render};
use crate::report::digest;
use crate::text::{join, printable, shell_word};

/// `flags` are those that `imp run` needs to read the program alike.
pub fn report(proof: &Proof, origin: Origin<'_>, flags: &[String], colour: bool) -> String {
    let mut out = summary(proof, colour);
    for clause in &proof.inferred {
        let (line, text) = (clause.place.line, printable(&clause.text));
        _ = writeln!(out, "line {line}: {} {text}", clause.word);
    }
    let diagnostics = render(&super::diagnostics(proof), origin, colour);
    if !diagnostics.is_empty() {
        out = out + "\n" + &diagnostics;
    }
    if let Some(example) = proof.counterexample().filter(|example| example.call.is_none()) {
        let command = command(example, origin.name, flags);
        _ = writeln!(out, "\nreproduce it with: {}", printable(&command));
    }
    out
}

/// The verdict, and what it is a verdict on.
pub fn summary(proof: &Proof, colour: bool) -> String {
    let (verdict, all) = (proof.verdict(), proof.obligations.len());
    let count = |wanted| proof.obligations.iter().filter(|one| one.verdict() == wanted).count();
    let verdicts = [Verdict::Refuted, Verdict::Invalid, Verdict::Unknown, Verdict::Proved];
    let found = verdicts.into_iter().filter(|&verdict| count(verdict) > 0);
    let is_vacuous = proof.warnings.iter().any(|warning| warning.code == Code::Vacuous);
    let detail = match verdict {
        Verdict::Proved if is_vacuous && all == 0 => {
            "no start satisfies the precondition, so nothing was checked".into()
        }
        Verdict::Proved if all == 0 => "there is no specification, and no fault is possible".into(),
        Verdict::Proved if proof.is_total => {
            digest::count(all, "obligation") + ", and the program always ends"
        }
        Verdict::Proved => digest::count(all, "obligation"),
        _ => join(found.map(|kind| format!("{} {}", count(kind), kind.name())), ", "),
    };
    let style = match verdict {
        Verdict::Proved => "1;32",
        Verdict::Unknown => "1;33",
        Verdict::Invalid | Verdict::Refuted => "1;31",
    };
    let input = |Input { name, length }: &Input| match length {
        Some(length) => format!("{name} (of length {})", printable(length)),
        None => name.clone(),
    };
    let inputs: Vec<_> = proof.inputs.iter().map(input).collect();
    let inputs = if inputs.is_empty() { "none".into() } else { inputs.join(", ") };
    let mut out = format!("{}: {detail}\ninputs: {inputs}\n", paint(verdict.name(), style, colour));
    for Unchecked { procedure, place, reason } in &proof.unchecked {
        _ = writeln!(out, "not checked: `{procedure}` at line {}: {reason}", place.line);
    }
    out
}

fn command(example: &Counterexample, file: &str, flags: &[String]) -> String {
    let mut words = vec!["imp".into(), "run".into(), shell_word(file)];
    words.extend(flags.iter().cloned());
    for (name, datum) in &example.set {
        let value = datum.contents().abridged(usize::MAX, ToString::to_string).replace(' ', "");
        words.extend(["--set".into(), shell_word(&format!("{name}={value}"))]);
    }
    words
        .extend((!example.take.is_empty()).then(|| format!("--take={}", join(&example.take, ","))));
    words.extend(example.schedule.iter().map(|steps| format!("--schedule {}", shell_word(steps))));
    // Checking takes fuel too, and is not what an endless run shows.
    if let Some(fuel) = example.fuel {
        words.retain(|word| word != "--check-specs");
        words.push(format!("--fuel {fuel}"));
    }
    if !example.input.is_empty() {
        words.insert(0, format!("echo {} |", shell_word(&example.input_text())));
    }
    words.join(" ")
}
