//! `imp search`, and `imp run --schedule` on what it finds.

use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

use crate::support::{Output, Sandbox, imp, items, read_repository, require_tool, string};
use crate::terminal::{KILLED_BY_SIGINT, Terminal};

const ENGINES: [&str; 5] = ["auto", "small-step", "msos", "contexts", "k"];
const COUNTER: &str = "int a; spawn { while (true) { a = a + 1; } }; print(a); abort;";

fn search(source: &str, flags: &str) -> Output {
    imp(source, &format!("search --format json {flags}"))
}

fn example(name: &str) -> String {
    read_repository(&format!("examples/{name}"))
}

/// One field of each outcome, as text.
fn column(report: &Value, pointer: &str) -> Vec<String> {
    let fields = items(&report["outcomes"]).iter().filter_map(|outcome| outcome.pointer(pointer));
    fields.map(|field| field.as_str().map_or(field.to_string(), String::from)).collect()
}

#[test]
fn counts_the_textbooks_states() {
    let brace = "int n, s; n = 100; while (!(n <= 0)) { s = s + n; n = n + -1; }";
    let classic = "var n, s ; n := 100 ; while not(n <= 0) do ( s := s + n ; n := n + -1 )";
    assert_eq!(search(brace, "--engine small-step").json()["states"], 1709);
    assert_eq!(search(classic, "--engine msos").json()["states"], 1509);
}

#[test]
fn operands_interleave_except_in_k_which_says_so() {
    for engine in ENGINES {
        let report = search("int x, y; y = x - (++x - x);", &format!("--engine {engine}")).json();
        let is_k = engine == "k";
        let expected: &[&str] = if is_k { &["0"] } else { &["-1", "0", "1"] };
        assert_eq!(column(&report, "/store/y"), expected, "{engine}");
        assert_eq!(report["notes"].to_string().contains("left to right"), is_k);
    }
}

#[test]
fn outcomes_are_sorted_by_value_and_the_same_on_every_run() {
    let race = read_repository("benches/workloads/race.imp");
    let first = search(&race, "--set size=4").exits(0);
    let expected: Vec<_> = (2..=12).map(|x| x.to_string()).collect();
    assert_eq!(column(&first.json(), "/store/x"), expected);
    assert_eq!(first.stdout, search(&race, "--set size=4").stdout);
}

#[test]
fn the_examples_read_well() {
    for (name, code) in
        [("lost-update", 1), ("peterson", 0), ("peterson-broken", 1), ("deadlock", 1)]
    {
        let sandbox = Sandbox::with(example(&format!("{name}.imp")));
        insta::assert_snapshot!(name, sandbox.imp("search").exits(code).stdout);
    }
}

#[test]
fn every_engine_replays_its_schedules() {
    let source = "int x; spawn { x = read(); print(x); }; print(10 / (x - read()));";
    let sandbox = Sandbox::with(source);
    for engine in ENGINES {
        let imp = |command: &str| {
            let line = format!("imp {command} a.imp --format json --engine {engine}");
            sandbox.feed(&line, "0 5").json()
        };
        let outcomes = items(&imp("search")["outcomes"]).to_vec();
        assert!(outcomes.len() >= 3);
        for mut outcome in outcomes {
            let schedule = outcome.as_object_mut().unwrap().remove("schedule").unwrap();
            assert_eq!(imp(&format!("run --schedule {}", string(&schedule))), outcome);
        }
    }
}

#[test]
fn a_schedule_that_does_not_fit_is_refused_and_prints_nothing() {
    let sandbox = Sandbox::with("print(0); spawn { print(1); }; print(2);");
    for schedule in ["7", "none", "0,0,0", "what"] {
        let output = sandbox.imp(&format!("run --schedule {schedule}"));
        assert_eq!(output.exits(2).says("the schedule does not fit").stdout, "");
    }
    sandbox.imp("run --schedule 0 --seed 1").exits(2);
    sandbox.imp("search --engine big-step").exits(2).says("small-step");
}

