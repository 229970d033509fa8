//! `imp prove` and `--check-specs`, from end to end.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::support::{
    ENGINES, Sandbox, imp, items, read_repository, repository, require_tool, require_tools,
};

const DIVISION: &str = "{ a >= 0 and b > 0 }\nq := 0; r := a;\nwhile r >= b do (r := r - b; q := q + 1)\n{ a = q * b + r and 0 <= r < b }\n";
/// True, but beyond the built-in solver.
const FERMAT: &str =
    "requires x > 0 and y > 0 and z > 0; assert x * x * x + y * y * y != z * z * z";

#[test]
fn the_programs_get_their_verdicts() {
    let folders = ["tests/proofs", "examples/proofs"].map(repository);
    let tested = Sandbox::new().command("imp test --timeout 300").args(folders).run();
    tested.exits(0).shows("0 failed, 0 skipped");
}

#[test]
fn a_wrong_verdict_fails_its_test() {
    imp("// expect verdict: proved\nx := 1 { x = 2 }", "test")
        .exits(1)
        .shows("refuted at 2:10, not proved");
}

#[test]
fn the_report_has_invariants_and_a_small_counterexample() {
    let proof = imp(DIVISION, "prove --total --format json").exits(0).json();
    assert_eq!(
        proof["invariants"][1],
        json!({ "line": 3, "column": 1, "clause": "invariant", "text": "a = r + b * q" })
    );
    assert_eq!((&proof["verdict"], &proof["counterexample"]), (&json!("proved"), &json!(null)));
    let wrong = imp(DIVISION.replace("r >= b", "r > b"), "prove --format json").exits(1).json();
    assert_eq!(wrong["counterexample"], json!({ "set": { "a": "1", "b": "1" }, "input": [] }));
}

#[test]
fn each_counterexample_comes_with_a_command_that_shows_it() {
    let mut count = 0;
    for entry in fs::read_dir(repository("tests/proofs")).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        if text.contains("verdict: refuted") {
            let (sandbox, total) =
                (Sandbox::with(&text), if text.contains("--total") { "--total" } else { "" });
            let report = sandbox.imp(&format!("prove --solver builtin {total}")).exits(1).stdout;
            let is_command = |line| str::strip_prefix(line, "reproduce it with: ");
            let Some(command) = report.lines().find_map(is_command) else {
                assert!(report.contains("is called with"), "{report}");
                continue;
            };
            sandbox.shell(command).exits(if command.contains("--fuel") { 4 } else { 1 });
            count += 1;
        }
    }
    assert!(count >= 10);
}

#[test]
fn an_outline_is_proved_without_inference() {
    for name in [
        "array-fill",
        "counted-loops",
        "decorated-conditional",
        "jumps",
        "mutual-recursion",
        "nested-termination",
        "recursion-summarised",
        "result-parameters",
    ] {
        let sandbox = Sandbox::with(read_repository(&format!("tests/proofs/{name}.imp")));
        assert_eq!(sandbox.imp("prove --total --emit outline -o b.imp").exits(0).stderr, "");
        sandbox.run("imp prove b.imp --total --no-infer --solver builtin").exits(0);
        sandbox.run("imp fmt --check b.imp").exits(0);
    }
    imp(DIVISION, "prove --emit outline").shows("{ r >= 0 and a = r + b * (q + 1) }");
}

#[test]
fn the_derivation_has_the_textbooks_rules() {
    let sandbox = Sandbox::with("{ x = 1 } x := x + 1 { x > 1 }");
    let expected = "CONS  {x = 1} x := x + 1 {x > 1}\n├─ IMPLIES  x = 1 ⊨ x + 1 > 1\n\
                    ├─ ASGN  {x + 1 > 1} x := x + 1 {x > 1}\n└─ IMPLIES  x > 1 ⊨ x > 1\n";
    assert_eq!(sandbox.imp("prove --emit derivation").stdout, expected);
    let sandbox = Sandbox::with(DIVISION);
    sandbox.imp("prove --format svg").exits(0).shows("WHILE");
    sandbox.imp("prove --format html").exits(0).shows("Hoare derivation");
    if require_tool("pdflatex") {
        sandbox.imp("prove --format latex -o a.tex").exits(0);
        assert!(!sandbox.read("a.tex").contains("U+"));
        sandbox.run("pdflatex -interaction=nonstopmode -halt-on-error a.tex").exits(0);
    }
}

