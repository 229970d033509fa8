//! Each stage of the back end, shown under the source that it comes from.

use imp_codegen::generate;
use imp_core::tasks::{Listing, flatten};
use imp_core::{Arena, Options, Source};
use imp_syntax::analyse;

fn stages(text: &str) -> String {
    let (arena, source, mut options) = (Arena::new(), Source::new(text), Options::default());
    let program = analyse(&source, &options).program.unwrap();
    let tasks = Listing { tasks: flatten(&arena, &program).main, program: &program };
    let optimised = generate(&program, &options).disassemble();
    options.optimise = false;
    let plain = generate(&program, &options).disassemble();
    format!("{text}\n\n--- task list\n{tasks:#}\n\n--- -O0\n{plain}\n--- optimised\n{optimised}")
}

#[test]
fn a_loop() {
    insta::assert_snapshot!(stages(
        "int n, s;\nn = 100;\nwhile (!(n <= 0)) {\n  s = s + n;\n  n = n + -1;\n}"
    ));
}

#[test]
fn short_circuits_and_an_open_program() {
    insta::assert_snapshot!(stages(
        "if a < 0 or not (a = 1 and b > a) then c := a else c := 2 * 3;\nprint \"c\" + \":\" . c"
    ));
}

#[test]
fn operands_that_write() {
    insta::assert_snapshot!(stages("int x, y;\ny = x + ++x * (x = -y);"));
}

#[test]
fn threads_share_only_what_they_mention() {
    insta::assert_snapshot!(stages(
        "int shared, own;\n{\n  int captured, kept;\n  own = spawn { shared = ++captured; };\n  join own + kept;\n}"
    ));
}

#[test]
fn threads_in_loop_conditions_do_not_multiply() {
    let text = format!("{}{}", "while (0 > (spawn { ".repeat(40), "})) {}".repeat(40));
    assert!(stages(&text).len() < 1000 * text.len());
}

#[test]
fn the_same_source_gives_the_same_bytes() {
    let source = Source::new("a := 1; spawn (let c = a in spawn b := c + 7); print \"done\"");
    let bytes = || imp_compiler::compile(&source, &Options::default()).unwrap().bytecode.to_bytes();
    assert_eq!(bytes(), bytes());
}