#[test]
fn a_cycle_says_whether_it_needs_an_unfair_scheduler_and_replays() {
    let waits = "int go; spawn { go = 1; }; while (go == 0) {}";
    let livelock = "int a; spawn { while (true) { a = 1; } }; while (true) { a = 0; }";
    for engine in ENGINES {
        for (source, starved) in [(waits, json!([1])), (livelock, json!([]))] {
            let cycle = &search(source, &format!("--engine {engine}")).exits(0).json()["cycle"];
            assert_eq!((&cycle["fair"], &cycle["starved"]), (&json!(source == livelock), &starved));
            let schedule = string(&cycle["schedule"]);
            let replay = format!("imp run a.imp --engine {engine} --fuel 50 --schedule {schedule}");
            Sandbox::with(source).run(&replay).exits(4).says("out of fuel");
        }
    }
}

#[test]
fn endless_private_loops_are_cycles_and_hide_nothing() {
    for period in [1, 1000, 100_003] {
        let spins = format!("int i; while (true) {{ i = (i + 1) % {period}; }}");
        let report = search(&format!("spawn {{ {spins} }}; print(1); abort;"), "").exits(0).json();
        assert_eq!((&report["diverges"], &report["complete"]), (&json!(true), &json!(true)));
        assert_eq!(column(&report, "/output"), ["1"]);
    }
    let counts = "spawn { print(1); abort; }; { int i; while (true) { i = i + 1; } }";
    assert_eq!(column(&search(counts, "--max-states 5000").exits(4).json(), "/output"), ["1"]);
}

#[test]
fn steps_that_no_other_thread_sees_make_no_states() {
    let work = |i| format!("while ({i} < n) {{ {i} = {i} + 1; }}");
    let source =
        format!("int n, i, j; n = 5000; spawn {{ {} }}; {} print(j);", work("i"), work("j"));
    let report = search(&source, "").exits(0).json();
    assert_eq!(column(&report, "/store/i"), ["5000"]);
    assert!(report["states"].as_u64().unwrap() < 10, "{report}");
}

#[test]
fn large_sequential_programs_take_two_states() {
    let each = |part: fn(usize) -> String| (0..3000).map(part).collect::<String>();
    let (declared, used) =
        (each(|n| format!("int v{n}; v{n} = {n};")), each(|n| format!("s = s + v{n};")));
    let locals = format!("int s; {{ {declared} {used} }}");
    let chain = format!("x := 1; s := x{}", " + x".repeat(49_999));
    for (source, sum) in [(locals, "4498500"), (chain, "50000")] {
        let report = search(&source, "").exits(0).json();
        assert_eq!((column(&report, "/store/s"), &report["states"]), (vec![sum.into()], &json!(2)));
    }
}

#[test]
fn an_invariant_is_checked_in_every_state() {
    let check = |source: &str, condition: &str| {
        Sandbox::with(source).command("imp search a.imp --invariant").arg(condition).run()
    };
    check(&example("peterson.imp"), "inside <= 1").exits(0).shows("holds in every state");
    check("int x; x = 5; x = 0;", "x < 5").exits(1).shows("assertion at 1:8").shows("sets x = 5");
    check("int x;", "x = 1").exits(1).shows("does not hold");
    check("x := 1; y := 2", "y > x").exits(0);
    for (condition, complaint) in [
        ("z < 1", "no outermost variable `z`"),
        ("x + 1", "must be a condition"),
        ("++x < 1", "cannot assign"),
        ("x <", "--invariant:1"),
    ] {
        check("int x; { int z; }", condition).exits(2).says(complaint);
    }
}

#[test]
fn a_search_that_is_cut_short_says_so_and_reports_what_it_found() {
    for engine in ["auto", "small-step"] {
        for (flag, limit) in [("max-states", "3000"), ("max-memory", "2M"), ("timeout", "0.5")] {
            let report =
                search(COUNTER, &format!("--engine {engine} --{flag} {limit}")).exits(4).json();
            assert_eq!((&report["complete"], &report["limit"]), (&json!(false), &json!(flag)));
            assert!(column(&report, "/output").contains(&"0".to_owned()));
        }
    }
    assert_eq!(search(COUNTER, "--max-states 77").json()["states"], 77);
    imp(COUNTER, "search --max-states 9").shows("raise --max-states");
    search(&COUNTER.replace("abort", "assert false"), "--max-states 99").exits(1);
}

#[test]
fn fuel_bounds_each_path() {
    for engine in ENGINES {
        let report = search(COUNTER, &format!("--engine {engine} --fuel 2")).exits(4).json();
        assert_eq!(column(&report, "/diagnostics/0/code"), ["fuel"]);
        assert!(column(&report, "/output").contains(&"2".to_owned()));
        assert!(!column(&report, "/output").contains(&"3".to_owned()));
    }
}

