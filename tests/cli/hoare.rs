//! Proofs as a course marks them: strict outlines, derivations and weakest preconditions.

use std::fs;

use crate::support::{Sandbox, imp, read_repository, repository, require_tools};

const COUNTDOWN: &str = "{ x >= 0 }
while x > 0 do
  { x > 0 and x >= 0 and x = Z } |= { x - 1 >= 0 and x - 1 < Z }
  x := x - 1
  { ⇓ x >= 0 and x < Z }
end
{ ⇓ not (x > 0) and x >= 0 } |= { ⇓ x = 0 }";

const STRICT: &str = "prove --outline strict --book eth --solver builtin";

#[test]
fn a_strict_outline_may_differ_in_spelling() {
    imp(COUNTDOWN, STRICT).exits(0).shows("the program always ends");
    for outline in [
        "{ 0 < y + 1 and true } x := y + 1 { x > 0 }",
        "{ y = 1 and (z # 2) } x := y { not (z = 2) and 1 = x }",
        "{ forall i. i < y ==> i < z } x := y { forall j. j < x ==> j < z }",
        "{ y # 0 and 6 / y = z } x := 6 / y { x = z }",
        "{ y > 0 } b := y > 0 { b }",
        "{ true } x := 1; { true } y := 2 { true }",
        "{ -1 < 0 } x := 1 { -x < 0 }",
        "{ x + 1 = old(x) + 1 } x := x + 1 { x = old(x) + 1 }",
        "{ true } if x > 0 then { x > 0 } |= { true } skip { true } else { not (x > 0) } |= { true } skip { true } end { true }",
    ] {
        imp(outline, STRICT).exits(0);
    }
    // The option's value is optional, so a file may follow it.
    Sandbox::with("{ x = 1 } x := x + 1 { x = 2 }").run("imp prove --outline a.imp").exits(0);
}

#[test]
fn a_step_that_is_no_instance_gets_what_its_rule_gives() {
    let countdown = |old, new| COUNTDOWN.replace(old, new);
    for (outline, sentence) in [
        (
            "{ x = 1 } x := x + 1 { x = 2 }".into(),
            "Ass_Ax, which gives `x + 1 = 2` before `x := x + 1`",
        ),
        ("{ true } x := 0 { x = 0 }".into(), "which gives `0 = 0`"),
        ("{ x = 1 } skip { x >= 1 }".into(), "Skip_Ax"),
        (
            "{ 2 = 2 } x := 1; y := 2 { y = 2 }".into(),
            "an assertion is missing after this statement",
        ),
        ("y := 2 { y = 2 }".into(), "an assertion is missing before this statement"),
        (
            "{ true } if x > 0 then { x > 0 } |= { true } skip { true } end { true }".into(),
            "left out",
        ),
        (
            countdown("not (x > 0)", "x <= 0"),
            "WhTot_Ax, which gives `not (x > 0) and x >= 0` after the loop",
        ),
        (
            countdown("{ x > 0 and x >= 0 and x = Z }", "{ x > 0 and x = Z }"),
            "at the start of this part",
        ),
    ] {
        imp(outline, STRICT).exits(1).shows("invalid").shows(sentence);
    }
    imp("{ true } x := read() { true }", STRICT).exits(4).shows("have rules only for");
}

#[test]
fn a_named_variant_must_fall_and_stay_natural() {
    let negative = "{ true } while x # 0 do { x # 0 and x = Z } |= { x - 1 < Z } x := x - 1 { ⇓ x < Z } end { ⇓ x = 0 }";
    imp(negative, "prove --book eth").exits(1);
    // The loop ends, but this outline does not show it.
    let unbounded =
        "{ true } while x > -5 do { x = Z } |= { x - 1 < Z } x := x - 1 { ⇓ x < Z } end { ⇓ true }";
    imp(unbounded, "prove --book eth").exits(1).shows("invalid");
    imp(COUNTDOWN, "fmt --check").exits(1);
    Sandbox::with(COUNTDOWN).shell("imp fmt - < a.imp").shows("{ ⇓ x = 0 }");
}

/// One line of a printed derivation, with those above it.
struct Node {
    rule: String,
    judgement: String,
    premises: Vec<Node>,
}

