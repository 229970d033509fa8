//! The helpers that the tests hand their data to.

use std::fmt::Write;

use imp_base::Place;
use imp_core::{Notation, Options, Source};
use imp_syntax::{Dump, analyse, check};

/// The tree on one line, as `notation openness statements…`, or else the codes of the errors.
pub fn read(source: &Source, options: &Options) -> String {
    let analysis = analyse(source, options);
    let errors: Vec<_> = analysis.diagnostics.iter().filter(|found| found.is_error()).collect();
    if !errors.is_empty() {
        return errors.iter().map(|error| error.code.name()).collect::<Vec<_>>().join(" ");
    }
    let dump = Dump(&analysis.program.expect("no errors, so it parsed")).to_string();
    let line = dump.lines().map(str::trim_start).collect::<Vec<_>>().join(" ");
    line["(program ".len()..line.len() - 1].to_owned()
}

pub fn reading(notation: Notation) -> Options {
    Options::default().in_notation(notation)
}

pub fn tree(text: &str) -> String {
    read(&Source::new(text), &Options::default())
}

/// Checks that each text reads as its partner says.
#[track_caller]
pub fn assert_trees(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(tree(text), *expected, "in {text:?}");
    }
}

/// The code of every error and warning.
pub fn codes(text: &str) -> Vec<&'static str> {
    check(&Source::new(text), &Options::default()).iter().map(|found| found.code.name()).collect()
}

/// Each text with its diagnostics drawn under the lines that they point at.
pub fn annotate(texts: &[&str]) -> String {
    let mut out = String::new();
    for text in texts {
        let source = Source::new(text);
        let diagnostics = check(&source, &Options::default());
        assert!(!diagnostics.is_empty(), "nothing is wrong with {text:?}");
        let mut marks: Vec<(Place, char, String)> = Vec::new();
        for found in diagnostics {
            let label = found.label.as_ref().map_or(String::new(), |label| format!(" ({label})"));
            let words = format!("{}[{}]: {found}{label}", found.severity.name(), found.code);
            marks.push((found.place.expect("every diagnostic has a place"), '^', words));
            marks.extend(found.related.into_iter().map(|(place, label)| (place, '-', label)));
        }
        for (number, line) in (1..).zip(source.text().lines()) {
            writeln!(out, "| {}", line.replace(char::is_control, " ")).unwrap();
            for (place, stroke, words) in marks.iter().filter(|(place, ..)| place.line == number) {
                let underline = stroke.to_string().repeat(place.width.max(1) as usize);
                writeln!(out, " {:1$}{underline} {words}", "", place.column as usize).unwrap();
            }
        }
        out.push('\n');
    }
    out
}
