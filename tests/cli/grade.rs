//! `imp grade`.

use serde_json::{Value, json};

use crate::support::{Sandbox, items, read_repository};
use crate::trace::field;

const MODEL: &str = "y := 1; while x > 1 do (y := y * x; x := x - 1)";
const UPWARDS: &str = "y := 1; n := 0; while n < x do (n := n + 1; y := y * n)";

const SMALL: &str = "--fuel 10000 --max-int-bits 1000";

/// A class whose submissions are `a.imp`, `b.imp` and so on.
fn class(model: &str, submissions: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with(model);
    for (name, text) in ('a'..).zip(submissions) {
        sandbox.write(&format!("class/{name}.imp"), text);
    }
    sandbox
}

/// Why a submission fails, or nothing.
fn reason(mark: &Value) -> &str {
    mark["first_failure"]["message"].as_str().unwrap_or_default()
}

fn marks(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    items(&sandbox.imp(&format!("grade class --format json {flags}")).json()["submissions"]).into()
}

#[test]
fn each_submission_fails_alone_and_says_why() {
    let submissions = [
        ("a.imp", UPWARDS, 7, ""),
        ("b.imp", "int x, y; y = 1; for (; x > 0; x--) y *= x;", 7, ""),
        ("c.imp", "y := 120; x := 0", 1, "y is 120, not 1"),
        ("d.imp", "y := 1; while x <> 1 do (y := y + 0 * x; x := x - 1)", 1, "it does not end"),
        ("e.imp", "y := 1 / (x - x)", 0, "division by zero"),
        ("f.imp", "y := := 1", 0, "it is rejected"),
        ("g.imp", "y := 2; while true do y := y * y", 0, "--max-int-bits"),
        ("h.imp", "// given options: --unset zero\nz := y", 0, "no value"),
    ];
    let sandbox = class(MODEL, &submissions.map(|(_, text, ..)| text));
    sandbox.write("class/imp.toml", "unset = \"zero\"");
    std::os::unix::fs::symlink(sandbox.path("a.imp"), sandbox.path("class/link.imp")).unwrap();
    let marks = marks(&sandbox, &format!("--range x=0..6 --only y {SMALL}"));
    for (mark, (name, _, passed, why)) in marks.iter().zip(submissions) {
        assert_eq!(
            (&mark["file"], &mark["passed"], &mark["cases"]),
            (&json!(name), &json!(passed), &json!(7))
        );
        assert!(reason(mark).contains(why), "{mark}");
    }
    assert_eq!(marks[2]["first_failure"]["set"], json!({"x": "0"}));
    assert_eq!(marks[8]["first_failure"]["message"], "it is not a regular file");
    let output = sandbox.imp(&format!("grade class --range x=0..6 {SMALL}"));
    output.exits(1).shows("2 of 9 submissions").says("skipped imp.toml");
    let only = |names| sandbox.imp(&format!("grade class/a.imp --range x=0..6 --only {names}"));
    only("y").exits(0);
    only("x,y").exits(1).shows("with x = 2: x is 2, not 1");
}

#[test]
fn the_smallest_input_that_fails_is_given() {
    let sandbox = class("read x; print x * x", &["read x; print x + x"]);
    for (name, text) in [("1", "90"), ("2", "2"), ("3", "-3"), ("4", "3")] {
        sandbox.write(&format!("inputs/{name}"), text);
    }
    let mark = &marks(&sandbox, "--cases inputs")[0];
    assert_eq!(
        mark["first_failure"],
        json!({"set": {}, "input": ["3"], "message": "it prints \"6\", not \"9\""})
    );
    assert_eq!(mark["passed"], 1);
}

#[test]
fn a_contract_picks_the_cases_judges_and_is_proved() {
    let model = format!("{{ x = n and n >= 0 }} {MODEL} {{ y = n! }}");
    let cheat = "{ false } y := 1 { y = 0 }";
    let sandbox = class(&model, &[UPWARDS, cheat, "assume false; y := 0", "skip"]);
    let marks = marks(&sandbox, "--range x=-3..4 --prove");
    assert_eq!(field(&marks, "passed"), json!([5, 2, 0, 0]));
    assert_eq!(field(&marks, "proof"), json!(["proved", "refuted", "unknown", "refuted"]));
    assert_eq!(marks[3]["first_failure"]["message"], "y has no value");
}

