//! Advice that is mechanical works: the file with that one edit has no diagnostic.

use imp_base::Diagnostic;
use imp_core::{Options, Source};
use imp_syntax::check;

/// Each has one mistake, on its only line.
const MISTAKES: [&str; 14] = [
    "int total; totl = 1;",
    "int count; Count = 1;",
    "int x; pritn(x);",
    "int fact(int n) { return fatc(n); }",
    "procedure double(a; b) begin b := a + a end; duble(1; x)",
    "int x; whlie (x < 1) { x = 1; }",
    "x := 1; y = 2",
    "x := 1; x <- 2",
    "int x; if (x = 1) {}",
    "int x; if (x < 2 && x = 1) {}",
    "int x; x = 1",
    "int x; x = 1 x = 2;",
    "x := 1 y := 2",
    "int a[2]; a[0] = 1 print(a[0]);",
];

/// `line` after the edit that `diagnostic` asks for, if it asks for one.
fn mended(line: &str, diagnostic: &Diagnostic) -> Option<String> {
    let (place, words) =
        (diagnostic.place?, format!("{diagnostic} {}", diagnostic.label.as_deref().unwrap_or("")));
    let quoted_after = |verb: &str| words.split_once(&format!("{verb} `"))?.1.split('`').next();
    let start = place.column as usize - 1;
    let replacement =
        || ["did you mean", "write", "assign with"].into_iter().find_map(quoted_after);
    let (new, end) = match quoted_after("add") {
        Some(added) => (added, start),
        None => (replacement()?, start + place.width as usize),
    };
    // A comparison is marked as a whole.
    let marked = &line[start..end];
    let new = if new == "==" { &marked.replacen('=', new, 1) } else { new };
    Some([&line[..start], new, &line[end..]].concat())
}

#[test]
fn following_the_advice_removes_the_error() {
    let diagnostics = |text: &str| check(&Source::new(text), &Options::default());
    for line in MISTAKES {
        let [diagnostic] = &diagnostics(line)[..] else {
            panic!("{line} should get one diagnostic")
        };
        let mended = mended(line, diagnostic)
            .unwrap_or_else(|| panic!("{line}: {diagnostic:?} names no edit"));
        assert_eq!(diagnostics(&mended), [], "{line} became {mended}");
    }
}
