use imp_base::{Console, Outcome, RunOptions};
use imp_bytecode::Bytecode;
use imp_core::{Options, Source};
use imp_machine::Stats;
use imp_vm::Engine;

pub const ENGINES: &[Engine] = &[
    Engine::Interpreter,
    Engine::Auto,
    #[cfg(feature = "native")]
    Engine::Native,
];

pub const PLATFORM: imp_machine::Platform = imp_machine::Platform {
    clock: || std::time::UNIX_EPOCH.elapsed().unwrap(),
    #[cfg(feature = "native")]
    native: Some(imp_native::start),
    #[cfg(not(feature = "native"))]
    native: None,
};

pub fn compile(source: &str) -> Bytecode {
    imp_compiler::compile(&Source::new(source), &Options::default()).unwrap().bytecode
}

/// The [`summary`] of a run of `source` with no input, on which every engine must agree.
#[track_caller]
pub fn run_source(source: &str) -> (String, Stats) {
    let (outcome, stats) = run(&compile(source), &RunOptions::default(), "");
    (summary(&outcome), stats)
}

/// Runs on every engine, asserts that they agree, and gives the outcome and the last one's stats.
#[track_caller]
pub fn run(bytecode: &Bytecode, options: &RunOptions, input: &str) -> (Outcome, Stats) {
    let run_on = |&engine| {
        let mut console = Console::captured(input.as_bytes());
        imp_machine::run(bytecode, engine, options, &mut console, PLATFORM).unwrap()
    };
    let mut runs: Vec<_> = ENGINES.iter().map(run_on).collect();
    for (engine, (outcome, _)) in ENGINES.iter().zip(&runs) {
        assert_eq!(outcome, &runs[0].0, "{engine:?} on\n{}", bytecode.disassemble());
    }
    runs.pop().unwrap()
}

/// The store, the result, the output and the stop on one line.
pub fn summary(outcome: &Outcome) -> String {
    let store = outcome.store.iter().map(|(name, value)| format!("{name}={value}"));
    let result = outcome.result.iter().map(|result| format!("result {result}"));
    let output = Some(format!("{:?}", outcome.output)).filter(|_| !outcome.output.is_empty());
    let stop = outcome.diagnostics.iter().map(|stop| {
        let place = stop.place.unwrap();
        format!("{} at {}:{}", stop.code, place.line, place.column)
    });
    store.chain(result).chain(output).chain(stop).collect::<Vec<_>>().join(" ")
}
