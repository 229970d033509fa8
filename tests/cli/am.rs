//! The abstract machine, through each command.

use crate::support::{Output, Sandbox, imp};

fn run_code(code: &str, flags: &str) -> Output {
    let sandbox = Sandbox::new();
    sandbox.write("a.am", code);
    sandbox.run(&format!("imp run a.am {flags}"))
}

#[test]
fn emitted_code_runs_as_its_program_does() {
    let sandbox = Sandbox::with(
        "z := 0; while x > 0 and not y = 0 do (x := x - y; if x != 0 and 9 / x > 1 then z := -z + -1)",
    );
    sandbox.run("impc a.imp --emit am -o a.am").exits(0);
    let [source, code] = ["a.imp", "a.am"]
        .map(|file| sandbox.run(&format!("imp run {file} --set x=6 --set y=2")).exits(0).stdout);
    assert_eq!((&source[..], &code), ("x = 0\ny = 2\nz = 0\n", &source));
    sandbox.imp("compare --set x=6 --set y=2").exits(0).shows("\nam ");
}

#[test]
fn code_may_be_typed_in_any_case_and_layout() {
    let code =
        "\u{feff}// Halves\r\npush − 2 :\r\n Fetch-x : div:STORE-y:\r\nTRUE:BRANCH(ε, NOOP):\r\n";
    assert_eq!(run_code(code, "--set x=9").exits(0).stdout, "x = 9\ny = 4\n");
}

#[test]
fn bad_code_is_refused_at_its_place() {
    for (code, place, message) in [
        ("PUSH-1:MUL", "1:8", "`MULT`"),
        ("PUSH-1 PUSH-2", "1:8", "expected `:`"),
        ("PUSH-x", "1:6", "an integer"),
        ("LOOP(TRUE, NOOP", "1:16", "`)`"),
        ("FETCH x", "1:7", "`-`"),
        (&"LOOP(".repeat(20_000), "1:", "too-deep"),
    ] {
        run_code(code, "").exits(3).says(&format!("a.am:{place}")).says(message);
    }
    let sandbox = Sandbox::new();
    sandbox.write("a.am", "NOOP:NOOP");
    for command in ["imp check", "imp fmt", "imp derive", "imp prove", "impc"] {
        sandbox.run(&format!("{command} a.am")).exits(2).says("only `imp run` and `imp trace`");
    }
    sandbox.run("imp trace a.am").exits(0).shows("2 ▷ NOOP");
    run_code("NOOP", "--engine k").exits(2).says("--engine am");
}

#[test]
fn a_run_stops_where_it_is_stuck_or_meets_a_limit() {
    run_code("TRUE:PUSH-1:ADD", "")
        .exits(1)
        .says("error[stuck]: `ADD` needs two integers")
        .says("1:13");
    run_code("LOOP(TRUE, NOOP)", "--fuel 5").exits(4).says("error[fuel]");
    run_code("LOOP(TRUE, PUSH-1)", "--max-memory 1M").exits(4).says("error[too-large]");
}

#[test]
fn a_construct_that_it_lacks_is_named() {
    imp("x := 1;\nprint x", "run --engine am").exits(3).says("has no output").says("a.imp:2:1");
    imp("y := 1 { y = 1 }", "run --engine am --check-specs").exits(3).says("specifications");
    imp("x := 1", "search --engine am").exits(2).says("no states to search");
}

#[test]
fn a_fault_in_another_order_is_no_disagreement() {
    imp("x := y + z", "compare").exits(0);
    imp("x := y + z", "compare --engine am,k").exits(5).shows("unset-variable at 1:10: ");
}

#[test]
fn a_trace_is_a_document_too() {
    imp("if true then skip", "trace --engine am --format latex").exits(0).shows("triangleright");
    imp("while true do skip", "trace --engine am --from 2 --to 3")
        .exits(4)
        .shows("⟨TRUE:BRANCH(NOOP:LOOP(TRUE, NOOP), NOOP), ε, []⟩");
}

#[test]
fn a_lone_expression_leaves_its_value_on_the_stack() {
    Sandbox::new().run("imp trace --engine am --expr 1+2<4").exits(0).shows("⟨ε, tt, []⟩");
}
