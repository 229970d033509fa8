//! Each pass alone, on the generator's code for a small program.

use imp_bytecode::Module;
use imp_core::{Options, Source};

use super::{compact, dead_temporaries, definite_assignment, jumps, propagate};
use crate::generate;

/// Asserts the main routine after `pass`, as instructions separated by `; `.
#[track_caller]
fn check(pass: fn(&mut Module), source: &str, expected: &str) {
    let mut options = Options::default();
    options.optimise = false;
    let source = Source::new(source);
    let program = imp_syntax::analyse(&source, &options).program.unwrap();
    let mut module = generate(&program, &options).module().clone();
    pass(&mut module);
    let listing = module.to_string();
    let lines = listing.lines().filter_map(|line| line.rsplit_once(';'));
    let code = lines.map(|(code, _)| code.split_whitespace().skip(1).collect::<Vec<_>>().join(" "));
    assert_eq!(code.collect::<Vec<_>>().join("; "), expected);
}

#[test]
fn constants_and_copies_reach_their_uses() {
    check(
        propagate::run,
        "int a, b, c; a = 9; b = c; c = b + (a - 2);",
        "fits 4 bits; move a, 9; move b, c; move %3, 7; add c, c, 7; exit",
    );
}

#[test]
fn a_folded_result_still_meets_the_limit_on_integers() {
    check(propagate::run, "int a; a = 7 * 7;", "fits 3 bits; fits 6 bits; move a, 49; exit");
}

#[test]
fn faults_and_overflow_are_not_folded() {
    check(propagate::run, "int a; a = 1 / 0;", "fits 1 bits; div a, 1, 0; exit");
    check(
        propagate::run,
        "int a; a = -9223372036854775808 / -1;",
        "fits 64 bits; div a, -9223372036854775808, -1; exit",
    );
}

#[test]
fn a_constant_enters_a_loop_only_if_the_loop_leaves_it_alone() {
    check(
        propagate::run,
        "int i, n; i = 0; n = 3; while (i < n) { print(i); i = i + 1; }",
        "fits 2 bits; move i, 0; move n, 3; loop; print i; add i, i, 1; if.lt i, 3, → 3; exit",
    );
}

#[test]
fn what_one_branch_learns_ends_with_it() {
    check(
        propagate::run,
        "int a, b; if (b < a) { a = 1; } print(a);",
        "fits 1 bits; if.le a, b, → 3; move a, 1; print a; exit",
    );
}

#[test]
fn a_variable_is_required_until_every_path_has_set_it() {
    check(
        definite_assignment::run,
        "if a < a then b := a; c := b; c := b + c",
        "require a; if.le a, a, → 3; move b, a; require b; move c, b; add c, b, c; exit",
    );
}

#[test]
fn unreachable_code_and_needless_jumps_go() {
    check(
        jumps::run,
        "int a; if (false) { print(a); } while (true) {} print(a);",
        "loop; jump → 0",
    );
}

#[test]
fn only_moves_that_nothing_can_see_are_dead() {
    check(
        dead_temporaries::run,
        "int a; { int t; t = a / a; } a = 1; a = 1;",
        "fits 1 bits; div %1, a, a; move a, 1; move a, 1; exit",
    );
}

#[test]
fn slots_are_numbered_by_first_use() {
    check(compact::run, "int a; a = a + a; { int t; }", "add a, a, a; move %1, 0; exit");
}
