//! Analysing a file in parts changes neither its diagnostics, its checked tree nor its bytecode.

use imp_codegen::generate;
use imp_compiler::compile;
use imp_core::{Options, Source};
use imp_random::{Case, Shape, Skips, check, check_parallel};
use imp_syntax::{analyse, analyse_for_proof, analyse_in_parts};

/// Says whether the file could be analysed in parts.
fn compare(source: &Source, options: &Options) -> Result<bool, String> {
    let whole = analyse(source, options);
    let tree = format!("{whole:?}");
    for tokens in [1, 25] {
        let Some(parted) = analyse_in_parts(source, options, tokens) else { return Ok(false) };
        if format!("{parted:?}") != tree {
            return Err(format!("in parts of {tokens} tokens it is {parted:?}\nand not {tree}"));
        }
    }
    Ok(true)
}

#[test]
fn random_programs_are_the_same_in_parts() {
    let skips = Skips::default();
    let property =
        |case: &Case| compare(&case.source(), &case.options).map(|did| _ = skips.skip_if(!did));
    check(Shape::SMALL, 150, property);
    check(Shape::STRUCTURED, 100, property);
    check_parallel(100, property);
    skips.assert_at_most_percent(10);
}

#[test]
fn a_later_part_can_change_what_an_earlier_one_means() {
    for text in [
        "x = 1; y = 2; int y;",
        "x = 1; y = 2; { int z; }",
        "x := 1; y := 2; begin var z; z := 3 end",
        "int x; x = 1; x = f(2); x = 3; int f(int a) { return a + x; } x = 4;",
        "int x; x = 1; x = 2; spawn { x = 3; }; abort;",
        "a := array(2); x := 1; f(a); fun f(b) { g(b) }; fun g(c) { c[0] := 1 }; x := 2 . x",
        "while (x < 1)\n  x = 1;\n  y = 2;\nz = 3;",
        "int x; x = true; y = 1; int x; void f() {} void f() {}",
    ] {
        assert_eq!(compare(&Source::new(text), &Options::default()), Ok(true), "{text}");
    }
}

#[test]
fn what_needs_the_whole_file_is_not_analysed_in_parts() {
    for text in [
        "x = 1; y = 2; z = ;",
        "x = 1; y = 2; }",
        "x := 1; y := 2 . x y := 3",
        "print(1); print(2);",
        "x = 1; spawn print(1);",
        "x = 1; while (x < 2) invariant x > 0 { x = 2; }",
    ] {
        assert_eq!(compare(&Source::new(text), &Options::default()), Ok(false), "{text}");
    }
}

#[test]
fn a_long_file_compiles_as_its_whole_tree_does() {
    let calls = "x = x * 3 % 7; if (x < 2) f();".repeat(1500);
    let text = format!(
        "int x; {calls} {{ {} }} {calls} void f() {{ x += 2; }}",
        "x = x + 1;".repeat(5000)
    );
    let (source, options) = (Source::new(&text), Options::default());
    let whole = analyse_for_proof(&source, &options).accepted().unwrap().program;
    assert!(compile(&source, &options).unwrap().bytecode == generate(&whole, &options));
}
