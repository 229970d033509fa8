//! Rule files: running them, refusing them, and testing them.

use crate::support::{Sandbox, items};

const BOOKS: [&str; 5] = ["rosu", "winskel", "nielson", "eth", "sf"];
const TWICE: &str = "extends nielson\nstatement twice S\n\n<S, s> -> s'\n<S, s'> -> s''\n--- twice_ns\n<twice S, s> -> s''\n";
const MAYBE: &str = "extends nielson\nstatement maybe S\n--- no\n<maybe S, s> -> s\n<S, s> -> s'\n--- yes\n<maybe S, s> -> s'\n";

fn with_rules(program: &str, rules: &str) -> Sandbox {
    let sandbox = Sandbox::with(program);
    sandbox.write("my.rules", rules);
    sandbox
}

#[test]
fn every_book_that_ships_agrees_with_the_reference_evaluator() {
    for book in BOOKS {
        let sandbox = Sandbox::with("x := 3; while 1 <= x and not x = 7 do x := x - 1");
        sandbox.run(&format!("imp rules --book {book} --format rules -o copy.rules")).exits(0);
        sandbox.run(&format!("imp rules --book {book} --test")).exits(0).shows("no difference");
        for command in ["derive", "trace"] {
            let [own, copy] = [book, "copy.rules"]
                .map(|book| sandbox.imp(&format!("{command} --book {book}")).exits(0).stdout);
            assert_eq!(own, copy);
        }
    }
}

#[test]
fn a_new_statement_mixes_with_forms_that_the_file_has_no_rules_for() {
    let program = "fun f(a) { twice a := a * 2; return a }; a := [0, 0]; i := 0; \
        while true do twice (a[i] := f(i + 1); print a[i]; i := i + 1; if i = 2 then break)";
    let sandbox = with_rules(program, TWICE);
    assert_eq!(sandbox.imp("run --book my.rules").exits(0).stdout, "4\n8\n");
    sandbox.imp("trace --book my.rules").exits(1).says("no rule applies");
    for command in ["search", "prove", "run --engine k", "derive --types", "compare"] {
        sandbox.imp(&format!("{command} --book my.rules")).exits(3).says("`twice`");
    }
    sandbox.imp("check --book my.rules").exits(0);
}

#[test]
fn a_configuration_names_a_file_beside_it_which_may_extend_another() {
    let sandbox = with_rules("x := 1; twice unless x > 2 do x := x * 3", TWICE);
    let unless = "extends my.rules\nstatement unless b do S\n<if b then skip else S, s> -> s'\n--- unless_ns\n<unless b do S, s> -> s'";
    sandbox.write("more.rules", unless);
    sandbox.write("imp.toml", "book = 'more.rules'\n[rules]\ntwice_ns = 'Again'");
    sandbox
        .imp("derive")
        .exits(0)
        .shows("Again  ⟨twice unless x > 2 do x := x * 3, [x ↦ 1]⟩ → [x ↦ 3]");
    sandbox.write("my.rules", "extends more.rules");
    sandbox.imp("run").exits(2).says("extends itself");
}

#[test]
fn rules_that_begin_alike_share_their_premise() {
    let sandbox =
        Sandbox::with("x := 0; repeat repeat (x := x + 1; print x) until x % 2 = 0 until x = 4");
    sandbox.write("my.rules", &sandbox.run("imp rules --book nielson --format rules").stdout);
    assert_eq!(sandbox.imp("run --book my.rules").exits(0).stdout, "1\n2\n3\n4\n");
    sandbox.write("a.imp", "x := 0; repeat x := x + 1 until x = 200000");
    sandbox.imp("run --book my.rules --max-depth 10").exits(0).shows("x = 200000");
}

#[test]
fn equal_results_are_kept_once() {
    let sandbox =
        with_rules("x := 0; i := 0; while i < 40 do (maybe x := x + 1; i := i + 1)", MAYBE);
    let all = sandbox.imp("run --book my.rules --all --format json").exits(0).json();
    assert_eq!(items(&all["outcomes"]).len(), 41);
    let race = Sandbox::with("x := 1 par (x := 2; x := x + 2)");
    race.imp("trace --book nielson --all").exits(0).shows("3 results");
}

#[test]
fn rules_that_never_end_meet_the_limits() {
    let rules = "extends nielson\nstatement loop\n<loop; skip, s> -> s'\n--- again\n<loop, s> -> s'\n--- stay\n<loop, s> => <loop, s>";
    let sandbox = with_rules("loop", rules);
    sandbox.imp("run --book my.rules --max-depth 500").exits(4).says("too deeply");
    sandbox.imp("run --book my.rules --fuel 50").exits(4);
    sandbox.imp("trace --book my.rules --fuel 50").exits(4);
    sandbox.imp("run --book my.rules --all --max-memory 10M").exits(4);
}

