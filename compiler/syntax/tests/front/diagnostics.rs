//! What the front end says about wrong programs. Each snapshot shows the source with its messages.

use imp_core::{Notation, Source};
use imp_syntax::check;

use crate::support::{annotate, codes, reading};

/// A macro, so that each snapshot is named after its test.
macro_rules! assert_messages {
    ($($text:expr,)*) => {
        let messages = annotate(&[$($text),*]);
        insta::assert_snapshot!(messages);
    };
}

#[test]
fn assignment_and_equality() {
    assert_messages!(
        "x := 1;\ny = 2",
        "x = 1;\nwhile x < 3 do\n  x = x + 1\nend",
        "int x;\nx := 1;\nx = 2;",
        "int x; if (x = 1) {}",
        "int x; if (x + 1 = 2) {}",
        "int x; if (x < 2 && x = 1) {}",
        "int x; x == 1;",
        "x := 1; x == 2",
        "x := 1; if x := 1 then skip else skip",
        "x := 1; x : = 2",
        "x := 1; x <- 2",
    );
}

#[test]
fn missing_and_stray_punctuation() {
    assert_messages!(
        "x := 1\ny := 2",
        "int x\nx = 1\nprint(x);",
        "int x; x = 1; x = 2",
        "x := 1; halt\ny := 2",
        "x := 1 +\ny := 2",
        "int x; while (x < 3); { x = 1; }",
        "int x; if (x < 3) { x = 1; }; else { x = 2; }",
        "int x; if x < 3 { x = 1; }",
        "x := 1; if x < 3 then x := 1; x := 2 else x := 3",
        "x := 1; if x < 3 then else x := 3",
        "x := 1; if x < 3 do x := 3",
        "x := 1; while x < 3 then x := 3 end",
        "let x = 1 print x",
        "int t; t = spawn print(1);",
        "x := 1 . x; y := 2",
    );
}

#[test]
fn unclosed_and_unopened() {
    assert_messages!(
        "int x;\nwhile (x < 3) {\n  x = x + 1;\n",
        "int x;\nwhile (x < 3) {\n  if (x < 1) {\n    x = 1;\n  x = x + 1;\n}\n",
        "x := 0;\nwhile x < 3 do\n  if x < 1 then\n    x := 1;\n  x := x + 1\nend\n",
        "if x < 1 then\n  x := 1\nelse if x < 2 then\n  x := 2\nend",
        "x := (1 + 2;\ny := 3",
        "x := (1 2) + 3",
        "x := 1 + 2);\ny := 3",
        "int x; while (x < 3 { x = 1; }",
        "while true do (x := 1;\ny := 2",
        "int x; { x = 1; } }",
        "x := 1; while x < 2 do x := 2 end end",
        "x := 1; while x < 2 do x := 2 end while;\ny := 1",
        "int a;\n{ /* note\na = 1; }",
        "x := 1 (* note",
        "x := 1; (* a (* b *) c *) y := 2",
        "int x; print(\"abc);\nx = 1;",
    );
}

#[test]
fn habits_from_other_languages() {
    assert_messages!(
        "int i; --i;",
        "i := 0; ++i",
        "i := 0; --i",
        "n := 1; x := n -- step",
        "-- sums the numbers, if any\nn := 1",
        "n := 1 % the first, if any\n; m := 2",
        "int n; n = 1 % note\n;",
        "int x; if (x # 0) x = 1;",
        "x := 2 ** 3; y := 2 ^ 3",
        "x := 1; if x => 1 then skip",
        "x := 1; if 0 < x < 2 then skip",
        "int x; x = x < 1 ? 1 : 2;",
        "int f(int[] a) { return 1; }",
        "int x; do { x++; } until (x > 3);",
    );
}

#[test]
fn words_of_the_other_notations() {
    assert_messages!(
        "var x; x = 1; x = 2;",
        "int x; x := 1; x := 2",
        "int x; if (x < 1) skip; else x = 1;",
        "int x; x = read;",
        "int x; print x;",
        "x := 1; print(\"x = \", x)",
        "x := 1; read(x)",
    );
}

#[test]
fn numbers_strings_and_characters() {
    assert_messages!(
        "x := 1.5",
        "int x; x = 1.5;",
        "x := .5",
        "x := 1.; y := 2",
        "x := 2y",
        "x := 0x1f",
        "int x; print(“if x”);",
        "x := 1; print 'hello'",
        "x’ := 1",
        "int x; print(\"a\\qb\");",
        "x := 3 – 1",
        "x := 1 \u{1b}[2J",
        "x := 1 \u{202e} + 2",
        "x := $1",
    );
}

#[test]
fn keywords_and_names() {
    assert_messages!(
        "int while;",
        "true := 1",
        "x := 1; while := 2",
        "x := end + 1",
        "int x; x = print;",
        "done := 0; while done < 3 do done := done + 1 done",
        "print := 0; print 1",
        "int x; whlie (x < 1) { x = 1; }",
        "x := 0; While x < 1 do x := 1 end",
        "int x; pritn(x);",
    );
}

