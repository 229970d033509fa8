//! Loops that leave the fast path stay in native code, which counts of its entries show without a clock.

use imp_base::{Code, Console, Division, RunOptions, Status};
use imp_core::{Options, Source};

use crate::support::{ENGINES, compile, run, run_source};

/// Each loop runs at least 20,000 times, so leaving native code in each would be far more entries.
#[track_caller]
fn stays_native(source: &str, expected: &str) {
    let (summary, stats) = run_source(source);
    assert_eq!(summary, expected);
    assert!((1..=10).contains(&stats.regions) && stats.entries < 100, "{stats:?}");
}

#[test]
fn a_variable_that_outgrows_the_word() {
    stays_native(
        "int i, x; x = 9223372036854770000; while (i < 20000) { x = x + 1; i = i + 1; }",
        "i=20000 x=9223372036854790000",
    );
}

#[test]
fn a_variable_that_keeps_crossing_the_boundary() {
    stays_native(
        "int i, x; x = 9223372036854775807; while (i < 20000) { x = x + 1 - i % 2 * 2; i = i + 1; }",
        "i=20000 x=9223372036854775807",
    );
}

#[test]
fn a_product_that_briefly_needs_128_bits() {
    stays_native(
        "int i, x, m; m = 2305843009213693951; x = m - 1;
         while (i < 20001) { x = (x * (m - 1) + m) % m; i = i + 1; }",
        "i=20001 m=2305843009213693951 x=1",
    );
}

#[test]
fn a_sum_of_products_that_needs_more() {
    stays_native(
        "int i, x, m; m = -9223372036854775807 - 1;
         while (i < 20000) { x = (m * m + m * m + i) % 4294967296; i = i + 1; }",
        "i=20000 m=-9223372036854775808 x=19999",
    );
}

#[test]
fn an_arm_that_would_overflow_if_it_were_taken() {
    stays_native(
        "int i, x, y; x = 9223372036854775807;
         while (i < 20000) { if (i % 7 < y) { x = x + x; } else { y = y - i % 2; } i = i + 1; }",
        "i=20000 x=9223372036854775807 y=-10000",
    );
}

#[test]
fn variables_that_get_their_value_late_or_never() {
    stays_native(
        "i := 0; while i < 20000 do (if i = 9000 then late := i; if i < 0 then never := i; i := i + 1)",
        "i=20000 late=9000",
    );
}

#[test]
fn output_and_shared_variables() {
    stays_native(
        r#"int x, t; t = spawn { int i; while (i < 20000) { x = x + ++i; print(""); } }; join t;"#,
        "t=1 x=200010000",
    );
}

#[test]
fn arrays_and_captured_locals_of_a_procedure() {
    stays_native(
        "int i, s; int f(int k) { int a[k % 5 + 1], t; void add() { t += a[0] + len(a); } add(); a[0] = k; add(); return t; }
         while (i < 20000) { int b[2]; b[1] += f(i); s += b[1]; i += 1; }",
        "i=20000 s=200110000",
    );
}

#[test]
fn a_deep_exit_hands_each_call_its_own_array() {
    // Only the last round overflows, at the bottom, and each caller then reads its array and the one that it was lent.
    let source = "int s, top[1];
        int f(int n, int x, int lent[]) { int a[1]; a[0] = n; if (n == 0) return x * 2; int r = f(n - 1, x, a); return r + a[0] + lent[0]; }
        for (int i = 1; i <= 20; i += 1) s = f(DEPTH, i / 20 * 9223372036854775807, top) - 2 * 9223372036854775807;";
    for depth in [3_i64, 5000] {
        let (summary, _) = run_source(&source.replace("DEPTH", &depth.to_string()));
        assert_eq!(summary, format!("s={}", depth * (depth + 1) - 1));
    }
}

#[test]
fn a_cell_that_a_loop_only_makes() {
    stays_native("int i; while (i < 20000) { int x; void g() { x += 1; } i += 1; }", "i=20000");
}

#[test]
fn a_cell_that_a_thread_has_captured_is_not_used_again() {
    let source =
        "int i, s; while (i < 20000) { int x = i; if (i % 5000 == 0) spawn { s += x; }; i += 1; }";
    assert_eq!(run_source(source).0, "i=20000 s=30000");
}

#[test]
fn frames_and_their_cells_count_as_memory() {
    let names: Vec<_> = (0..60).map(|index| format!("v{index}")).collect();
    let captures = format!(
        "int f(int n) {{ int {}; void g() {{ {} = 1; }} g(); return f(n) + 1; }} f(0);",
        names.join(", "),
        names.join(" = ")
    );
    for (source, max_depth) in [(&captures[..], 2000), ("void f() { f(); } f();", 3_000_000)] {
        let mut options = RunOptions::default();
        (options.max_memory, options.max_depth) = (10 << 20, max_depth);
        for &engine in ENGINES {
            let outcome =
                imp_vm::run(&compile(source), engine, &options, &mut Console::default()).unwrap();
            assert_eq!(outcome.diagnostics[0].code, Code::TooLarge, "{engine:?} on {source}");
        }
    }
}

