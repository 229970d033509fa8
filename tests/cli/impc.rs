//! `impc` and `impvm`, and the files between them.

use std::fs;
use std::fs::Permissions;
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

use crate::support::Sandbox;

const HALVE: &str = "x := -7;\ny := x / n";

#[test]
fn bytecode_runs_without_its_source_and_keeps_its_options() {
    let dir = Sandbox::with(HALVE);
    assert_eq!(dir.run("impc a.imp --division floor").exits(0).stdout, "");
    fs::remove_file(dir.path("a.imp")).unwrap();
    assert_eq!(dir.run("impvm a.impbc --set n=2").exits(0).stdout, "n = 2\nx = -7\ny = -4\n");
    dir.run("impvm a.impbc --set n=0").exits(1).says(":2:6").says("y := x / n");
}

#[test]
fn stripped_bytecode_still_names_the_place() {
    let dir = Sandbox::with(HALVE);
    dir.run("impc a.imp --strip -o b").exits(0);
    assert!(!dir.read("b").contains(":="));
    assert!(!dir.run("impvm b --set n=0").exits(1).says(":2:6").stderr.contains(":="));
}

#[test]
fn the_same_source_gives_the_same_bytes_through_a_pipe() {
    let dir = Sandbox::with(HALVE);
    dir.shell("impc a.imp && impc - < a.imp | cmp - a.impbc").exits(0);
    dir.shell("impc a.imp -o - | impvm - --set n=7").exits(0).shows("y = -1");
}

#[test]
fn each_stage_can_be_shown() {
    let dir = Sandbox::with("x := 2 * 3; y := x + z");
    dir.run("impc a.imp --emit k").exits(0).shows("(x, z) ↷ + ↷ write(y)");
    dir.run("impc a.imp --emit ast").exits(0).shows("z");
    let listing = dir.run("impc a.imp --emit asm").exits(0).stdout;
    assert_ne!(dir.run("impc a.imp --emit asm -O0").exits(0).stdout, listing);
    assert_eq!(dir.run("impc a.imp --emit asm --format json").json()["listing"], listing);
    assert_eq!(dir.names(), ["a.imp"]);

    dir.shell("impc a.imp && impc a.imp --emit asm -o a.txt").exits(0);
    assert_eq!(dir.read("a.txt"), listing);
    assert_eq!(dir.run("impvm a.impbc --disassemble").exits(0).stdout, listing);
    assert_eq!(dir.run("impvm a.impbc --disassemble --format json").json()["listing"], listing);
}

#[test]
fn the_source_is_never_overwritten() {
    let dir = Sandbox::with(HALVE);
    symlink("a.imp", dir.path("soft")).unwrap();
    symlink("a.imp", dir.path("a.impbc")).unwrap();
    fs::hard_link(dir.path("a.imp"), dir.path("hard")).unwrap();
    for line in [
        "impc a.imp -o a.imp",
        "impc a.imp -o ./soft",
        "impc soft -o a.imp",
        "impc a.imp -o hard",
        "impc a.imp",
        "impc a.impbc",
        "impc a.imp --emit k -o a.imp",
        "impc - -o a.imp < a.imp",
        "impc a.imp -o - >> a.imp",
    ] {
        dir.shell(line).exits(2).says("overwrite the source");
        assert_eq!(dir.read("a.imp"), HALVE, "{line}");
    }
}

#[test]
fn a_failed_compile_or_write_leaves_the_old_file_alone() {
    let dir = Sandbox::with(format!("x := 1 // {}", "long ".repeat(2000)));
    dir.write("bad.imp", "x := ;");
    dir.write("out", "old");
    dir.run("impc bad.imp -o out").exits(3);
    dir.shell("ulimit -f 1; impc a.imp -o out").exits(2).says("cannot write out");
    dir.run("impc a.imp -o .").exits(2).says("folder");
    assert_eq!(dir.read("out"), "old");
    assert_eq!(dir.names(), ["a.imp", "bad.imp", "out"]);
}

#[test]
fn links_permissions_and_pipes_survive_a_write() {
    let dir = Sandbox::with("x := 1");
    dir.write("kept/real", "old");
    fs::set_permissions(dir.path("kept/real"), Permissions::from_mode(0o640)).unwrap();
    symlink("real", dir.path("kept/link")).unwrap();
    symlink("new", dir.path("kept/dangling")).unwrap();
    dir.shell("impc a.imp -o kept/link && impvm kept/real").exits(0);
    dir.shell("impc a.imp -o kept/dangling && impvm kept/new").exits(0);
    assert!(dir.path("kept/link").is_symlink() && dir.path("kept/dangling").is_symlink());
    assert_eq!(dir.path("kept/real").metadata().unwrap().permissions().mode() & 0o777, 0o640);

    dir.shell("mkfifo pipe; impc a.imp -o pipe & impvm pipe").exits(0).shows("x = 1");
    assert!(dir.path("pipe").metadata().unwrap().file_type().is_fifo());
}

#[test]
fn damaged_bytecode_is_rejected() {
    let dir = Sandbox::with("x := 1");
    dir.run("impc a.imp").exits(0);
    let mut bytes = fs::read(dir.path("a.impbc")).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    dir.write("a.impbc", bytes);
    dir.run("impvm a.impbc").exits(3).says("bad-bytecode").says("checksum");
}

#[test]
fn a_stream_that_is_open_for_appending_is_appended_to() {
    let dir = Sandbox::with("x := 1");
    let listing = dir.run("impc a.imp --emit k").exits(0).stdout;
    symlink("/dev/stderr", dir.path("link")).unwrap();
    symlink("link", dir.path("link-to-link")).unwrap();
    for output in ["/dev/stderr 2", "/dev/stdout 1", "/dev/fd/1 1", "/dev/fd/3 3", "link-to-link 2"]
    {
        dir.write("log", "keep\n");
        dir.shell(&format!("impc a.imp --emit k -o {output}>>log")).exits(0);
        assert_eq!(dir.read("log"), format!("keep\n{listing}"), "{output}");
    }
}

#[test]
fn another_name_for_standard_input_is_like_a_dash() {
    let dir = Sandbox::with("x := 1");
    // Through a link, a file made beside the source would land in the sandbox.
    symlink("/dev/stdin", dir.path("link")).unwrap();
    dir.shell("cat a.imp | impc - > expected").exits(0);
    for source in ["link", "/dev/fd/0", "/dev/stdin"] {
        dir.shell(&format!("cat a.imp | impc {source} | cmp - expected")).exits(0);
        assert_eq!(dir.names(), ["a.imp", "expected", "link"]);
    }
}
