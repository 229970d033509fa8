//! `imp debug`, from scripts and through a pseudo-terminal.

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Sandbox, items, string};
use crate::terminal::Terminal;

const SUM: &str = "\
int n, sum;
n = read();
while (n > 0) {
  int square;
  square = n * n;
  sum = sum + square; n = n - 1;
}
print(sum, \"\\n\");
sum = sum / n;
";

const RACE: &str = "\
int x, t;
t = spawn {
  x = x + 1;
};
x = x + 1;
join t;
assert x == 2;
";

/// The source, and all that is shown for `commands`, which are separated by semicolons.
fn session(source: &str, commands: &str) -> String {
    let dir = Sandbox::with(source);
    dir.write("input", "3");
    let command = dir.command("sh -c").arg("imp debug a.imp --input input 2>&1");
    let output = command.stdin(commands.replace(';', "\n")).run();
    format!("{source}\n{}exit {}", output.stdout, output.code)
}

#[test]
fn steps_by_statement_line_and_rule() {
    insta::assert_snapshot!(session(
        SUM,
        "step; s; next 2; step; stepi; si; k; next; list; until 8; p; next; continue; next"
    ));
}

#[test]
fn stops_at_breakpoints_and_watchpoints() {
    insta::assert_snapshot!(session(
        SUM,
        "break 1; run; break 6 if square < 9; c; print square + n; info locals; watch sum > 13; \
         watch square; b a.imp:6:23 if 1 / (n - 1) = 0; info breakpoints; c; c; c; delete 2 4; c; c; \
         delete; break if sum = 9; run; condition 6 n # 2; c"
    ));
}

#[test]
fn goes_back_from_a_fault_and_undoes_edits() {
    insta::assert_snapshot!(session(
        SUM,
        "c; set n = 1; back; set var n = sum - 7; c; p sum; rs; p n; rn; p n; watch n; rc; rsi; p n; \
         delete; rc; continue"
    ));
}

#[test]
fn threads_can_be_steered_into_a_race() {
    insta::assert_snapshot!(session(
        RACE,
        "si; threads; lock 1; si; lock 0; next; p x; until 7; info threads; c; rc; unlock; thread 5"
    ));
}

#[test]
fn follows_the_schedules_of_any_search() {
    let dir = Sandbox::with(
        RACE.replace("x + 1", "x + step").replace("x, t;", "x, t, step; step = read();"),
    );
    dir.write("script", "continue");
    for (search, debug) in [
        ("", ""),
        ("--engine k", ""),
        ("--engine k", "--engine k"),
        ("--engine msos", "--engine msos"),
        ("--invariant x<2", ""),
    ] {
        let found = dir.feed(&format!("imp search a.imp --format json {search}"), "1").json();
        let outcomes = items(&found["outcomes"]);
        assert!(outcomes.len() > 1);
        for outcome in outcomes {
            let flags = format!("{debug} --schedule {}", string(&outcome["schedule"]));
            let reached =
                dir.feed(&format!("imp debug a.imp -x script --format json {flags}"), "1").json();
            let essence =
                |o: &serde_json::Value| (o["store"].clone(), o["diagnostics"][0]["code"].clone());
            assert_eq!(essence(&reached), essence(outcome), "{search}: {reached}");
        }
    }
    dir.feed("imp debug a.imp -x script --schedule 7", "1").exits(2).says("schedule");
}

#[test]
fn calls_are_stepped_over_into_and_out_of() {
    insta::assert_snapshot!(session(
        "int a[2];\nint fill(int b[], int i) {\n  b[i] = i + 5;\n  return i;\n}\nint x = fill(a, 0);\nx = fill(a, 1);\nx = 9;\n",
        "next; next; p a; step; bt; finish; finish; start; watch a[1]; continue; continue; set b[0] = 7; p a; set a[2] = 1; watch a; rc; next"
    ));
}

#[test]
fn a_declaration_takes_a_breakpoint_and_a_watch_outlasts_a_call() {
    let source = "int a[2];\nvoid p() {\n  int t = 7;\n  a[0] = t;\n}\n{ int i;\n  p();\n  print(a[i]);\n}\n";
    let shown = session(source, "break 7; continue; watch a[i]; break p; continue; continue");
    assert!(shown.contains("Breakpoint 3\n3\t  int t = 7;"), "{shown}");
    assert!(shown.contains("New value = 7"), "{shown}");
}

#[test]
fn mistakes_are_explained() {
    insta::assert_snapshot!(session(
        "x := 1; let y = 2 in x := y",
        "jump; step x; break 9; break 1 x; break 1 if x; p z; p y; p 1 +; p 1 / 0; set y = 1; \
         set x = true; delete 4; info; list 99; help"
    ));
}

#[test]
fn a_script_stops_at_its_first_error() {
    let dir = Sandbox::with(SUM);
    dir.write("script", "# The program reads standard input.\n\nnext\r\nprint n\nprint m\nprint 1");
    let output = dir.feed("imp debug a.imp --script script", "7").exits(2);
    let output = output.says("script:5: the program has no variable `m`");
    assert!(output.stdout.ends_with("n = 7\n(imp) print m\n"));
}

#[test]
fn piped_commands_share_their_stream_with_the_program() {
    let dir = Sandbox::with(SUM);
    dir.feed("imp debug a.imp", "next\n12\nprint n * n\n").exits(0).shows("144");
}

#[test]
fn json_gives_the_moment_that_the_session_ends_in() {
    let dir = Sandbox::with("print 1; x := 2; print x; x := 3");
    let object = dir.feed("imp debug a.imp --format json", "c\nback 2\np x").exits(0).json();
    assert_eq!((&object["status"], &object["output"]), (&"paused".into(), &"1\n".into()));
    assert_eq!(object["transcript"][3]["reply"], "x = 2\n");
}

#[test]
fn fuel_and_time_bound_a_script() {
    let dir = Sandbox::with("x := 0; while true do x := x + 1");
    let debug = |flags| dir.feed(&format!("imp debug a.imp {flags}"), "c\np x\nback\nc\np x");
    assert_eq!(debug("--fuel 5").exits(4).stdout.matches("x = 5\n").count(), 2);
    debug("--timeout 0.2").exits(4).shows("out of time");
}

#[test]
fn a_terminal_has_line_editing_and_history() {
    let dir = Sandbox::with(SUM);
    let mut terminal = Terminal::start(dir.command("imp debug a.imp"));
    let mut answers = |keys, reply| terminal.answer("(imp) ", keys, reply);
    answers("set sum = 40\r", "sum = 40\r\n");
    answers("rint sum + 3\x7f2\x01p\r", "sum + 2 = 42");
    answers("\x1b[A0\r", "sum + 20 = 60");
    answers("half a line\x03", "\n");
    answers("print 7\rprint 8\r", "8 = 8");
    answers("next\r", "\n");
    terminal.press("2\n");
    terminal.expect("3\twhile");
    terminal.answer("(imp) ", "\r", "int square");
    terminal.expect("(imp) ");
    terminal.press("\x04");
    assert_eq!(terminal.finish().0, 0);
}

#[test]
fn ctrl_c_on_a_terminal_stops_only_the_command() {
    let dir = Sandbox::with("x := 5; print \"spinning\";\nwhile true do skip");
    let mut terminal = Terminal::start(dir.command("imp debug a.imp"));
    for command in ["continue\r", "run\r"] {
        terminal.answer("(imp) ", command, "spinning\r\n");
        kill_process(Pid::from_child(&terminal.child), Signal::INT).unwrap();
        terminal.expect("Stopped: interrupted.");
    }
    terminal.answer("(imp) ", "print x + 1\rquit\r", "x + 1 = 6");
    assert_eq!(terminal.finish().0, 0);
}

/// Work for each step that grew with the locals in scope would take minutes here.
#[test]
fn continue_crosses_a_block_of_a_hundred_thousand_locals() {
    let names: Vec<_> = (0..100_000).map(|i| format!("v{i}")).collect();
    let assignments: String = (0..100_000).map(|i| format!("v{i} = {i};\n")).collect();
    let block = format!("int {};\n{assignments}sum = v1 + v99999;", names.join(",\n"));
    let dir = Sandbox::with(format!("int sum; {{ {block} }}"));
    let session = dir.feed("imp debug a.imp", "continue\nprint sum");
    session.exits(0).shows("The program has finished.").shows("sum = 100000");
}
