use std::collections::BTreeSet;

use imp_base::{Code, RunOptions};

use crate::support::{compile, run, run_source, summary};

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(run_source(source).0, expected);
}

#[test]
fn a_spinning_thread_does_not_starve_the_one_it_waits_for() {
    check("int go; spawn { go = 1; }; while (go == 0) {} print(go);", r#"go=1 "1""#);
}

#[test]
fn locals_are_inherited_through_a_thread_that_never_uses_them() {
    check(
        "{ int a; a = 1; join spawn { int b; b = 2; join spawn { print(b, a); a = 3; }; }; print(a); }",
        r#""213""#,
    );
}

#[test]
fn a_thread_can_be_awaited_before_it_starts() {
    check("spawn { join 2; print(1); }; join spawn { print(2); }; join 1; print(3);", r#""213""#);
}

#[test]
fn the_result_waits_for_every_thread() {
    check("x := 1; spawn (while x < 9000 do x := x + 1) . x", "x=9000 result 9000");
}

#[test]
fn a_deadlock_says_who_waits_for_whom() {
    let (outcome, _) = run(&compile("spawn { join 0; };\njoin 1;"), &RunOptions::default(), "");
    assert_eq!(summary(&outcome), "deadlock at 2:1");
    let message = "deadlock: thread 0 waits for thread 1, thread 1 waits for thread 0";
    assert_eq!(outcome.diagnostics[0].message, message);
}

#[test]
fn every_tier_interleaves_a_long_race_alike() {
    let count = "{ int i; while (i < 9000) { x = x * 3 % 1009 + t; i = i + 1; } }";
    let source = format!("int x; {{ int t; t = 1; spawn {count}; }} {{ int t; t = 2; {count} }}");
    let (outcome, _) = run(&compile(&source), &RunOptions::default(), "");
    assert_eq!(outcome.diagnostics, []);
}

#[test]
fn seeds_repeat_and_between_them_lose_an_update() {
    let bytecode = compile("int x; spawn { x = x + 1; }; x = x + 1;");
    let with_seed = |seed| {
        let mut options = RunOptions::default();
        options.seed = Some(seed);
        summary(&run(&bytecode, &options, "").0)
    };
    let outcomes: BTreeSet<_> = (0..40).map(with_seed).collect();
    assert_eq!(outcomes, ["x=1".into(), "x=2".into()].into());
}

#[test]
fn large_threads_reach_their_limit_sooner() {
    let locals = (0..20_000).map(|n| format!("int v{n}; v{n} = read();")).collect::<String>();
    let bytecode = compile(&format!("int n; while (true) {{ n = spawn {{ join 0; {locals} }}; }}"));
    let console = &mut imp_base::Console::default();
    let outcome =
        imp_vm::run(&bytecode, imp_vm::Engine::Auto, &RunOptions::default(), console).unwrap();
    assert_eq!(outcome.diagnostics[0].code, Code::TooManyThreads);
    assert!(outcome.store["n"] < 1000.into());
}
