//! `imp test`.

use crate::support::{Sandbox, string};

pub fn configuration(k: &str, state: &str) -> String {
    format!("<T>\n  <k>\n    {k}\n  </k>\n  <state>\n    {state}\n  </state>\n</T>\n")
}

/// The status of `a.imp`, and why.
fn verdict(dir: &Sandbox, flags: &str) -> String {
    let output = dir.imp(&format!("test --format json {flags}"));
    let test = &output.json()["tests"][0];
    output.exits(i32::from(test["status"] == "failed"));
    format!("{}: {}", string(&test["status"]), string(&test["message"]))
}

#[test]
fn a_recording_is_plain_output_or_a_configuration() {
    let finished = |state| configuration(".K", state);
    for (source, recording, expected) in [
        ("print read + 1", "42\n".into(), "passed"),
        ("print read + 1", "\u{feff}42\r\n".into(), "passed"),
        ("print read + 1", "42".into(), "failed: the output differs"),
        ("print 42; assert false", "42\n".into(), "failed: assertion at 1:11"),
        ("print 1 // expect output: 1", "2\n".into(), "failed"),
        ("x := 1", "x = 1\n".into(), "passed"),
        ("x := ", String::new(), "failed: syntax"),
        ("int x, y; y = -2;", finished("y |-> -2 x |-> 0"), "passed"),
        ("int x, y;", finished("x |-> 0"), "failed: the store differs"),
        ("int x;", finished("x |-> 1"), "failed: the store differs"),
        ("", finished(".Map"), "passed"),
        ("halt 3", finished(".Map"), "failed: the result differs"),
        ("halt 3", configuration("3 ~> .K", ".Map"), "passed"),
        ("int x;", finished("x |-> \"a\""), "skipped"),
        ("bool x;", finished("x |-> false"), "passed"),
        ("int x;", configuration("1 / 0 ~> .K", "x |-> 0"), "skipped"),
        ("int x;", finished("x |-> 0").replace("</T>", "<out> 1 </out></T>"), "skipped"),
        ("print(7);", "{\n  S:String\n#Equals\n  \"7\"\n}\n".into(), "skipped"),
    ] {
        let dir = Sandbox::with(source);
        dir.write("a.imp.in", "41");
        dir.write("a.imp.out", &recording);
        let verdict = verdict(&dir, "");
        assert!(verdict.starts_with(expected), "{source} against {recording}: {verdict}");
    }
}

#[test]
fn each_expectation_in_a_comment_can_fail() {
    for (source, expected) in [
        ("print 1 // expect: 1", "passed"),
        ("print 1; print 2 // expect: 1", "failed: the output differs"),
        ("x := 1 // expect store: x = 2", "failed: the store differs"),
        ("x := 1 // expect store: y = 0", "failed: the store differs"),
        ("x := 1 // expect result: 1", "failed: the result differs"),
        ("x := 1 // expect error: fuel", "failed: expected fuel, but got no error"),
        ("x := 1 // expect warning: notation", "failed: expected notation, but got no warning"),
        ("x := 1; y := 10 + 1 / 0 // expect error: division-by-zero at 1:1", "failed"),
        ("x := 1; assert false // expect store: x = 1", "failed: assertion"),
        ("x := 1 // expect stor: x = 1", "skipped: its expectation cannot be read"),
        ("x := 1 // expect store: x", "skipped: its expectation cannot be read"),
        ("// given options: --fast\nx := 1 // expect store: x = 1", "skipped"),
        ("x := 1", "skipped: it has no expectation"),
    ] {
        let verdict = verdict(&Sandbox::with(source), "");
        assert!(verdict.starts_with(expected), "{source}: {verdict}");
    }
}

#[test]
fn a_program_cannot_raise_its_own_limits() {
    let dir = Sandbox::with(
        "// given options: --fuel 99\nx := 0; while x < 9 do x := x + 1 // expect store: x = 9",
    );
    assert_eq!(verdict(&dir, ""), "passed: ");
    assert_eq!(verdict(&dir, "--fuel 8"), "failed: fuel at 2:9; the store differs");
}

