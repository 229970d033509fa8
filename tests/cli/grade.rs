//! `imp grade`.

use std::fs;

use serde_json::{Value, json};

use crate::support::Sandbox;

const MODEL: &str = "y := 1; while x > 1 do (y := y * x; x := x - 1)";
const UPWARDS: &str = "y := 1; n := 0; while n < x do (n := n + 1; y := y * n)";

fn class(model: &str, submissions: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::with(model);
    fs::create_dir(sandbox.path("class")).unwrap();
    submissions.iter().for_each(|(name, text)| sandbox.write(&format!("class/{name}"), text));
    sandbox
}

fn marks(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    sandbox.run(&format!("imp grade a.imp class --format json {flags}")).json()["submissions"]
        .as_array()
        .unwrap()
        .clone()
}

#[test]
fn each_submission_fails_alone_and_says_why() {
    let submissions = [
        ("a.imp", UPWARDS, 7, ""),
        ("b.imp", "int x, y; y = 1; for (; x > 0; x--) y *= x;", 7, ""),
        ("c.imp", "y := 120; x := 0", 1, "y is 120, not 1"),
        ("d.imp", "y := 1; while x <> 1 do (y := y + 0 * x; x := x - 1)", 1, "it does not end"),
        ("e.imp", "while true do print 1", 0, "it prints far too much"),
        ("f.imp", "y := := 1", 0, "it is rejected"),
        ("g.imp", "y := 2; while true do y := y * y", 0, "too large"),
        ("h.imp", "// given options: --unset zero\nz := y", 0, "no value"),
    ];
    let sandbox = class(MODEL, &submissions.map(|(name, text, ..)| (name, text)));
    sandbox.write("class/imp.toml", "unset = \"zero\"");
    std::os::unix::fs::symlink(sandbox.path("a.imp"), sandbox.path("class/link.imp")).unwrap();
    let marks = marks(&sandbox, "--range x=0..6 --only y");
    for (mark, (name, _, passed, why)) in marks.iter().zip(submissions) {
        assert_eq!(
            (&mark["file"], &mark["passed"], &mark["cases"]),
            (&json!(name), &json!(passed), &json!(7))
        );
        assert!(
            mark["first_failure"]["message"].as_str().unwrap_or_default().contains(why),
            "{mark}"
        );
    }
    assert_eq!(marks[2]["first_failure"]["set"], json!({"x": "0"}));
    assert_eq!(marks[8]["first_failure"]["message"], "it is not a regular file");
    sandbox
        .run("imp grade a.imp class --range x=0..6 --only y")
        .exits(1)
        .shows("2 of 9 submissions")
        .says("skipped imp.toml");
    sandbox.run("imp grade a.imp class/a.imp --range x=0..6 --only y").exits(0);
    sandbox
        .run("imp grade a.imp class/a.imp --range x=0..6")
        .exits(1)
        .shows("with x = 2: x is 2, not 1");
}

#[test]
fn the_smallest_input_that_fails_is_given() {
    let sandbox = class("read x; print x * x", &[("b.imp", "read x; print x + x")]);
    fs::create_dir(sandbox.path("inputs")).unwrap();
    [("1", "90"), ("2", "2"), ("3", "-3"), ("4", "3")]
        .into_iter()
        .for_each(|(name, text)| sandbox.write(&format!("inputs/{name}"), text));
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
    let sandbox = class(
        &model,
        &[
            ("a.imp", UPWARDS),
            ("b.imp", cheat),
            ("c.imp", "assume false; y := 0"),
            ("d.imp", "skip"),
        ],
    );
    let marks = marks(&sandbox, "--range x=-3..4 --prove");
    let seen: Vec<_> = marks
        .iter()
        .map(|it| (it["passed"].as_u64().unwrap(), it["proof"].as_str().unwrap()))
        .collect();
    assert_eq!(seen, [(5, "proved"), (2, "refuted"), (0, "unknown"), (0, "refuted")]);
    assert_eq!(marks[3]["first_failure"]["message"], "y has no value");
}

#[test]
fn overwriting_an_input_does_not_meet_the_postcondition() {
    let sandbox = class("ensures y = 2 * x; y := x + x", &[("a.imp", "x := 0; y := 0")]);
    let mark = &marks(&sandbox, "--range x=0..3 --prove")[0];
    assert_eq!((&mark["passed"], &mark["proof"]), (&json!(1), &json!("unknown")));
}

#[test]
fn any_answer_that_meets_the_postcondition_passes() {
    let model = "requires len(a) == 3; ensures 0 <= i < 3 && a[i] == old(a[i]) && forall k. 0 <= k < 3 ==> a[k] <= a[i]; int a[3], i; if (a[1] > a[0]) i = 1; if (a[2] > a[i]) i = 2;";
    let sandbox = class(
        model,
        &[
            ("a.imp", "int a[3], i = 2;"),
            ("b.imp", "int a[3], i = 1;"),
            ("c.imp", "int a[3], i = 1; a[1] = 9;"),
        ],
    );
    let passed: Vec<_> =
        marks(&sandbox, "--set a=[5,1,5]").iter().map(|it| it["passed"].clone()).collect();
    assert_eq!(passed, [1, 0, 0]);
}

#[test]
fn names_and_output_stay_text() {
    let sandbox = class("print 1", &[("=cmd|<b>&\".imp", "print \"<script>\"")]);
    let report = |format| sandbox.run(&format!("imp grade a.imp class --format {format}")).exits(1);
    report("csv").shows("\r\n\"'=cmd|<b>&\"\".imp\",0,1,");
    for format in ["html", "junit"] {
        let text = report(format).shows("=cmd|&lt;b&gt;&amp;&quot;.imp").stdout;
        assert!(!text.contains("<script>"));
    }
}

#[test]
fn a_model_that_cannot_mark_is_a_usage_error() {
    let sandbox = class(MODEL, &[("a.imp", UPWARDS)]);
    sandbox.run("imp grade a.imp class").exits(2).says("the model itself fails");
    sandbox.run("imp grade a.imp class --range q=0..1").exits(2).says("no outermost variable `q`");
    sandbox.run("imp grade a.imp class --range x=0..1 --prove").exits(2).says("`ensures`");
}
