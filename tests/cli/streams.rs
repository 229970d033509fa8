//! Pipes that close or stall, full disks, `--timeout` and Ctrl-C.

use std::fs::File;
use std::io::{Read, Write};
use std::process::Child;
use std::thread::sleep;
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process_group};
use serde_json::json;

use crate::support::{ENGINES, Output, Sandbox, huge};

const ENDLESS_PRINTER: &str = "while true do print 1";

fn await_output(child: &mut Child, expected: &str) {
    let mut seen = vec![0; expected.len()];
    child.stdout.as_mut().unwrap().read_exact(&mut seen).unwrap();
    assert_eq!(String::from_utf8_lossy(&seen), expected);
}

/// Starts `line` in its own session, for [`press_ctrl_c`].
fn start(dir: &Sandbox, line: &str) -> Child {
    dir.command(line).in_own_session().spawn()
}

/// The child must be in its own session. As from a terminal, its own children get the signal too.
fn press_ctrl_c(child: &Child) {
    kill_process_group(Pid::from_child(child), Signal::INT).unwrap();
}

/// Writes more than a pipe holds, so the child is reading by the time this returns.
fn await_read(child: &mut Child) {
    type_in(child, &" ".repeat(2 << 20));
}

fn type_in(child: &mut Child, input: &str) {
    child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
}

/// Waits without closing the child's input.
fn finish(mut child: Child) -> Output {
    let _input = child.stdin.take();
    child.wait_with_output().unwrap().into()
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    for engine in ENGINES {
        let dir = Sandbox::with(ENDLESS_PRINTER);
        let mut child = dir.command(&format!("imp run a.imp --engine {engine}")).spawn();
        await_output(&mut child, "1\n");
        drop(child.stdout.take());
        assert_eq!(finish(child).exits(0).stderr, "", "{engine}");
    }
}

#[test]
fn a_closed_pipe_does_not_hide_a_verdict() {
    let dir = Sandbox::with("x := ;");
    let mut command = dir.command("imp check a.imp --format json");
    command.0.stdout(std::io::pipe().unwrap().1);
    assert_eq!(command.run().exits(3).stderr, "");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let dir = Sandbox::with("x := 1");
    dir.write("printer.imp", ENDLESS_PRINTER);
    for line in [
        "imp run a.imp",
        "imp run a.imp --format json",
        "imp run printer.imp",
        "imp check missing.imp --format json",
        "imp compare a.imp",
        "imp test",
        "imp completions bash",
        "imp --help",
        "impc a.imp -o -",
    ] {
        dir.shell(&format!("{line} > /dev/full")).exits(2).says("cannot write the output");
    }
}

#[test]
fn a_timeout_keeps_the_output_and_names_the_place() {
    let dir = Sandbox::with("print(7);\nwhile (true) {}");
    for engine in ENGINES {
        let output = dir.imp(&format!("run --timeout 0.3 --engine {engine}"));
        assert_eq!(output.exits(4).says("timeout").says("a.imp:2:").stdout, "7", "{engine}");
    }
}

#[test]
fn a_timeout_ends_a_wait_for_input() {
    let dir = Sandbox::with("x := 1;\nread y");
    let object =
        finish(dir.command("imp run a.imp --timeout 0.2 --format json").spawn()).exits(4).json();
    assert_eq!(object["store"]["x"], "1");
    assert_eq!(object["diagnostics"][0]["line"], 2);
}

#[test]
fn a_timeout_ends_a_wait_for_the_reader() {
    let dir = Sandbox::with(ENDLESS_PRINTER);
    let mut child = dir.command("imp run a.imp --timeout 0.1").spawn();
    assert_eq!(child.wait().unwrap().code(), Some(4));
}

#[test]
fn ctrl_c_ends_a_wait_for_input_at_its_place() {
    let dir = Sandbox::with("print \"number?\";\nread x");
    for engine in ENGINES {
        let mut child = start(&dir, &format!("imp run a.imp --engine {engine}"));
        await_output(&mut child, "number?\n");
        press_ctrl_c(&child);
        finish(child).exits(130).says("interrupted").says("a.imp:2:");
    }
}

#[test]
fn ctrl_c_stops_a_loop_with_its_store() {
    let dir = Sandbox::with("int x; print(1); x = read(); print(2);\nwhile (true) {}");
    for engine in ENGINES {
        let mut child = start(&dir, &format!("imp run a.imp --store --engine {engine}"));
        await_output(&mut child, "1");
        type_in(&mut child, "5\n");
        await_output(&mut child, "2");
        press_ctrl_c(&child);
        assert_eq!(finish(child).exits(130).says("interrupted").stdout, "\nx = 5\n", "{engine}");
    }
}

