//! `imp trace` as text and JSON.

use serde_json::{Value, json};

use crate::support::{Output, Sandbox, imp, items, string};
use crate::terminal::Terminal;

const SUM: &str = "int n, s; n = 100; while (!(n <= 0)) { s = s + n; n = n + -1; }";

/// The steps and the outcome.
pub fn parse(output: &Output) -> (Vec<Value>, Value) {
    let mut lines: Vec<Value> =
        output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let outcome = lines.pop().unwrap();
    (lines, outcome)
}

fn trace(source: &str, flags: &str) -> (Vec<Value>, Value) {
    parse(&imp(source, &format!("trace --format json {flags}")))
}

/// One field of each object, as an array.
pub fn field(objects: &[Value], name: &str) -> Value {
    objects.iter().map(|object| object[name].clone()).collect()
}

#[test]
fn each_step_has_its_rules_and_the_configuration_after_it() {
    let (steps, outcome) = trace("int x; x = x + 1; {}", "");
    assert_eq!(
        steps[1],
        json!({
            "step": 2, "rules": ["SEQ-ARG1", "ASGN-ARG2", "ADD-ARG1", "LOOKUP"],
            "term": "x = 0 + 1; {}", "store": {"x": "0"}, "line": 1, "column": 12,
        })
    );
    assert_eq!((steps.len(), &outcome["store"]), (5, &json!({"x": "1"})));
}

#[test]
fn the_steps_are_as_many_as_the_textbooks() {
    assert_eq!(trace(SUM, "").0.len(), 1608);
    let classic = "var n, s ; n := 100 ; while not(n <= 0) do ( s := s + n ; n := n + -1 )";
    assert_eq!(trace(classic, "--engine msos").0.len(), 1408);
}

#[test]
fn a_loop_unfolds_in_the_notation_of_its_file() {
    for (source, unfolded) in [
        ("while (false) {}", "if (false) { {} while (false) {} } else {}"),
        ("while (1 == 2) do skip", "if 1 = 2 then (skip; while 1 = 2 do skip) else skip"),
        ("while ¬true do skip od", "if ¬true then skip; while ¬true do skip end else skip end"),
    ] {
        assert_eq!(trace(source, "").0[0]["term"], unfolded);
    }
}

#[test]
fn each_engine_adds_what_it_is_known_for() {
    let of = |engine: &str, name| {
        field(&trace("x := 1; print x", &format!("--engine {engine}")).0, name)
    };
    assert_eq!(
        of("msos", "label"),
        json!(["{state = σ, state' = σ[1/x], …}", "{…}", "{state = σ, …}", "{output' = 1, …}"])
    );
    assert_eq!(of("contexts", "context"), json!(["□; print x", "□", "print □", "□"]));
    assert_eq!(of("k", "continuation"), json!(["x ↷ println", "1 ↷ println", "·"]));
    assert_eq!(of("k", "term"), json!(["print x", "print 1", "skip"]));
    assert_eq!(of("k", "output"), json!([null, null, "1\n"]));
}

#[test]
fn a_loop_shows_its_first_defined_approximant() {
    let source = "i := 0; while i < 2 do (j := 0; while j < i do j := j + 1; i := i + 1); while 1 / 0 = 0 do skip";
    let approximants = |flags| field(&trace(source, flags).0, "approximant");
    assert_eq!(approximants("--engine denotational"), json!([1, 2, 3, null]));
    assert_eq!(approximants("--engine denotational --depth 1"), json!([3, null]));
}

#[test]
fn a_stuck_trace_ends_with_its_fault() {
    let sandbox = Sandbox::with("int x; x = 1 / x;");
    let (steps, outcome) = parse(&sandbox.imp("trace --format json").exits(1));
    assert_eq!((steps.len(), &outcome["diagnostics"][0]["code"]), (2, &json!("division-by-zero")));
    let text = sandbox.imp("trace").exits(1);
    text.shows("⟨x = 1 / 0;, [x ↦ 0]⟩\n            ^^^^^\n").says("division by zero");
}

#[test]
fn from_to_and_depth_select_and_the_outcome_stays_true() {
    let (steps, outcome) = trace(SUM, "--from 5 --to 6 --depth 2");
    assert_eq!(field(&steps, "step"), json!([5, 6]));
    assert_eq!(field(&steps, "rules"), json!([["LEQ-ARG1", "LOOKUP"], ["NOT-ARG", "LEQ"]]));
    assert_eq!(outcome["store"]["s"], "5050");
    imp(SUM, "trace --from 5 --to 4").exits(2).says("--to");
}

#[test]
fn an_endless_run_streams_and_ends_soon_after_the_selection() {
    let sandbox = Sandbox::with("while true do skip");
    sandbox.shell("imp trace a.imp | head -3").exits(0).shows("1 → WHILE");
    sandbox.imp("trace --to 1 --engine k").exits(4).says("had not ended");
    sandbox.imp("trace --format html").exits(4).says("--from and --to");
}

#[test]
fn long_terms_are_abbreviated_with_a_legend() {
    let sandbox = Sandbox::with(SUM);
    let output = sandbox.imp("trace --to 2 --width 40");
    output.shows("while (!(n <= 0)) S₁").shows("where S₁ = { s = s + n; n = n + -1; }");
    assert!(!sandbox.imp("trace --to 20 --width 0").stdout.contains("where"));
}

