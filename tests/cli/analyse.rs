//! `imp analyse`.

use serde_json::json;

use crate::support::{Sandbox, imp, items};

const KINDS: [&str; 9] = [
    "reaching",
    "live",
    "available",
    "busy",
    "constants",
    "signs",
    "intervals",
    "octagons",
    "security --high n",
];
const LOOP: &str = "i := 0; s := n + 1; while i < n do (s := s + i; i := i + 1); r := n + 1";
const WIDER: &str =
    "int n = read(), a[3]; int f(int k) { if (k <= 0) return 0; return f(k - 1) + 1; }
for (int i = 0; i < 3; i++) { if (i == n) break; a[i] = f(i); } print(\"<b>{\", a[1]);";

#[test]
fn each_table_reads_back_and_its_blank_does_not() {
    for (program, kind) in
        [LOOP, WIDER].into_iter().flat_map(|program| KINDS.map(|kind| (program, kind)))
    {
        let (sandbox, command) = (Sandbox::with(program), format!("analyse --analysis {kind}"));
        for (flag, code) in [("", 0), (" --blank", 1)] {
            sandbox.write("table.txt", sandbox.imp(&format!("{command}{flag}")).stdout);
            sandbox.imp(&format!("{command} --check table.txt")).exits(code);
        }
        assert!(
            !items(&sandbox.imp(&format!("{command} --format json")).json()["blocks"]).is_empty()
        );
    }
}

#[test]
fn a_check_tells_a_worse_solution_from_none() {
    let sandbox = Sandbox::with("while x > 0 do x := x - 1; y := 1");
    let tables = [
        ("1 {x} {x}\n2 {x} {x}\n3 {} {}", "right"),
        ("1 {x, y} {y, x}\n2 {x, y} {x, y}\n3 {} {}", "not-least"),
        ("1 {x} {x}\n2 {x} {}\n3 {} {}", "no-solution"),
        ("1 {x} {x}\n2 {x} ?\n3 {} {}", "wrong"),
    ];
    for (table, verdict) in tables {
        sandbox.write("table.txt", table);
        let checked = sandbox.imp("analyse --analysis live --check table.txt --format json");
        assert_eq!(checked.exits((verdict != "right").into()).json()["verdict"], verdict);
    }
}

#[test]
fn each_way_to_iterate_changes_what_is_found() {
    let last = |program: &str, flags: &str| {
        let table = imp(program, &format!("analyse --format json {flags}")).json();
        items(&table["blocks"]).last().unwrap()["entry"]["x"].clone()
    };
    let (count, once) =
        ("x := 0; while x < 9 do x := x + 1; skip", "x := 0; while n > 0 do x := 1; skip");
    assert_eq!(last(count, ""), json!(["9", "9"]));
    assert_eq!(last(count, "--narrow 0"), json!(["9", "inf"]));
    assert_eq!(last(count, "--narrow 0 --thresholds -1,20"), json!(["9", "20"]));
    assert_eq!(last(once, "--narrow 0 --delay 1"), json!(["0", "1"]));
    assert_eq!(last(count, "--narrow 0 --unroll 10"), json!(["9", "9"]));
}

#[test]
fn a_declared_variable_that_a_precondition_names_starts_with_any_value() {
    let program = "int n, r; r = 1 / (n - 1);";
    imp(program, "analyse").exits(0).shows("r ↦ [-1, -1]");
    imp(format!("requires n >= 0; {program}"), "analyse").exits(1).says("division-by-zero");
}

#[test]
fn pictures_keep_text_as_text() {
    for format in ["svg", "html", "latex"] {
        let picture = imp(WIDER, &format!("analyse --analysis live --format {format}")).exits(0);
        assert!(picture.stdout.contains("return") && !picture.stdout.contains("<b>{"));
    }
    imp(LOOP, "analyse --format dot").exits(0).shows("b4 -> b2");
}

#[test]
fn what_cannot_be_analysed_is_refused_by_name() {
    imp("x := 1 par x := 2", "analyse").exits(3).says("par");
    imp("x := 1", "analyse --analysis live --live y").exits(2).says("`y`");
    imp("x := 1", "analyse --analysis security").exits(2).says("--high");
    imp("[x := 1]1; [x := 2]1", "analyse").exits(3).says("used twice");
    let labelled = Sandbox::with("[x := 1]1;[x := 2]2");
    labelled.imp("fmt").exits(3).says("label");
}

#[test]
fn leaks_are_found_through_recursion_input_and_aliases() {
    let leaky = [
        "int h, l; void f(int n) { if (n > 0) f(n - 1); l += 1; } f(h);",
        "int h; void f() { if (h > 0) { h--; f(); } print(1); } f();",
        "int h, l; void f(int n) { int u; if (n > 0) f(0); l = u; } f(h);",
        "l := 0; if h > 0 then read h; read l",
        "int h, l; void drop() { h = read(); } if (h > 0) drop(); l = read();",
        "int h[1], l[1]; void f(int c[]) {} f(h); f(l); l[0] = h[0];",
    ];
    for program in leaky {
        imp(program, "analyse --analysis security --high h").exits(1).says("error[leak]");
    }
    imp(
        "int h, l; void f() { h++; } if (h > 0) f(); l = read();",
        "analyse --analysis security --high h",
    )
    .exits(0);
}

#[test]
fn sets_are_true_beside_locals_aliases_halts_and_endless_loops() {
    let cases = [
        ("x := 1; (let x = 2 in y := x + 1); z := x + 1", "available", 3, json!([])),
        (
            "x := 1; (let x = 2 in y := x + 1); z := x + 1",
            "reaching",
            3,
            json!(["(x,1)", "(y,3)", "(z,?)"]),
        ),
        ("int x; x = 1; for (;;) { print(x); }", "live", 1, json!(["x"])),
        ("proc p is halt; call p; y := a + b", "busy", 1, json!([])),
        (
            "int x, a[1], b[1]; void f(int c[]) {} f(a); f(b); x = b[0]; x = 1;",
            "available",
            4,
            json!([]),
        ),
        (
            "int x, a[1], b[1]; void f(int c[]) {} f(a); f(b); x = b[0];",
            "live",
            3,
            json!(["a", "b"]),
        ),
    ];
    for (program, kind, block, entry) in cases {
        let table = imp(program, &format!("analyse --analysis {kind} --format json")).json();
        assert_eq!(table["blocks"][block]["entry"], entry, "{table}");
    }
}

#[test]
fn a_square_is_not_negative() {
    imp("assert x * x >= 0", "analyse").exits(0);
    imp("assert x * y >= 0", "analyse").exits(1);
    imp("int a[2]; a[0] = read(); a[1] = read(); assert a[0] * a[1] >= 0;", "analyse").exits(1);
}