/// Runs `body` in a loop with `x` at each of the `values`, and compares the engines.
fn agree_on(values: &[i128], body: &str, division: Division) {
    let stores: String =
        values.iter().enumerate().map(|(at, value)| format!("a[{at}] = {value};")).collect();
    let source = format!(
        "int a[{0}], x; {stores} for (int i = 0; i < {0}; i += 1) {{ x = a[i]; {body} }}",
        values.len()
    );
    let mut options = Options::default();
    options.division = division;
    let bytecode = imp_compiler::compile(&Source::new(&source), &options).unwrap().bytecode;
    assert_eq!(run(&bytecode, &RunOptions::default(), "").0.status, Status::Finished);
}

#[test]
fn a_small_constant_carries_out_of_the_lowest_limb() {
    for (start, step) in
        [("- 30000", "+ 3"), ("+ 30000", "- 3"), ("+ 30000", "+ -3"), ("- 30000", "- -3")]
    {
        let source = format!(
            "int i, d; {{ int b = 18446744073709551616, p = b * b * b, x = p {start}; while (i < 20000) {{ x = x {step}; i += 1; }} d = x - p; d = d * d; }}"
        );
        stays_native(&source, "d=900000000 i=20000");
    }
}

#[test]
fn products_with_a_constant_at_the_ends_of_the_word() {
    for factor in [1_i128, 2, 3, 7, 10, 72, 1 << 62, i64::MAX.into()] {
        for end in [i64::MAX, i64::MIN].map(|end| i128::from(end) / factor) {
            let step = end.signum();
            let body = format!(r#"print(x * {factor}, " ");"#);
            agree_on(&[step, end - step, end, end + step], &body, Division::Truncate);
        }
    }
}

#[test]
fn a_quotient_and_its_remainder_in_every_rounding() {
    let values = [23, -23, 0, 20, -20, 23, -23, i64::MAX, i64::MIN + 1, -7, 7].map(i128::from);
    for division in [Division::Truncate, Division::Floor, Division::Euclid] {
        for divisor in ["10", "(i % 3 * 2 - 3)"] {
            for [first, second] in [["/", "%"], ["%", "/"]] {
                let body = format!(
                    r#"int d = {divisor}, p = x {first} d, q = x {second} d; print(p, " ", q, " ");"#
                );
                agree_on(&values, &body, division);
            }
        }
    }
}

#[test]
fn a_loop_too_large_to_compile_has_its_inner_loop_compiled() {
    let filler = "f = f + 1;".repeat(4000);
    stays_native(
        &format!(
            "int f, k, i; while (k < 9) {{ {filler} i = 0 - k * k * 9999; while (i < 9) i = i + 1; k = k + 1; }}"
        ),
        "f=36000 i=9 k=9",
    );
}

#[test]
fn calls_and_arrays() {
    stays_native(
        "int a[3], i, s; int sum(int b[], int n) { if (n == 0) return 0; return b[n - 1] + sum(b, n - 1); }
         while (i < 20000) { a[i % 3] = i; s = sum(a, 3); i += 1; }",
        "i=20000 s=59994",
    );
}

#[test]
fn an_array_with_a_big_element_that_the_loop_does_not_meet() {
    stays_native(
        "int a[3], i, s; a[0] = 100000000000000000000; while (i < 20000) { a[1] += 2; s = a[1]; i += 1; }",
        "i=20000 s=40000",
    );
}

#[test]
fn a_loop_that_always_leaves_is_seldom_entered() {
    let source = "int s, i; while (i < 50000) { { s += 1; } [] { s += 2; } i += 1; }";
    let (summary, stats) = run_source(source);
    assert_eq!(summary, "i=50000 s=50000");
    assert!(stats.entries < 500, "{stats:?}");
}

#[test]
fn deep_recursion_exits_with_all_its_frames() {
    let source = "int s; int up(int n) { if (n == 0) return 9223372036854775807; return up(n - 1) + n % 3; } s = up(90000);";
    assert_eq!(run_source(source).0, "s=9223372036854865807");
}

#[test]
fn calls_whose_arguments_and_results_outgrow_the_word() {
    stays_native(
        "int i, x; fun twice(a) { return a + a; } fun keep(a) { int b = twice(a); return b - a; }
         x = 9223372036854770000; while (i < 20000) { x = keep(x) + 1; i = i + 1; }",
        "i=20000 x=9223372036854790000",
    );
}

#[test]
fn elements_that_outgrow_the_word() {
    stays_native(
        "int i, x, a[2]; a[0] = 9223372036854770000;
         while (i < 20000) { a[1 - i % 2] = a[i % 2] + 1; i = i + 1; } x = a[0];",
        "i=20000 x=9223372036854790000",
    );
}

#[test]
fn a_procedure_that_locks() {
    stays_native(
        "int i, x; fun add(a) { atomic { x = x + a; } } while (i < 20000) { add(i); i = i + 1; }",
        "i=20000 x=199990000",
    );
}
