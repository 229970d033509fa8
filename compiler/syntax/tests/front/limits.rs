//! Each limit from both sides, on a test thread's small stack.

use imp_base::{BigInt, Code, MAX_FILE_BYTES};
use imp_core::{Options, Source};
use imp_syntax::{Dump, analyse, check};

use crate::support::codes;

const DEPTH: usize = 10_000;
const CHAIN: usize = 100_000;

/// A program as `[before, opening, middle, closing, after]`, to repeat the opening and closing.
type Shape = [&'static str; 5];

fn build([before, opening, middle, closing, after]: Shape, times: usize) -> String {
    [before, &opening.repeat(times), middle, &closing.repeat(times), after].concat()
}

#[track_caller]
fn assert_limit(shape: Shape, most: usize) {
    assert_eq!(codes(&build(shape, most)), [""; 0], "{shape:?}");
    assert_eq!(codes(&build(shape, most + 1)), ["too-deep"], "{shape:?}");
}

#[test]
fn nesting_of_expressions() {
    for shape in [
        ["x := ", "(", "1", ")", ""],
        ["x = ", "(x = ", "1", ")", ";"],
        ["x := ", "1 + (", "1", ")", ""],
        ["x := ", "- ", "x", "", ""],
        ["assert ", "!", "true", "", ";"],
    ] {
        assert_limit(shape, DEPTH);
    }
    assert_limit(["x := ", "-(", "1", ")", ""], DEPTH / 2);
}

#[test]
fn nesting_of_statements() {
    for shape in [
        ["", "{", "", "}", ""],
        ["", "(", "skip", ")", ""],
        ["", "while (true) ", "x = 1;", "", ""],
        ["", "while (true) {", "", "}", ""],
        ["", "while true do (", "x := 1", ")", ""],
        ["", "if true then ", "x := 1", " end", ""],
        ["", "let x = 1 in ", "skip", "", ""],
        ["", "spawn ", "skip", "", ""],
        ["", "t = spawn {", "", "};", ""],
        ["", "if (true) {} else ", "{}", "", ""],
    ] {
        assert_limit(shape, DEPTH);
    }
}

#[test]
fn terms_in_a_chain() {
    for shape in [
        ["x := 1", "", "", " - x", ""],
        ["x := 1", "", "", " + x * x", ""],
        ["x := 1 + 1", "", "", " * x", ""],
        ["assert true", "", "", " && true", ";"],
        ["print \"\"", "", "", " + \"a\"", ""],
        ["", "x = ", "1;", "", ""],
    ] {
        assert_limit(shape, CHAIN - 1);
    }
}

#[test]
fn deep_trees_are_dumped_in_linear_size() {
    for text in
        [build(["", "{", "", "}", ""], DEPTH), build(["x = 1", "", "", "+1", ";"], CHAIN - 1)]
    {
        let source = Source::new(&text);
        let program = analyse(&source, &Options::default()).program.unwrap();
        assert!(Dump(&program).to_string().len() < 50 * text.len());
    }
}

#[test]
fn brackets_start_a_new_chain() {
    let terms = "+1".repeat(CHAIN - 1);
    assert_eq!(codes(&format!("x := ((1{terms}){terms}){terms}")), [""; 0]);
}

#[test]
fn far_past_a_limit_there_is_still_one_error() {
    assert_eq!(codes(&build(["x := ", "(", "", "", ""], 1_000_000)), ["too-deep"]);
    assert_eq!(codes(&build(["x := ", "(", "", "", ""], 5_000)), ["syntax"]);
    assert_eq!(codes(&build(["", "{", "", "", ""], 5_000)), ["syntax"]);
}

#[test]
fn file_size() {
    let mut bytes = vec![b' '; MAX_FILE_BYTES];
    assert!(Source::from_bytes(&bytes).is_ok());
    bytes.push(b' ');
    assert_eq!(Source::from_bytes(&bytes).unwrap_err().code, Code::TooLarge);
    assert_eq!(codes(str::from_utf8(&bytes).unwrap()), ["too-large"]);
}

#[test]
fn literals_are_measured_to_the_bit() {
    for bits in [1, 63, 64, 65, 1000, 20_000] {
        let power: BigInt = BigInt::from(1) << bits;
        for value in [&power - 1, power.clone(), -&power, power * 3 / 2] {
            let source = Source::new(&format!("x := 1; x := {value}"));
            let program = analyse(&source, &Options::default()).program.unwrap();
            assert_eq!(program.longest_literal.unwrap().0, value.bits());
        }
    }
    // 2^(2^25) has 10,100,891 digits, and starts with 3307.
    let zeros = "0".repeat(10_100_891 - 4);
    assert_eq!(codes(&format!("x := 3307{zeros}")), [""; 0]);
    assert_eq!(codes(&format!("x := 3308{zeros}")), ["int-too-large"]);
}

#[test]
fn reports_are_bounded() {
    let long_name = "n".repeat(100_000);
    let many_names: String = (0..20_000).map(|n| format!("int name{n}; nome{n} = 1;")).collect();
    for text in [
        "x := ;\n".repeat(100_000),
        "x = x + true;".repeat(20_000),
        "x := 1; y = 2;".repeat(20_000),
        "if true then\n  skip;\n  skip;\n".repeat(20_000),
        "}".repeat(100_000),
        format!("x := 1; halt{}\nx := 2", "\n# 1 x (*".repeat(100_000)),
        format!("int x; {long_name} = 1;"),
        format!("x := 1 {long_name}"),
        many_names,
    ] {
        let diagnostics = check(&Source::new(&text), &Options::default());
        assert!((1..=101).contains(&diagnostics.len()), "{}", &text[..30]);
        assert!(diagnostics.iter().all(|found| found.to_string().len() < 300), "{}", &text[..30]);
    }
}
