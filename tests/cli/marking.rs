//! `imp grade` on gaps, other kinds of work, and classes as a platform hands them out.

use std::io::{Cursor, Write};

use serde_json::Value;
use zip::write::SimpleFileOptions;

use crate::support::{Sandbox, items, read_repository, repository, string};

fn rows(sandbox: &Sandbox, arguments: &str) -> Vec<Value> {
    items(&sandbox.imp(&format!("grade {arguments} --format json")).json()["submissions"]).into()
}

fn reason(row: &Value) -> &str {
    row["first_failure"]["message"].as_str().unwrap_or_default()
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in files {
        match contents.strip_prefix(b"-> ") {
            Some(target) => archive
                .add_symlink(name, str::from_utf8(target).unwrap(), SimpleFileOptions::default())
                .unwrap(),
            None => {
                archive.start_file(name, SimpleFileOptions::default()).unwrap();
                archive.write_all(contents).unwrap();
            }
        }
    }
    archive.finish().unwrap().into_inner()
}

/// Each answer stands for the `$` of `fixed`, and fails with its words. An empty reason passes.
fn assert_reasons(fixed: &str, solution: &str, flags: &str, answers: &[(&str, &str)]) {
    let sandbox = Sandbox::with(
        fixed.replace('$', &format!("\n// BEGIN SOLUTION\n{solution}\n// END SOLUTION\n")),
    );
    for (name, (answer, _)) in ('a'..).zip(answers) {
        sandbox.write(&format!("class/{name}.imp"), fixed.replace('$', answer));
    }
    for (row, (answer, words)) in rows(&sandbox, &format!("class {flags}")).iter().zip(answers) {
        assert!(
            reason(row).contains(words) && reason(row).is_empty() == words.is_empty(),
            "{answer}: {row}"
        );
    }
}

#[test]
fn the_example_course_is_marked_as_it_says() {
    let (sandbox, course) = (Sandbox::new(), repository("examples/course"));
    let readme = read_repository("examples/course/README.md");
    for command in readme.lines().filter(|line| line.starts_with("imp grade")) {
        let report = sandbox
            .shell(&format!("cd '{}' && {command} --format json", course.display()))
            .exits(1)
            .json();
        for row in items(&report["submissions"]) {
            assert_eq!(row["score"] == 1.0, row["student"] == "right", "{row}");
        }
    }
    let script = format!(
        "mkdir source submission results && cp \"$(command -v imp)\" '{0}/program/model.imp' source && cp '{0}/gradescope/run_autograder' . \
         && cp '{0}/program/class/one-short.txt' submission && ./run_autograder && cat results/results.json",
        course.display()
    );
    let results = sandbox.shell(&script).exits(0).json();
    assert_eq!(
        (&results["score"], &results["tests"][0]["output_format"]),
        (&1.0.into(), &"text".into())
    );
}

#[test]
fn code_in_a_gap_earns_nothing_by_a_trick() {
    let answers = [
        ("int t = n; t = t + n; s = t;", ""),
        ("/* } */ if (n > 0) { s = 2 * n; } else { s = 0; }", ""),
        ("s = n;", "it prints"),
        ("n = 0;", "writes `n`"),
        ("int t = ++n; s = 2 * t - 2;", "writes `n`"),
        ("void f(int b[]) { b[0] = 0; } f(a); s = 2 * n;", "writes `a`"),
        ("assume false;", "`assume`"),
        ("print(2 * n); halt;", "`halt`"),
        ("print(2 * n);", "`print`"),
        ("atomic { s = 2 * n; }", "`atomic`"),
        ("s = 2 * n; if (true)", "what the fixed part means"),
        ("int s = 2 * n;", "what the fixed part means"),
        ("s = 2 * n; } {", "changes the fixed part"),
    ];
    assert_reasons(
        "int n, s, a[1]; { $ print(s + a[0]); }",
        "s = n + n;",
        "--range n=0..3",
        &answers,
    );
}

