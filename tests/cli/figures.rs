//! Traces and derivations as documents, checked by the programs that people open them with.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::support::{Sandbox, require_tools};

/// A string that would be markup in each format, and names that are not plain words.
const AWKWARD: &str = r#"int größe, x_1', λ, 中;
while (x_1' < 2) {
  print("\\input{x} $&#^~% </script><img src=x> -- !`", ++x_1');
}
größe = 1 / λ;"#;

const SUM: &str = "int n, s; n = 6; while (!(n <= 0)) { s = s + n; n = n + -1; }";

/// The text of the PDF that `a.tex` compiles to. Nothing may stick out of the page.
fn typeset(sandbox: &Sandbox) -> String {
    let line = "pdflatex -interaction=nonstopmode -halt-on-error -no-shell-escape a.tex";
    let log = sandbox.run(line).exits(0).stdout;
    assert!(!log.contains("Overfull"), "{log}");
    sandbox.run("pdftotext -layout a.pdf -").exits(0).stdout
}

#[test]
fn latex_compiles_and_keeps_names_and_strings_as_text() {
    require_tools!("pdflatex", "pdftotext");
    let sandbox = Sandbox::with(AWKWARD);
    for command in [
        "derive",
        "derive --types",
        "trace --engine msos",
        "trace --engine contexts",
        "trace --engine k",
        "trace --engine denotational",
    ] {
        sandbox.run(&format!("imp {command} a.imp --format latex -o a.tex"));
        let text = typeset(&sandbox);
        for expected in [r"\\input{x}", "$&#^~%", "</script><img", "x_1"] {
            assert!(text.contains(expected), "{command}: {expected} is not in\n{text}");
        }
    }
}

#[test]
fn a_fragment_fits_a_plain_article_and_needs_only_bussproofs() {
    require_tools!("pdflatex", "pdftotext");
    let sandbox = Sandbox::with(SUM);
    sandbox.imp("derive --format latex --fragment -o tree.tex").exits(0);
    sandbox.imp("trace --engine k --format latex --fragment -o steps.tex").exits(0);
    sandbox.write("a.tex", r"\documentclass{article}\usepackage{bussproofs}\begin{document}\input{tree}\input{steps}\end{document}");
    // Six in the tree and six in the trace.
    assert_eq!(typeset(&sandbox).matches("WHILE-TRUE").count(), 12);
}

#[test]
fn fragments_fit_a_beamer_frame_and_take_its_macros() {
    require_tools!("pdflatex", "pdftotext");
    let sandbox = Sandbox::with("z := x; x := y; y := z");
    let mut frames = String::new();
    for book in ["rosu", "winskel", "nielson", "sf"] {
        for command in ["derive", "derive --step 2", "trace"] {
            let flags = format!("--book {book} --set x=5 --set y=7 --format latex --fragment");
            let figure = sandbox.run(&format!("imp {command} a.imp {flags}")).exits(0).stdout;
            frames += &format!("\\begin{{frame}}{{Swap}}\n{figure}\\end{{frame}}\n");
        }
    }
    let preamble =
        r"\documentclass{beamer}\usepackage{bussproofs}\newcommand{\impmapsto}{\mathrm{is}}";
    sandbox.write("a.tex", format!("{preamble}\\begin{{document}}\n{frames}\\end{{document}}"));
    assert!(typeset(&sandbox).contains("x is 5"));
}

#[test]
fn every_set_of_rules_and_a_huge_number_can_be_typeset() {
    require_tools!("pdflatex", "pdftotext");
    let sandbox = Sandbox::with(format!("x := {}; while x < 0 do skip", "9".repeat(3000)));
    let engines = ["big-step", "small-step", "msos", "contexts", "k", "denotational"]
        .map(|engine| format!("rules --engine {engine}"));
    let others = [
        "rules --hoare",
        "rules --types",
        "rules --book nielson",
        "derive a.imp --width 0",
        "trace a.imp --width 0",
        "trace a.imp --engine denotational --range x=0..1",
    ];
    let figure = |command: &str| {
        sandbox.run(&format!("imp {command} --format latex --fragment")).exits(0).stdout
    };
    let figures: String = engines.iter().map(String::as_str).chain(others).map(figure).collect();
    sandbox.write("a.tex", format!("\\documentclass{{article}}\\usepackage{{bussproofs,graphicx}}\\begin{{document}}\n{figures}\\end{{document}}"));
    assert!(!typeset(&sandbox).contains("[U+"));
}

/// The document that Chromium makes of a file, once its scripts have run.
fn browse(sandbox: &Sandbox, name: &str) -> String {
    let is_root = fs::metadata(sandbox.path(name)).unwrap().uid() == 0;
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --dump-dom";
    let profile = tempfile::tempdir().unwrap();
    let command =
        sandbox.command(&format!("chromium {flags} {}", if is_root { "--no-sandbox" } else { "" }));
    let command = command.arg(format!("--user-data-dir={}", profile.path().display()));
    command.arg(format!("file://{}", sandbox.path(name).display())).run().exits(0).stdout
}

/// Opens the page that `command` writes and presses each group of keys. Returns what the elements
/// that `selectors` pick show after each group.
fn drive(sandbox: &Sandbox, command: &str, presses: &[&[&str]], selectors: &[&str]) -> Vec<String> {
    let page = sandbox.run(&format!("imp {command} a.imp --format html")).stdout;
    assert!(!page.contains("http"), "the page must not refer to the network");
    let driver = format!(
        "<script type=module>const seen = {presses:?}.map((keys) => {{
            keys.forEach((key) => document.body.dispatchEvent(new KeyboardEvent('keydown', {{ key, bubbles: true }})));
            return {selectors:?}.map((selector) => [...document.querySelectorAll(selector)]
                .filter((found) => found.offsetHeight > 0).map((found) => found.textContent).join(' ')).join(' | ');
        }});
        document.documentElement.replaceChildren(document.createComment(JSON.stringify(seen)));</script>"
    );
    sandbox.write("a.html", page + &driver);
    let document = browse(sandbox, "a.html");
    let (_, comment) = document.split_once("<!--").expect("the driver ran");
    serde_json::from_str(comment.rsplit_once("-->").unwrap().0).unwrap()
}