#[test]
fn an_error_in_a_rule_has_its_cause_and_place() {
    let cases = [
        ("--- r\n<skip, s> -> s7", "my.rules:3:14", "nothing determines `s7`"),
        ("--- r\n<x := a, s> -> s[x -> n]", "my.rules:3:23", "nothing determines `n`"),
        ("--- r  if a = 0\n<x := a, s> -> s", "my.rules:2:11", "needs values"),
        (
            "--- r\n<if S then S1 else S2, s> -> s",
            "my.rules:3:5",
            "is a statement, where a condition",
        ),
        ("--- r\n<thrice S, s> -> s", "my.rules:3:2", "no letter of this book"),
        ("--- r\n<x := , s> -> s", "my.rules:3:", "expected an expression"),
        ("<skip, s> -> s", "my.rules:2:1", "belongs to no rule"),
        ("--- r", "my.rules:2:1", "no conclusion"),
    ];
    for (rule, place, cause) in cases {
        with_rules("skip", &format!("extends nielson\n{rule}"))
            .imp("run --book my.rules")
            .exits(3)
            .says(place)
            .says(cause);
    }
}

#[test]
fn a_test_gives_a_smallest_program() {
    let early = "extends nielson\n<while not b do S, s> -> s'\n--- r\n<repeat S until b, s> -> s'";
    let found = with_rules("", early).run("imp rules --book my.rules --test").exits(5);
    found.shows("different: repeat x := 0 until true").shows("the reference: ends with x = 0");
    let once = "extends nielson\nstatement twice S\n<S, s> -> s'\n--- r\n<twice S, s> -> s'";
    let sandbox = with_rules("", once);
    sandbox.write("model.rules", TWICE);
    sandbox.run("imp rules --book my.rules --test").exits(2).says("nothing to test");
    sandbox.run("imp rules --book my.rules --test --against model.rules").exits(5).shows("twice");
    sandbox
        .write("my.rules", "extends nielson\nstatement twice S\n--- r\n<twice S, s> => <S; S, s>");
    sandbox.run("imp rules --book my.rules --test --against model.rules").exits(0);
}

#[test]
fn a_rule_must_restore_the_name_of_a_local() {
    let premise = "<s, σ[x -> A[[e]]σ]> -> σ'";
    let rules = [
        format!("{premise}\n--- Loc\n<var x := e in s end, σ> -> σ'"),
        format!("{premise}\n--- Loc\n<var x := e in s end, σ> -> σ'[x -> 0]"),
        "--- Loc\n<var x := e in s end, σ> ->1 <x := e; s, σ>".into(),
        "--- Loc\n<var x := e in s end, σ> ->1 <s; restore(x, 0), σ[x -> A[[e]]σ]>".into(),
    ];
    for rule in rules {
        let sandbox = with_rules("skip", &format!("extends eth\n{rule}\n"));
        sandbox.imp("run --book my.rules").exits(3).says("old value back");
    }
}

#[test]
fn the_rules_for_a_for_loop_say_what_becomes_of_its_counter() {
    let rules = "extends eth
--- ForF if B[[e1 < e2]]σ = ff
<for x := e1 to e2 do s end, σ> -> σ[x -> A[[e1]]σ]
<x := e1; s, σ> -> σ'
<for x := x + 1 to e2 do s end, σ'> -> σ''
--- ForT if B[[e1 < e2]]σ = tt
<for x := e1 to e2 do s end, σ> -> σ''\n";
    let sandbox = with_rules("x := 7; for x := 0 to 2 do y := x end; z := x", rules);
    sandbox.imp("run --book my.rules").exits(0).shows("z = 2");
}

#[test]
fn the_test_finds_slips_that_only_special_programs_show() {
    let slips = [
        "extends rosu\n<S, σ> => <σ1>\n--- once\n<do { S } while (b);, σ> => <σ1>\n",
        "extends nielson\n--- open\n<protect S end, s> => <S, s>\n",
        "extends rosu\n<b1, σ> => <t1>\n<b2, σ> => <t2>\n--- strict\n<b1 and b2, σ> => <t1 and t2>\n",
    ];
    for rules in slips {
        with_rules("skip", rules).run("imp rules --book my.rules --test").exits(5);
    }
}

#[test]
fn a_rule_that_appeals_to_its_own_leaf_meets_a_limit() {
    let rules = "extends winskel\n<n, s> -> m\n--- again\n<n, s> -> m\n";
    with_rules("X := 1", rules).imp("run --book my.rules").exits(4);
}
