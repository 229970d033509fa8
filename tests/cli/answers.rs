//! `--check`: what the toolchain prints is right, and no change to it is.

use crate::support::Sandbox;

const BOOKS: [&str; 5] = ["rosu", "winskel", "nielson", "eth", "sf"];
const CORE: &str = "y := 1; x := 3; while not (x = 1) do (y := y * x; x := x - 1); if y <= 6 then z := 4 else skip";
const WIDER: [&str; 5] = [
    "procedure p(a; r) begin r := a + 1 end; x := rand(1, 3); var y := 2 in p(y; x); for i := 0 to 2 do x := x + i end end; x, y := 1, x",
    "x := 1; begin var y := x + 1; proc p is x := y; call p end; repeat x := x - 1 until x < 4; (skip or x := 2); print x",
    "int f(int n) { if (n < 2) return 1; return n * f(n - 1); } int a[2]; for (int i = 0; i < 2; i++) { a[i] = f(i + 1); } print(\"a, > \", a[1]);",
    "procedure p(a; r) begin r := a + 1 end; x := rand(1, 3); var y := 2 in p(y; x) end; halt x",
    "x := 1; p := x < 2; if p then x := -2 else skip",
];

fn check(sandbox: &Sandbox, command: &str, answer: &str) -> crate::support::Output {
    sandbox.write("answer.txt", answer);
    sandbox.imp(&format!("{command} --check answer.txt"))
}

fn in_ascii(text: &str) -> String {
    let signs = [
        ("⟨", "<"),
        ("⟩", ">"),
        ("↦", "->"),
        ("→₁", "->1"),
        ("→", "->"),
        ("⇒", "=>"),
        ("⇓", "=>"),
        ("›", ">"),
        ("▷", "|>"),
        ("├─", "  "),
        ("└─", "  "),
        ("│", " "),
        ("\n", "\r\n"),
        (" := ", ":="),
    ];
    signs.into_iter().fold(text.into(), |text, (sign, plain)| text.replace(sign, plain))
}

#[test]
fn all_that_is_printed_reads_back() {
    for program in [CORE].into_iter().chain(WIDER) {
        let sandbox = Sandbox::with(program);
        let books = BOOKS.into_iter().filter(|&book| book != "sf" || !program.contains("-2"));
        let commands = books.flat_map(|book| {
            ["derive", "trace", "derive --step 2"].map(|command| format!("{command} --book {book}"))
        });
        let others = [
            "derive --types",
            "trace --engine msos",
            "trace --engine contexts",
            "trace --engine k",
        ];
        for command in commands.chain(others.map(String::from)) {
            let printed = sandbox.imp(&command).exits(0).stdout;
            check(&sandbox, &command, &printed).exits(0);
            if program == CORE && command.contains("--book") {
                check(&sandbox, &command, &in_ascii(&printed)).exits(0);
            }
        }
    }
}

/// Each digit of a line with a configuration is changed in turn, and each line is left out.
#[test]
fn no_mutant_of_a_right_answer_is_accepted() {
    let sandbox = Sandbox::with("y := 2; while 2 <= y do y := y - 1");
    let commands = [
        "derive --book nielson",
        "derive --book winskel",
        "derive --book sf",
        "derive",
        "trace --book eth",
        "trace --engine am",
    ];
    for command in commands {
        let printed = sandbox.imp(command).exits(0).stdout;
        let lines: Vec<_> =
            printed.lines().filter(|line| !line.trim().starts_with(['^', '~'])).collect();
        let is_judgement = |line: &str| line.contains(['⟨', '[']) && !line.contains("where");
        for (at, line) in lines.iter().enumerate().filter(|(_, line)| is_judgement(line)).take(12) {
            let digits = line
                .match_indices(['1', '2'])
                .map(|(digit, _)| format!("{}7{}", &line[..digit], &line[digit + 1..]));
            for mutant in digits.step_by(2).chain([String::new()]) {
                let answer = [&lines[..at], &[&mutant[..]], &lines[at + 1..]].concat().join("\n");
                let output = check(&sandbox, command, &answer);
                assert!(!output.stdout.starts_with("right"), "{command}\n{answer}");
            }
        }
    }
}

#[test]
fn a_slip_costs_one_step_and_the_answer_is_not_given_away() {
    let sandbox = Sandbox::with("x := x + 1; x := x * 2; x := x - 3");
    let trace = "<x := x + 1; x := x * 2; x := x - 3, s> => <x := x * 3; x := x - 3, s[x -> 6]>\n=> <x := x - 3, [x -> 18]> => [x -> 15]";
    let output = check(&sandbox, "trace --book nielson --set x=5", trace).exits(1);
    output.shows("2 of 3").says("look at `3`").says("answer.txt:1:");
    let tree = "comp_ns <x:=x+1; x:=x*2; x:=x-3, s> -> s3\n  ass_ns <x:=x+1, s> -> s1\n  comp_ns <x:=x*2; x:=x-3, s1> -> s3\n    ass_ns <x:=x*2, s1> -> s2\n    ass_ns <x:=x-3, s2> -> s3\nwhere s1 = s[x -> 7]\n s2 = s[x -> 14]\n s3 = s[x -> 11]";
    let output = check(&sandbox, "derive --book nielson --set x=5", tree).exits(1);
    let output = output.shows("4 of 5").says("answer.txt:2:");
    assert!(!output.stderr.contains('6'));
}

