//! `--max-memory`, and commands that must fit under a cap on the process.

use crate::support::{ENGINES, Sandbox};

/// A program whose store ends with `count` different values of 128 KiB, made on line 2.
fn hoard(count: usize) -> Sandbox {
    let values: String = (0..count).map(|i| format!("v{i} := x + {i}; ")).collect();
    Sandbox::with(format!(
        "x := 2; i := 0; while i < 20 do (x := x * x; i := i + 1);\n{values}print 1"
    ))
}

#[test]
fn a_run_stops_at_its_limit_on_every_engine() {
    let dir = hoard(40);
    for engine in ENGINES {
        let run = |size| dir.imp(&format!("run --engine {engine} --max-memory {size}"));
        assert_eq!(run("20M").exits(0).stdout, "1\n", "{engine}");
        assert_eq!(run("3M").exits(4).says("too-large").says("a.imp:2:").stdout, "", "{engine}");
    }
    dir.shell("impc a.imp && impvm a.impbc --max-memory 3M").exits(4).says("--max-memory");
    dir.imp("run --max-memory lots").exits(2).says("500M");
}

#[test]
fn engines_that_reach_the_limit_at_different_points_do_not_disagree() {
    let output = hoard(40).imp("compare --max-memory 3M");
    output.exits(4).shows("too-large at 2:").shows("not every outcome could be checked");
}

#[test]
#[cfg(target_os = "linux")]
fn a_store_that_is_not_shown_is_not_copied() {
    // The store holds 125 MiB.
    let dir = hoard(1000);
    for engine in ["auto", "big-step", "k"] {
        let output = dir.shell(&format!("ulimit -d 220000; imp run a.imp --engine {engine}"));
        assert_eq!(output.exits(0).stdout, "1\n", "{engine}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn compare_keeps_only_the_start_of_each_output() {
    // Each engine prints 64 MiB.
    let dir = Sandbox::with(format!("while true do print \"{}\"", "a".repeat(65_535)));
    let output =
        dir.shell("ulimit -d 120000; imp compare a.imp --fuel 1024 --engine auto,interp,k");
    output.exits(0).shows("fuel at 1:1").shows("The engines agree.");
}

#[test]
#[cfg(target_os = "linux")]
fn every_command_keeps_to_the_limit() {
    let dir =
        Sandbox::with("int r; int f(int n) { int a[2000]; a[1] = n; return f(n + 1); } r = f(0);");
    for command in [
        "debug a.imp",
        "search a.imp -j1",
        "search a.imp -j1 --engine k",
        "compare a.imp a.imp --set r=0",
    ] {
        let output = dir
            .shell(&format!("ulimit -d 120000; echo continue | imp {command} --max-memory 30M"))
            .exits(4);
        assert!((output.stdout + &output.stderr).contains("--max-memory"), "{command}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn nested_procedures_share_their_bodies() {
    let opened: String = (0..2000).map(|n| format!("void p{n}() {{ x++; ")).collect();
    let closed: String = (0..2000).rev().map(|n| format!("}} p{n}();")).collect();
    let dir = Sandbox::with(format!("int x; {opened}{closed}"));
    for engine in ENGINES {
        dir.shell(&format!("ulimit -d 300000; imp run a.imp --engine {engine}"))
            .exits(0)
            .shows("x = 2000");
    }
}