#[test]
fn the_trace_page_steps_both_ways_by_keyboard() {
    require_tools!("chromium");
    let sandbox = Sandbox::with("größe := 7;\nprint größe;\nx := 1 / 0");
    let presses: &[&[&str]] = &[
        &["ArrowLeft"],
        &["ArrowRight", "ArrowRight"],
        &["End"],
        &["ArrowLeft", "ArrowLeft"],
        &["Home"],
    ];
    let selectors = ["#position", "#source mark", "#rule", "#store", "#output"];
    let seen = drive(&sandbox, "trace", presses, &selectors);
    assert_eq!(
        seen,
        [
            "0 of 5 | größe := 7 | SEQ-ARG1 › ASGN | [] | ",
            "2 of 5 | größe | SEQ-ARG1 › PRINT-ARG › LOOKUP | [größe ↦ 7] | ",
            "5 of 5 | 1 / 0 | ✗ division by zero | [größe ↦ 7] | 7\n",
            "3 of 5 | print größe | SEQ-ARG1 › PRINT  prints \"7\\n\" | [größe ↦ 7] | ",
            "0 of 5 | größe := 7 | SEQ-ARG1 › ASGN | [] | ",
        ]
    );
}

#[test]
fn the_derivation_page_folds_and_unfolds() {
    require_tools!("chromium");
    let presses: &[&[&str]] = &[&[], &["ArrowRight", "f"], &["ArrowRight"], &["Home", "f"]];
    let seen = drive(&Sandbox::with("x := 1 + 2"), "derive", presses, &["#rule", ".rule"]);
    assert_eq!(
        seen,
        ["ASGN | INT INT ADD ASGN", "ADD | ADD ASGN", "INT | INT INT ADD ASGN", "ASGN | ASGN"]
    );
    let tall = Sandbox::with("int i; while (i < 240) i = i + 1;");
    assert_eq!(
        drive(&tall, "derive", &[&["End"]], &[".current"]),
        ["⟨240, [i\u{a0}↦\u{a0}240]⟩ ⇓ ⟨240⟩"]
    );
}

#[test]
fn names_and_strings_stay_text_in_a_browser() {
    require_tools!("chromium");
    let sandbox = Sandbox::with(AWKWARD);
    let seen = drive(&sandbox, "derive", &[&["End"]], &["img", "#output"]);
    let printed = r"\input{x} $&#^~% </script><img src=x> -- !`";
    assert_eq!(seen, [format!(" | {printed}1{printed}2")]);

    sandbox.imp("derive --format svg -o a.svg").exits(1);
    let picture = browse(&sandbox, "a.svg");
    assert!(!picture.contains("parsererror") && picture.contains("&lt;img src=x&gt;"), "{picture}");
}

#[test]
fn graphviz_reads_a_derivation() {
    require_tools!("dot");
    let output = Sandbox::with(AWKWARD).shell("imp derive a.imp --format dot | dot -Tplain");
    output.exits(0).shows("✗ division by zero");
}

#[test]
fn latex_sets_wide_rules_signs_in_labels_and_many_letters() {
    require_tools!("pdflatex", "pdftotext");
    let sandbox = Sandbox::with(
        "int Λ, łąż; void p(int a, int b, int c, int d, int e, int f) {} p(1, 2, 3, 4, 5, 6);",
    );
    sandbox.imp("derive --format latex -o a.tex").exits(0);
    assert!(!sandbox.read("a.tex").contains("U+"));
    assert!(typeset(&sandbox).contains('Λ'));
    sandbox.write("a.imp", "x := 1");
    sandbox.write("imp.toml", "book = 'nielson'\n[rules]\nass_ns = '<a>{b}\\c_d'");
    sandbox.imp("derive --format latex -o a.tex").exits(0);
    assert!(typeset(&sandbox).replace(' ', "").contains(r"<a>{b}\c_d"));
}
