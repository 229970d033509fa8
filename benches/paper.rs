//! The paper's Tables 10 to 13: n nested loops of two iterations, on every engine and on bc.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use imp_base::{Console, Outcome, RunOptions};
use imp_benches::programs::{PAPER_DEPTHS, nested_loops};
use imp_benches::{Language, translate};
use imp_core::{Options, Source};
use imp_rules::Semantics;
use imp_vm::Engine;

const SEMANTICS: [(&str, Semantics); 6] = [
    ("table-10/big-step", Semantics::BigStep),
    ("table-11/small-step", Semantics::SmallStep),
    ("table-12/contexts", Semantics::Contexts),
    ("table-13/k", Semantics::K),
    ("others/msos", Semantics::Msos),
    ("others/denotational", Semantics::Denotational),
];

fn main() {
    let brief = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion = brief.measurement_time(Duration::from_secs(2)).configure_from_args();
    let (options, mut run) = (Options::default(), RunOptions::default());
    run.set.push(("size".into(), 2.into()));

    if Command::new("bc").arg("--version").output().is_ok() {
        table_row(&mut criterion, "table-10/bc", run_bc);
    }
    for (name, semantics) in SEMANTICS {
        table_row(&mut criterion, name, |text| {
            let console = &mut Console::default();
            answer(imp_semantics::run(&Source::new(text), &options, semantics, &run, console))
        });
    }
    for (name, engine) in [("others/interp", Engine::Interpreter), ("others/auto", Engine::Auto)] {
        table_row(&mut criterion, name, |text| {
            let compiled = imp_compiler::compile(&Source::new(text), &options).unwrap();
            answer(imp_vm::run(&compiled.bytecode, engine, &run, &mut Console::default()))
        });
    }
    criterion.final_summary();
}

/// Times `run`, from source text to checked answer, at each depth.
fn table_row(criterion: &mut Criterion, name: &str, run: impl Fn(&str) -> String) {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    for depth in PAPER_DEPTHS {
        let (text, expected) = (nested_loops(depth), (1_u64 << depth).to_string());
        group.bench_function(BenchmarkId::from_parameter(depth), |bencher| {
            bencher.iter(|| assert_eq!(run(&text), expected));
        });
    }
}

fn answer(run: Result<Outcome, impl std::fmt::Debug>) -> String {
    run.unwrap().store["s"].to_string()
}

fn run_bc(text: &str) -> String {
    let script = translate(text, Language::Bc).unwrap().replace("read()", "2");
    let mut bc = Command::new("bc").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    bc.stdin.take().unwrap().write_all(script.as_bytes()).unwrap();
    String::from_utf8(bc.wait_with_output().unwrap().stdout).unwrap().trim().into()
}
