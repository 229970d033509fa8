//! Each book's worked examples, its rules, and exercises.

use serde_json::Value;

use crate::support::{Sandbox, imp, items, string};
use crate::trace::parse;

const FACTORIAL: &str = "y := 1; while ¬(x = 1) do (y := y ⋆ x; x := x − 1)";
const SWAP: &str = "(z := x; x := y); y := z";
const BOOKS: [&str; 5] = ["rosu", "winskel", "nielson", "eth", "sf"];

/// The rules of each step, with `/` between steps.
fn rules(source: &str, flags: &str) -> String {
    let (steps, _) = parse(&imp(source, &format!("trace --format json {flags}")).exits(0));
    let chain = |step: &Value| Vec::from_iter(items(&step["rules"]).iter().map(string)).join(" ");
    steps.iter().map(chain).collect::<Vec<_>>().join(" / ")
}

fn shape(tree: &Value) -> String {
    let premises: Vec<_> = items(&tree["premises"]).iter().map(shape).collect();
    format!("{}({})", string(&tree["rule"]), premises.join(" ")).replace("()", "")
}

fn tree(source: &str, flags: &str) -> Value {
    imp(source, &format!("derive --format json {flags}")).exits(0).json()
}

#[test]
fn nielsons_swap_and_factorial() {
    let flags = "--book nielson --set x=3";
    assert_eq!(
        rules(SWAP, &format!("{flags} --set y=7")),
        "comp_1_sos comp_2_sos ass_sos / comp_2_sos ass_sos / ass_sos"
    );
    let round = "while_sos / if_tt_sos / comp_1_sos comp_2_sos ass_sos / comp_2_sos ass_sos";
    assert_eq!(
        rules(FACTORIAL, flags),
        format!("comp_2_sos ass_sos / {round} / {round} / while_sos / if_ff_sos / skip_sos")
    );
    let body = "comp_ns(ass_ns ass_ns)";
    assert_eq!(
        shape(&tree(FACTORIAL, flags)),
        format!("comp_ns(ass_ns while_tt_ns({body} while_tt_ns({body} while_ff_ns)))")
    );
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
        let output = sandbox.imp(&format!("run --book nielson --scope {scope}"));
        output.exits(0).shows(&format!("y = {y}\n"));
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
    assert_eq!(sandbox.imp("run").exits(0).stdout, "1111111");
    assert_eq!(sandbox.imp("run --scope dynamic").exits(0).stdout, "1322371");
}

