//! Each book's worked examples, its rules, and exercises.

use serde_json::Value;

use crate::support::Sandbox;

const FACTORIAL: &str = "y := 1; while ¬(x = 1) do (y := y ⋆ x; x := x − 1)";
const SWAP: &str = "(z := x; x := y); y := z";
const BOOKS: [&str; 5] = ["rosu", "winskel", "nielson", "eth", "sf"];

fn steps(source: &str, flags: &str) -> Vec<Value> {
    let output =
        Sandbox::with(source).run(&format!("imp trace a.imp --format json {flags}")).exits(0);
    let mut lines: Vec<_> =
        output.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    lines.pop();
    lines
}

/// The rules of each step, with `/` between steps.
fn rules(source: &str, flags: &str) -> String {
    let chain = |step: &Value| {
        step["rules"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it.as_str().unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    steps(source, flags).iter().map(chain).collect::<Vec<_>>().join(" / ")
}

fn shape(tree: &Value) -> String {
    let premises: Vec<_> = tree["premises"].as_array().unwrap().iter().map(shape).collect();
    format!("{}({})", tree["rule"].as_str().unwrap(), premises.join(" ")).replace("()", "")
}

fn tree(source: &str, flags: &str) -> Value {
    Sandbox::with(source).run(&format!("imp derive a.imp --format json {flags}")).exits(0).json()
}

#[test]
fn nielsons_swap_and_factorial() {
    for book in ["nielson", "eth"] {
        let flags = format!("--book {book} --set x=3");
        assert_eq!(
            rules(SWAP, &format!("{flags} --set y=7")),
            "comp_1_sos comp_2_sos ass_sos / comp_2_sos ass_sos / ass_sos"
        );
        let round = "while_sos / if_tt_sos / comp_1_sos comp_2_sos ass_sos / comp_2_sos ass_sos";
        assert_eq!(
            rules(FACTORIAL, &flags),
            format!("comp_2_sos ass_sos / {round} / {round} / while_sos / if_ff_sos / skip_sos")
        );
        let body = "comp_ns(ass_ns ass_ns)";
        assert_eq!(
            shape(&tree(FACTORIAL, &flags)),
            format!("comp_ns(ass_ns while_tt_ns({body} while_tt_ns({body} while_ff_ns)))")
        );
    }
    assert_eq!(
        rules("skip; if true then skip else x := 1; skip", "--book nielson"),
        "comp_2_sos skip_sos / comp_1_sos if_tt_sos / comp_2_sos skip_sos / skip_sos"
    );
}

#[test]
fn nielsons_three_scope_rules() {
    let sandbox = Sandbox::with(
        "begin var x := 0; proc p is x := x * 2; proc q is call p; begin var x := 5; proc p is x := x + 1; call q; y := x end end",
    );
    for (scope, y) in [("static", 5), ("mixed", 10), ("dynamic", 6)] {
        sandbox
            .run(&format!("imp run a.imp --book nielson --scope {scope}"))
            .exits(0)
            .shows(&format!("y = {y}\n"));
    }
    for command in [
        "imp run a.imp --engine interp",
        "imp run a.imp --engine k",
        "imp trace a.imp",
        "imp search a.imp",
        "impc a.imp",
    ] {
        sandbox.run(&format!("{command} --scope mixed")).exits(2).says("only static scope");
    }
}

#[test]
fn a_name_is_passed_down_through_calls_and_hidden_by_parameters() {
    let sandbox = Sandbox::with(
        "int x = 1; void show() { print(x); } void pass() { show(); } void hide(int x) { pass(); if (x > 2) hide(x - 1); pass(); } pass(); hide(3); { int x = 7; pass(); } pass();",
    );
    assert_eq!(sandbox.run("imp run a.imp").exits(0).stdout, "1111111");
    assert_eq!(sandbox.run("imp run a.imp --scope dynamic").exits(0).stdout, "1322371");
}

#[test]
fn winskel_derives_expressions_and_names_no_rule() {
    let sum = tree("X := (Init + 5) + (7 + 9)", "--book winskel");
    assert_eq!(sum["premises"][0]["conclusion"], "⟨Init + 5 + (7 + 9), [Init ↦ 0, X ↦ 0]⟩ → 21");
    assert_eq!(sum["rule"], "");
    let output = Sandbox::with("X := 5; Y := 1").run("imp trace a.imp --book winskel").exits(0);
    output
        .shows("   1 →₁\n       ⟨Y := 1, [X ↦ 5, Y ↦ 0]⟩")
        .shows("   2 →₁\n       [X ↦ 5, Y ↦ 1]");
}

#[test]
fn software_foundations_examples() {
    let example = tree("X := 2; if X <= 1 then Y := 3 else Z := 4 end", "--book sf");
    assert_eq!(shape(&example), "E_Seq(E_Asgn E_IfFalse(E_Asgn))");
    assert_eq!(
        example["premises"][0]["conclusion"],
        "(X !-> 0; Y !-> 0; Z !-> 0) =[ X := 2 ]=> (X !-> 2; Y !-> 0; Z !-> 0)"
    );
    assert_eq!(
        rules("X := X + 1; while true && X = 0 do skip end", "--book sf"),
        "CS_SeqStep CS_AsgnStep AS_Plus1 AS_Id / CS_SeqStep CS_AsgnStep AS_Plus / CS_SeqStep CS_Asgn / CS_SeqFinish / \
         CS_While / CS_IfStep BS_AndTrueStep BS_Eq1 AS_Id / CS_IfStep BS_AndTrueStep BS_Eq / CS_IfStep BS_AndTrueFalse / CS_IfFalse"
    );
}

#[test]
fn a_flag_overrides_its_book() {
    let sandbox = Sandbox::with("y := x - 5");
    sandbox.run("imp run a.imp --book sf").exits(0).shows("y = 0");
    sandbox.run("imp run a.imp --book sf --integers signed").exits(0).shows("y = -5");
    sandbox.run("imp run a.imp --book sf --unset fault").exits(1);
    let sandbox = Sandbox::with("x := 0; (x := x + 1 par x := x + 1)");
    for (flags, outcomes) in [("", 1), ("--atomic accesses", 2)] {
        let found = sandbox
            .run(&format!(
                "imp search a.imp --book nielson --engine small-step --format json {flags}"
            ))
            .json();
        assert_eq!(found["outcomes"].as_array().unwrap().len(), outcomes);
    }
}

#[test]
fn a_single_step_has_a_tree() {
    let step = tree(SWAP, "--book nielson --set x=5 --set y=7 --set z=0 --step 1");
    assert_eq!(shape(&step), "comp_1_sos(comp_2_sos(ass_sos))");
    assert_eq!(
        step["premises"][0]["premises"][0]["conclusion"],
        "⟨z := x, [x ↦ 5, y ↦ 7, z ↦ 0]⟩ ⇒ [x ↦ 5, y ↦ 7, z ↦ 5]"
    );
    Sandbox::with("skip")
        .run("imp derive a.imp --book nielson --step 2")
        .exits(2)
        .says("stops after 1");
}

#[test]
fn each_rule_that_a_core_program_uses_is_listed() {
    let source = "x := 1; skip; while not (x = 3) and x * 1 <= 5 - 0 do if x <= 1 then x := x + 1 else x := 3";
    let names = |text: String| {
        text.split([' ', '(', ')', '/'])
            .map(str::to_owned)
            .filter(|it| !it.is_empty())
            .collect::<Vec<_>>()
    };
    for book in BOOKS.into_iter().filter(|&it| it != "winskel") {
        let flags = format!("--book {book}");
        let mut used = vec![("big-step", names(shape(&tree(source, &flags))))];
        used.extend(
            ["small-step", "msos", "contexts", "k"].map(|engine| {
                (engine, names(rules(source, &format!("{flags} --engine {engine}"))))
            }),
        );
        for (engine, used) in used {
            let listed = Sandbox::new()
                .run(&format!("imp rules {flags} --engine {engine} --format json"))
                .exits(0)
                .json();
            let is_listed = |name: &&String| {
                listed["rules"].as_array().unwrap().iter().any(|it| it["name"] == **name)
            };
            assert_eq!(used.iter().find(|it| !is_listed(it)), None, "{book} {engine}");
        }
    }
}

#[test]
fn a_proof_has_its_books_names() {
    let sandbox = Sandbox::with("{ X > 0 } Y := X { Y > 0 }");
    sandbox
        .run("imp prove a.imp --book sf --emit derivation")
        .exits(0)
        .shows("hoare_asgn  {{X > 0}} Y := X {{Y > 0}}");
    sandbox
        .run("imp prove a.imp --book nielson --emit derivation")
        .exits(0)
        .shows("ass_p  {X > 0}");
}

#[test]
fn the_debugger_shows_its_books_configuration() {
    let output =
        Sandbox::with("X := 1;\nY := 2").command("imp debug a.imp --book sf").stdin("next\n").run();
    output.shows("Y := 2 / (X !-> 1; Y !-> 0)");
}

#[test]
fn approximants_grow_over_a_range() {
    let sandbox = Sandbox::with(FACTORIAL);
    let table = sandbox
        .run("imp trace a.imp --engine denotational --range x=0..3 --format json")
        .exits(0)
        .json();
    let first: Vec<_> =
        table["rows"].as_array().unwrap().iter().map(|it| it["approximant"].as_u64()).collect();
    assert_eq!(first, [None, Some(1), Some(2), Some(3)]);
    sandbox
        .run("imp trace a.imp --engine denotational --range x=2..2")
        .shows("[x ↦ 2, y ↦ 1]  ⊥      ⊥      [x ↦ 1, y ↦ 2]");
    sandbox.run("imp trace a.imp --range x=0..1").exits(2).says("--engine denotational");
}

#[test]
fn an_exercise_hides_what_its_solution_shows() {
    let sandbox = Sandbox::with("x := 41; y := x + 1");
    for command in ["derive", "trace"] {
        for format in ["text", "latex", "svg", "html"] {
            let figure = format!("imp {command} a.imp --book nielson --format {format}");
            let exercise = sandbox
                .run(&format!("{figure} --blank rules,states --solution key"))
                .exits(0)
                .stdout;
            let (key, is_plain) = (sandbox.read("key"), format == "text");
            let answers = if format == "latex" {
                ["~42", "ass"]
            } else {
                ["↦ 42", if format == "svg" { "[ass" } else { "ass_" }]
            };
            let answers = answers.map(|it| if it == "ass" { "{[}ass" } else { it });
            assert!(
                answers.iter().all(|it| key.contains(it) && !exercise.contains(it)),
                "{exercise}"
            );
            assert!(is_plain || key == sandbox.run(&figure).stdout);
        }
    }
    let output = sandbox.run("imp derive a.imp --book nielson --blank premises").exits(0);
    assert_eq!(output.stdout.matches('⟨').count(), 1);
}

#[test]
fn a_named_loop_keeps_its_name() {
    let output = Sandbox::with(FACTORIAL).run("imp derive a.imp --set x=3 --width 12").exits(0);
    assert_eq!(output.stdout.matches("while").count(), 1);
}

#[test]
fn a_blocks_variable_begins_with_its_first_value() {
    let sandbox = Sandbox::with("x := 1; begin var x := x + 1; y := x end");
    sandbox
        .run("imp derive a.imp --book nielson")
        .shows("block_ns  ⟨begin var x := x + 1; y := x end, [x ↦ 1]⟩ → [x ↦ 1, y ↦ 2]");
    sandbox
        .run("imp derive a.imp --book nielson --step 4")
        .shows("ass_sos  ⟨y := x, [x ↦ 2]⟩ ⇒ [x ↦ 2, y ↦ 2]");
}

#[test]
fn a_recursion_passes_on_the_locals_of_its_earlier_calls() {
    let source = "y := 0; n := 1; begin proc r is y := 1; proc p is (if n = 1 then (n := 0; begin var t := 7; proc r is t := 9; call p; y := t end) else call r); call p end";
    Sandbox::with(source).run("imp run a.imp --scope dynamic").shows("y = 9");
}