#[test]
fn any_derivation_that_the_rules_allow_is_right() {
    let choice = Sandbox::with("x := 1 or x := 2");
    check(
        &choice,
        "derive --book nielson",
        "or_2_ns <x := 1 or x := 2, []> -> [x -> 2]\n  ass_ns <x := 2, []> -> [x -> 2]",
    )
    .exits(0);
    check(
        &choice,
        "derive --book nielson",
        "or_1_ns <x := 1 or x := 2, []> -> [x -> 2]\n  ass_ns <x := 2, []> -> [x -> 2]",
    )
    .exits(1);
    let par = Sandbox::with("x := 1 par x := 2");
    check(
        &par,
        "trace --book nielson",
        "<x := 1 par x := 2, []> => <x := 1, [x -> 2]> [par_4_sos]\n=> [x -> 1]",
    )
    .exits(0);
    let random = Sandbox::with("x := rand(1, 1000000)");
    check(
        &random,
        "trace",
        "<x := rand(1, 1000000), []> -> <x := 999999, []> -> <skip, [x -> 999999]>",
    )
    .exits(0);
}

#[test]
fn a_side_condition_that_is_spelled_out_must_hold() {
    let sandbox = Sandbox::with("while x > 0 do skip");
    for (truth, exit) in [("ff", 0), ("tt", 1)] {
        let answer = format!("while_ff_ns <while x > 0 do skip, s> -> s  if B[[x > 0]]s = {truth}");
        check(&sandbox, "derive --book nielson --set x=0", &answer).exits(exit);
    }
}

#[test]
fn an_exercise_is_not_whole_until_it_is_filled_in() {
    let sandbox = Sandbox::with(CORE);
    for command in ["derive --book nielson", "trace --book nielson", "trace --book sf"] {
        for blank in ["rules", "states", "premises"] {
            let exercise = sandbox.imp(&format!("{command} --blank {blank}")).exits(0).stdout;
            check(&sandbox, command, &exercise).exits(1).says("still to be filled in");
        }
    }
}

#[test]
fn an_answer_that_says_too_little_or_something_else_is_wrong() {
    let grouped = "if true then x := 1 else (x := 2; y := 3)";
    let long = format!("x := 1; y := {}", ["1"; 40].join(" + "));
    let wrong = [
        ("x := 1", "derive", "ass_ns <x := 1, [...]> -> [...]"),
        ("x := 1", "derive", "ass_ns <x := 1> -> [x -> 1]"),
        ("x := 1", "derive", "ass_ns <x := 1, s> =>* [x -> 1]"),
        ("x := 12", "derive", "ass_ns <x := 12, s> -> [x -> 1 2]"),
        ("x := 1", "derive", "ass_ns <x := 1, s> -> [x -> 7, x -> 1]"),
        ("x := 1", "derive --step 1", "ass_sos <x := 1, []> => [x -> 1]  if B[[false]]s = tt"),
        ("x := 1", "trace", "<?, s> => s[x -> 1]"),
        ("x := 1", "trace", "<x := 1, s> => s[x -> 1]\nx = banana"),
        (&long, "trace --to 1", "<..., s> => <..., s[x -> 1]>"),
        (
            grouped,
            "trace",
            "<(if true then x := 1 else x := 2); y := 3, s> => <x := 1, s> => s[x -> 1]",
        ),
        (
            "while x > 0 do skip",
            "derive --set x=0",
            "while_ff_ns <while x > 0 do skip, s> -> s  if B[[x > 0]]t = tt\nwhere t = s[x -> 1]",
        ),
    ];
    for (program, command, answer) in wrong {
        let checked = check(&Sandbox::with(program), &format!("{command} --book nielson"), answer);
        assert!(matches!(checked.code, 1 | 3), "{answer}");
    }
}

#[test]
fn a_sequence_may_be_split_anywhere() {
    let answer = "comp_ns <x:=1; y:=2; z:=3, s> -> [x->1,y->2,z->3]
  comp_ns <x:=1; y:=2, s> -> [x->1,y->2]
    ass_ns <x:=1, s> -> [x->1]
    ass_ns <y:=2, [x->1]> -> [x->1,y->2]
  ass_ns <z:=3, [x->1,y->2]> -> [x->1,y->2,z->3]";
    let sandbox = Sandbox::with("x := 1; y := 2; z := 3");
    check(&sandbox, "derive --book nielson", answer).exits(0);
    check(&sandbox, "derive --book nielson", &format!("# Sheet 2\n```\n{answer}\n```\n")).exits(0);
    check(&sandbox, "derive --book nielson", &answer.replace("z:=3, [x->1", "z:=3, [x->2"))
        .exits(1);
}