#[test]
fn lines_stay_short_however_long_or_deep_the_program_is() {
    let chain = format!("int a; a = a{};", " + a".repeat(20_000));
    let nest = format!("int a; {}a = 1;{}", "while (a < 1) {".repeat(2000), "}".repeat(2000));
    for source in ["a := 1;".repeat(20_000), chain, nest] {
        for engine in ["small-step", "contexts", "k"] {
            let output = imp(&source, &format!("trace --from 3000 --to 3010 --engine {engine}"));
            let shown = output.exits(0).shows("3010 →").stdout;
            let longest = shown.lines().map(|line| line.chars().count()).max();
            assert!(longest < Some(1400), "{engine}: {longest:?}");
        }
    }
}

#[test]
fn a_lone_expression_is_traced_from_its_presets() {
    let sandbox = Sandbox::new();
    let command = sandbox.command("imp trace --format json --set x=2 --set y=8 --expr");
    let output = command.arg("-x / (y + 2)").run();
    let terms = json!(["-(2) / (y + 2)", "-2 / (y + 2)", "-2 / (8 + 2)", "-2 / 10", "0"]);
    let (steps, outcome) = parse(&output);
    assert_eq!((field(&steps, "term"), &outcome["result"]), (terms, &json!("0")));
}

#[test]
fn threads_are_shown_side_by_side() {
    let (steps, _) = trace("spawn print 1; print 2", "");
    assert_eq!(steps[0]["term"], "0: skip; print 2 ‖ 1: print 1");
    assert_eq!(field(&steps, "thread"), json!([0, 1, 0, 0]));
}

#[test]
fn every_schedule_of_a_search_replays_to_its_outcome() {
    let sandbox = Sandbox::with("int x, y; spawn { x = x + 2; }; y = 6 / (x + x - 2); print(y);");
    for engine in ["small-step", "msos", "contexts", "k"] {
        let found = sandbox.imp(&format!("search --format json --engine {engine}")).json();
        let outcomes = items(&found["outcomes"]);
        assert_eq!(outcomes.len(), 3);
        for expected in outcomes {
            let schedule = string(&expected["schedule"]);
            let flags = format!("--format json --engine {engine} --schedule {schedule}");
            let (_, outcome) = parse(&sandbox.imp(&format!("trace {flags}")));
            for name in ["status", "store", "output", "diagnostics"] {
                assert_eq!(outcome[name], expected[name], "{flags}");
            }
        }
    }
    sandbox.imp("trace --schedule 7").exits(2).says("thread 7");
}

#[test]
fn a_schedule_carries_the_fuel_and_invariant_of_its_search() {
    let sandbox = Sandbox::with("int x; spawn { while (true) x = 1 - x; }; x = 5;");
    for (flags, exit) in [("--fuel 2", 4), ("--invariant x!=-4", 1)] {
        let search = format!("imp search a.imp --format json --engine small-step {flags}");
        let expected = &sandbox.run(&search).json()["outcomes"][0];
        let schedule = string(&expected["schedule"]);
        let replay = sandbox.imp(&format!("trace --format json --schedule {schedule}"));
        assert_eq!(parse(&replay.exits(exit)).1["store"], expected["store"]);
    }
}

#[test]
fn strings_cannot_steer_the_terminal() {
    for engine in ["small-step", "msos", "k", "denotational"] {
        let source = "if false then print \"\x1b[2J\"";
        let output = imp(source, &format!("trace --engine {engine}"));
        assert!(!output.exits(0).shows("\\u001b[2J").stdout.contains('\x1b'));
    }
}

#[test]
fn output_goes_to_a_file_but_never_over_the_source() {
    let sandbox = Sandbox::with("x := 1");
    sandbox.imp("trace -o steps.txt").exits(0);
    assert_eq!(sandbox.read("steps.txt"), sandbox.imp("trace").stdout);
    sandbox.imp("trace -o a.imp").exits(2);
    assert_eq!(sandbox.read("a.imp"), "x := 1");
}

#[test]
fn a_terminal_gets_colour_in_place_of_marks_and_sees_each_step_before_a_read() {
    let sandbox = Sandbox::with("x := 1; y := read");
    let mut terminal = Terminal::start(sandbox.command("imp trace a.imp"));
    terminal.expect("\x1b[1;33mx ↦ 1\x1b[0m");
    terminal.expect("y := \x1b[1;4;36mread()\x1b[0m");
    terminal.press("5\n");
    let (code, rest) = terminal.finish();
    assert!(code == 0 && rest.contains("y = 5") && !rest.contains('^'), "{rest}");
}

#[test]
fn a_seed_gives_a_trace_the_schedule_of_the_run() {
    let source = "int t; t = spawn { print(1, 2); }; spawn { join t; print(3); }; print(4, 5, 6);";
    for seed in 0..5 {
        let flags = format!("--engine small-step --seed {seed}");
        let run = imp(source, &format!("run --format json {flags}"));
        assert_eq!(trace(source, &flags).1, run.json());
    }
}
