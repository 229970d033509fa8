//! The states that a search of each stepping semantics counts.

use imp_base::{Console, RunOptions};
use imp_explore::{Findings, Search, SearchLimits};
use imp_rules::{Semantics, explore_program};

use crate::support::{STEPPING, summary, with_program};

fn search(text: &str, semantics: Semantics) -> Findings {
    let (options, console) = (&RunOptions::default(), &mut Console::default());
    let mut limits = SearchLimits::default();
    limits.max_states = 10_000;
    let search = Search::new(options, limits, console);
    with_program(text, |program| explore_program(program, semantics, options, search).unwrap())
}

fn outcomes(text: &str, semantics: Semantics) -> Vec<String> {
    search(text, semantics).outcomes.iter().map(|found| summary(&found.outcome)).collect()
}

#[test]
fn the_counts_are_the_textbooks() {
    let brace = "int n, s; n = 100; while (!(n <= 0)) { s = s + n; n = n + -1; }";
    let classic = "var n, s ; n := 100 ; while not(n <= 0) do ( s := s + n ; n := n + -1 )";
    for semantics in [Semantics::SmallStep, Semantics::Msos, Semantics::Contexts] {
        assert_eq!([brace, classic].map(|text| search(text, semantics).states), [1709, 1509]);
    }
}

#[test]
fn operands_are_unordered_except_in_k() {
    let text = "int x, y; y = ++x * 10 + x;";
    assert_eq!(outcomes(text, Semantics::SmallStep), ["x=1 y=10", "x=1 y=11"]);
    assert_eq!(outcomes(text, Semantics::K), ["x=1 y=11"]);
}

#[test]
fn terms_that_read_alike_are_told_apart_if_they_can_fault() {
    let text = "int x; spawn { x = 1; }; if (x == 1) x = 1 / 0; else x = 1 / 0;";
    for semantics in STEPPING {
        assert_eq!(outcomes(text, semantics).len(), 2, "{semantics}");
    }
}

#[test]
fn fresh_locals_do_not_hide_a_cycle() {
    for semantics in STEPPING {
        let findings = search("while (true) { int a; { int b; b = a; } }", semantics);
        assert!(findings.is_complete() && findings.cycle.is_some(), "{semantics}");
    }
}
