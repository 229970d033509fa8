//! Tiny loops on the interpreter alone. `.ci/check-miri` runs these, so each must stay small.
//!
//! A loop is stepped for a round before it is lowered, and again whenever a slot first holds something
//! other than a word. So each runs for several rounds on both sides of such a change.

use imp_base::{Console, Division, RunOptions};
use imp_core::{Options, Source};
use imp_vm::Engine;

use crate::support::{PLATFORM, summary};

fn interpret_with(source: &str, options: &Options, run: &RunOptions) -> String {
    let bytecode = imp_compiler::compile(&Source::new(source), options).unwrap().bytecode;
    let mut console = Console::captured(&b"1 2 3 4 5"[..]);
    let ran = imp_machine::run(&bytecode, Engine::Interpreter, run, &mut console, PLATFORM);
    summary(&ran.unwrap().0)
}

fn interpret(source: &str) -> String {
    interpret_with(source, &Options::default(), &RunOptions::default())
}

#[test]
fn fused_steps_jump_backwards() {
    let source = "int a, b, i, s, t; b = 1;
        while (i < 10) { t = a + b; a = b; b = t; s = s + a * a + 1; i = i + 1; }";
    assert_eq!(interpret(source), "a=55 b=89 i=10 s=4905 t=89");
}

#[test]
fn branches_jump_forwards() {
    let source = "int n, k; n = 7;
        while (n != 1) { if (n % 2 == 0) { n = n / 2; } else { n = 3 * n + 1; } k = k + 1; }";
    assert_eq!(interpret(source), "k=16 n=1");
}

#[test]
fn inner_and_later_loops_have_their_own_targets() {
    let source = "int i, j, s;
        while (i < 5) { j = 0; while (j < i) { s = s + i * j; j = j + 1; } i = i + 1; }
        while (0 < i && j != 0) { i = i - 1; j = j - 1; }";
    assert_eq!(interpret(source), "i=1 j=0 s=35");
}

#[test]
fn division_by_constants_rounds_as_asked() {
    let source = "i := -9; q := 0; r := 0;
        while i < 2 do (q := q + i / 4 + i / 7; r := r + i % 4 + i % 7; i := i + 1)";
    for (division, expected) in
        [(Division::Truncate, "i=2 q=-11 r=-35"), (Division::Floor, "i=2 q=-26 r=49")]
    {
        let mut options = Options::default();
        options.division = division;
        assert_eq!(interpret_with(source, &options, &RunOptions::default()), expected);
    }
}

#[test]
fn a_guard_lets_words_through_and_stops_big_values() {
    let source = "int i, x; x = 9223372036854775807;
        while (i < 12) { x = x + 1 - i % 2 * 2; i = i + 1; }";
    assert_eq!(interpret(source), "i=12 x=9223372036854775807");
}

#[test]
fn a_guard_stops_a_variable_with_no_value() {
    let source = "i := 0;\nwhile i < 9 do (i := i + 1; if i = 6 then i := y else skip);\ny := 1";
    assert_eq!(interpret(source), "i=6 unset-variable at 2:48");
}

#[test]
fn a_product_overflows_to_a_big_value_and_comes_back() {
    let source = "int i, x, y; x = 1; while (i < 8) { x = x * 1000000; i = i + 1; }
        y = x; while (1000 < y) { y = y / 1000; }";
    assert_eq!(interpret(source), format!("i=8 x=1{} y=1000", "0".repeat(48)));
}

#[test]
fn a_fault_or_the_end_of_fuel_leaves_at_its_place() {
    let source = "int i, s; i = 6;\nwhile (true) { i = i - 1; s = s + 60 / i; }";
    assert_eq!(interpret(source), "i=0 s=137 division-by-zero at 2:35");
    let mut run = RunOptions::default();
    run.fuel = Some(4);
    assert_eq!(interpret_with(source, &Options::default(), &run), "i=2 s=77 fuel at 2:1");
}

#[test]
fn input_and_output_leave_a_loop_and_return() {
    let source = "int i, s; while (i < 5) { s = s + read(); print(s, \" \"); i = i + 1; }";
    assert_eq!(interpret(source), "i=5 s=15 \"1 3 6 10 15 \"");
}

#[test]
fn threads_write_shared_variables() {
    let source = "int a, b, t; a = 9223372036854775800;
        t = spawn { int i; while (i < 6) { a = a + i; i = i + 1; } };
        while (b < 6) { b = b + 1; } join t; t = 0; while (0 < b) { a = a + b; b = b - 1; }";
    assert_eq!(interpret(source), "a=9223372036854775836 b=0 t=0");
}

#[test]
fn calls_and_returns_pass_between_lowered_routines() {
    let source = "int fib(int n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }
        int i, s; while (i < 7) { s = s + fib(i); i = i + 1; }";
    assert_eq!(interpret(source), "i=7 s=20");
}

#[test]
fn cells_and_elements_are_reached_directly_and_through_links() {
    let source = "int i, s, calls, a[4];
        void add(int b[], int k) { b[k % len(b)] = b[0] + k; calls = calls + 1; }
        while (i < 12) { add(a, i); a[0] = 1; s = s + a[i % 4]; i = i + 1; }";
    assert_eq!(interpret(source), "calls=12 i=12 s=66");
}

#[test]
fn an_update_of_a_cell_overflows_to_a_big_value_and_comes_back() {
    let program = r#"int x, y, z; x = 9223372036854775800;
        join spawn { int i;
            while (i < 5) { y = y + 2; z = y + i; i = i + 1; }
            i = 0; while (i < 6) { x = x + i; i = i + 1; }
            print(x, " ");
            while (0 < i) { x = x - 3; i = i - 1; } };
        print(x, " ", y, " ", z);"#;
    let printed = r#""9223372036854775815 9223372036854775797 10 14""#;
    assert_eq!(interpret(program), format!("x=9223372036854775797 y=10 z=14 {printed}"));
    assert_eq!(interpret(&format!("{{ {program} }}")), printed);
}
