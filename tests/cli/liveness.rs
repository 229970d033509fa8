//! `imp search`: temporal properties, stuck threads, and following what it finds.

use serde_json::{Value, json};

use crate::support::{Output, Sandbox, imp, items, read_repository, string};

const EXCLUSION: &str = "[] !(inside[0] && inside[1])";
const PROGRESS: &str = "trying[0] ~> inside[0] || inside[1]";
const NO_STARVATION: &str = "trying[0] ~> inside[0]";

fn lock(name: &str) -> Sandbox {
    Sandbox::with(read_repository(&format!("examples/locks/{name}.imp")))
}

fn check(sandbox: &Sandbox, formula: &str, flags: &str) -> Output {
    sandbox.command(&format!("imp search a.imp {flags} --ltl")).arg(formula).run()
}

fn search(source: &str, flags: &str) -> Value {
    imp(source, &format!("search --format json {flags}")).json()
}

#[test]
fn the_classic_attempts_at_a_lock_are_told_apart() {
    for (name, expected, is_stuck) in [
        ("test-then-set", [1, 0, 1, 1], false),
        ("set-then-test", [0, 1, 1, 1], true),
        ("back-off", [0, 1, 1, 1], false),
        ("semaphore", [0, 0, 1, 0], false),
        ("alternation", [0, 1, 1, 1], false),
        ("peterson", [0, 0, 0, 0], false),
        ("dekker", [0, 0, 0, 0], false),
    ] {
        let sandbox = lock(name);
        let checks = [
            (EXCLUSION, "weak"),
            (PROGRESS, "weak"),
            (NO_STARVATION, "weak"),
            (NO_STARVATION, "strong"),
        ];
        for ((formula, fairness), code) in checks.into_iter().zip(expected) {
            check(&sandbox, formula, &format!("--fairness {fairness}")).exits(code);
        }
        let report = sandbox.imp("search --format json").exits(0).json();
        assert_eq!(!report["stuck"].is_null(), is_stuck, "{name}");
    }
    check(&lock("peterson"), NO_STARVATION, "--fairness none").exits(1);
}

#[test]
fn counterexamples_read_well() {
    insta::assert_snapshot!("starvation", check(&lock("semaphore"), NO_STARVATION, "").stdout);
    insta::assert_snapshot!("stuck", lock("set-then-test").imp("search").stdout);
}

#[test]
fn a_bad_formula_is_refused_at_its_place() {
    let sandbox = Sandbox::with("int x, y;");
    for (formula, place, message) in [
        ("[] (x == 1", "1:4", "never closed"),
        ("<> w == 1", "1:4", "`w`"),
        ("X x == 1", "1:1", "next"),
        ("x == 1 U y == 1 && x == 0", "1:17", "add brackets"),
        ("x == 1 -> y == 1 -> x == 0", "1:18", "add brackets"),
        ("[] ++x == 1", "1:4", "error"),
        ("[] t r u e", "1:", "error"),
        ("", "1:1", "expected a condition"),
    ] {
        check(&sandbox, formula, "").exits(2).says(&format!("--ltl:{place}")).says(message);
    }
    let huge: Vec<_> = (0..18).map(|n| format!("([] x != {n})")).collect();
    check(&sandbox, &huge.join(" || "), "").exits(2).says("too large");
}

#[test]
fn a_property_starts_once_its_variables_have_values() {
    check(&Sandbox::with("int x = 1; x = 2;"), "[] x > 0", "").exits(0);
    check(&Sandbox::with("y := 0; x := 1"), "x = 1", "").exits(0);
    check(&Sandbox::with("skip [] x := 1"), "<> x = 1", "").exits(1).shows("never");
}

#[test]
fn a_counterexample_ends_the_search_of_an_endless_space() {
    let sandbox = Sandbox::with("int x, n; spawn { x = 1; }; while (true) { n = n + 1; x = x; }");
    let report = check(&sandbox, "[] (n < 5)", "--format json").exits(1).json();
    assert_eq!(report["properties"][0]["holds"], json!(false));
    assert_eq!(report["limit"], json!("counterexample"));
    let cut = check(&sandbox, "[] (n >= 0)", "--format json --max-states 500").exits(4).json();
    assert_eq!(cut["properties"][0]["holds"], Value::Null);
}

#[test]
fn threads_are_stuck_while_another_is_busy() {
    let source = "int x; spawn { join 2; }; spawn { join 1; }; while (true) { x = 1 - x; }";
    for engine in ["auto", "small-step", "k"] {
        let report = search(source, &format!("--engine {engine}"));
        assert_eq!(report["stuck"]["threads"], json!([1, 2]), "{engine}");
    }
}

#[test]
fn threads_are_stuck_while_another_can_fault() {
    let source = "int x; spawn { join 2; }; spawn { join 1; }; while (true) { x = 1 - x; { } [] { assert false; } }";
    for engine in ["auto", "small-step"] {
        let report = search(source, &format!("--engine {engine}"));
        assert_eq!(report["stuck"]["threads"], json!([1, 2]), "{engine}");
    }
}

