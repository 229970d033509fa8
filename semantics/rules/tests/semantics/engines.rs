//! Small programs with their outcomes, run under every semantics.

use std::collections::BTreeSet;

use imp_base::{Code, Console, Refusal, RunOptions};
use imp_rules::{Semantics, run_program};

use crate::support::{STEPPING, agreed, options, run, summary, with_program};

/// Asserts the [`summary`] of what `text` does with the default options.
#[track_caller]
fn check(text: &str, expected: &str) {
    check_with(&RunOptions::default(), text, expected);
}

#[track_caller]
fn check_with(options: &RunOptions, text: &str, expected: &str) {
    assert_eq!(summary(&agreed(text, options)), expected, "{text:.200}");
}

#[test]
fn programs_finish() {
    check("", "");
    check("int x;", "x=0");
    check("int n, s; n = 10; while (!(n <= 0)) { s = s + n; n = n + -1; }", "n=0 s=55");
    check("int x, y, z; x = 1; y = x + ++x; z = x * (x = 10) + x;", "x=10 y=3 z=30");
    check(
        "int x, y; if (false && 1 / x <= ++y) x = 1; if (true || ++y <= 0) x = x + 2;",
        "x=2 y=0",
    );
    check("int i, s; while (i < 3) { int t; t = t + 1; s = s + t; ++i; }", "i=3 s=3");
    check(
        "int x; x = 1; { x = 2; int x; x = 7; print(x, \" \" + \"and \"); } print(x); int y;",
        "x=2 y=0 \"7 and 2\"",
    );
    check("int x; x = 1; halt; x = 2;", "x=1");
    check("x := read; let x = x + 1 in print x; print \"end\"", "x=10 \"11\\nend\\n\"");
    check("x := 1; while x <= 4 { x := x * 2 + ++ x } . x - 1", "x=13 result 12");
    check("var x; while true do (x := x + 1; if x > 2 then halt -x % 2) . 0", "x=3 result -1");
    check("x := 3; while x # 0 do x := x - 1; y := x end", "x=0 y=0");
}

#[test]
fn faults_keep_their_place_store_and_output() {
    check("int a; print(1); a = ++a / 0;", "a=1 \"1\" division-by-zero@22");
    check("a := 1; b := a + c", "a=1 unset-variable@18");
    check("int x; y = ++x;", "x=1 undeclared@8");
    check("int x; ++y;", "x=0 undeclared@8");
    check("while true do x := read", "x=30 bad-input@20");
    check("int a; { int b; assert b == 1; }", "a=0 assertion@17");
    check("int a; join 0;", "a=0 deadlock@8");
}

#[test]
fn limits_are_exact() {
    let fuel = &options(|options| options.fuel = Some(5));
    check_with(fuel, "int a; while (true) a = a + 1;", "a=5 fuel@8");
    check_with(fuel, "int a; while (a < 5) a = a + 1;", "a=5");
    let bits = &options(|options| options.max_int_bits = 8);
    check_with(bits, "x := 15 * 17; y := ++x", "x=255 int-too-large@20");
    check_with(bits, "x := 16 * 16", "int-too-large@6");
    check_with(bits, "x := 1; if false then x := 256", "int-too-large@28");
}

#[test]
fn an_interrupt_stops_a_loop_and_a_huge_product() {
    let options = options(|options| options.interrupt.time_out());
    let huge = options_with_huge_x(&options);
    assert_eq!(agreed("while true do skip", &options).diagnostics[0].code, Code::Timeout);
    assert_eq!(agreed("y := x * x", &huge).diagnostics[0].code, Code::Timeout);
}

fn options_with_huge_x(options: &RunOptions) -> RunOptions {
    let mut options = options.clone();
    options.set.push(("x".into(), imp_base::BigInt::from(1) << (1 << 21)));
    options
}

#[test]
fn huge_operands_give_exact_results() {
    let outcome = agreed("y := x * x / x - x", &options_with_huge_x(&RunOptions::default()));
    assert_eq!(outcome.store["y"], 0.into());
}

#[test]
fn threads_share_wait_and_outlive_their_block() {
    check("int go; spawn { go = 1; }; while (go == 0) {} print(go);", "go=1 \"1\"");
    check("int t; { int y; y = 4; t = spawn { join 2; print(y); }; } spawn {};", "t=1 \"4\"");
    check("int x; spawn { join 0; x = x + 1; }; x = 5; halt; x = 9;", "x=6");
    check("int x; spawn { abort; }; while (true) {}", "x=0");
    check("var x; spawn (while x < 9 do x := x + 1) . x", "x=9 result 9");
    check("int t; t = spawn { join 0; }; join t;", "t=1 deadlock@31");
    check("while (true) spawn { join 0; };", "too-many-threads@14");
}

/// If the spawner waited a round for each of its steps, this would take billions.
#[test]
fn spinning_threads_reach_their_limit_in_linear_time() {
    let (outcome, steps) = with_program("while (true) spawn { while (true) {} };", |program| {
        run(program, Semantics::K, &RunOptions::default())
    });
    assert_eq!(outcome.diagnostics[0].code, Code::TooManyThreads);
    assert!(steps < 2_000_000, "{steps}");
}

#[test]
fn a_seed_picks_one_schedule_of_many() {
    with_program("spawn { print(1); }; spawn { print(2); }; print(3);", |program| {
        for semantics in STEPPING {
            let output = |seed| {
                run(program, semantics, &options(|options| options.seed = Some(seed))).0.output
            };
            assert!((0..20).all(|seed| output(seed) == output(seed)));
            assert_eq!((0..500).map(output).collect::<BTreeSet<_>>().len(), 6, "{semantics}");
        }
    });
}

#[test]
fn semantics_without_steps_refuse_threads() {
    for semantics in [Semantics::BigStep, Semantics::Denotational] {
        let refusal = with_program("spawn skip", |program| {
            run_program(program, semantics, &RunOptions::default(), &mut Console::default())
        });
        assert_eq!(refusal, Err(Refusal::NoInterleaving { engine: semantics.name() }));
    }
}

/// A step that went over the rest of the program would take hours here.
#[test]
fn long_and_deep_programs_run() {
    check(&format!("int a; {}", "a = a + 1;".repeat(30_000)), "a=30000");
    check(&format!("int a; a = 1; a = a{};", " + a".repeat(99_000)), "a=99001");
    let loops = "while (a < 1) { int b; ".repeat(4000);
    check(&format!("int a; {loops} a = 1; {}", "}".repeat(4000)), "a=1");
    let locals: String = (0..20_000).map(|n| format!("int x{n};")).collect();
    check(&format!("int a; {{ {locals} a = 1; }}"), "a=1");
}
