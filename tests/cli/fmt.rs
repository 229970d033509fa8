//! `imp fmt`. The layout itself is tested in the compiler.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};

use serde_json::json;

use crate::support::Sandbox;

const UNTIDY: &str = "int x;\nx=1; // One.\nprint(x,\"\\n\");";
const TIDY: &str = "int x;\nx = 1; // One.\nprint(x, \"\\n\");\n";

#[test]
fn rewrites_a_file_that_check_complains_of() {
    let dir = Sandbox::with(UNTIDY);
    dir.run("imp fmt --check a.imp").exits(1).shows("a.imp:2: not formatted");
    assert_eq!(dir.read("a.imp"), UNTIDY);
    assert_eq!(dir.imp("fmt").exits(0).stdout, "");
    assert_eq!(dir.read("a.imp"), TIDY);
    assert_eq!(dir.names(), ["a.imp"]);
    assert_eq!(dir.run("imp fmt --check a.imp").exits(0).stdout, "");
}

#[test]
fn standard_input_goes_to_standard_output() {
    let dir = Sandbox::new();
    for text in [UNTIDY, TIDY] {
        assert_eq!(dir.feed("imp fmt -", text).exits(0).stdout, TIDY);
    }
    let converted = dir.feed("imp fmt - --to end", UNTIDY).exits(0);
    assert_eq!(converted.stdout, "var x;\nx := 1; // One.\nprint x\n");
}

#[test]
fn a_file_that_fails_is_left_alone_and_the_rest_are_formatted() {
    let dir = Sandbox::with(UNTIDY);
    dir.write("broken.imp", "x := ");
    dir.write("join.imp", "join 1;");
    let output = dir.run("imp fmt --to classic broken.imp join.imp absent.imp a.imp").exits(3);
    output.says("broken.imp:1").says("`join` has no equivalent").says("cannot read absent.imp");
    assert_eq!([dir.read("broken.imp"), dir.read("join.imp")], ["x := ", "join 1;"]);
    assert!(dir.read("a.imp").starts_with("var x;"));
    dir.run("imp fmt absent.imp").exits(2);
}

#[test]
fn misleading_indentation_is_reported_before_it_is_lost() {
    let dir = Sandbox::with("while x < 1 do\n  x := 1;\n  y := 1");
    dir.imp("fmt").exits(0).says("indentation");
    assert_eq!(dir.read("a.imp"), "while x < 1 do\n  x := 1;\ny := 1\n");
}

#[test]
fn json_is_one_object() {
    let dir = Sandbox::with(TIDY);
    let object = dir.feed("imp fmt a.imp - --format json", UNTIDY).exits(0).json();
    let files = json!([
        { "file": "a.imp", "changed": false },
        { "file": "<stdin>", "changed": true, "text": TIDY },
    ]);
    assert_eq!((&object["status"], &object["files"]), (&json!("accepted"), &files));
    let object = dir.feed("imp fmt - --format json", "x := ").exits(3).json();
    assert_eq!(object["diagnostics"][0]["code"], "syntax");
}

#[test]
fn a_hard_link_is_kept_whether_the_file_grows_or_shrinks() {
    for untidy in [UNTIDY, &TIDY.replace(" = ", "    =    ")] {
        let dir = Sandbox::with(untidy);
        fs::hard_link(dir.path("a.imp"), dir.path("b.imp")).unwrap();
        dir.imp("fmt").exits(0);
        assert_eq!([dir.read("a.imp"), dir.read("b.imp")], [TIDY, TIDY]);
        assert_eq!(dir.path("a.imp").metadata().unwrap().nlink(), 2);
        assert_eq!(dir.names(), ["a.imp", "b.imp"]);
    }
}

#[test]
fn the_owner_is_kept() {
    let dir = Sandbox::with(UNTIDY);
    // Only root can give a file away. Anyone else can at most change its group.
    if chown(dir.path("a.imp"), Some(1234), Some(5678)).is_err() {
        let groups = rustix::process::getgroups().unwrap();
        let other = groups.into_iter().find(|&group| group != rustix::process::getegid());
        chown(dir.path("a.imp"), None, other.map(|group| group.as_raw())).ok();
    }
    let owner = || dir.path("a.imp").metadata().map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    dir.imp("fmt").exits(0);
    assert_eq!((owner(), &*dir.read("a.imp")), (before, TIDY));
}

#[test]
fn a_percent_comment_stays_one_after_a_dropped_semicolon() {
    let output = Sandbox::with("var x ; x := read( );% note").shell("imp fmt - < a.imp");
    output.exits(0).shows("// note");
}

#[test]
fn no_space_follows_an_opening_bracket() {
    let tidy = "for (int i = 0; i < 2; i++) {\n  print(i);\n}\n";
    Sandbox::with(tidy).run("imp fmt --check a.imp").exits(0);
}