fn nodes<'l>(
    lines: &mut std::iter::Peekable<impl Iterator<Item = &'l str>>,
    depth: usize,
) -> Vec<Node> {
    let guides = |line: &str| line.chars().take_while(|&sign| " │├└─".contains(sign)).count();
    let mut all = Vec::new();
    while let Some(line) = lines.next_if(|line| guides(line) == 3 * depth) {
        let text: String = line.chars().skip(3 * depth).collect();
        let (rule, judgement) = text.split_once("  ").unwrap_or(("", &text));
        all.push(Node {
            rule: rule.into(),
            judgement: judgement.into(),
            premises: nodes(lines, depth + 1),
        });
    }
    all
}

impl Node {
    fn triple(&self) -> [&str; 3] {
        let (pre, rest) = self.judgement[1..].split_once("} ").unwrap();
        let (statement, post) = rest.rsplit_once(" {").unwrap();
        [pre, statement, post.trim_start_matches("⇓ ").trim_end_matches('}')]
    }

    /// The outline that says the same, without its first and last assertions.
    fn inside(&self) -> String {
        let ([pre, statement, post], premises) = (self.triple(), &self.premises);
        let guard = |word| statement.split_once(word).unwrap().0;
        match &self.rule[..] {
            "Ass_Ax" | "Skip_Ax" => statement.into(),
            "Seq_Ax" => {
                let [first, rest] = [0, 1].map(|at| premises[at].triple());
                assert_eq!([pre, first[2], post], [first[0], rest[0], rest[2]]);
                assert_eq!(statement, format!("{}; {}", first[1], rest[1]));
                format!("{}; {{ {} }} {}", premises[0].inside(), first[2], premises[1].inside())
            }
            "Cons_Ax" => {
                let [own_pre, own, own_post] = premises[1].triple();
                assert_eq!(
                    [&premises[0].judgement, own, &premises[2].judgement],
                    [&format!("{pre} ⊨ {own_pre}"), statement, &format!("{own_post} ⊨ {post}")]
                );
                format!("|= {} |=", premises[1].outline())
            }
            "If_Ax" => format!(
                "{} then {} else {} end",
                guard(" then "),
                premises[0].outline(),
                premises[1].outline()
            ),
            "Wh_Ax" | "WhTot_Ax" => format!("{} do {} end", guard(" do "), premises[0].outline()),
            other => panic!("the course has no rule {other}"),
        }
    }

    fn outline(&self) -> String {
        let [pre, _, post] = self.triple();
        format!("{{ {pre} }} {} {{ {post} }}", self.inside())
    }
}

/// The strict marker reads the printed tree afresh, and judges each node by the book's rule.
#[test]
fn each_node_of_a_derivation_is_an_instance_of_its_rule() {
    let examples = ["division", "factorial", "gauss", "square-root", "bezout", "fermat"];
    let examples = examples.map(|name| read_repository(&format!("examples/proofs/{name}.imp")));
    let partial = examples.iter().map(|text| (&text[..], ""));
    let decorated =
        "{ y = 7 } x := 1; y := 2; { y > x } z := y; if z > 0 then z := 0 - z else skip { z = -2 }";
    let total = [&examples[0][..], COUNTDOWN, "{ y = 1 } while x > 0 do x := x - y { x <= 0 }"];
    for (text, flags) in partial.chain([(decorated, "")]).chain(total.map(|text| (text, "--total")))
    {
        let converted = Sandbox::with(text).shell("imp fmt --to end - < a.imp").exits(0).stdout;
        let tree = imp(converted, &format!("prove --book eth --emit derivation --width 0 {flags}"))
            .exits(0)
            .stdout;
        assert_eq!(tree.contains("WhTot_Ax"), !flags.is_empty(), "{tree}");
        let outline = nodes(&mut tree.lines().peekable(), 0)[0].outline();
        imp(&outline, &format!("{STRICT} {flags}")).exits(0);
        // The marker would notice a wrong node.
        imp(outline.replace(" := ", " := 1 + "), &format!("{STRICT} {flags}")).exits(1);
    }
}

