//! `imp compare`.

use serde_json::Value;

use crate::support::{ENGINES, Sandbox, string};

#[test]
fn every_engine_gets_the_same_input() {
    let dir = Sandbox::with("read a; read b; print a * b");
    let report = dir.feed("imp compare a.imp --format json", "6 7").exits(0).json();
    assert_eq!(report["agree"], true);
    for engine in ENGINES {
        assert_eq!(report["engines"][engine]["output"], "42\n", "{engine}");
        assert!(report["seconds"][engine].is_f64());
    }
    assert_eq!(report["engines"]["native"].is_object(), cfg!(feature = "native"));
    assert!(report["steps"]["small-step"].as_u64() > Some(3));
}

#[test]
fn engines_can_agree_on_a_fault_or_on_fuel() {
    let dir = Sandbox::with("x := 3; while true do (x := x - 1; y := 6 / x)");
    dir.imp("compare").exits(0).shows("division-by-zero at 1:41").shows("engines agree");
    dir.imp("compare --fuel 2").exits(0).shows("fuel at 1:9");
}

#[test]
fn a_timeout_is_neither_agreement_nor_disagreement() {
    let dir = Sandbox::with("x := 0; while true do x := x + 1");
    let report = dir.imp("compare --timeout 0.05 --format json").exits(4).json();
    assert_eq!(report["complete"], false);
}

#[test]
fn only_engines_with_interleaving_run_threads() {
    let dir = Sandbox::with("int x; join spawn { x = 1; };");
    let report = dir.imp("compare --format json").exits(0).json();
    assert!(report["engines"]["k"].is_object() && report["engines"]["big-step"].is_null());
    dir.imp("compare --engine k,big-step").exits(2).says("interleaving");
}

fn compare(one: &str, other: &str, flags: &str) -> (i32, Value) {
    let sandbox = Sandbox::with(one);
    sandbox.write("b.imp", other);
    let output = sandbox.imp(&format!("compare b.imp --format json {flags}"));
    (output.code, output.json())
}

#[test]
fn programs_are_the_same_only_as_far_as_was_checked() {
    for (one, other, flags, code, verdict) in [
        ("x := x * 2", "x := x * 3", "", 5, "different"),
        ("x := x * 2", "x := x + x", "", 0, "equivalent"),
        ("int x, y, t; t = x; x = y; y = t;", "int x, y, t; t = 0;", "", 5, "different"),
        ("int x = 5, y; y = x;", "int x, y; y = x;", "", 5, "different"),
        ("int x; print(x, \"\\n\");", "var x; print x", "", 0, "equivalent"),
        (
            "int x; x = read() - read(); while (x > 0) { x = x + 1; }",
            "int x; x = read() - read(); while (x > 0) {}",
            "--timeout 2",
            4,
            "unknown",
        ),
        ("x := x * 2", "x := x + x", "--range x=-3..3", 0, "agree"),
        ("z := x * y", "z := x * x", "--range x=0..2", 5, "different"),
        ("x := 6", "x := 2 * 3", "", 0, "equivalent"),
        ("read x; print x", "read x; print x * x", "", 5, "different"),
        ("int n, s; s = n;", "int n, s; s = -n;", "", 5, "different"),
        (
            "int n, k, s; while (n > 0) { s += k; n--; }",
            "int n, k, s; s = 0 * k;",
            "--range k=0..3",
            5,
            "different",
        ),
        ("int t, y; t = 0; y = 1;", "y := 1", "", 5, "different"),
        ("print 1; x := 1 / 0", "print 2; x := 1 / 0", "", 5, "different"),
        ("assume false; x := 1", "assume false; x := 2", "", 4, "unknown"),
        ("x := 1", "while true do skip", "", 5, "different"),
        ("x := 1", "while true do skip", "--partial", 0, "equivalent"),
    ] {
        let (exit, report) = compare(one, other, flags);
        let seen = (exit, string(&report["verdict"]));
        assert_eq!(seen, (code, verdict), "{one} and {other}: {report}");
    }
}
