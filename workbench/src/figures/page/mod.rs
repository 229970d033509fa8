//! A trace or a derivation as one HTML page that needs no network. `page.js` draws it from the
//! data here, and only ever sets that data as text.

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
            node: None,
        }
    });
    page(file, title, frames.collect(), trace.legend())
}

/// A page that steps through the judgements of a derivation.
pub fn derivation(file: Origin<'_>, title: &str, derivation: &Derivation) -> String {
    let conclusions: Vec<_> = derivation.inferences.iter().map(Inference::conclusion).collect();
    let judgements = derivation.inferences.iter().zip(derivation.premises()).zip(&conclusions);
    let frames = judgements.zip(1..).map(|(((judgement, premises), conclusion), number)| Frame {
        number,
        term: [conclusion, "", ""],
        continuation: None,
        store: [&judgement.context, "", ""],
        rule: judgement.rule.clone(),
        place: Some(numbers(judgement.place)),
        printed: &judgement.printed,
        node: Some(Branching {
            label: Label::of(&judgement.rule),
            premises,
            holds: judgement.holds,
            failure: judgement.failure.as_deref(),
            pruned: judgement.is_pruned,
        }),
    });
    page(file, title, frames.collect(), derivation.legend.iter())
}

/// A page that only shows a picture.
pub fn picture(title: &str, svg: &str) -> String {
    format!(include_str!("picture.html"), title = escape_xml(title), svg = svg)
}

/// These three types are declared again at the top of `page.js`.
#[derive(Serialize)]
struct Data<'a> {
    frames: Vec<Frame<'a>>,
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
    node: Option<Branching<'a>>,
}

#[derive(Serialize)]
struct Branching<'a> {
    label: Label<'a>,
    premises: Vec<usize>,
    holds: bool,
    failure: Option<&'a str>,
    pruned: bool,
}

fn numbers(Place { line, column, width }: Place) -> [u32; 3] {
    [line, column, width]
}

fn page<'a>(
    file: Origin<'_>,
    title: &str,
    frames: Vec<Frame<'a>>,
    legend: impl Iterator<Item = &'a Definition>,
) -> String {
    let source = source_lines(file.text.unwrap_or_default(), &frames);
    let legend = legend.map(|Definition { name, text }| [&name[..], text]).collect();
    // Without a `<`, nothing in the data can close its element.
    let data = json::line(&Data { frames, source, legend }).replace('<', "\\u003c");
    format!(
        include_str!("page.html"),
        title = escape_xml(&format!("{title} of {}", file.name)),
        style = include_str!("page.css"),
        script = include_str!("page.js"),
        data = data,
    )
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