#[test]
fn one_bad_submission_does_not_stall_the_rest() {
    let dir = Sandbox::new();
    for (name, source) in [
        ("endless", "while true do skip"),
        ("flood", "while true do print \"flood flood flood flood flood\""),
        ("good", "print 1"),
        ("squares", "x := 3; while true do x := x * x"),
    ] {
        dir.write(&format!("class/{name}/a.imp"), source);
        dir.write(&format!("class/{name}/a.imp.out"), "1\n");
    }
    dir.shell("mkfifo class/stuck.imp").exits(0);
    let output = dir.run("imp test class --timeout 1 --jobs 5").exits(1);
    let output = output.shows("pass  class/good/a.imp").shows("FAIL  class/stuck.imp: timeout");
    assert!(output.shows("1 passed, 4 failed, 0 skipped").stdout.len() < 20_000);
}

#[test]
#[cfg(target_os = "linux")]
fn a_program_that_exhausts_memory_fails_alone() {
    let dir = Sandbox::with(
        "int x, i; x = 2; while (++i < 20) x = x * x;
        while (true) { int own; own = x + 1; spawn { join 0; print(own); }; } // expect: nothing",
    );
    dir.write("b.imp", "print 1 // expect: 1");
    let output = dir.shell("ulimit -d 300000; imp test --timeout 60").exits(1);
    output.shows("a.imp: out of memory").shows("1 passed, 1 failed");
}

#[test]
fn bless_records_only_what_ran_well() {
    let dir = Sandbox::with("print 1");
    assert_eq!(verdict(&dir, "--bless"), "blessed: ");
    assert_eq!((&*verdict(&dir, "--bless"), &*dir.read("a.imp.out")), ("passed: ", "1\n"));

    dir.write("a.imp", "x := 2");
    dir.write("a.imp.out", configuration(".K", "x |-> 1"));
    assert_eq!(verdict(&dir, "--bless"), "blessed: ");
    assert_eq!(dir.read("a.imp.out"), configuration(".K", "x |-> 2"));

    dir.write("a.imp", "x := 3; while true do skip");
    assert!(verdict(&dir, "--bless --fuel 5").starts_with("failed: fuel"));
    assert_eq!(dir.read("a.imp.out"), configuration(".K", "x |-> 2"));

    dir.write("a.imp.out", "#Or");
    assert!(verdict(&dir, "--bless").starts_with("skipped"));
    assert_eq!(dir.read("a.imp.out"), "#Or");
}

#[test]
fn reports_show_differences_and_a_summary() {
    let dir = Sandbox::with("print 1; print \"<2> & \x1b\"; print 3");
    dir.write("a.imp.out", "1\n2\n3\n");
    dir.write("b.imp", "x := 1 // expect store: x = 1");
    dir.write("c.imp", "x := 1 / 0 // expect store: x = 1");
    dir.write("more/d.imp", "skip");
    dir.write(".hidden/e.imp", "skip");
    insta::assert_snapshot!(dir.run("imp test").exits(1).stdout);

    let junit = dir.run("imp test --format junit").exits(1);
    let junit = junit.shows(r#"tests="4" failures="2" errors="0" skipped="1""#);
    junit.shows("+&lt;2&gt; &amp; ␛\n").shows(r#"<skipped message="it has no expectation"#);
}

#[test]
fn nothing_to_test_is_a_usage_error() {
    Sandbox::new().run("imp test").exits(2).says("no .imp file");
    Sandbox::new().run("imp test missing").exits(2).says("cannot read missing");
}

#[test]
fn an_empty_recording_means_that_nothing_is_printed() {
    for (source, expected) in [
        ("int x; x = 1;", "passed: "),
        ("int x; print(x);", "failed: the output differs"),
        ("int x; x = 1 / x;", "failed: division-by-zero"),
    ] {
        let dir = Sandbox::with(source);
        dir.write("a.imp.out", "");
        let verdict = verdict(&dir, "");
        assert!(verdict.starts_with(expected), "{source}: {verdict}");
    }
}

#[test]
fn what_is_blessed_then_passes_even_if_it_looks_like_k() {
    for text in ["a #Or b", "#Or", "<T> <k> .K </k> <state> x |-> 1 </state> </T>", "\u{feff}a"] {
        let dir = Sandbox::with(format!("print \"{text}\""));
        assert_eq!(verdict(&dir, "--bless"), "blessed: ", "{text}");
        assert_eq!(verdict(&dir, ""), "passed: ", "{text}");
        assert_eq!(dir.read("a.imp.out"), format!("{text}\n"));
    }
    let dir = Sandbox::with("print \"a #Or c\"");
    dir.write("a.imp.out", "a #Or b\n");
    assert_eq!(verdict(&dir, ""), "failed: the output differs");
}