#[test]
fn specifications_in_a_gap_are_marked_by_the_proof() {
    let fixed = "{ n >= 0 } i := 0; while i < n $ do i := i + 1 { i = n }";
    let answers = [
        ("invariant n >= i decreases n - i", ""),
        ("invariant i <= n", "(line 1)"),
        ("", "gaps are empty"),
        ("and false", "what the fixed part means"),
    ];
    assert_reasons(fixed, "invariant i <= n decreases n - i", "", &answers);
    let uncalled = "int d(int k) $ ensures result == k { int i; while (i < k) invariant i <= k { i++; } return i; }";
    for (model, solution, words) in [
        (uncalled, "requires k >= 0", "nothing calls"),
        ("x := 1; $ assert x = 1", "assert x > 0;", "ask for nothing"),
        ("while x > 0 $ skip)", "do (", "brackets"),
    ] {
        let model =
            model.replace('$', &format!("\n// BEGIN SOLUTION\n{solution}\n// END SOLUTION\n"));
        Sandbox::with(model).imp("grade a.imp").exits(2).says(words);
    }
}

#[test]
fn an_answer_cannot_get_round_the_fixed_part() {
    let jumps = [
        ("s = 2 * n;", ""),
        ("return;", "`return`"),
        ("break;", "`break`"),
        ("while (true) { break; } s = n + n;", ""),
        ("s = rand(0, 9); int t = rand(s, 2 * n) + rand(2 * n, s);", "`rand`"),
    ];
    let tested = "int n, s; void test() { for (int i = 0; i < 2; i++) { $ assert s == 2 * n; } } test(); print(1);";
    assert_reasons(tested, "s = n + n;", "--range n=0..3", &jumps);
    let idle = [("while (true) {}", "gets past"), ("while (!done) {}", "")];
    let threads = "int a, b; bool done; spawn { $ a = 1; a = 0; }; b = 1; b = 0; done = true; while (true) {}";
    assert_reasons(threads, "while (done == false) {}", "--invariant a+b<=1", &idle);
}

#[test]
fn ordinary_names_are_not_taken_for_a_platforms() {
    let (right, own): (&[u8], _) = (b"y := x", zipped(&[("hw_1_2_final.imp", b"y := x")]));
    let classes: [&[&str]; 5] = [
        &["alice_2026_10_11.imp", "bob_2026_10_12.imp"],
        &["ex_1_1001_ann.imp", "ex_1_1002_bob.imp"],
        &["class/alice.txt", "class/bob.txt", "class/carol.zip", "class/dan.zip"],
        &["john.smith", "john.doe"],
        &["A_1_assignsubmission_file/a.imp", "B_2_assignsubmission_file/.hidden"],
    ];
    for names in classes {
        let sandbox = Sandbox::with(right);
        let files: Vec<_> = names
            .iter()
            .map(|&name| (name, if name.ends_with("zip") { &own } else { right }))
            .collect();
        sandbox.write("class.zip", zipped(&files));
        assert_eq!(rows(&sandbox, "class.zip --range x=0..1").len(), names.len(), "{names:?}");
    }
}

#[test]
fn a_handout_has_no_answer_and_checks_what_needs_none() {
    let sandbox = Sandbox::new();
    for (kind, secret) in [("program", "s + i"), ("invariant", "3 * i")] {
        let folder = repository("examples/course").join(kind);
        let handout = sandbox
            .command("imp grade --handout")
            .arg(folder.join("model.imp"))
            .run()
            .exits(0)
            .stdout;
        assert!(!handout.contains(secret), "{handout}");
        sandbox.write("handout.imp", handout);
        let report = sandbox
            .command("imp grade handout.imp --format json")
            .arg(folder.join("class"))
            .run()
            .exits(1)
            .json();
        items(&report["submissions"])
            .iter()
            .for_each(|row| assert_eq!(row["score"] == 1.0, row["student"] == "right", "{row}"));
    }
    Sandbox::with("// Part b: BEGIN SOLUTION\nx := 1")
        .imp("grade --handout")
        .exits(2)
        .says("must start with");
    Sandbox::with("// begin  solution\nx := 1")
        .imp("grade --handout")
        .exits(2)
        .says("line 1 has no `END SOLUTION`");
}

#[test]
fn rules_cannot_borrow_the_model_or_the_toolchains_own() {
    let sandbox = Sandbox::new();
    sandbox.write("model.rules", "extends nielson\n<S; if b then skip else repeat S until b, s> -> s1\n--- r\n<repeat S until b, s> -> s1\n");
    sandbox.write("class/none.rules", "extends nielson\n");
    sandbox
        .write("class/thief.rules", format!("extends {}\n", sandbox.path("model.rules").display()));
    sandbox
        .run("imp grade model.rules class")
        .exits(1)
        .shows("0 of 2")
        .shows("lacks big-step rules");
}

