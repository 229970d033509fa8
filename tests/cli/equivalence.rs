//! Proofs by `imp compare` and `imp grade --prove`.

use crate::support::{Output, Sandbox};

fn compare(first: &str, second: &str, flags: &str) -> Output {
    let sandbox = Sandbox::with(first);
    sandbox.write("b.imp", second);
    sandbox.run(&format!("imp compare a.imp b.imp --format json {flags}"))
}

const FACTORIAL: &str =
    "int f(int n) { if (n <= 0) return 1; return n * f(n - 1); } print(f(read()));";

#[test]
fn equivalent_programs_are_proved() {
    for (first, second) in [
        // Neither has to end.
        (
            "while n != 1 do if n % 2 = 0 then n := n / 2 else n := 3 * n + 1",
            "while not (n = 1) do if n % 2 != 0 then n := n + n + n + 1 else n := n / 2",
        ),
        (
            "while x > 0 do (y := y * y + x; x := x - 1)",
            "if x > 0 then (y := y * y + x; x := x - 1; while x > 0 do (y := y * y + x; x := x - 1))",
        ),
        (
            "z := 0; while y > 0 do (z := z + x; y := y - 1)",
            "z := 0; if y > 0 then (z := x * y; y := 0)",
        ),
        ("z := x / y", "if y = 0 then z := 1 / y else z := x / y"),
        (
            "i := 0; while i < len(a) do (a[i] := a[i] * 2; i := i + 1)",
            "i := 0; while i < len(a) do (a[i] := a[i] + a[i]; i := i + 1)",
        ),
        (
            "int x; while (true) { x = read(); if (x == 0) break; print(x + x); }",
            "int x; do { x = read(); if (x != 0) print(2 * x); } while (x != 0);",
        ),
        (
            FACTORIAL,
            "int g(int n, int a) { if (n <= 0) return a; return g(n - 1, a * n); } print(g(read(), 1));",
        ),
        (
            FACTORIAL,
            "{ int n = read(); int r = 1; for (int i = 1; i <= n; i++) r *= i; print(r); }",
        ),
    ] {
        let report = compare(first, second, "").exits(0).json();
        assert_eq!(
            (&report["verdict"], &report["proved"]),
            (&"equivalent".into(), &true.into()),
            "{first}"
        );
    }
}

#[test]
fn a_rare_difference_is_found_and_confirmed() {
    for (first, second) in [
        ("y := x + 1", "if x = 123457 then y := 0 else y := x + 1"),
        ("y := x", "y := x + 0 / (x - 123457)"),
        ("y := x", "assume x != 123457; y := x"),
        ("assert x != 123457", "if x = 123457 then abort"),
        ("print(x)", "print(x); if x = 123457 then print \" \""),
        ("y := 1", "if x = 123457 then halt else skip; y := 1"),
        ("y := 1", "if x = 123457 then halt 1 else skip; y := 1"),
        ("a[0] := x", "a[0] := x; if x = 123457 and len(a) > 1 then a[1] := a[1] + 1"),
    ] {
        assert_eq!(
            compare(first, second, "").exits(5).json()["difference"]["start"]["x"],
            "123457",
            "{second}"
        );
    }
}

#[test]
fn termination_counts_unless_it_is_partial() {
    let (counting, direct) = ("while x != 0 do x := x - 1", "x := 0");
    assert_eq!(
        compare(counting, direct, "").exits(5).json()["difference"]["only"][0]["diverges"],
        true
    );
    assert_eq!(compare(counting, direct, "--partial").exits(0).json()["verdict"], "equivalent");
    let rarely = compare("while x = 123457 * y + 9999 do skip", "x := x; y := y", "").json();
    assert_ne!(rarely["verdict"], "equivalent");
}

#[test]
fn a_submission_is_proved_equivalent_to_the_model() {
    let sandbox =
        Sandbox::with("requires n >= 0; s := 0; i := 0; while i < n do (i := i + 1; s := s + i)");
    for (name, text) in [
        ("formula", "s := n * (n + 1) / 2"),
        ("rare", "s := n * (n + 1) / 2; if n = 7 * 7 * 7 - 4 * 25 then s := 0"),
        ("unset", "s := n * (n + 1) / 2; if n = 123457 then s := s + t - t"),
    ] {
        sandbox.write(&format!("class/{name}.imp"), text);
    }
    let report =
        sandbox.run("imp grade a.imp class --only s --range n=0..5 --prove --format json").json();
    let proof = |at: usize| &report["submissions"][at]["proof"];
    assert_eq!([proof(0), proof(2)], ["proved", "unknown"]);
    assert_ne!(proof(1), "proved");
}

#[test]
fn a_difference_is_shown_where_it_is() {
    let sandbox = Sandbox::with("i := 0; while i < 9999 do (print i; i := i + 1)");
    sandbox.write("b.imp", "i := 0; while i < 9999 do (print (i + i / 7777); i := i + 1)");
    let report = sandbox.run("imp compare a.imp b.imp").exits(5).shows("7776\\n7778");
    assert!(report.stdout.len() < 2000);
    sandbox.write("c.imp", "assume false");
    sandbox.run("imp compare a.imp c.imp").exits(5).shows("An assumption of c.imp rules");
}