#[test]
fn winskel_derives_expressions_and_names_no_rule() {
    let sum = tree("X := (Init + 5) + (7 + 9)", "--book winskel");
    assert_eq!(sum["premises"][0]["conclusion"], "⟨Init + 5 + (7 + 9), [Init ↦ 0, X ↦ 0]⟩ → 21");
    assert_eq!(sum["rule"], "");
    let output = imp("X := 5; Y := 1", "trace --book winskel").exits(0);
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
    sandbox.imp("run --book sf").exits(0).shows("y = 0");
    sandbox.imp("run --book sf --integers signed").exits(0).shows("y = -5");
    sandbox.imp("run --book sf --unset fault").exits(1);
    let sandbox = Sandbox::with("x := 0; (x := x + 1 par x := x + 1)");
    for (flags, outcomes) in [("", 1), ("--atomic accesses", 2)] {
        let line = format!("search --book nielson --engine small-step --format json {flags}");
        let found = sandbox.imp(&line).json();
        assert_eq!(items(&found["outcomes"]).len(), outcomes);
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
    imp("skip", "derive --book nielson --step 2").exits(2).says("stops after 1");
}

#[test]
fn each_rule_that_a_core_program_uses_is_listed() {
    let source = "x := 1; skip; while not (x = 3) and x * 1 <= 5 - 0 do if x <= 1 then x := x + 1 else x := 3";
    for book in BOOKS.into_iter().filter(|&book| book != "winskel") {
        for engine in ["big-step", "small-step", "msos", "contexts", "k"] {
            let flags = format!("--book {book} --engine {engine}");
            let used = match engine {
                "big-step" => shape(&tree(source, &format!("--book {book}"))),
                _ => rules(source, &flags),
            };
            let listed =
                Sandbox::new().run(&format!("imp rules {flags} --format json")).exits(0).json();
            for name in used.split([' ', '(', ')', '/']).filter(|name| !name.is_empty()) {
                let is_listed = items(&listed["rules"]).iter().any(|rule| rule["name"] == name);
                assert!(is_listed, "{flags}: {name}");
            }
        }
    }
}

#[test]
fn a_proof_has_its_books_names() {
    let sandbox = Sandbox::with("{ X > 0 } Y := X { Y > 0 }");
    let prove = |book| sandbox.imp(&format!("prove --book {book} --emit derivation")).exits(0);
    prove("sf").shows("hoare_asgn  {{X > 0}} Y := X {{Y > 0}}");
    prove("nielson").shows("ass_p  {X > 0}");
}

#[test]
fn the_debugger_shows_its_books_configuration() {
    let output = Sandbox::with("X := 1;\nY := 2").feed("imp debug a.imp --book sf", "next\n");
    output.shows("Y := 2 / (X !-> 1; Y !-> 0)");
}

#[test]
fn approximants_grow_over_a_range() {
    let sandbox = Sandbox::with(FACTORIAL);
    let table =
        sandbox.imp("trace --engine denotational --range x=0..3 --format json").exits(0).json();
    let first: Vec<_> =
        items(&table["rows"]).iter().map(|row| row["approximant"].as_u64()).collect();
    assert_eq!(first, [None, Some(1), Some(2), Some(3)]);
    sandbox
        .imp("trace --engine denotational --range x=2..2")
        .shows("[x ↦ 2, y ↦ 1]  ⊥      ⊥      [x ↦ 1, y ↦ 2]");
    sandbox.imp("trace --range x=0..1").exits(2).says("--engine denotational");
}

#[test]
fn an_exercise_hides_what_its_solution_shows() {
    let sandbox = Sandbox::with("x := 41; y := x + 1");
    for command in ["derive", "trace"] {
        for format in ["text", "latex", "svg", "html"] {
            let figure = format!("imp {command} a.imp --book nielson --format {format}");
            let line = format!("{figure} --blank rules,states --solution key");
            let exercise = sandbox.run(&line).exits(0).stdout;
            let (key, is_plain) = (sandbox.read("key"), format == "text");
            let answers = match format {
                "latex" => ["~42", "{[}ass"],
                "svg" => ["↦ 42", "[ass"],
                _ => ["↦ 42", "ass_"],
            };
            let is_hidden = |answer: &&str| key.contains(answer) && !exercise.contains(answer);
            assert!(answers.iter().all(is_hidden), "{exercise}");
            assert!(is_plain || key == sandbox.run(&figure).stdout);
        }
    }
    let output = sandbox.imp("derive --book nielson --blank premises").exits(0);
    assert_eq!(output.stdout.matches('⟨').count(), 1);
}

#[test]
fn a_named_loop_keeps_its_name() {
    let output = imp(FACTORIAL, "derive --set x=3 --width 12").exits(0);
    assert_eq!(output.stdout.matches("while").count(), 1);
}

#[test]
fn a_blocks_variable_begins_with_its_first_value() {
    let sandbox = Sandbox::with("x := 1; begin var x := x + 1; y := x end");
    sandbox
        .imp("derive --book nielson")
        .shows("block_ns  ⟨begin var x := x + 1; y := x end, [x ↦ 1]⟩ → [x ↦ 1, y ↦ 2]");
    sandbox
        .imp("derive --book nielson --step 2")
        .shows("ass_sos  ⟨y := x, [x ↦ 2]⟩ ⇒ [x ↦ 2, y ↦ 2]");
}

#[test]
fn a_recursion_passes_on_the_locals_of_its_earlier_calls() {
    let source = "y := 0; n := 1; begin proc r is y := 1; proc p is (if n = 1 then (n := 0; begin var t := 7; proc r is t := 9; call p; y := t end) else call r); call p end";
    imp(source, "run --scope dynamic").shows("y = 9");
}

#[test]
fn a_call_evaluates_pure_arguments_in_its_own_step() {
    let source = "fun f(a) { return a }; x := 1; y := f(x + 1)";
    imp(source, "trace --book nielson").shows("3 ⇒ ASGN-ARG2 › CALL\n");
}

#[test]
fn eth_has_its_own_names_and_a_local_that_is_restored() {
    let source = "x := 1; var x := x + 1 in y := x end";
    assert_eq!(shape(&tree(source, "--book eth")), "Seq_NS(Ass_NS Loc_NS(Ass_NS))");
    assert_eq!(
        rules(source, "--book eth"),
        "Seq1_SOS Ass_SOS / Loc_SOS / Seq1_SOS Ass_SOS / Ret_SOS"
    );
    imp(source, "trace --book eth")
        .shows("⟨y := x; restore(x, 1), [x ↦ 2, y ↦ 0]⟩")
        .shows("x = 1\ny = 2");
}

#[test]
fn each_book_interleaves_by_its_own_rules() {
    let source = "(x := 1; x := 2) par y := 3";
    assert_eq!(
        rules(source, "--book nielson"),
        "par_1_sos comp_2_sos ass_sos / par_2_sos ass_sos / ass_sos"
    );
    assert_eq!(
        rules("X := 1 || Y := 2", "--book sf"),
        "CS_Par1 CS_Asgn / CS_Par2 CS_Asgn / CS_ParDone"
    );
    // A branch that only waits must not keep the other from its turn.
    imp("x := 0; ((while x = 0 do skip) par x := 1)", "trace --book nielson --to 3")
        .exits(0)
        .shows("x = 1");
    imp("X := X + 1", "derive --book sf --step 1").shows("AS_Id  X / (X !-> 0) -->a 0");
}

#[test]
fn nielsons_blocks_declare_one_after_another() {
    let source = "begin var x := 1; var y := 2; proc p is z := x + y; call p end";
    assert_eq!(
        shape(&tree(source, "--book nielson")),
        "block_ns(var_ns(var_ns(none_ns)) call_ns(ass_ns))"
    );
    assert!(shape(&tree(source, "--book nielson --scope dynamic")).contains("call_rec_ns"));
    let hidden = "begin proc p is y := 1; begin proc q is call p; proc p is y := 2; call q end end";
    imp(hidden, "run --book nielson").shows("y = 1");
    imp(hidden, "run --book nielson --scope dynamic").shows("y = 2");
    imp("begin proc q is call p; proc p is skip; call q end", "run --book nielson")
        .exits(3)
        .says("declared before it");
    imp(
        "begin proc q is call p; (begin proc p is skip; skip end; call q) end",
        "run --scope dynamic",
    )
    .exits(1)
    .says("`p`");
}

#[test]
fn abort_has_no_rule_so_the_other_choice_is_derived() {
    assert_eq!(shape(&tree("abort or x := 1", "--book nielson")), "or_2_ns(ass_ns)");
    assert!(!imp("abort", "derive --book nielson").exits(1).stdout.contains("ABORT"));
}
