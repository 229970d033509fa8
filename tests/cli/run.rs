//! `imp run` and `imp check`: what they print, and how they exit.

use serde_json::json;

use crate::support::{Sandbox, imp, string};
use crate::test::configuration;

#[test]
fn text_is_the_output_then_the_result_then_perhaps_the_store() {
    for (source, flags, expected) in [
        ("int b, a, B; b = 2;", "", "B = 0\na = 0\nb = 2\n"),
        ("int b; b = 2;", "--no-store", ""),
        ("int b; print(7);", "", "7"),
        ("int b; print(7);", "--store", "7\nb = 0\n"),
        ("int b; print(7);", "--store --no-store", "7"),
        ("int b; if (false) print(7);", "", ""),
        ("x := 2; print x . x + 1", "", "2\n3\n"),
        ("x := 2 . x + 1", "--store", "3\nx = 2\n"),
        ("x := 2; halt", "", "x = 2\n"),
        (
            "y := x",
            "--set x=1 --set x=-99999999999999999999 --no-store --store",
            "x = -99999999999999999999\ny = -99999999999999999999\n",
        ),
    ] {
        let output = imp(source, &format!("run {flags}")).exits(0);
        assert_eq!((&*output.stdout, &*output.stderr), (expected, ""), "{source} {flags}");
    }
}

#[test]
fn k_format_is_a_configuration() {
    let run = |source| imp(source, "run --format k").stdout;
    assert_eq!(run("int y, x; y = -3;"), configuration(".K", "x |-> 0\n    y |-> -3"));
    assert_eq!(run(""), configuration(".K", ".Map"));
    assert_eq!(
        run("int x; assert false;"),
        configuration("#stopped ( \"assertion\" ) ~> .K", "x |-> 0")
    );
}

#[test]
fn a_fault_shows_its_place_and_the_store() {
    let dir = Sandbox::with("int ä, b;\nä = 4;\nb = ä / b;\n");
    let text = dir.imp("run").exits(1);
    assert_eq!(text.stdout, "b = 0\nä = 4\n");
    insta::assert_snapshot!(text.stderr);

    let object = dir.imp("run --format json").exits(1);
    let fault = json!({"severity": "error", "code": "division-by-zero", "message": "division by zero", "line": 3, "column": 5});
    let expected = json!({"status": "fault", "store": {"ä": "4", "b": "0"}, "result": null, "output": "", "diagnostics": [fault]});
    assert_eq!((object.json(), &*object.stderr), (expected, ""));
}

#[test]
fn json_is_one_object_however_the_command_ends() {
    let dir = Sandbox::with("x := 0; while true do x := x + 1");
    dir.write("bad.imp", "x := ;");
    dir.write("threads.imp", "spawn skip");
    dir.write("folder/b.imp", "");
    for (line, exit, status, code) in [
        ("imp run a.imp --fuel 3", 4, "limit", "fuel"),
        ("imp run a.imp --timeout 0.05", 4, "limit", "timeout"),
        ("imp run bad.imp", 3, "rejected", "syntax"),
        ("imp check bad.imp", 3, "rejected", "syntax"),
        ("impc bad.imp", 3, "rejected", "syntax"),
        ("impvm a.imp", 3, "rejected", "bad-bytecode"),
        ("imp run missing.imp", 2, "error", "io"),
        ("imp run folder", 2, "error", "io"),
        ("impc a.imp -o missing/a.impbc", 2, "error", "io"),
        ("impc a.imp -o -", 2, "error", "usage"),
        ("imp run a.imp --set y=1", 2, "error", "usage"),
        ("imp run a.imp --set x=one", 2, "error", "usage"),
        ("imp run a.imp --fuel -1", 2, "error", "usage"),
        ("imp run a.imp --timeout nan", 2, "error", "usage"),
        ("imp run a.imp --fast", 2, "error", "usage"),
        ("imp run", 2, "error", "usage"),
        ("impvm a.imp --engine big-step", 2, "error", "usage"),
        ("imp run threads.imp --engine big-step", 2, "error", "usage"),
        ("imp run threads.imp --engine denotational", 2, "error", "usage"),
    ] {
        let object = dir.run(&format!("{line} --format json")).exits(exit).json();
        assert_eq!(object["status"], status, "{line}");
        assert_eq!(object["diagnostics"][0]["code"], code, "{line}");
        dir.run(line).exits(if line.ends_with('-') { 0 } else { exit });
    }
}