#[test]
fn every_proved_example_has_a_derivation() {
    for entry in fs::read_dir(repository("tests/proofs")).unwrap() {
        let text = fs::read_to_string(entry.unwrap().path()).unwrap();
        let options = text.lines().find_map(|line| line.strip_prefix("// given options:"));
        if text.contains("verdict: proved") && !text.contains("sort") {
            let line =
                format!("prove --emit derivation --solver builtin {}", options.unwrap_or_default());
            let output = imp(&text, &line).exits(0);
            let is_excused = ["the program's one run", "two names for one array"]
                .iter()
                .any(|why| output.stderr.contains(why));
            assert!(is_excused || output.stdout.contains('{'), "{text}\n{}", output.stderr);
        }
    }
}

#[test]
fn the_weakest_precondition_comes_with_its_steps() {
    let expected = "wp(y := x, y > 5)\n  = x > 5\nwp(x := x + 1, x > 5)\n  = x + 1 > 5\n\nthe weakest precondition: x > 4\n";
    assert_eq!(imp("x := x + 1; y := x { y > 5 }", "prove --emit wp").stdout, expected);
    imp("if x > 3 then y := 9 / x else y := 0 { y > 0 }", "prove --emit wp")
        .shows("precondition: 9 / x > 0 and x > 3");
}

#[test]
fn only_a_state_shows_that_an_invariant_is_not_preserved() {
    let options = "prove --no-infer --solver builtin";
    let unreached = "{ x > 0 and y > 0 and z > 0 and n > 0 } while n > 0 invariant x > 0 and y > 0 and z > 0 invariant n > 0 or x * x * x + y * y * y != z * z * z do n := n - 1";
    imp(unreached, options).exits(4).shows("the solver gave up");
    let weak = "requires v = 0; i := 0; while i < len(a) invariant 0 <= i and forall k. 0 <= k < i ==> a[k] = 0 do (a[i] := v; v := v * 2; i := i + 1)";
    imp(weak, options).exits(4).shows("is not preserved by the loop's body; it fails from a = [");
}

#[test]
fn other_solvers_accept_what_is_emitted() {
    require_tools!("z3", "cvc5");
    let ghost = "ghost twice(k) = if k <= 0 then 0 else twice(k - 1) + 2; requires n >= 0; ensures s >= 0; ensures twice(n) >= 0;
        i := 0; s := 0; while i < n do (s := s + i / 3 + i % 2; i := i + 1)";
    let spacer = "imp prove a.imp --solver builtin --timeout 2 --emit horn 2> log | z3 -in -T:60";
    assert_eq!(Sandbox::with(ghost).shell(spacer).stdout, "sat\n");
    assert_eq!(
        Sandbox::with(ghost.replace("twice(n) >= 0", "twice(n) < 6")).shell(spacer).stdout,
        "unsat\n"
    );
    let answers = Sandbox::with(ghost.replace("twice(n) >= 0", "twice(1) = 2"))
        .shell("imp prove a.imp --emit smt | cvc5 --lang smt2")
        .exits(0)
        .stdout;
    assert!(
        answers.lines().count() > 2 && answers.lines().all(|answer| answer == "unsat"),
        "{answers}"
    );
}

#[test]
fn a_substitution_captures_no_variable() {
    imp("{ true } x := y { exists y. y = x + 1 }", "prove --emit derivation")
        .shows("{exists y'. y' = y + 1} x := y");
    imp("{ true } x := y { forall y. y > x ==> y > z }", "prove --emit wp")
        .shows("forall y'. y' > y ==> y' > z");
}

#[test]
fn a_division_is_refuted_whatever_is_divided() {
    imp("{ true } y := x / z { true }", "prove --outline").exits(1).shows("x = 0, z = 0");
}

#[test]
fn a_state_after_an_inner_loop_does_not_blame_the_outer_invariant() {
    let source = "{ n >= 0 } i := 0; s := 0; while i < n invariant s >= 0 do
        (j := 0; while j < i invariant j >= 0 do (s := s + j; j := j + 1); i := i + 1) { s >= 0 }";
    let report = imp(source, "prove --no-infer").exits(4);
    assert!((report.stdout + &report.stderr).contains("at line 2 is too weak"));
}
