//! The language reference, sentence by sentence, as the trees that texts give.

use imp_core::checked::VariableKind;
use imp_core::{Notation, Options, Source};
use imp_syntax::{analyse, analyse_expression};

use crate::support::{assert_trees, read, reading, tree};

/// Checks that each text reads as the first does, without errors.
#[track_caller]
fn assert_alike(texts: &[&str]) {
    let expected = tree(texts[0]);
    assert!(expected.contains('('), "{:?} gives {expected}", texts[0]);
    for text in texts {
        assert_eq!(tree(text), expected, "in {text:?}");
    }
}

#[test]
fn brace_statements() {
    assert_trees(&[
        ("", "brace open"),
        ("int ; {}", "brace declared (declare) (block)"),
        ("int x, y; x = y;", "brace declared (declare x y) (assign x y)"),
        ("while (true) x = 1; y = 2;", "brace open (while true (assign x 1)) (assign y 2)"),
        (
            "if (true) if (false) x = 1; else x = 2;",
            "brace open (if true (if false (assign x 1) (assign x 2)))",
        ),
        ("print(x, \"a\"); print();", "brace open (print x \"a\") (print)"),
        ("halt; abort;", "brace open (end-thread) (end-program)"),
        ("t = spawn {}; join t;", "brace open (assign t (spawn (block))) (join t)"),
        ("join spawn {};", "brace open (join (spawn (block)))"),
        ("assert x < 1;", "brace open (assert (< x 1))"),
        ("x = y = 1 + 2;", "brace open (assign x (assign y (+ 1 2)))"),
        ("(x = 1); ++x; 1;", "brace open (evaluate (assign x 1)) (evaluate (++ x)) (evaluate 1)"),
        ("x = 1 + spawn {};", "syntax"),
    ]);
}

#[test]
fn classic_statements() {
    assert_trees(&[
        ("var x, y; skip", "classic declared (declare x y) (skip)"),
        ("var ; skip", "classic declared (declare) (skip)"),
        ("while true do x := 1; y := 2", "classic open (while true (assign x 1)) (assign y 2)"),
        ("(skip; skip); {skip}", "classic open (group (skip) (skip)) (block (skip))"),
        ("let x = 1 in y := x; y := x", "classic open (let x#0 1 (assign y x#0)) (assign y x)"),
        ("print 1; print \"a\"", "classic open (print-line 1) (print-line \"a\")"),
        ("print (1) + 2", "classic open (print-line (+ 1 2))"),
        ("halt; halt -1", "classic open (end-program) (end-program -1)"),
        ("if true then halt else skip", "classic open (if true (end-program) (skip))"),
        ("spawn x := 1; skip", "classic open (evaluate (spawn (assign x 1))) (skip)"),
        ("x := 1 . x - 1", "classic open (assign x 1) (result (- x 1))"),
        ("x := 1; . x", "classic open (assign x 1) (result x)"),
        (". 1", "classic open (result 1)"),
        ("x := (y := 1)", "syntax"),
    ]);
    assert_alike(&["x := read()", "x := read", "x := input", "read x"]);
    assert_alike(&["let x = 1 in skip", "let x := 1 in skip", "var x := 1 in skip"]);
    assert_alike(&[
        "if x < y then (x := 1) else x := 2",
        "if x < y (x := 1) else x := 2",
        "if (x < y) (x := 1;); else x := 2;",
    ]);
    assert_alike(&["while x < y do x := 1", "while x < y x := 1"]);
    assert_alike(&["(skip); {skip}; x := (1); skip", "(skip) {skip} x := (1) skip"]);
}

#[test]
fn end_statements() {
    assert_trees(&[
        ("while true do skip; skip end", "end open (while true (group (skip) (skip)))"),
        ("if true then skip; else skip; end", "end open (if true (group (skip)) (group (skip)))"),
        ("let x = 1 in skip; skip end skip", "end open (let x#0 1 (group (skip) (skip))) (skip)"),
        ("var x := 1 in skip end", "end open (let x#0 1 (group (skip)))"),
        (
            "if true spawn skip; halt end",
            "end open (if true (group (evaluate (spawn (skip))) (end-program)))",
        ),
        ("while true do skip end; if true then skip", "syntax"),
    ]);
    let closed = ["end", "fi", "od", "done", "endif", "endwhile", "END"]
        .map(|closer| format!("while true do skip {closer}"));
    assert_alike(&closed.each_ref().map(String::as_str));
}