#[test]
fn overwriting_an_input_does_not_meet_the_postcondition() {
    let sandbox = class("ensures y = 2 * x; y := x + x", &["x := 0; y := 0"]);
    let mark = &marks(&sandbox, "--range x=0..3 --prove")[0];
    assert_eq!((&mark["passed"], &mark["proof"]), (&json!(1), &json!("refuted")));
}

#[test]
fn any_answer_that_meets_the_postcondition_passes() {
    let model = "requires len(a) == 3; ensures 0 <= i < 3 && a[1] == old(a[1]) && forall k. 0 <= k < 3 ==> a[k] <= a[i]; int a[3], i; if (a[1] > a[0]) i = 1; if (a[2] > a[i]) i = 2;";
    let submissions = ["int a[3], i = 2;", "int a[3], i = 1;", "int a[3], i = 1; a[1] = 9;"];
    let marks = marks(&class(model, &submissions), "--set a=[5,1,5]");
    assert_eq!(field(&marks, "passed"), json!([1, 0, 0]));
}

#[test]
fn names_and_output_stay_text() {
    let sandbox = Sandbox::with("print 1");
    sandbox.write("class/=cmd|<b>&\".imp", "print \"<script>\"");
    let report = |format| sandbox.imp(&format!("grade class --format {format}")).exits(1);
    assert!(
        report("csv").shows("\r\n\"'=cmd|<b>&\"\".imp\",0,1,").stdout.starts_with("\u{feff}file,")
    );
    for format in ["html", "junit"] {
        let text = report(format).shows("=cmd|&lt;b&gt;&amp;&quot;.imp").stdout;
        assert!(!text.contains("<script>"));
    }
}

#[test]
fn a_model_that_cannot_mark_is_a_usage_error() {
    let sandbox = class(MODEL, &[UPWARDS]);
    class("x := x + 1; while x > 0 do skip", &["skip"])
        .imp("grade class --set x=1 --fuel 99")
        .exits(2)
        .says("the model itself fails");
    sandbox.imp("grade class --range q=0..1").exits(2).says("no outermost variable `q`");
}

/// Why each of the `submissions` fails, or nothing.
fn reasons(model: &str, flags: &[&str], submissions: &[&str]) -> Vec<String> {
    let sandbox = class(model, submissions);
    let report = sandbox.command("imp grade a.imp class --format json").args(flags).run().json();
    let marks = report["submissions"].as_array().unwrap_or_else(|| panic!("{report}"));
    marks.iter().map(|mark| reason(mark).into()).collect()
}

#[test]
fn only_what_the_model_computes_counts() {
    let submissions = [
        "t := x; c := t * t * t; x := 0; print c",
        "c := x * x",
        "if x < 0 then c := 0 else c := x * x * x",
    ];
    assert_eq!(
        reasons("c := x * x * x", &[], &submissions),
        ["", "c is 1, not -1", "c is 0, not -1"]
    );
    let submissions =
        ["read b; print 2 * b", "read b; a := b; print b * b", "while true do print 0"];
    assert_eq!(
        reasons("read a; print a + a", &[], &submissions),
        ["", "it prints \"1\", not \"2\"", "it prints far too much"]
    );
}

#[test]
fn a_model_with_no_clear_answer_asks_for_one() {
    for (model, names) in [
        ("s := x + y; d := x - y", "s, "),
        ("t := x; x := y; y := t", "t, x, y"),
        ("i := 0; while i < n do (x := 2 * x; i := i + 1)", "i, x"),
    ] {
        class(model, &["skip"]).imp("grade class").exits(2).says(names).says("--only");
    }
}

#[test]
fn every_execution_must_be_right() {
    let submissions = [
        "n := 0; (atomic n := n + 2) par (atomic n := n + 3)",
        "n := 0; (n := n + 2) par (n := n + 3)",
        "(n := 5) or (n := 4; assume false)",
        "(n := 5) or while true do skip",
        "n := 5; (await n = 0) par skip",
    ];
    let reasons = reasons("n := 5", &[], &submissions);
    let expected = ["", "in one execution, n is 2", "assertion", "stuck", "deadlock"];
    for (reason, expected) in reasons.iter().zip(expected) {
        assert!(reason.contains(expected), "{reasons:?}");
        assert_eq!(reason.is_empty(), expected.is_empty(), "{reasons:?}");
    }
}

