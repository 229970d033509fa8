//! Programs as text in, outcomes out.

use imp_base::{Console, Diagnostic, Outcome, RunOptions};
use imp_core::checked::Program;
use imp_core::{Options, Source};
use imp_rules::{Semantics, run_program};
use imp_syntax::analyse;

pub const STEPPING: [Semantics; 4] =
    [Semantics::SmallStep, Semantics::Msos, Semantics::Contexts, Semantics::K];
pub const INPUT: &[u8] = b"10 20 30";

/// Hands a program that must be well typed to `test`.
pub fn with_program<T>(text: &str, test: impl FnOnce(&Program) -> T) -> T {
    let source = Source::new(text);
    let mut options = Options::default();
    options.check_declarations = false;
    let analysis = analyse(&source, &options);
    assert!(!analysis.diagnostics.iter().any(Diagnostic::is_error), "{:?}", analysis.diagnostics);
    test(&analysis.program.unwrap())
}

pub fn run(program: &Program, semantics: Semantics, options: &RunOptions) -> (Outcome, u64) {
    run_program(program, semantics, options, &mut Console::captured(INPUT)).unwrap()
}

/// The outcome of `text`, on which every semantics that can run it must agree.
pub fn agreed(text: &str, options: &RunOptions) -> Outcome {
    with_program(text, |program| {
        let mut able =
            Semantics::ALL.iter().filter(|semantics| semantics.has_threads() || !program.spawns);
        let (expected, _) = run(program, *able.next().unwrap(), options);
        for &semantics in able {
            assert_eq!(run(program, semantics, options).0, expected, "{semantics} on {text:.200}");
        }
        expected
    })
}

/// An outcome on one line: its store, then its result, output and stop if it has them.
pub fn summary(outcome: &Outcome) -> String {
    let mut parts: Vec<_> =
        outcome.store.iter().map(|(name, value)| format!("{name}={value}")).collect();
    parts.extend(outcome.result.iter().map(|result| format!("result {result}")));
    parts.extend((!outcome.output.is_empty()).then(|| format!("{:?}", outcome.output)));
    for stop in &outcome.diagnostics {
        parts.push(format!("{}@{}", stop.code, stop.place.unwrap().column));
    }
    parts.join(" ")
}

pub fn options(change: impl FnOnce(&mut RunOptions)) -> RunOptions {
    let mut options = RunOptions::default();
    change(&mut options);
    options
}