#[test]
fn unsupported_constructs() {
    assert_messages!(
        "x := 1; try x := 2 catch x := 3",
        "int x; try { throw 1; } catch (e) { x = 1; }",
        "x := 1; if x > 0 -> x := 1 [] x <= 0 -> x := 2 fi",
        "x := 1; goto finish",
        "float f; f = 1;",
        "int a[2][3];",
        "int a[3] = {1, 2, 3};",
        "x := [0..9]",
        "for i := 1 to 9 step 2 do print i",
        "for i in 1..3 do print i",
        "int f(int x); int f(int x) { return x; }",
        "x := 1; { a comment } y := 2",
        "module IMP-SYNTAX\n  syntax AExp ::= Int | Id\nendmodule",
        "mod IMP is\n  sort AExp .\nendm",
    );
}

#[test]
fn procedures_arrays_and_jumps() {
    assert_messages!(
        "int f(int n) { return n; } f(1, 2);",
        "void p() {} int x = p();",
        "void p() { return 1; }",
        "int fact(int n) { return fatc(n); }",
        "int f(int b[]) { return b; } f(1);",
        "int a[2], x; x = a; x[0] = 1;",
        "int x; break;",
        "int x; while (true) { spawn { break; }; }",
        "int x; void p() { await (x > 0); } atomic { p(); }",
        "int x; await (++x > 0);",
        "count := 0; while count < 3 do cuont := count + 1",
    );
}

#[test]
fn names_and_types() {
    assert_messages!(
        "int total;\ntotl = 1;",
        "int count; Count = 1;",
        "var x; y := 1",
        "y = 1;\nint y;",
        "int x; { int y; }\nx = y;",
        "int x;\nint y, x;",
        "int x; while (x) {}",
        "x := 1; x := 1 < 2",
        "x := 1; if x < 1 and 2 then skip",
        "x := 1; if (x < 1) = 1 then skip",
        "x := \"text\"",
        "int x; print(\"x = \" + x);",
        "x := 1; print x + \"th\"",
        "sem s := 1; s := 2",
    );
}

#[test]
fn every_error_in_one_run() {
    assert_messages!(
        "int a;\na = 1 +;\na = 2;\na = * 3;\n",
        "a := ;\nwhile a < do\n  a := (1 + );\n  b := 2 2\nend;\nprint",
        "int a;\nif (a <) { a = ; } else { a = 1 }\nprint(a,);",
        "int a;\nb = 1;\na = 1 +;\nwhile (a) {}\nint a;",
        "int a b;\nb = 1;",
    );
}

#[test]
fn warnings() {
    assert_messages!(
        "i := 0;\nwhile i < 3 do\n  i := i + 1;\n  s := i\n",
        "i := 0;\nwhile i < 3 do\n  i := i + 1; s := i\n",
        "int i;\nif (i < 3)\n\ti = 1;\nelse\n\ti = 2;\n\ti = 3;\n",
        "int i;\nwhile (i < 3)\n  if (i < 1) {\n    i = 1;\n  }\n  i = i + 1;\n",
        "let i = 1 in\n  print i;\n  print 2\n",
        "int i;\nif (i < 3)\n  if (i < 2)\n    i = 1;\nelse\n  i = 2;\n",
        "int i;\nif (i < 3)\n  if (i < 2)\n    i = 1;\n  else\n    i = 2;\n  i = 3;\n",
        "print(1); print(2)",
        "if (true) { print(1); };",
        "print(1); print(2);",
    );
}

#[test]
fn honest_layouts_get_no_warning() {
    for text in [
        "i := 0;\nwhile i < 3 do\n  i := i + 1;\ns := i",
        "var a, b; if 1 <= a then a := 5 else a := 6; b := a",
        "(i := 0; while i < 3 do i := i + 1;\n s := i)",
        "i := 0;\nwhile i < 3 do (\n  i := i + 1\n);\n  s := i",
        "if x < 1 then\n  x := 1\nelse if x < 2 then\n  x := 2\nelse\n  x := 3;\ny := 1",
        "if x < 0 then\n  if x < 1 then x := 1\n  else if x < 2 then x := 2\n  else x := 3",
        "if x < 0 then if x < 1 then x := 1\n              else x := 3",
        "while x < 3 do\nx := x + 1;\ny := 1",
        "x := 1;\n  y := 2;\n      z := 3",
        "print 1; print 2",
    ] {
        assert_eq!(codes(text), [""; 0], "in {text:?}");
    }
}

#[test]
fn a_forced_notation_names_the_one_that_fits() {
    let diagnostics = check(&Source::new("while x < 1 do x := 1 end"), &reading(Notation::Classic));
    assert!(diagnostics[0].to_string().contains("in end notation"), "{diagnostics:?}");
}

#[test]
fn a_last_semicolon_that_decides_is_warned_of_either_way() {
    for text in ["print(1); print(2);", "print(1)", "while (true) print(1);", "print(\"hi\")"] {
        assert_eq!(codes(text), ["notation"], "{text}");
    }
    for text in
        ["print(1, 2);", "x = 1; print(x);", "int x; print(x);", "print 1;", "print(\"hi\");"]
    {
        assert_eq!(codes(text), [""; 0], "{text}");
    }
}