#[test]
fn warnings_come_with_a_run_and_with_a_check() {
    let dir = Sandbox::with("i := 0;\nwhile i < 3 do\n  i := i + 1;\n  s := i\n");
    for (command, status) in
        [("imp run", "finished"), ("imp check", "accepted"), ("impc", "accepted")]
    {
        dir.run(&format!("{command} a.imp")).exits(0).says("warning[indentation]");
        let object = dir.run(&format!("{command} a.imp --format=json")).exits(0).json();
        assert_eq!(object["status"], status);
        assert_eq!(object["diagnostics"][0]["severity"], "warning");
    }
}

#[test]
fn advice_is_part_of_the_json_message() {
    let object = imp("y := x", "run --format json").exits(1).json();
    let message = string(&object["diagnostics"][0]["message"]);
    assert!(message.contains("--set x=") && message.contains("--unset zero"), "{message}");
}

#[test]
fn a_dash_is_standard_input() {
    let dir = Sandbox::new();
    assert_eq!(dir.feed("imp run -", "x := 6 * 7").exits(0).stdout, "x = 42\n");
    dir.feed("imp check -", "\nx := )").exits(3).says("<stdin>:2:");
}

#[test]
fn input_is_read_as_people_save_it() {
    let dir = Sandbox::with("read a; read b . a + b");
    let output = dir.feed("imp run a.imp", "\u{feff}+5\r\n\r\n -7\r\n");
    assert_eq!(output.exits(0).stdout, "-2\n");
}

#[test]
fn the_wrong_kind_of_file_gets_its_own_message() {
    let dir = Sandbox::with("x := 1");
    dir.write("folder/b.imp", "");
    dir.run("impc a.imp").exits(0);
    for command in ["impc", "imp run", "imp check"] {
        dir.run(&format!("{command} a.impbc")).exits(3).says("bytecode").says("impvm");
        dir.run(&format!("{command} folder")).exits(2).says("folder: it is a folder");
    }
    dir.run("impvm a.imp").exits(3).says("source").says("imp run").says("a.imp");
    dir.run("impvm folder").exits(2).says("it is a folder");
    dir.run("imp a.imp").exits(2).says("imp run a.imp");
}

#[test]
fn stats_show_each_phase_and_tier() {
    let dir = Sandbox::with("x := 1");
    let output = dir.imp("run --stats").says("analyse").says("interpret").says("native");
    assert_eq!(output.stdout, "x = 1\n");
    let object = dir.imp("run --stats --engine small-step --format json").json();
    assert!(object["stats"]["steps"].as_u64() > Some(0) && object["stats"]["run"].is_f64());
    dir.run("impc a.imp --stats").says("generate");
    dir.run("impvm a.impbc --stats").says("verify");
}

#[test]
fn a_lone_print_gets_no_warning_about_its_notation() {
    let output = imp("print(\"hi\");", "run").exits(0);
    assert_eq!((&*output.stdout, &*output.stderr), ("hi", ""));
    // Here the notation decides whether the two share a line.
    imp("print(1); print(2);", "run").exits(0).says("warning[notation]");
}

/// Only on Windows does the command expand patterns, because no shell has done it.
#[test]
fn a_star_that_the_shell_left_alone_is_part_of_the_name() {
    let dir = Sandbox::with("print 1");
    dir.write("*.imp", "print 2");
    assert_eq!(dir.run("imp run *.imp").exits(0).stdout, "2\n");
}

#[test]
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn calls_are_interpreted_where_memory_may_not_become_executable() {
    use std::os::unix::process::CommandExt;

    let sandbox = Sandbox::with(
        "int f(int n) { if (n < 2) return n; return f(n - 1) + f(n - 2); } print(f(27));",
    );
    let mut command = sandbox.command("imp run a.imp");
    // SAFETY: it is a plain system call, which may be made between `fork` and `exec`. An old kernel ignores it.
    unsafe {
        command.0.pre_exec(|| {
            let refuse = libc::PR_MDWE_REFUSE_EXEC_GAIN as libc::c_ulong;
            libc::prctl(libc::PR_SET_MDWE, refuse, 0_u64, 0_u64, 0_u64);
            Ok(())
        });
    }
    command.run().exits(0).shows("196418");
}