#[test]
fn strong_fairness_sees_the_order_in_which_a_guard_never_holds() {
    let sandbox = Sandbox::with("int a, b = 1, go, done;
        spawn { await (a == 1 && b == 1) { done = 1; } };
        spawn { while (true) { go = 1; a = 1; await (go == 2) { a = 0; go = 3; } await (go == 0) {} } };
        spawn { while (true) { await (go == 1) {} b = 0; go = 2; await (go == 3) { b = 1; go = 0; } } };");
    check(&sandbox, "<> done == 1", "--fairness strong").exits(1);
}

#[test]
fn a_write_between_two_joins_is_made_before_a_deadlock() {
    let source = "int y, z, t, u; t = spawn { z = 1; }; u = spawn { await (z == 2) {} }; join t; y = 1; join u;";
    assert_eq!(search(source, "")["outcomes"][0]["store"]["y"], "1");
}

#[test]
fn a_fault_in_the_main_thread_keeps_the_symmetry_of_the_others() {
    let joins: String = (1..=6).map(|n| format!("join {n}; ")).collect();
    let source = format!("int x; {} {joins} assert x != 2;", "spawn { x = x + 1; };".repeat(6));
    assert_eq!(search(&source, "--max-states 2000")["complete"], true);
}

#[test]
fn a_long_private_loop_is_exact_and_its_schedules_replay() {
    let sandbox = Sandbox::with(
        "int x; spawn { int i, s = 9223372036854000000; while (i < 1500000) { s = s + i % 2 * 3; i = i + 1; } x = s; }; x = 1;",
    );
    let report = sandbox.imp("search --format json").json();
    for (found, x) in items(&report["outcomes"]).iter().zip(["1", "9223372036856250000"]) {
        assert_eq!(found["store"]["x"], x);
        sandbox
            .imp(&format!("run --schedule {}", string(&found["schedule"])))
            .shows(&format!("x = {x}\n"));
    }
    assert_eq!(items(&report["outcomes"]).len(), 2);
}

#[test]
fn the_replay_of_a_counterexample_names_the_property() {
    let sandbox = Sandbox::with("int x; x = 1; x = 2;");
    let report = check(&sandbox, "[] x == 0", "--format json").json();
    for command in ["run", "trace"] {
        let schedule = string(&report["properties"][0]["schedule"]);
        let replay = sandbox.imp(&format!("{command} --schedule {schedule}"));
        replay.exits(1).says("the property does not hold");
    }
}

#[test]
fn a_loop_that_spawns_starves_no_child() {
    let report =
        search("int x; while (true) { spawn { x = x + 1; assert x < 2; }; }", "--max-states 20000");
    assert_eq!(report["outcomes"][0]["diagnostics"][0]["code"], "assertion");
}

#[test]
fn each_place_where_an_integer_grows_too_large_is_found() {
    let source = "int x, y; x = 4000000000; y = x * x * x\n + x * x * x;";
    let places = |engine| {
        items(&search(source, &format!("--max-int-bits 70 --engine {engine}"))["outcomes"]).len()
    };
    assert_eq!([places("auto"), places("small-step")], [2, 2]);
}

#[test]
fn the_report_is_the_same_on_any_number_of_cores() {
    let sandbox = Sandbox::with(read_repository("benches/models/transfers.imp"));
    let [one, three] = [1, 3]
        .map(|jobs| sandbox.imp(&format!("search --set size=3 --jobs {jobs}")).exits(0).stdout);
    assert_eq!(one, three);
}

#[test]
fn threads_on_different_elements_and_many_variables_do_not_interleave() {
    let states = |source: &str| search(source, "")["states"].as_u64().unwrap();
    let elements = "int a[6]; for (int i = 0; i < 6; i++) { int own = i; spawn { a[own] = 1; a[own] += 1; a[own] += 1; }; }";
    assert!(states(elements) < 200, "{}", states(elements));
    let names: Vec<_> = (0..200).map(|n| format!("v{n}")).collect();
    let resets: String = names.iter().map(|name| format!("{name} = 0; ")).collect();
    let threads: String =
        (0..5).map(|n| format!("spawn {{ v{0} = 1; v{0} += 1; v{0} += 1; }};", 39 * n)).collect();
    let many = format!("int {}; join spawn {{ {resets} }}; {threads}", names.join(", "));
    assert!(states(&many) < 200, "{}", states(&many));
}

#[test]
fn an_endless_schedule_with_choices_replays_until_the_fuel_runs_out() {
    let source = "int x, y; spawn { while (true) { y = 0; } }; while (true) { { y = 1; } [] { x = 1; x = 0; } }";
    let sandbox = Sandbox::with(source);
    let report = check(&sandbox, "<> [] x == 0", "--format json").exits(1).json();
    let schedule = string(&report["properties"][0]["schedule"]);
    for fuel in 8..12 {
        sandbox.imp(&format!("run --fuel {fuel} --schedule {schedule}")).exits(4).says("fuel");
    }
}

#[test]
fn every_start_of_a_range_is_searched() {
    let sandbox = Sandbox::with("int x, y; y = 6 / (x - 2);");
    sandbox.imp("search --range x=0..3").exits(1).shows("x = 2").shows("division-by-zero");
    sandbox.imp("search --range x=3..5").exits(0);
}

#[test]
fn the_debugger_follows_unordered_operands_and_stops_at_a_broken_invariant() {
    let source = "int x, y;\ny = x - (++x - x);\nx = 5;\ny = 7;";
    let sandbox = Sandbox::with(source);
    sandbox.write("script", "continue\n");
    let search = sandbox.command("imp search a.imp --format json --invariant");
    let report = search.arg("x + y != 6").run().json();
    let broken = string(&items(&report["outcomes"]).last().unwrap()["schedule"]);
    sandbox.imp(&format!("debug --script script --schedule {broken}")).exits(1).shows("3:1");
    sandbox.imp(&format!("trace --schedule {broken}")).exits(1).says("3:1");
}

#[test]
fn a_condition_with_a_bad_index_is_pointed_out() {
    let sandbox = Sandbox::with("int a[2]; a[0] = 1;");
    for engine in ["auto", "k"] {
        let flags = format!("--engine {engine}");
        let search = |index| check(&sandbox, &format!("[] (a[{index}] == 7 => a[0] == 9)"), &flags);
        search(2).exits(0).shows("counts as false where it has a fault: the index 2");
        assert!(!search(1).exits(0).stdout.contains("counts as false"));
    }
}

#[test]
fn an_invariant_and_a_property_are_judged_apart() {
    for engine in ["auto", "small-step", "k"] {
        let sandbox = Sandbox::with("int n; n = 1; n = 2; n = 3;");
        let flags = format!("--engine {engine} --format json --invariant n<2 --ltl []n<3");
        let report = check(&sandbox, "<>n==3", &flags).exits(1).json();
        let holds = [&report["invariant"], &report["properties"][0], &report["properties"][1]]
            .map(|check| &check["holds"]);
        assert_eq!(holds, [false, false, true], "{engine}");
        let schedule = string(&report["properties"][0]["schedule"]);
        let replay = sandbox.imp(&format!("run --engine {engine} --schedule {schedule}"));
        replay.exits(1).says("assertion");
    }
}

#[test]
fn an_invariant_starts_after_the_declarations_and_can_end_a_search() {
    let report = search("int a = 2, b = 2; atomic { a++; b++; }", "--invariant a==b");
    assert_eq!(report["invariant"]["holds"], true);
    let endless =
        search("int a, b; spawn { while (true) a++; }; while (true) b++;", "--invariant a<3||b<1");
    assert_eq!(endless["invariant"]["holds"], json!(false));
    assert_eq!(endless["limit"], json!("counterexample"));
}

#[test]
fn a_chain_of_untils_needs_brackets() {
    let sandbox = Sandbox::with("int n; n = 1;");
    check(&sandbox, "n == 0 U n == 7 W n == 1", "").exits(2).says("add brackets");
    check(&sandbox, "n == 0 U (n == 7 U n == 1)", "").exits(0);
}

#[test]
fn a_parent_that_waits_for_busy_branches_is_not_stuck() {
    for engine in ["auto", "small-step", "k"] {
        let busy = "a := 0; b := 0; (while true do a := 1 - a) par (while true do b := 1 - b)";
        assert_eq!(search(busy, &format!("--engine {engine}"))["stuck"], Value::Null, "{engine}");
    }
}

#[test]
fn a_lap_shows_every_write_and_the_verdict_comes_first() {
    let sandbox = Sandbox::with("int a, b; while (true) { a = 1; b = 1; a = 0; b = 0; }");
    let report = check(&sandbox, "<> a == 2", "").exits(1).stdout;
    assert!(report.starts_with("`<> a == 2` does not hold"), "{report}");
    let (_, lap) = report.split_once("for ever:").unwrap();
    for write in ["a = 1", "b = 1", "a = 0", "b = 0"] {
        assert!(lap.contains(&format!("sets {write}")), "{report}");
    }
}

#[test]
fn a_deep_recursion_beside_a_thread_is_searched() {
    let source = "int g, h; void down(int n) { g = n; if (n > 0) down(n - 1); } spawn { h = 0 * g; }; down(8000);";
    assert_eq!(search(source, "--max-memory 30M")["complete"], true);
}

#[test]
fn a_broken_invariant_leaves_no_thread_stuck() {
    let source = "int x; { await (x == 1); } par { while (true) { x = 0; [] x = 1; } }";
    assert_eq!(search(source, "--invariant x==0")["stuck"], Value::Null);
}