#[test]
fn a_long_search_shows_progress_on_a_terminal_and_ctrl_c_keeps_its_findings() {
    let sandbox = Sandbox::with(COUNTER);
    let mut terminal = Terminal::start(sandbox.command("imp search a.imp --engine small-step"));
    terminal.expect("searching: ");
    kill_process(Pid::from_child(&terminal.child), Signal::INT).unwrap();
    let (code, screen) = terminal.finish();
    assert_eq!(code, KILLED_BY_SIGINT);
    assert!(screen.contains("Outcome 1") && screen.contains("interrupted"), "{screen}");
    assert_eq!(sandbox.imp("search --timeout 0.6").stderr, "");
}

#[test]
fn input_is_awaited_only_if_a_path_reads() {
    let sandbox = Sandbox::with("if (false) print(read());");
    let mut child = sandbox.command("imp search a.imp").spawn();
    let _open = child.stdin.take();
    assert!(child.wait().unwrap().success());
}

#[test]
fn graphs_keep_a_programs_text_as_text() {
    let sandbox = Sandbox::with(r#"int x; spawn { x = 1; }; print("<b>\"\\&", x);"#);
    for format in ["svg", "html"] {
        let picture = sandbox.imp(&format!("search --format {format}")).exits(0);
        assert!(!picture.shows("&lt;b&gt;").shows("2: finished").stdout.contains("<b>"));
    }
    if require_tool("dot") {
        let drawn = sandbox.shell("imp search a.imp --format dot | dot -Tsvg").exits(0);
        assert_eq!(drawn.shows("&lt;b&gt;").stderr, "");
    }
}

#[test]
fn a_graph_too_large_to_use_is_refused() {
    let sandbox = Sandbox::with(COUNTER);
    sandbox.imp("search --format html").exits(4).says("--max-states");
    sandbox.imp("search --format dot --max-states 20").exits(4).shows("not visited");
}

#[test]
fn two_programs_are_compared_from_every_start() {
    let compare = |first: &str, second: &str, flags: &str| {
        let sandbox = Sandbox::with(first);
        sandbox.write("b.imp", second);
        sandbox.imp(&format!("compare b.imp {flags}"))
    };
    let range = "--range x=-5..5";
    compare("y := x + x", "y := 2 * x", range).exits(0).shows("11 starts").shows("not a proof");
    compare("y := x - x", "y := 0", range).exits(0);
    compare("y := 1 / x", "skip; y := 1 / x", range).exits(0);
    compare("y := x / x", "y := 1", range).exits(5).shows("x = 0").shows("division-by-zero");
    compare("while x = 5 do skip", "x := x", range).exits(5).shows("x = 5").shows("for ever");
    compare("t := x; y := t", "y := x", range).exits(5);
    compare("t := x; y := t", "y := x", "--range x=0..1 --ignore t").exits(0);
    compare("int x; spawn { ++x; }; ++x;", "int x; spawn { x = x + 1; }; ++x;", "").exits(5);

    let endless = "while x # 0 do x := x - 1";
    compare(endless, endless, "--range x=-1..1 --max-states 9").exits(4).shows("x = -1");
    compare("x := 1", "x := 1", "--range z=0..1").exits(2).says("`z`");
    compare("x := 1", "x := 1", "--range x=1..0").exits(2).says("empty");

    let report = compare("y := x * x", "y := x", "--range x=0..9 --format json").exits(5).json();
    assert_eq!(report["agree"], json!(false));
    assert_eq!(report["difference"]["start"], json!({"x": "2"}));
}

#[test]
fn the_runs_of_a_threaded_program_are_checked_against_its_search() {
    let sandbox = Sandbox::with("spawn { print(1); print(2); }; print(3); print(4);");
    let report = sandbox.imp("compare --format json --seed 3").exits(0).json();
    assert_eq!((&report["agree"], &report["complete"]), (&json!(true), &json!(true)));
    sandbox.imp("compare --max-states 1").exits(4);
}

/// Work for each fault that grew with the file would take minutes here.
#[test]
fn tens_of_thousands_of_places_can_fault() {
    let dir =
        Sandbox::with(format!("int x; spawn {{ x = 1; }};\n{}", "assert x == 0;\n".repeat(30_000)));
    let report = dir.imp("search --max-memory 100G").exits(1);
    report.shows("assertion at 30001:1").shows("30001 outcomes (30000 faults)");
}
