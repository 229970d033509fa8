//! Booleans, semaphores and unknown values, through each command.

use serde_json::json;

use crate::support::{Sandbox, imp, items, string};

#[test]
fn booleans_are_given_and_shown_in_every_format() {
    let sandbox = Sandbox::with("q[0] := not b; c := b = q[1]");
    let run =
        |format| sandbox.imp(&format!("run --set b=false --set q=[false,false] --format {format}"));
    assert_eq!(run("text").exits(0).stdout, "b = false\nc = true\nq = [true, false]\n");
    run("json")
        .exits(0)
        .shows(r#""store":{"b":"false","c":"true"},"arrays":{"q":["true","false"]}"#);
    run("k").exits(0).shows("c |-> true");
    sandbox.imp("run --set b=2").exits(2).says("`true` or `false`");
    imp("y := x + 1", "run --set x=true").exits(2).says("it takes an integer");
}

#[test]
fn mixing_sorts_shows_both_uses() {
    imp("done := false;\ndone := 1", "check")
        .exits(3)
        .says("error[type]")
        .says("1 | done")
        .says("2 | done");
}

#[test]
fn a_search_takes_boolean_ranges_and_conditions() {
    let sandbox = Sandbox::with("bool b, c; c = !b;");
    sandbox
        .imp("search --range b=false..true")
        .exits(0)
        .shows("From b = false")
        .shows("b = true, c = false");
    sandbox.imp("search --set b=true --invariant !(b&&c)").exits(0).shows("holds in every state");
    sandbox.imp("search --invariant !c").exits(1);
    sandbox.imp("search --invariant c+1>0").exits(2);
}

#[test]
fn a_search_tries_each_value_of_a_range_and_replays_it() {
    let sandbox = Sandbox::with("x := rand(1, 3); y := rand(x, 2); assert x + y != 3");
    for engine in ["", "--engine small-step", "--engine msos", "--engine contexts", "--engine k"] {
        let report = sandbox.imp(&format!("search --format json {engine}")).exits(1).json();
        let outcomes = items(&report["outcomes"]);
        assert_eq!(outcomes.len(), 3, "{engine}");
        for outcome in outcomes {
            let replay =
                format!("run --format json {engine} --schedule {}", string(&outcome["schedule"]));
            assert_eq!(sandbox.imp(&replay).json()["store"], outcome["store"]);
        }
    }
    imp("havoc x", "search").exits(2).says("rand(low, high)");
}

#[test]
fn a_counterexample_with_unknown_values_replays_with_its_command() {
    for source in [
        "havoc x; y := rand(x, x + 9); assert y != -4 or x != -7",
        "n := read; (skip [] n := n + 1); k := rand(10, 20); assert n + k != 31 or k < 20",
        "bool b; requires b || !b; int x = symbolicInt; if (b && x > 40) assert x != 42;",
    ] {
        let sandbox = Sandbox::with(source);
        let report = sandbox.imp("prove").exits(1);
        let (_, command) = report.stdout.split_once("reproduce it with: ").unwrap();
        assert!(command.contains("--take="), "{command}");
        sandbox.shell(command.lines().next().unwrap()).exits(1).says("error[assertion]");
    }
}

#[test]
fn the_prover_knows_each_form() {
    for (source, verdict) in [
        ("x := rand(1, 6); assert 1 <= x and x <= 6", "proved"),
        ("x := rand(1, 6); assert x < 6", "refuted"),
        ("x := rand(n, 0); assert n <= 0", "proved"),
        ("x := 0; havoc x; assert x = 0", "refuted"),
        ("{ x = a and y = b } x, y := y, x { x = b and y = a }", "proved"),
        ("if x * x < 0 then abort", "proved"),
        ("if x < 0 then abort", "refuted"),
        ("{ p or q } r := p = q { r ==> p }", "proved"),
        ("{ p or q } r := p != q { r }", "refuted"),
        (
            "i := 0; done := false; while not done do (i := i + 1; done := i >= 9); assert i = 9",
            "proved",
        ),
        ("bool f(bool a) ensures result == !a { return !a; } assert f(f(true));", "proved"),
        ("bool q[3]; q[1] = true; assert q[1] && !q[2];", "proved"),
        ("sem s := 1; P(s); V(s); P(s); assert s = 0", "proved"),
        ("sem s := 1; P(s); P(s)", "refuted"),
        // The two parameters may be one semaphore.
        ("void f(sem a, sem b) requires a > 0 && b > 0 ensures true { P(a); P(b); }", "refuted"),
        // But arrays of two sorts are never one.
        (
            "void f(int a[], bool b[]) requires len(a) > 0 && len(b) > 0 ensures a[0] == 5 { a[0] = 5; b[0] = true; }",
            "proved",
        ),
    ] {
        assert_eq!(
            imp(source, "prove --format json").json()["verdict"],
            json!(verdict),
            "{source}"
        );
    }
}

#[test]
fn an_inferred_invariant_speaks_of_booleans_as_conditions() {
    let sandbox = Sandbox::with(
        "i := 0; done := false;\nwhile not done do (i := i + 1; done := i >= 9);\nassert i = 9",
    );
    sandbox.write("b.imp", sandbox.imp("prove --emit outline").exits(0).stdout);
    sandbox.run("imp prove b.imp --no-infer").exits(0);
}

#[test]
fn the_debugger_reads_and_sets_booleans() {
    let sandbox = Sandbox::with("b := true;\nx := 0;\nif b then x := 1");
    let session = sandbox.feed(
        "imp debug a.imp",
        "break 3\ncontinue\nprint b and x = 0\nset b = 0\nset b = false\ncontinue\nprint x\n",
    );
    session.shows("b and x = 0 = true").shows("b = false").shows("x = 0");
}

#[test]
fn programs_with_booleans_are_compared_by_their_sorts() {
    let sandbox = Sandbox::with("r := not (p and q)");
    sandbox.write("b.imp", "r := not p or not q");
    sandbox.write("c.imp", "if p and q then r := 0 else r := 1");
    let ranges = "--range p=false..true --range q=false..true";
    sandbox.run(&format!("imp compare a.imp b.imp {ranges}")).exits(0).shows("4 starts");
    sandbox.run(&format!("imp compare a.imp c.imp {ranges}")).exits(5);
    sandbox.run("imp compare a.imp b.imp").exits(0).shows("proved");
}

#[test]
fn a_refusal_names_the_true_cause() {
    for (source, cause) in [
        ("{try throw e catch e print e}", "exception"),
        ("{after try throw x catch x print x}", "exception"),
        ("x := 1; { now add one } x := x + 1", "comments in braces"),
        ("x := [0, 9]; y := x + 1", "interval"),
        ("int f(int a int b) { return a; }", "expected `,` or `)`"),
        ("int x; for (x = 0; x < 3; x++;) {}", "expected `)`"),
        ("int f(int[] a) { return 1; }", "int a[]"),
        ("sem m = 0; fun g(t) { V(t); } fun f(s) ensures s == old(s) { g(s); } f(m);", "`sem s`"),
        ("x := 0; co <x := x + 1> || <x := x + 2> oc", "`atomic`"),
        ("{ true } x := 1 { forall c. c }", "ranges over integers"),
        ("int x; read(x);", "takes no argument"),
        ("int x; do { x++; }", "`while"),
    ] {
        imp(source, "check").exits(3).says(cause);
    }
}

#[test]
fn an_element_keeps_no_more_room_than_its_value_needs() {
    let source = "int a[3000], h = 3, m = 7, i;
        for (16) h *= h;
        for (6) m *= m;
        for (i = 0; i < 3000; i++) a[i] = (h * (i + 1)) % m;
        print(a[2999] > 0);";
    for engine in ["interp", "native"] {
        imp(source, &format!("run --max-memory 8M --engine {engine}")).exits(0).shows("true");
    }
}

#[test]
fn a_semaphore_may_change_under_another_name() {
    let source = "sem s = 0; void f(sem a) { while (s == 0) { V(a); } } f(s);";
    assert_eq!(imp(source, "run").exits(0).stderr, "");
}

#[test]
fn a_proof_shows_no_invariant_of_a_hidden_loop() {
    let report = imp("sem f[300] = 1; int x = 1; assert x == 1 && f[0] >= 0;", "prove").exits(0);
    assert!(!report.stdout.contains("invariant"), "{}", report.stdout);
}

#[test]
fn an_array_of_semaphores_is_filled_at_once() {
    let sandbox = Sandbox::with("int x; x = 5; sem s[3] = 1; P(s[0]); assert s[2] == 1;");
    sandbox.imp("run --fuel 0").exits(0);
    sandbox.imp("prove --no-infer").exits(0);
    sandbox.imp("search --invariant s[2]==1").exits(0);
}

#[test]
fn a_multiple_assignment_is_one_axiom() {
    let report =
        imp("{ x = 1 and y = 2 } x, y := y, x { x = 2 and y = 1 }", "prove --emit derivation");
    assert_eq!(report.exits(0).stdout.matches("EVAL").count(), 1);
}

#[test]
fn every_engine_takes_the_same_values() {
    let sandbox = Sandbox::with("havoc x; for (50) (y := rand(x, x + 9) [] x := x + 1)");
    for flag in ["--take 3", "--seed 1", "--seed 2"] {
        sandbox.imp(&format!("compare {flag}")).exits(0);
    }
    imp("havoc w; (z := 1 par z := 2)", "compare").exits(4).shows("not every outcome");
}

#[test]
fn a_mark_says_that_a_sort_is_wrong() {
    let sandbox = Sandbox::with("b := true { b }");
    sandbox.write("b.imp", "b := 1");
    sandbox.run("imp grade a.imp b.imp").shows("b is 1, not `true` or `false`");
}