#[test]
fn conditions_grow_linearly() {
    let size = |count| {
        let choices = "if y > x then x := x + y else y := y + x;".repeat(count);
        let line = "prove --emit smt --solver builtin --timeout 1";
        imp(choices + " assert x >= 0", line).stdout.len()
    };
    assert!(size(200) < 3 * size(100) && size(100) > 2000);
}

#[test]
fn z3_checks_the_same_conditions() {
    require_tools!("z3");
    let sandbox = Sandbox::with(DIVISION);
    let proof = sandbox.imp("prove --solver z3 --format json").exits(0).json();
    assert_eq!(proof["obligations"][0]["solver"], "z3");
    assert_eq!(sandbox.shell("imp prove a.imp --emit smt | z3 -in | sort -u").stdout, "unsat\n");
    let counting = Sandbox::with("x := 0; while x < 9 do x := x + 1 { x = 9 }");
    assert_eq!(counting.shell("imp prove a.imp --emit horn | z3 -in").stdout, "sat\n");
}

#[test]
fn a_solver_that_misbehaves_proves_nothing_and_is_ended() {
    for script in [
        "kill -SEGV $$",
        "echo unsat",
        "yes unsat",
        "echo '(error)'; echo unsat; echo checked",
        "sleep 600 & echo $! > pid; wait",
    ] {
        let sandbox = Sandbox::with("requires x > 0; ensures x / 0 = 1; skip");
        sandbox.write("z3", format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(sandbox.path("z3"), fs::Permissions::from_mode(0o755)).unwrap();
        sandbox.shell("PATH=$PWD:$PATH imp prove a.imp --solver z3 --timeout 2").exits(4);
        if script.contains("pid") {
            sandbox.shell("sleep 0.5; ps -o stat= -p $(cat pid) | grep -qv Z").exits(1);
        }
    }
}

#[test]
fn what_cannot_be_proved_is_refused_or_unknown() {
    imp("x := 1 par x := 2", "prove").exits(3).says("imp search");
    for command in ["prove", "check"] {
        imp("ghost f(k) = f(k) + 1; skip", command).exits(3).says("terminate");
    }
    imp(FERMAT, "prove --solver builtin").exits(4).shows("gave up");
    imp("requires x < x; ensures false; skip", "prove").exits(0).shows("vacuous");
}

#[test]
fn every_engine_checks_specifications_when_asked() {
    let program = "ghost fib(k) = if k < 2 then k else fib(k - 1) + fib(k - 2);
requires x = n and n >= 0; ensures a = fib(n) and gcd(a, b) = 1 and 2 ^ n <= (n + 1)! and old(x) = n;
ensures 1 / 0 = 7; ensures forall i, j. 0 <= i < j < 3 ==> c[i] < c[j];
c := [1, 2, 3]; a := 0; b := 1;
while x > 0 invariant a < LIMIT and x <= entry(x) decreases x do (t := a + b; a := b; b := t; x := x - 1)";
    for engine in ENGINES {
        let run = |limit, flags: &str| {
            imp(program.replace("LIMIT", limit), &format!("run --engine {engine} {flags}"))
        };
        run("9", "--check-specs --set x=6").exits(0).shows("a = 8");
        run("8", "--check-specs --set x=6").exits(1).says("a.imp:5:23");
        run("8", "--set x=6").exits(0);
        run("9", "--check-specs --set x=-1").exits(1).says("assumption");
    }
}

#[test]
fn a_search_drops_the_paths_of_a_false_assumption() {
    for engine in ["auto", "small-step", "k"] {
        let line = format!("search --engine {engine} --format json");
        let found = imp("(x := 1 [] x := 2); assume x = 2", &line).exits(0).json();
        assert_eq!(items(&found["outcomes"]).len(), 1);
    }
}

#[test]
fn specifications_survive_formatting_and_conversion() {
    let sandbox = Sandbox::with(
        "var x; ghost f(k) = if k <= 0 then 1 else 2 * f(k - 1); requires x ≥ 0; {{ ∃ k, x = k }} ->> {{ -2 ^ 2 < x! }} while x > 0 invariant x >= 0 ⇒ f(x) > 0 decreases x do { x > 0 } x := x - 1 { x = 0 }",
    );
    for notation in ["brace", "end", "classic"] {
        sandbox.run(&format!("imp fmt --to {notation} a.imp")).exits(0);
        sandbox.run("imp fmt --check a.imp").exits(0);
        let proof = sandbox.imp("prove --solver builtin --format json").json();
        assert_eq!(items(&proof["obligations"]).len(), 4);
    }
}

#[test]
fn a_first_value_that_a_start_cannot_replace_is_refused() {
    for (source, why) in [
        ("int x; int y = ++x; requires y > 0; assert x == 0;", "comes with or after"),
        ("int d; int y = 10 / d; requires y >= 0;", "can fault"),
    ] {
        assert!(imp(source, "prove").exits(3).stderr.contains(why));
    }
}

#[test]
fn a_run_checks_the_precondition_where_a_proof_assumes_it() {
    imp("requires x == n; ensures x == n + 1; int x; int y = ++x;", "run --check-specs --set x=0")
        .exits(0);
}

#[test]
fn a_slip_in_a_triple_is_reported_at_its_place() {
    let output = imp("{ x = 1 } x := x + 1 { x = 2 and }", "prove").exits(3);
    assert!(output.stderr.contains("a.imp:1:3"), "{}", output.stderr);
    assert!(!output.stderr.contains("brace notation"));
}

#[test]
fn a_hidden_counter_avoids_the_programs_names() {
    let sandbox = Sandbox::with("{ n >= 0 } last := 0; for i := 1 to n do last := i { last = n }");
    sandbox.imp("prove --total --emit outline -o b.imp").exits(0);
    sandbox.run("imp prove b.imp --total --no-infer --solver builtin").exits(0);
}

#[test]
fn the_report_names_the_inputs_and_what_zero_alone_hides() {
    let report = imp("int x, y; ensures y >= x; y = x;", "prove").exits(0);
    assert!(report.stdout.starts_with("proved: 1 obligation\ninputs: x\n"), "{}", report.stdout);
    imp("int todo, s; while (todo > 0) { s++; todo--; } assert s == 0;", "prove")
        .exits(4)
        .shows("`todo` starts at 0");
}

#[test]
fn no_meaning_hangs_on_a_name() {
    for name in ["after", "before", "any", "witness", "choice", "k"] {
        let endless = format!(
            "ghost f({name}) = if {name} == 0 then f(1) + 1 else f(0) + 1; int x; assert f(0) == 5;"
        );
        imp(endless, "prove").exits(3).says("terminate");
    }
}

#[test]
fn a_procedure_that_no_call_reaches_is_checked_or_listed() {
    for (source, arguments) in [
        ("int half(int n) ensures 2 * result <= n { return n - 1; }", "n = 3"),
        ("void p(int n) { assert n != 8; } if (false) p(1);", "n = 8"),
        ("void p(int n) { while (n > 0) invariant n != 2 { n--; } }", "n = 2"),
    ] {
        imp(source, "prove").exits(1).shows(&format!("is called with {arguments}"));
    }
    imp("void p(int n) { while (n > 0) decreases n { n += 2; } }", "prove --total").exits(1);
    imp("int q(int n) { return 1 / n; }", "prove").exits(0).shows("not checked: `q`");
}

#[test]
fn a_run_refuses_an_array_that_the_proof_does_not_cover() {
    let sandbox = Sandbox::with("int a[2]; requires a[0] > 0; print(a[1]);");
    sandbox.imp("prove").exits(0).shows("a (of length 2)");
    for engine in ENGINES {
        sandbox.imp(&format!("run --engine {engine} --set a=[4]")).exits(2).says("length");
        sandbox.imp(&format!("run --engine {engine} --set a=[4,5]")).exits(0).shows("5");
    }
    sandbox.imp("search --set a=[4]").exits(2).says("length");
}

#[test]
fn a_name_that_is_never_assigned_and_resembles_another_is_pointed_out() {
    let report = imp("{ n > 0 } count := n; n := cuont - 1 { true }", "prove");
    report.shows("mistyped").shows("`count`");
}

#[test]
fn a_proof_out_of_time_is_unknown() {
    let long = "if y > x then x := x * y else y := y + x;".repeat(20_000) + " assert x != 7";
    let report = imp(long, "prove --timeout 0.1 --format json").exits(4).json();
    assert_eq!(report["verdict"], "unknown");
}
