//! Proving a text, and running it in every way.

use std::io::Write;
use std::process::{Command, Stdio};

use imp_base::{Console, Datum, Granularity, Outcome, RunOptions};
use imp_core::{Options, Source};
use imp_explore::{Search, SearchLimits};
use imp_machine::Platform;
use imp_prover::{Emit, Proof, Settings, Solvers};
use imp_syntax::{analyse, analyse_for_proof};

pub fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

pub fn prove(text: &str, options: &Options, is_total: bool, emit: Option<Emit>) -> Proof {
    let program = analyse_for_proof(&Source::new(text), options).accepted().unwrap().program;
    let platform = Platform { clock: Default::default, native: None };
    let settings = Settings { is_total, emit, ..Settings::new(Default::default(), platform) };
    imp_prover::prove(&program, &settings, Solvers::Builtin).unwrap()
}

/// The outcome of each choice and order of evaluation, with the specifications checked.
pub fn outcomes(text: &str, options: &Options, inputs: &[&str], values: [i32; 2]) -> Vec<Outcome> {
    let mut options = options.clone();
    options.check_specifications = true;
    let program = analyse(&Source::new(text), &options)
        .accepted()
        .unwrap_or_else(|errors| panic!("{errors:?} in\n{text}"))
        .program;
    let (mut run, mut limits) = (RunOptions::default(), SearchLimits::default());
    let given = inputs.iter().zip(values);
    run.give(
        given.map(|(name, n)| (name.to_string(), Datum::Integer(n.into()))).collect::<Vec<_>>(),
    );
    (run.fuel, run.max_int_bits, limits.max_states) = (Some(400), 2000, 20_000);
    let granularity = Granularity { fuel: run.fuel, ..Granularity::default() };
    let bytecode = imp_codegen::generate_unordered(&program, granularity);
    let mut console = Console::captured(&[][..]);
    let findings =
        imp_search::search(&bytecode, &run, Search::new(&run, limits, &mut console)).unwrap();
    findings.outcomes.into_iter().map(|found| found.outcome).collect()
}

/// Asks Z3 each query that the built-in solver decided, and gives how many it decided alike.
/// Without Z3 it gives nothing, unless the tools are required.
pub fn agreements_with_z3(queries: &str) -> Option<usize> {
    let theirs = ask_z3(queries, &["rlimit=100000", "-t:100"])?;
    let mut agreements = 0;
    for (answer, query) in theirs.lines().zip(queries.split("; ").skip(1)) {
        let (ours, script) = query.split_once('\n').unwrap();
        if answer == ours {
            agreements += 1;
        } else if answer != "unknown" {
            // Z3 4.8 can be wrong about recursive functions in a session where it was cut short.
            // The prover gives each query a process of its own, so that is what settles it.
            let alone = ask_z3(&script.replace("(push 1)", "").replace("(pop 1)", ""), &[])?;
            assert!([ours, "unknown", ""].contains(&alone.trim()), "Z3 says {alone}to {query}");
        }
    }
    Some(agreements)
}

/// Z3 ignores its `limits` on some queries, so a session may end early.
fn ask_z3(commands: &str, limits: &[&str]) -> Option<String> {
    let z3 = Command::new("z3")
        .args(["-smt2", "-in", "-T:3"])
        .args(limits)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn();
    assert!(z3.is_ok() || std::env::var_os("IMP_REQUIRE_TOOLS").is_none(), "z3 is not installed");
    let mut z3 = z3.ok()?;
    let (mut input, script) = (z3.stdin.take().unwrap(), format!("(set-logic ALL)\n{commands}"));
    let output = std::thread::scope(|scope| {
        scope.spawn(move || input.write_all(script.as_bytes()));
        z3.wait_with_output().unwrap()
    });
    let answers = String::from_utf8(output.stdout).unwrap();
    assert!(!answers.contains("(error"), "{answers}");
    Some(answers.trim_end_matches("timeout\n").into())
}