#[test]
fn one_right_step_is_a_share_of_the_whole_answer() {
    let sandbox = Sandbox::with("x := 1; y := 2; z := 3; x := 4");
    sandbox.write(
        "first.txt",
        "<x := 1; y := 2; z := 3; x := 4, s> => <y := 2; z := 3; x := 4, s[x -> 1]>",
    );
    assert_eq!(rows(&sandbox, "first.txt --answers trace --book nielson")[0]["score"], 0.25);
}

#[test]
fn every_student_has_one_row_whatever_was_handed_in() {
    let (right, wrong): (&[u8], &[u8]) = (b"y := x * x", b"y := x");
    let own = zipped(&[
        ("hw/notes.txt", b"I hope that this works!"),
        ("hw/square.while", right),
        ("hw/.DS_Store", b"\0"),
    ]);
    let nested = (0..5).fold(own.clone(), |inner, _| zipped(&[("a.zip", &inner)]));
    let utf16: Vec<_> =
        "\u{feff}y := x * x\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [(&str, &[u8]); 11] = [
        ("a_1_10_hw.imp", wrong),
        ("a_LATE_1_11_hw-1.txt", right),
        ("b_2_20_hw.imp", right),
        ("b_2_21_hw-1.imp", b"y := := 1"),
        ("c_3_30_hw.zip", &own),
        ("d_4_40_scan.pdf", b"%PDF-1.4\0"),
        ("e_5_50_hw.imp", b"-> ../a.imp"),
        ("f_6_60_hw.zip", &nested),
        ("g_7_70_../../../out.imp", &utf16),
        ("=<b>_8_assignsubmission_file/g_7_99_hw.imp", wrong),
        ("__MACOSX/._a_1_10_hw.imp", b"\0"),
    ];
    let sandbox = Sandbox::with(right);
    sandbox.write("class.zip", zipped(&files));
    let all = rows(&sandbox, "class.zip --range x=0..3 --feedback pages");
    let wanted = [
        ("=<b>", "y is 2"),
        ("a", ""),
        ("b", "rejected"),
        ("c", ""),
        ("d", "no text"),
        ("e", "a link"),
        ("f", "too many archives"),
        ("g", ""),
    ];
    assert_eq!(all.len(), wanted.len());
    for (row, (student, words)) in all.iter().zip(wanted) {
        assert!(
            string(&row["student"]) == student
                && reason(row).contains(words)
                && reason(row).is_empty() == words.is_empty(),
            "{row}"
        );
    }
    assert_eq!(sandbox.names(), ["a.imp", "class.zip", "pages"]);
    let page = sandbox.read("pages/__b__8.html");
    assert!(page.contains("x = 2") && !page.contains("<b>") && !page.contains("x * x"));
    sandbox.imp("grade class.zip --range x=0..3 --format csv").shows("\"'=<b>\",8,0.5\r\n");
}

#[test]
fn a_failing_schedule_replays() {
    let sandbox = Sandbox::with("x := 0; (atomic x := x + 1 par atomic x := x + 1)");
    sandbox.write("race.imp", "x := 0; (x := x + 1 par x := x + 1)");
    let schedule =
        string(&rows(&sandbox, "race.imp --only x")[0]["first_failure"]["schedule"]).to_owned();
    sandbox.command("imp trace race.imp --schedule").arg(schedule).run().exits(0).shows("x = 1");
}

#[test]
fn a_gap_may_be_the_body_or_the_contract_of_a_procedure() {
    let body = [("if (k == 0) { return; } s = k + k;", "")];
    assert_reasons(
        "int n, s; void f(int k) { $ } f(n); print(s);",
        "s = 2 * k;",
        "--range n=0..3",
        &body,
    );
    let fixed = "int n, r; requires n >= 0; ensures r == n; int f(int k) $ { if (k == 0) return 0; return f(k - 1) + 1; } r = f(n);";
    let contracts = [("requires k > -1 ensures k == result", ""), ("requires false", "(line 1)")];
    assert_reasons(fixed, "requires k >= 0 ensures result == k", "", &contracts);
}