#[test]
fn the_notation_is_detected_or_given() {
    assert_trees(&[
        ("print(1);", "brace open (print 1)"),
        ("print(1)", "classic open (print-line 1)"),
        ("skip;", "classic open (skip)"),
        ("x = 1; // x := 1", "brace open (assign x 1)"),
        ("x = 1; # x := 1", "brace open (assign x 1)"),
        ("print(\":=\");", "brace open (print \":=\")"),
    ]);
    for (text, notation, expected) in [
        ("print(1);", Notation::Classic, "classic open (print-line 1)"),
        ("print(1);", Notation::End, "end open (print-line 1)"),
        ("x := 1;", Notation::Brace, "syntax"),
        ("if true then skip", Notation::End, "syntax"),
    ] {
        assert_eq!(read(&Source::new(text), &reading(notation)), expected);
    }
}

#[test]
fn every_spelling_of_every_operator() {
    let operators: [(&str, &[&str]); 11] = [
        ("true @ true", &["||", "|", "or", "\\/", "∨"]),
        ("true @ true", &["&&", "&", "and", "/\\", "∧"]),
        ("@ true", &["!", "not", "~", "¬"]),
        ("1 @ 2", &["<=", "=<", "≤"]),
        ("1 @ 2", &[">=", "≥"]),
        ("1 @ 2", &["!=", "/=", "<>", "≠"]),
        ("1 @ 2", &["=="]),
        ("1 @ 2 < 3", &["-", "−"]),
        ("@ x < 3", &["-", "−"]),
        ("1 @ 2 < 3", &["*", "×"]),
        ("1 @ 2 > 3", &["%", "mod"]),
    ];
    for (pattern, spellings) in operators {
        for frame in ["assert @;", "skip; assert @"] {
            let spelt = |sign: &&str| frame.replace('@', &pattern.replace('@', sign));
            let texts: Vec<_> = spellings.iter().map(spelt).collect();
            assert_alike(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        }
    }
    assert_alike(&["assert x == 1", "assert x = 1"]);
}

#[test]
fn precedence_and_signs() {
    assert_alike(&[
        "assert a<1 or b<1 and !c<=0 and d<1",
        "assert (a<1) or (((b<1) and (!(c<=0))) and (d<1))",
    ]);
    assert_alike(&["x := a - b + c * -d / e % f", "x := (a - b) + (((c * (-d)) / e) % f)"]);
    assert_trees(&[
        ("x = 9-4;", "brace open (assign x (- 9 4))"),
        ("x = a--2;", "brace open (assign x (- a -2))"),
        ("x = a--b;", "brace open (assign x (- a (- b)))"),
        ("x = -5 * -(5) * - -5;", "brace open (assign x (* (* -5 (- 5)) (- -5)))"),
        ("x = x + ++ x;", "brace open (assign x (+ x (++ x)))"),
        ("x = 007 + -0;", "brace open (assign x (+ 7 0))"),
        ("x = -9223372036854775808;", "brace open (assign x -9223372036854775808)"),
        ("x = -09223372036854775809;", "brace open (assign x -9223372036854775809)"),
        ("x = --a;", "syntax"),
        ("x = a-- 2;", "syntax"),
        ("x = a---2;", "syntax"),
        ("assert 1 < 2 < 3;", "syntax"),
        ("x := 1.5", "syntax"),
        ("x := 1 . 5", "classic open (assign x 1) (result 5)"),
    ]);
}

#[test]
fn strings() {
    assert_trees(&[
        (r#"print("a\n\t\"\\");"#, r#"brace open (print "a\n\t\"\\")"#),
        (
            r##"print "// # /*" + ("é" + "")"##,
            r##"classic open (print-line (+ "// # /*" (+ "é" "")))"##,
        ),
        (r#"print "a" - "b""#, "type type"),
        (r#"halt "a""#, "type"),
    ]);
}

#[test]
fn names_and_keywords() {
    assert_trees(&[
        ("größe' := _变量1 + X", "classic open (assign größe' (+ _变量1 X))"),
        ("संख्या := e\u{301} + x₁", "classic open (assign संख्या (+ e\u{301} x₁))"),
        ("iffy := order", "classic open (assign iffy order)"),
        ("int print, do; do = print;", "brace declared (declare print do) (assign do print)"),
        ("int int; int = 1;", "brace declared (declare int) (assign int 1)"),
        (
            "not = mod = 1; x = not - mod;",
            "brace open (assign not (assign mod 1)) (assign x (- not mod))",
        ),
        ("var end, in; skip", "classic declared (declare end in) (skip)"),
        ("let done = 1 in print done", "classic open (let done#0 1 (print-line done#0))"),
        ("read end; print end", "classic open (assign end (read)) (print-line end)"),
        ("var := 1; x := var mod 2", "classic open (assign var 1) (assign x (% var 2))"),
        ("if true then x := read end", "end open (if true (group (assign x (read))))"),
        ("x := (read mod 2)", "classic open (assign x (% (read) 2))"),
        ("END := 1; if true skip end", "end open (assign END 1) (if true (group (skip)))"),
        ("for := 1; par := for", "classic open (assign for 1) (assign par for)"),
        ("x = IF;", "brace open (assign x IF)"),
    ]);
    assert_alike(&[
        "if not true or false then skip else while true do print 1 mod 2",
        "IF NOT TRUE OR FALSE THEN SKIP ELSE WHILE TRUE DO PRINT 1 MOD 2",
    ]);
    for reserved in ["if", "else", "while", "true", "false"] {
        assert_eq!(tree(&format!("int {reserved};")), "syntax");
        assert_eq!(tree(&format!("{reserved} := 1")), "syntax");
    }
}

#[test]
fn comments() {
    for (assignment, end) in [("x = 1", ";"), ("x := 1", "")] {
        let texts =
            ["@;", "@; // a", "@; # a", "@; --- a", "---a\n@;", "/* a\n* */@;", "@(* a *);"]
                .map(|pattern| pattern.replace('@', assignment).replace(';', end));
        assert_alike(&texts.each_ref().map(String::as_str));
    }
}

#[test]
fn hash_is_not_equal_in_a_condition_that_has_no_truth_yet() {
    for condition in [
        "x # 0",
        "1 # x",
        "(x + 1) # 0",
        "read() # 0",
        "not (x # 0)",
        "x < 1 and y # 0",
        "true or y # 0",
        "x # 0 and y # 0",
    ] {
        for frame in ["if @ then skip", "while @ do skip end", "skip; assert @"] {
            let text = frame.replace('@', condition);
            assert_alike(&[&text.replace('#', "!="), &text]);
        }
    }
    assert_alike(&["while done != 0 do done := 0", "while done # 0 do done := 0"]);
    assert_alike(&["if x < 1 then y := x", "if x < 1 # 2\nthen y := x # 3"]);
    assert_alike(&["if x != 1 then skip", "if x # 1 # 2\nthen skip"]);
    assert_alike(&["while (true) skip", "while (true) # 2\nskip"]);
    assert_alike(&["if (x < 1) x = 1;", "if (x # 2\n< 1) x = 1;"]);
}

#[test]
fn hash_marks_a_literal_where_an_operand_must_come() {
    assert_alike(&["x := 5 + (-1) . 2", "x := # 5 + (# -1) . # 2", "x := #+5 + (#-1) . #2"]);
    assert_alike(&["if true and x != 0 print 1", "if # true and x # # 0 print # 1"]);
    assert_alike(&["x := 5", "x := # five\n5", "x := #\n5", "x := # trueish\n5", "# 1\nx := 5"]);
    assert_alike(&["while true do (skip)", "while true do ( # 1 step\nskip)"]);
    assert_alike(&["halt 5", "halt # 5", "halt # 5;", "halt # 5 // five", "halt # 5 # five"]);
    assert_alike(&["halt", "halt # 5 went wrong", "halt # 5 + 1", "halt # 1. Stop"]);
    assert_alike(&["if true halt 1 else halt 2 end", "if true halt # 1 else halt # 2\nend"]);
}

#[test]
fn encodings_line_ends_and_spaces() {
    let utf16 =
        |unit: fn(u16) -> [u8; 2]| "\u{feff}é := 1\r\n".encode_utf16().flat_map(unit).collect();
    let files: [Vec<u8>; 8] = [
        "\u{feff}é := 1".into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        "// a\ré := 1".into(),
        "// a\u{2028}é := 1".into(),
        "// a\u{85}é := 1".into(),
        "\u{c}é\u{a0}:=\u{2003}\u{200b}1\u{3000}".into(),
        [b"// caf\xe9\n/* \xff */", "é := 1".as_bytes()].concat(),
    ];
    let read_file = |bytes: &[u8]| match Source::from_bytes(bytes) {
        Ok(source) => read(&source, &Options::default()),
        Err(error) => error.to_string(),
    };
    for file in files {
        assert_eq!(read_file(&file), "classic open (assign é 1)", "in {file:?}");
    }
    assert_eq!(read_file(b"caf\xe9 := 1"), "syntax");
    assert_eq!(read_file(b"print \"caf\xe9\""), "syntax");
    assert_eq!(read_file(b"x\0 \0:\0=\0"), "syntax");
    assert!(read_file(b"\x89IMPBC\r\n").contains("impvm"));
}

#[test]
fn a_declaration_lasts_to_the_end_of_its_block() {
    assert_trees(&[
        (
            "int x; { x = 1; int x; x = 2; } x = 3;",
            "brace declared (declare x) (block (assign x 1) (declare x#1) (assign x#1 2)) (assign x 3)",
        ),
        ("let x = x in let x = x in skip", "classic open (let x#1 x (let x#2 x#1 (skip)))"),
        ("let x = 1 in var x", "classic declared (let x#0 1 (declare x#1))"),
        ("x = 1; int x;", "undeclared"),
        ("(var x); x := 1", "undeclared"),
        ("if (true) int x; x = 1;", "undeclared"),
        ("if true then var x else x := 1 end", "undeclared"),
        ("int x, x;", "redeclared"),
        ("{ int x; {} int x; }", "redeclared"),
    ]);
}

#[test]
fn variables_know_their_kind_and_capture() {
    let variables = |text, options: &Options| {
        let source = Source::new(text);
        let analysis = analyse(&source, options);
        assert_eq!(analysis.diagnostics, []);
        let variables = analysis.program.unwrap().variables;
        variables.iter().map(|variable| (variable.kind, variable.is_captured)).collect::<Vec<_>>()
    };
    let outermost = |starts_unset| VariableKind::Outermost { starts_unset };
    let mut options = Options::default();
    assert_eq!(variables("x := 1", &options), [(outermost(true), false)]);
    assert_eq!(
        variables("int a; { int b; spawn { int c; c = b; }; }", &options),
        [(outermost(false), false), (VariableKind::Local, true), (VariableKind::Local, false)]
    );
    options.unset_is_zero = true;
    assert_eq!(variables("spawn x := 1", &options), [(outermost(false), true)]);
    options.check_declarations = false;
    assert_eq!(variables("int; x = x;", &options), [(VariableKind::Undeclared, false)]);
}

#[test]
fn lone_expressions() {
    for (text, expected) in [
        ("x / (y + 2)", Ok("(/ x (+ y 2))")),
        ("x == 1 && !(y < 2)", Ok("(and (== x 1) (not (< y 2)))")),
        ("x = 1", Ok("(== x 1)")),
        ("x # 1", Ok("(!= x 1)")),
        ("x < 1 AND TRUE", Ok("(and (< x 1) true)")),
        ("end - done < mod", Ok("(< (- end done) mod)")),
        ("x +", Err("syntax")),
        ("", Err("syntax")),
        ("x; y", Err("syntax")),
        ("\"a\"", Err("type")),
        ("1 + true", Err("type")),
    ] {
        let source = Source::new(text);
        let analysis = analyse_expression(&source, &Options::default(), &|_| None);
        match (expected, analysis.diagnostics.as_slice()) {
            (Err(code), [error]) => assert_eq!(error.code.name(), code, "in {text:?}"),
            (Ok(tree), []) => {
                let dump = imp_syntax::Dump(&analysis.program.unwrap()).to_string();
                assert!(dump.contains(&format!("(result {tree})")), "{text:?} gives {dump}");
            }
            (_, diagnostics) => panic!("{text:?} gives {diagnostics:?}"),
        }
    }
}
