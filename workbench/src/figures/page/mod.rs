//! A trace or a derivation as one HTML page that needs no network. `page.js` draws it from the
//! data here, and only ever sets that data as text. The playground imports the other scripts too.

use std::collections::BTreeSet;

use imp_base::Place;
use imp_core::print::{Definition, Marked};
use imp_rules::derive::{Derivation, Inference};
use serde::Serialize;

use super::rule_label::Label;
use super::steps::{Collected, justification};
use crate::report::diagnostics::Origin;
use crate::report::json;
use crate::text::escape_xml;

/// `ending` says how the run ended, and `stuck_at` where, if it did not finish.
pub fn trace(
    file: Origin<'_>,
    title: &str,
    trace: &Collected,
    ending: &str,
    stuck_at: Option<Place>,
) -> String {
    let frames = trace.snapshots.iter().enumerate().map(|(index, snapshot)| {
        let next = trace.steps.get(index);
        let last = trace.steps.last().map_or(0, |step| step.number);
        Frame {
            number: next.map_or(last, |step| step.number - 1),
            term: snapshot.term.split(),
            continuation: snapshot.continuation.as_ref().map(Marked::split),
            store: snapshot.state.split(),
            rule: next.map_or_else(|| ending.to_owned(), justification),
            place: next.map_or(stuck_at, |step| Some(step.place)).map(numbers),
            printed: index.checked_sub(1).map_or("", |last| &trace.steps[last].printed),
        }
    });
    page(file, title, frames.collect(), Vec::new(), trace.legend())
}

/// A page that steps through the judgements of a derivation.
pub fn derivation(file: Origin<'_>, title: &str, derivation: &Derivation) -> String {
    let conclusions: Vec<_> = derivation.inferences.iter().map(Inference::conclusion).collect();
    let inferences = derivation.inferences.iter().zip(&conclusions);
    let frames = inferences.zip(1..).map(|((judgement, conclusion), number)| Frame {
        number,
        term: [conclusion, "", ""],
        continuation: None,
        store: [&judgement.context, "", ""],
        rule: judgement.rule.clone(),
        place: Some(numbers(judgement.place)),
        printed: &judgement.printed,
    });
    let judgements = derivation.inferences.iter().map(Judgement::from).collect();
    page(file, title, frames.collect(), judgements, derivation.legend.iter())
}

/// A page that only shows a picture.
pub fn picture(title: &str, svg: &str) -> String {
    format!(include_str!("picture.html"), title = escape_xml(title), svg = svg)
}

/// These two types are declared again at the top of `page.js`.
#[derive(Serialize)]
struct Data<'a> {
    frames: Vec<Frame<'a>>,
    judgements: Vec<Judgement<'a>>,
    source: Vec<(u32, String)>,
    legend: Vec<[&'a str; 2]>,
}

#[derive(Serialize)]
struct Frame<'a> {
    number: u64,
    term: [&'a str; 3],
    continuation: Option<[&'a str; 3]>,
    store: [&'a str; 3],
    rule: String,
    place: Option<[u32; 3]>,
    printed: &'a str,
}

/// What `tree.js` draws a judgement from.
#[derive(Serialize)]
pub struct Judgement<'a> {
    #[serde(flatten)]
    inference: json::Inference<'a>,
    depth: usize,
    label: Label<'a>,
}

impl<'a> From<&'a Inference> for Judgement<'a> {
    fn from(inference: &'a Inference) -> Self {
        let label = Label::of(&inference.rule);
        Self { inference: inference.into(), depth: inference.depth, label }
    }
}

fn numbers(Place { line, column, width }: Place) -> [u32; 3] {
    [line, column, width]
}

fn page<'a>(
    file: Origin<'_>,
    title: &str,
    frames: Vec<Frame<'a>>,
    judgements: Vec<Judgement<'a>>,
    legend: impl Iterator<Item = &'a Definition>,
) -> String {
    let source = source_lines(file.text.unwrap_or_default(), &frames);
    let legend = legend.map(|Definition { name, text }| [&name[..], text]).collect();
    // Without a `<`, nothing in the data can close its element.
    let data = json::line(&Data { frames, judgements, source, legend }).replace('<', "\\u003c");
    format!(
        include_str!("page.html"),
        title = escape_xml(&format!("{title} of {}", file.name)),
        style = concat!(include_str!("tree.css"), include_str!("page.css")),
        script = script(),
        data = data,
    )
}

/// The modules as one, which then has nothing to import.
fn script() -> String {
    let modules = [
        include_str!("dom.js"),
        include_str!("zoom.js"),
        include_str!("tree.js"),
        include_str!("page.js"),
    ];
    let lines = modules.into_iter().flat_map(|module| module.split_inclusive('\n'));
    lines.filter(|line| !line.starts_with("import ")).collect()
}

/// The numbered lines of the source. Of a long one, only the start of each line that a frame is on.
fn source_lines(text: &str, frames: &[Frame<'_>]) -> Vec<(u32, String)> {
    const LONG_SOURCE: usize = 100_000;
    const LONG_LINE: usize = 1000;
    let lines = (1..).zip(text.lines());
    if text.len() <= LONG_SOURCE {
        return lines.map(|(number, line)| (number, line.to_owned())).collect();
    }
    let visited: BTreeSet<_> = frames.iter().filter_map(|frame| Some(frame.place?[0])).collect();
    let lines = lines.filter(|(number, _)| visited.contains(number));
    lines.map(|(number, line)| (number, line.chars().take(LONG_LINE).collect())).collect()
}
