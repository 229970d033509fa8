//! Proving a text, and running it in every way.

use std::io::Write;
use std::process::{Command, Stdio};

use imp_base::{Console, Datum, Granularity, Outcome, RunOptions, RunOptionsExt};
use imp_explore::{Search, SearchLimits};
use imp_machine::Platform;
use imp_prover::{Emit, Proof, Settings, Solvers};
use imp_syntax::{Options, Source, analyse, analyse_for_proof};

/// Gives nothing for a text that is rejected.
pub fn prove(text: &str, options: &Options, is_total: bool, emit: Option<Emit>) -> Option<Proof> {
    let program = analyse_for_proof(&Source::new(text), options).accepted().ok()?.program;
    let settings = Settings {
        is_total,
        infers: true,
        emit,
        interrupt: Default::default(),
        platform: Platform { clock: Default::default, native: None },
    };
    imp_prover::prove(&program, &settings, Solvers::Builtin).ok()
}

/// The outcome of each choice and order of evaluation, with the specifications checked.
pub fn outcomes(text: &str, options: &Options, start: Vec<(String, Datum)>) -> Vec<Outcome> {
    let mut options = options.clone();
    options.check_specifications = true;
    let program = analyse(&Source::new(text), &options)
        .accepted()
        .unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
        .program;
    let (mut run, mut limits) = (RunOptions::default(), SearchLimits::default());
    run.give(start);
    (run.fuel, run.max_int_bits, limits.max_states) = (Some(400), 2000, 20_000);
    let bytecode = imp_codegen::generate_unordered(
        &program,
        Granularity { fuel: run.fuel, ..Granularity::default() },
    );
    let findings = imp_search::explore(
        &bytecode,
        &run,
        Search::new(&run, limits, &mut Console::captured(&[][..])),
    )
    .unwrap();
    findings.outcomes.into_iter().map(|it| it.outcome).collect()
}

/// Asks Z3 each query that the built-in solver decided, and gives how many it decided alike.
/// Without Z3 it gives nothing, unless the tools are required.
pub fn agreements_with_z3(queries: &str) -> Option<usize> {
    let z3 = Command::new("z3")
        .args(["-smt2", "-in", "rlimit=100000", "-t:100", "-T:3"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    assert!(z3.is_ok() || std::env::var_os("IMP_REQUIRE_TOOLS").is_none(), "z3 is not installed");
    let mut z3 = z3.ok()?;
    let (mut input, script) = (z3.stdin.take().unwrap(), format!("(set-logic ALL)\n{queries}"));
    let output = std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()));
        z3.wait_with_output().unwrap()
    });
    let (theirs, ours) = (String::from_utf8(output.stdout).unwrap(), queries.split("; ").skip(1));
    // Z3 ignores its limits on some queries, so a session may end early. Callers count the answers.
    assert!(!theirs.contains("(error"), "{theirs}");
    let theirs = theirs.trim_end_matches("timeout\n");
    let decided = theirs.lines().zip(ours).filter(|(answer, _)| *answer != "unknown");
    Some(
        decided
            .inspect(|(answer, query)| assert_eq!(query.lines().next(), Some(*answer), "{query}"))
            .count(),
    )
}