#[test]
fn ctrl_c_ends_a_wait_for_the_reader() {
    let dir = Sandbox::with(ENDLESS_PRINTER);
    let mut child = start(&dir, "imp run a.imp");
    await_output(&mut child, "1\n");
    sleep(Duration::from_millis(200));
    press_ctrl_c(&child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn a_store_that_takes_long_to_print_does_not_delay_a_stop() {
    let copies: String = (0..3000).map(|i| format!("v{i} := x;")).collect();
    let dir = Sandbox::with(format!("{copies} print 1;\nread x"));
    let run = |flags| {
        dir.command(&format!("imp run a.imp --engine k {flags} --set x={}", "7".repeat(120_000)))
    };
    let timed = run("--format json --timeout 3").spawn();
    let mut child = run("--store").in_own_session().spawn();
    await_output(&mut child, "1\n");
    press_ctrl_c(&child);
    finish(child).exits(130).says("the longest integers are left out").says("a.imp:2:");
    let object = finish(timed).exits(4).shows("the longest integers are left out").json();
    assert_eq!(object["output"], "1\n");
}

#[test]
fn ctrl_c_ends_a_wait_for_source() {
    let dir = Sandbox::new();
    let mut child = start(&dir, "imp check -");
    await_read(&mut child);
    press_ctrl_c(&child);
    finish(child).exits(130);
}

#[test]
fn ctrl_c_in_a_wait_for_source_still_gives_one_object() {
    let dir = Sandbox::new();
    for command in ["imp check", "imp fmt", "imp run", "imp search", "impc", "impvm"] {
        let mut child = start(&dir, &format!("{command} - --format json"));
        await_read(&mut child);
        press_ctrl_c(&child);
        let object = finish(child).exits(130).json();
        assert_eq!(object["status"], "limit", "{command}");
        assert_eq!(object["diagnostics"][0]["code"], "interrupted", "{command}");
    }
}

#[test]
fn ctrl_c_among_tests_still_gives_one_object() {
    let dir = Sandbox::new();
    dir.shell("mkfifo a.imp").exits(0);
    let child = start(&dir, "imp test --timeout 600 --format json");
    // This returns once the program is being read.
    let _source = File::options().write(true).open(dir.path("a.imp")).unwrap();
    press_ctrl_c(&child);
    assert_eq!(finish(child).exits(130).json()["diagnostics"][0]["code"], "interrupted");
}

#[test]
fn an_inherited_ignore_of_ctrl_c_is_kept() {
    let dir = Sandbox::with("print \"number?\"; read x; while x < 9 do x := x + 1; print x");
    let shell = dir.command("sh -c").arg("trap '' INT; exec imp run a.imp");
    let mut child = shell.in_own_session().spawn();
    await_output(&mut child, "number?\n");
    press_ctrl_c(&child);
    type_in(&mut child, "5\n");
    assert_eq!(finish(child).exits(0).stdout, "9\n");
}

#[test]
fn a_timeout_inside_a_huge_print_keeps_the_output_and_names_the_place() {
    let dir = Sandbox::with(format!("print(\"so far\");\n{} while (true) print(a);", huge(22)));
    for engine in ["auto", "k"] {
        let output = dir.imp(&format!("run --timeout 2 --engine {engine}"));
        let output = output.exits(4).says("timeout").says("a.imp:2:");
        assert!(output.stdout.starts_with("so far"));
    }
}

#[test]
fn ctrl_c_does_not_wait_for_the_digits_of_a_huge_print() {
    let dir = Sandbox::with(format!("{} print(1);\ni = read(); while (true) print(a);", huge(24)));
    for engine in ["auto", "big-step", "k"] {
        let mut child = start(&dir, &format!("imp run a.imp --engine {engine}"));
        await_output(&mut child, "1");
        type_in(&mut child, "5\n");
        sleep(Duration::from_millis(50));
        press_ctrl_c(&child);
        let output = finish(child).exits(130).says("interrupted").says("a.imp:2:");
        assert_eq!(output.stdout.len(), 0, "{engine}");
    }
}

#[test]
fn ctrl_c_keeps_the_output_and_the_place_in_json_beside_a_huge_store() {
    let dir = Sandbox::with(format!("{} print(\"so far\");\ni = read(); i = read();", huge(24)));
    for (command, outcome) in [("run", ""), ("compare", "/engines/k")] {
        let line = format!("imp {command} a.imp --engine k --format json");
        let mut child = start(&dir, &line);
        await_read(&mut child);
        press_ctrl_c(&child);
        let object = finish(child).exits(130).json();
        let outcome = object.pointer(outcome).unwrap();
        assert_eq!([&outcome["output"], &outcome["store"]["i"]], [&json!("so far"), &json!("24")]);
        assert_eq!(outcome["diagnostics"][0]["line"], 2, "{command}");
    }
}
