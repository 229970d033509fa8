//! Procedures, arrays, choice and locks, through each command.

use crate::support::{Sandbox, imp, read_repository, repository};

const ENGINES: [&str; 7] =
    ["interp", "big-step", "denotational", "small-step", "msos", "contexts", "k"];

#[test]
fn endless_recursion_ends_at_the_default_depth_on_every_engine() {
    let sandbox = Sandbox::with("int n;\nint f() { n++; return 1 + f(); }\nf();");
    for engine in ENGINES {
        let output = sandbox.imp(&format!("run --engine {engine}"));
        output.exits(4).says("too-deep").says("`f`").says("a.imp:2:27").shows("n = 100000");
    }
}

#[test]
fn a_local_array_is_freed_with_its_block() {
    let sandbox = Sandbox::with("{ int a[1000000]; }".repeat(4));
    for engine in ENGINES {
        sandbox.imp(&format!("run --max-memory 20M --engine {engine}")).exits(0);
    }
}

#[test]
fn arrays_are_given_and_shown_in_every_format() {
    let sandbox = Sandbox::with("a[0] := len(a); z := 1");
    let run = |format: &str| sandbox.imp(&format!("run --set a=[7,-1] --format {format}"));
    assert_eq!(run("text").exits(0).stdout, "a = [2, -1]\nz = 1\n");
    run("json").exits(0).shows(r#""store":{"z":"1"},"arrays":{"a":["2","-1"]}"#);
    run("k").exits(0).shows("a |-> [2, -1]");
    sandbox.imp("run --set a=1").exits(2).says("it takes a list");
}

#[test]
fn a_search_tries_both_options_and_sees_no_state_inside_a_lock() {
    let sandbox =
        Sandbox::with("x := 0; y := 0; (atomic (x := 1; (y := 1 [] y := 2); x := 0)) par z := x");
    for engine in ["auto", "small-step", "msos", "contexts", "k"] {
        let output = sandbox.imp(&format!("search --engine {engine} --invariant x==0")).exits(0);
        output.shows("x = 0, y = 1, z = 0").shows("x = 0, y = 2, z = 0").shows("2 outcomes");
    }
}

#[test]
fn a_search_charges_a_call_that_is_too_deep_only_once() {
    let output = imp("proc p is call p; call p", "search --max-depth 5 --fuel 6");
    output.exits(4).shows("too-deep");
}

#[test]
fn an_invariant_does_not_look_inside_the_lock_of_a_lone_thread() {
    imp("x := 0; atomic (x := 1; x := 0)", "search --invariant x==0").exits(0);
}

#[test]
fn an_invariant_waits_until_its_array_is_made() {
    let sandbox = Sandbox::with("a := [0, 0]; a[0] := 1");
    sandbox.command("imp search a.imp --invariant").arg("a[0] <= 1").run().exits(0);
    sandbox.command("imp search a.imp --invariant").arg("a[0] < 1").run().exits(1);
}

#[test]
fn philosophers_deadlock_only_if_all_may_sit_down() {
    let table = read_repository("examples/philosophers.imp");
    imp(&table, "search").exits(0).shows("1 outcome");
    imp(&table, "search --set room=5").exits(1).shows("deadlock");
}

#[test]
fn a_misspelt_variable_without_a_value_suggests_the_right_one() {
    imp("total := 0; total := totl + 1", "run").exits(1).says("`total`");
}

#[test]
fn the_examples_are_laid_out_by_imp_fmt() {
    for entry in std::fs::read_dir(repository("examples")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension() == Some("imp".as_ref()) {
            Sandbox::new().command("imp fmt --check").arg(path).run().exits(0);
        }
    }
}
