//! Each limit of the language, from both sides.

use std::fs::File;

use crate::support::{ENGINES, Sandbox, imp};

const MOST_BYTES: usize = 64 << 20;

/// `program(most)` gives `x` a value on every engine, and `program(most + 1)` is too deep.
#[track_caller]
fn holds_at(most: usize, value: usize, program: impl Fn(usize) -> String) {
    let dir = Sandbox::with(program(most));
    for engine in ENGINES {
        let output = dir.imp(&format!("run --engine {engine}"));
        assert_eq!(output.exits(0).stdout, format!("x = {value}\n"), "{engine}");
    }
    for stage in ["ast", "k", "asm"] {
        dir.run(&format!("impc a.imp --emit {stage} -o listing")).exits(0);
    }
    dir.write("a.imp", program(most + 1));
    for command in ["impc", "imp run", "imp check", "imp compare"] {
        let report = dir.run(&format!("{command} a.imp")).exits(3).says("too-deep").stderr;
        assert!(report.len() < 2000, "{report}");
    }
}

fn nest(depth: usize, [before, open, middle, close]: [&str; 4]) -> String {
    [before, &open.repeat(depth), middle, &close.repeat(depth)].concat()
}

#[test]
fn brackets_nest_ten_thousand_deep() {
    holds_at(10_000, 1, |depth| nest(depth, ["x := ", "(", "1", ")"]));
}

#[test]
fn blocks_nest_ten_thousand_deep() {
    holds_at(10_000, 1, |depth| nest(depth, ["int x; ", "{", "x = 1;", "}"]));
}

#[test]
fn bodies_nest_ten_thousand_deep() {
    holds_at(10_000, 1, |depth| nest(depth, ["", "if true then ", "x := 1", " end"]));
}

#[test]
fn prefix_operators_nest_ten_thousand_deep() {
    holds_at(10_000, 1, |depth| nest(depth, ["x := 1; assert ", "not ", "true", ""]));
}

#[test]
fn a_chain_has_a_hundred_thousand_terms() {
    let chain = |terms: usize| format!("x := 1; x := x{}", " + x".repeat(terms - 1));
    let dir = Sandbox::with(chain(100_000));
    for engine in ["auto", "big-step", "denotational", "k"] {
        assert_eq!(dir.imp(&format!("run --engine {engine}")).stdout, "x = 100000\n");
    }
    imp(chain(100_001), "run").exits(3).says("too-deep");
}

#[test]
fn a_file_has_sixty_four_mebibytes() {
    let mut source = b"x := 1 //".to_vec();
    source.resize(MOST_BYTES, b'.');
    let dir = Sandbox::with(source);
    dir.run("impc a.imp").exits(0).says("warning[too-large]").says("--strip");
    dir.run("impvm a.impbc").exits(0).shows("x = 1");

    for name in ["a.imp", "a.impbc"] {
        let file = File::options().write(true).open(dir.path(name)).unwrap();
        file.set_len(MOST_BYTES as u64 + 1).unwrap();
    }
    for line in ["imp run a.imp", "impc a.imp", "impvm a.impbc", "imp check - < /dev/zero"] {
        dir.shell(line).exits(3).says("too-large");
    }
}

#[test]
fn bytecode_of_sixty_four_mebibytes_loads() {
    let padded = |length| format!("x := 1 //{}", ".".repeat(length));
    let dir = Sandbox::with(padded(MOST_BYTES - 1000));
    let size = || dir.path("a.impbc").metadata().unwrap().len() as usize;
    dir.run("impc a.imp").exits(0);
    dir.write("a.imp", padded(2 * MOST_BYTES - 1000 - size()));
    dir.shell("impc a.imp && impvm a.impbc").exits(0).shows("x = 1");
    assert_eq!(size(), MOST_BYTES);
}

#[test]
fn statements_and_variables_have_no_limit_of_their_own() {
    let statements: String = (1..=70_000).map(|i| format!("v{i} := v{} + {i};\n", i - 1)).collect();
    let dir = Sandbox::with(format!("v0 := 0;\n{statements} print v70000"));
    assert_eq!(dir.shell("impc a.imp && impvm a.impbc").exits(0).stdout, "2450035000\n");
}

#[test]
fn an_integer_has_two_to_the_twenty_five_bits() {
    // After the loop x is 2^(2^24), so the last product is 2^(2^25 - 1) or twice that.
    let source = "x := 2; i := 0; while i < 24 do (x := x * x; i := i + 1);\nx := x / d * x . 1";
    let dir = Sandbox::with(source);
    assert_eq!(dir.imp("run --set d=2").exits(0).stdout, "1\n");
    dir.imp("run --set d=1").exits(4).says("int-too-large").says("a.imp:2:6");
}

#[test]
fn a_hundred_thousand_threads_may_live() {
    let dir = Sandbox::with("int i, more; while (i < more) { spawn { join 0; }; i = i + 1; }");
    dir.imp("run --set more=99999").exits(0).shows("i = 99999");
    dir.imp("run --set more=100000").exits(4).says("too-many-threads").shows("i = 99999");
}

#[test]
fn countless_errors_and_enormous_lines_get_a_bounded_report() {
    for source in [
        format!("int x; {}", "y = 1; ".repeat(20_000)),
        "x := ;\n".repeat(20_000),
        format!("int x; {} = 1;", "y".repeat(1_000_000)),
    ] {
        let dir = Sandbox::with(source);
        assert!(dir.imp("check").exits(3).stderr.len() < 60_000);
        assert!(dir.imp("check --format json").exits(3).stdout.len() < 60_000);
    }
}