#[test]
fn a_lock_is_marked_by_its_properties() {
    let lock = |name| read_repository(&format!("examples/locks/{name}.imp"));
    let (exclusion, fairness) = ("!(inside[0] && inside[1])", "trying[0] ~> inside[0]");
    let idle = "bool trying[2], inside[2]; inside[0] = false;";
    let submissions = [&lock("peterson"), &lock("test-then-set"), &lock("alternation"), idle];
    assert_eq!(
        reasons(&lock("peterson"), &["--invariant", exclusion, "--ltl", fairness], &submissions),
        [
            String::new(),
            format!("the invariant `{exclusion}` does not hold"),
            format!("`{fairness}` does not hold"),
            "it finishes, where the model runs for ever".into()
        ]
    );
}

#[test]
fn a_confirmed_counterexample_is_one_more_case() {
    let sandbox = class("ensures y = x + 1; y := x + 1", &["y := x + 1; if x = 700 then y := 0"]);
    let mark = &marks(&sandbox, "--range x=0..3 --prove")[0];
    assert_eq!(
        (&mark["passed"], &mark["cases"], &mark["first_failure"]["set"]),
        (&json!(4), &json!(5), &json!({"x": "700"}))
    );
}

#[test]
fn each_value_of_a_repeated_set_is_a_case() {
    let sandbox = class("int a[2], m; m = a[0] + a[1];", &["int a[2], m; m = 2 * a[0];"]);
    let mark = &marks(&sandbox, "--set a=[1,2] --set a=[3,3]")[0];
    assert_eq!((&mark["passed"], &mark["cases"]), (&json!(1), &json!(2)));
}

#[test]
fn a_submission_has_the_stated_limits_on_each_case() {
    let late = "y := 7; while n > 0 do (y := y * y; n := n - 1); y := y % 13";
    assert_eq!(
        reasons("y := 7; while n > 0 do (y := y * y % 13; n := n - 1)", &["--set=n=17"], &[late]),
        [""]
    );
    let sandbox = class("y := n", &["y := n; while n = 0 do y := 1 - y"]);
    let mark = &marks(&sandbox, "--range n=0..3 --timeout 1 --fuel 1000000000000")[0];
    assert_eq!(mark["passed"], 3);
}

#[test]
fn made_up_cases_cover_every_input_and_sign() {
    for (model, wrong) in [
        ("int n, k, s; while (n > 0) { s += k; n--; }", "int n, k, s; s = 0 * k;"),
        (
            "int a, b, s; while (a > 0) { s++; a--; } while (b > 0) { s += 2; b--; }",
            "int a, b, s; while (a > 0) { s++; a--; }",
        ),
        ("if x > y then s := x else s := y", "s := 0; if x > s then s := x; if y > s then s := y"),
        (
            "int a[3], s; s = a[0]; for (int i = 1; i < 3; i++) if (a[i] > s) s = a[i];",
            "int a[3], s; for (int i = 0; i < 3; i++) if (a[i] > s) s = a[i];",
        ),
        (
            "int x, s; assume x >= 0; s = x + 1;",
            "int x, s; s = 0; [] s = x + 1; assume s == x + 1;",
        ),
    ] {
        let reasons = reasons(model, &["--only=s"], &[model, wrong]);
        assert!(reasons[0].is_empty() && !reasons[1].is_empty(), "{model}: {reasons:?}");
    }
}

#[test]
fn a_proof_asks_what_the_cases_ask() {
    for (submission, verdict) in [
        ("y := a; if a > 900 then c := c + 1", "unknown"),
        ("y := a; if a > 900 then y := aa", "refuted"),
        ("if a > 900 then a := 0; y := a", "refuted"),
        ("a := a + 1; a := a - 1; y := a", "proved"),
    ] {
        let sandbox = class("{ a >= 0 } y := a { y = a }", &[submission]);
        assert_eq!(marks(&sandbox, "--range a=0..2 --prove")[0]["proof"], verdict, "{submission}");
    }
}
