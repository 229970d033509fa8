//! `imp derive` as text and JSON.

use serde_json::{Value, json};

use crate::support::{Sandbox, imp, items, string};

/// The rules of a tree as `RULE(PREMISE …)`, with `?` where it does not hold and `✗` where it fails.
fn rules(tree: &Value) -> String {
    let mark = match (tree["holds"] == true, tree.get("failure"), tree.get("pruned")) {
        (_, Some(_), _) => "✗",
        (false, ..) => "?",
        (.., Some(_)) => "⋮",
        _ => "",
    };
    let premises: Vec<_> = items(&tree["premises"]).iter().map(rules).collect();
    let premises =
        if premises.is_empty() { String::new() } else { format!("({})", premises.join(" ")) };
    format!("{}{mark}{premises}", string(&tree["rule"]))
}

fn check(cases: &[(&str, &str, i32, &str)]) {
    for &(source, flags, exit, expected) in cases {
        let output = imp(source, &format!("derive --format json {flags}"));
        assert_eq!(rules(&output.exits(exit).json()), expected, "{source} {flags}");
    }
}

#[test]
fn the_loop_rule_follows_the_notation_unless_it_is_chosen() {
    let (brace, classic) = ("while (x < 1) x = 1;", "while x < 1 do x := 1");
    let two = "WHILE-TRUE(LT(LOOKUP INT) SEQ(ASGN(INT) WHILE-FALSE(LT(LOOKUP INT))))";
    let three = "WHILE-TRUE(LT(LOOKUP INT) ASGN(INT) WHILE-FALSE(LT(LOOKUP INT)))";
    check(&[
        (brace, "--set x=0", 0, two),
        (brace, "--set x=0 --rules lecture", 0, three),
        (classic, "--set x=0", 0, three),
        (classic, "--set x=0 --rules book", 0, two),
    ]);
}

#[test]
fn a_run_that_does_not_finish_keeps_its_partial_tree() {
    check(&[
        ("int x; x = 1 / x; x = 2;", "", 1, "PGM?(SEQ?(ASGN?(DIV✗(INT LOOKUP))))"),
        ("if y < 1 then skip", "", 1, "IF?(LT?(LOOKUP✗))"),
        ("while true do skip", "--fuel 1", 4, "WHILE-TRUE?(BOOL SKIP WHILE-TRUE✗(BOOL))"),
        ("x := 1000", "--max-int-bits 4", 4, "PGM✗"),
        ("halt 3; x := 1", "", 0, "SEQ-HALT(HALT(INT))"),
    ]);
}

#[test]
fn an_ill_typed_program_shows_each_premise_that_fails() {
    check(&[
        ("int x; while (x < 1) {}", "--types", 0, "PGM(WHILE(LT(LOOKUP INT) EMPTY-BLOCK))"),
        ("int x; while (x) y = 1;", "--types", 3, "PGM?(WHILE?(LOOKUP✗ ASGN✗(INT)))"),
        ("int x; int x;", "--types", 3, "PGM?(DECL✗(EMPTY-BLOCK))"),
        ("x := y + true", "--types --depth 1", 3, "ASGN?(ADD✗)"),
    ]);
    imp("x := 1; x := true", "derive").exits(3).says("error[type]");
}

#[test]
fn conclusions_show_only_the_variables_in_view() {
    let tree = imp("x := 1; let x = 5 in y := ++x", "derive --format json").json();
    let body = &tree["premises"][1]["premises"][1];
    assert_eq!(body["conclusion"], "⟨y := ++x, [x ↦ 5]⟩ ⇓ ⟨[x ↦ 6, y ↦ 6]⟩");
    assert_eq!(body["premises"][0]["conclusion"], "⟨++x, [x ↦ 5]⟩ ⇓ ⟨6, [x ↦ 6]⟩");
    assert_eq!(tree["store"], json!({"x": "1", "y": "6"}));
    assert_eq!(tree["status"], json!("finished"));
}

#[test]
fn a_lone_expression_has_both_kinds_of_derivation() {
    let derive = |flags| Sandbox::new().run(&format!("imp derive --expr x<=3 {flags}")).exits(0);
    derive("--set x=2").shows("LEQ  ⟨x <= 3, [x ↦ 2]⟩ ⇓ ⟨true⟩");
    derive("--types").shows("LEQ  x ⊢ x <= 3 : bool");
}

#[test]
fn a_tree_too_large_is_refused_and_depth_helps() {
    let long = "int i; while (i < 100000) i = i + 1;";
    for format in ["text", "latex", "svg", "html"] {
        let output = imp(long, &format!("derive --format {format}"));
        assert_eq!(output.exits(4).says("--depth").stdout, "");
    }
    check(&[(long, "--depth 2", 0, "PGM(WHILE-TRUE(LT⋮ SEQ⋮))")]);
}

#[test]
fn a_deep_tree_is_written_without_deep_indentation() {
    let sandbox = Sandbox::with("int i; while (i < 3000) i = i + 1;");
    let output = sandbox.imp("derive").exits(0).shows("+6000 ");
    assert!(output.stdout.lines().all(|line| line.chars().count() < 200));
    sandbox.imp("derive --format json").exits(0).shows(r#""store":{"i":"3000"}"#);
}

#[test]
fn threads_have_a_type_but_no_derivation() {
    imp("spawn skip", "derive").exits(2).says("interleaving");
    check(&[("spawn skip", "--types", 0, "SPAWN(SKIP)")]);
}
