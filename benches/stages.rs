//! Each stage from source text to outcome, alone.

use std::time::Duration;

use criterion::{Criterion, Throughput};
use imp_base::memory::Budget;
use imp_base::{BigInt, Console, Division, Interrupt, MAX_INT_BITS, Operator, RunOptions};
use imp_benches::programs::long_program;
use imp_bytecode::Bytecode;
use imp_core::{Arena, Options, Source, tasks};
use imp_integers::{Big, Calculator, View};
use imp_vm::Engine;

fn main() {
    let brief = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(500));
    let mut criterion = brief.measurement_time(Duration::from_secs(2)).configure_from_args();
    compiling(&mut criterion);
    running(&mut criterion);
    arithmetic(&mut criterion);
    criterion.final_summary();
}

fn compiling(criterion: &mut Criterion) {
    let text = long_program(10_000);
    let (source, options) = (Source::new(&text), Options::default());
    let program = imp_syntax::analyse(&source, &options).program.unwrap();
    let mut plain = options.clone();
    plain.optimise = false;
    let bytecode = imp_codegen::generate(&program, &options);
    let file = bytecode.to_bytes();

    let mut group = criterion.benchmark_group("compile");
    group.throughput(Throughput::Bytes(text.len() as u64));
    let mut stage = |name: &str, run: &dyn Fn()| {
        group.bench_function(name, |bencher| bencher.iter(run));
    };
    stage("decode", &|| keep(Source::from_bytes(text.as_bytes())));
    stage("parse-and-check", &|| keep(imp_syntax::analyse(&source, &options)));
    stage("task-lists", &|| keep(tasks::flatten(&Arena::new(), &program)));
    stage("generate-O0", &|| keep(imp_codegen::generate(&program, &plain)));
    stage("generate-optimised", &|| keep(imp_codegen::generate(&program, &options)));
    stage("encode", &|| keep(bytecode.to_bytes()));
    stage("load-and-verify", &|| keep(Bytecode::from_bytes(&file)));
    stage("prepare-and-run", &|| run(&bytecode, Engine::Interpreter, 1));
}

fn running(criterion: &mut Criterion) {
    let source = Source::new(include_str!("workloads/collatz.imp"));
    let bytecode = imp_compiler::compile(&source, &Options::default()).unwrap().bytecode;
    let mut group = criterion.benchmark_group("run");
    for (name, engine, size) in [
        ("interp", Engine::Interpreter, 10_000),
        ("auto", Engine::Auto, 10_000),
        ("native", Engine::Native, 10_000),
        ("native-compilation", Engine::Native, 3),
    ] {
        group.bench_function(name, |bencher| bencher.iter(|| run(&bytecode, engine, size)));
    }
}

fn arithmetic(criterion: &mut Criterion) {
    let (interrupt, budget) = (Interrupt::default(), Budget::new(usize::MAX));
    let mut calculator = Calculator::new(Division::Truncate, MAX_INT_BITS, interrupt, budget);
    for digits in [100, 10_000, 1_000_000] {
        let value = BigInt::from(10).pow(digits) / 7919;
        let (text, mut out) = (imp_integers::to_decimal(&value), Big::default());
        let (short, long) = (Big::from_bigint(&value), Big::from_bigint(&(&value * &value / 3)));
        let mut group = criterion.benchmark_group(format!("int/{digits}-digits"));
        for (name, operator, right) in [
            ("add", Operator::Add, View::Big(&short)),
            ("multiply", Operator::Multiply, View::Big(&short)),
            ("divide", Operator::Divide, View::Big(&short)),
            ("divide-by-word", Operator::Divide, View::Word(10)),
        ] {
            group.bench_function(name, |bencher| {
                bencher.iter(|| {
                    calculator.compute(operator, View::Big(&long), right, &mut out).unwrap()
                });
            });
        }
        group
            .bench_function("parse", |bencher| bencher.iter(|| imp_integers::parse_decimal(&text)));
        group.bench_function("print", |bencher| bencher.iter(|| imp_integers::to_decimal(&value)));
    }
}

fn run(bytecode: &Bytecode, engine: Engine, size: u32) {
    let mut options = RunOptions::default();
    options.set.push(("size".into(), size.into()));
    let outcome = imp_vm::run(bytecode, engine, &options, &mut Console::default()).unwrap();
    assert_eq!(outcome.diagnostics, []);
}

/// Keeps the optimiser from skipping the work behind `result`.
fn keep<T>(result: T) {
    std::hint::black_box(result);
}
