//! Where the steps of a trace go: out as text or JSON Lines as they come, or into a list.

use std::collections::BTreeMap;
use std::io::Write;

use imp_base::Outcome;
use imp_base::stop::{Limit, Stop};
use imp_core::print::{Definition, Marked};
use imp_core::spelling::quoted;
use imp_rules::trace::{Detail, Sink, Snapshot, Step};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::report::{Decimals, json};
use crate::text::join;

/// Writes each step as it is taken.
pub struct Stream<'s> {
    pub out: &'s mut dyn Write,
    pub style: Style,
    /// Each step from this one on is flushed, as the next may be long in coming.
    pub flush_from: u64,
    /// What JSON holds back from the start for the first step.
    pub legend: Vec<Definition>,
    /// Stops the writing of a store of huge integers.
    pub decimals: Decimals,
}

/// How a [`Stream`] writes.
#[derive(Clone, Copy)]
pub enum Style {
    Text { colour: bool },
    Json,
}

impl Sink for Stream<'_> {
    fn start(&mut self, snapshot: Snapshot) -> Result<(), Stop> {
        match self.style {
            Style::Text { colour } => {
                self.write(&configuration(&snapshot, colour), self.flush_from == 0)
            }
            Style::Json => {
                self.legend = snapshot.legend;
                Ok(())
            }
        }
    }

    fn step(&mut self, step: Step, mut after: Snapshot) -> Result<(), Stop> {
        let text = match self.style {
            Style::Text { colour } => transition(&step, &after, colour),
            Style::Json => {
                after.legend.splice(..0, self.legend.drain(..));
                let line = JsonStep::new(&step, &after, &self.decimals);
                if self.decimals.left_out() > 0 {
                    return Ok(());
                }
                json::line(&line)
            }
        };
        self.write(&text, step.number >= self.flush_from)
    }
}

impl Stream<'_> {
    fn write(&mut self, text: &str, flush: bool) -> Result<(), Stop> {
        let written = self.out.write_all(text.as_bytes());
        let flushed = written.and_then(|()| if flush { self.out.flush() } else { Ok(()) });
        flushed.map_err(|error| Stop::Output(error.to_string()))
    }
}

/// A step's rules, and all else that there is to say of it, on one line.
pub fn justification(step: &Step) -> String {
    justification_with(step, str::to_owned, str::to_owned)
}

/// Like [`justification`], with each name set by `rule` and all other text by `plain`.
pub(super) fn justification_with(
    step: &Step,
    rule: fn(&str) -> String,
    plain: fn(&str) -> String,
) -> String {
    let thread = step.thread.map(|thread| format!("thread {thread}:"));
    let cut = step.has_more_rules.then(|| plain("…"));
    let names = cut.into_iter().chain(step.rules.iter().map(|name| rule(name)));
    let (rules, line) = (join(names, &plain(" › ")), step.place.line);
    let detail = match &step.detail {
        Detail::None => None,
        Detail::Label(label) => Some(label.clone()),
        Detail::Split { context, redex } => Some(format!("r = {redex}  c = {context}")),
        Detail::Approximant { n, from } => Some(match n.map(superscript) {
            Some(n) => format!("line {line}: F{n}(⊥) is the first approximant defined on {from}"),
            None => format!("line {line}: no approximant was found defined on {from}"),
        }),
    };
    let printed = (!step.printed.is_empty()).then(|| format!("prints {}", quoted(&step.printed)));
    let [thread, detail, printed] =
        [thread, detail, printed].map(|part| part.as_deref().map(plain));
    let parts = [thread, (!rules.is_empty()).then_some(rules), detail, printed];
    join(parts.into_iter().flatten(), &plain("  "))
}

pub(super) fn superscript(number: u64) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    number.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect()
}

/// How a stretch of a configuration is shown.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Plain,
    Redex,
    Changed,
}

/// The lines of a configuration: ⟨term, state⟩, and for K also the recovered program.
pub fn lines(snapshot: &Snapshot) -> Vec<Vec<(&str, Role)>> {
    fn spans(marked: &Marked, role: Role) -> Vec<(&str, Role)> {
        marked.split().into_iter().zip([Role::Plain, role, Role::Plain]).collect()
    }
    let plain = |text| vec![(text, Role::Plain)];
    let first = spans(snapshot.continuation.as_ref().unwrap_or(&snapshot.term), Role::Redex);
    let state = spans(&snapshot.state, Role::Changed);
    let [open, between, close] = snapshot.conventions.configuration.map(plain);
    let mut lines = vec![if snapshot.term.text.is_empty() {
        state
    } else {
        [open, first, between, state, close].concat()
    }];
    if snapshot.continuation.is_some() {
        lines.push([plain("≈ "), spans(&snapshot.term, Role::Redex)].concat());
    }
    lines
}

const INDENT: &str = "       ";
const DIM: &str = "2";

fn transition(step: &Step, after: &Snapshot, colour: bool) -> String {
    let arrow =
        format!("{:>4} {} {}", step.number, after.conventions.step_arrow, justification(step));
    paint(&format!("{}\n", arrow.trim_end()), DIM, colour) + &configuration(after, colour)
}

/// Without colour, a row of `^` under the redex and of `~` under the changed variable stands in.
fn configuration(snapshot: &Snapshot, colour: bool) -> String {
    let mut text = String::new();
    for line in lines(snapshot) {
        let (mut row, mut underline) = (INDENT.to_owned(), INDENT.to_owned());
        for (span, role) in line {
            let (style, mark) = match role {
                Role::Plain => ("", " "),
                Role::Redex => ("1;4;36", "^"),
                Role::Changed => ("1;33", "~"),
            };
            row += &paint(span, style, colour);
            underline += &mark.repeat(span.width());
        }
        text += &(row + "\n");
        if !colour && !underline.trim().is_empty() {
            text += &format!("{}\n", underline.trim_end());
        }
    }
    for Definition { name, text: meaning } in &snapshot.legend {
        text += &format!("{INDENT}where {name} = {meaning}\n");
    }
    text
}

/// `text` in an ANSI style, if there is colour.
pub fn paint(text: &str, style: &str, colour: bool) -> String {
    match colour && !style.is_empty() && !text.is_empty() {
        true => format!("\x1b[{style}m{text}\x1b[0m"),
        false => text.to_owned(),
    }
}

/// A step and the configuration that it leads to, as JSON.
#[derive(Serialize)]
pub struct JsonStep<'a> {
    step: u64,
    rules: &'a [String],
    term: &'a str,
    #[serde(flatten)]
    variables: json::Variables<'a>,
    #[serde(flatten)]
    at: json::Position,
    #[serde(flatten)]
    optional: BTreeMap<&'static str, serde_json::Value>,
}

impl<'a> JsonStep<'a> {
    pub fn new(step: &'a Step, after: &'a Snapshot, decimals: &Decimals) -> Self {
        let mut optional = BTreeMap::from_iter(match &step.detail {
            Detail::None => vec![],
            Detail::Label(label) => vec![("label", label[..].into())],
            Detail::Split { context, redex } => {
                vec![("context", context[..].into()), ("redex", redex[..].into())]
            }
            Detail::Approximant { n, from } => {
                vec![("approximant", (*n).into()), ("from", from[..].into())]
            }
        });
        optional.extend(step.thread.map(|thread| ("thread", thread.into())));
        optional.extend(after.continuation.as_ref().map(|k| ("continuation", k.text[..].into())));
        optional.extend((!step.printed.is_empty()).then(|| ("output", step.printed[..].into())));
        optional.extend((!after.legend.is_empty()).then(|| ("legend", json_legend(&after.legend))));
        let variables = json::Variables::new(after.store.iter(), decimals);
        let (rules, term, at) = (&step.rules, &after.term.text, step.place.into());
        Self { step: step.number, rules, term, variables, at, optional }
    }
}

/// A legend as one object.
pub fn json_legend(legend: &[Definition]) -> serde_json::Value {
    legend.iter().map(|Definition { name, text }| (name.clone(), text.clone())).collect()
}

/// The last line of a document. `is_cut` says that the run has more steps than are shown.
pub fn ending(outcome: &Outcome, is_cut: bool) -> String {
    match outcome.diagnostics.first() {
        _ if is_cut => "the last step selected".into(),
        Some(stop) => format!("✗ {}", stop.message),
        None => "finished".into(),
    }
}

/// A whole trace, for the formats that are documents.
#[derive(Clone, Default)]
pub struct Collected {
    /// One more than the steps, unless none was selected.
    pub snapshots: Vec<Snapshot>,
    pub steps: Vec<Step>,
    pub most_steps: usize,
    pub is_too_large: bool,
    bytes: usize,
}

impl Collected {
    pub fn new(most_steps: usize) -> Self {
        Self { most_steps, ..Self::default() }
    }

    /// The trace as a terminal shows it.
    pub fn text(&self, colour: bool) -> String {
        let steps = self.steps.iter().zip(&self.snapshots[1..]);
        let arrows = steps.map(|(step, after)| transition(step, after, colour));
        configuration(&self.snapshots[0], colour) + &arrows.collect::<String>()
    }

    /// Each configuration, with the step that led to it.
    pub fn arrivals(&self) -> impl Iterator<Item = (&Snapshot, Option<&Step>)> {
        self.snapshots.iter().zip([None].into_iter().chain(self.steps.iter().map(Some)))
    }

    pub fn legend(&self) -> impl Iterator<Item = &Definition> {
        self.snapshots.iter().flat_map(|snapshot| &snapshot.legend)
    }
}

impl Sink for Collected {
    fn start(&mut self, snapshot: Snapshot) -> Result<(), Stop> {
        self.snapshots.push(snapshot);
        Ok(())
    }

    fn step(&mut self, step: Step, after: Snapshot) -> Result<(), Stop> {
        const MOST_BYTES: usize = 32 << 20;
        self.bytes += after.term.text.len() + after.state.text.len() + step.printed.len();
        self.steps.push(step);
        self.snapshots.push(after);
        self.is_too_large = self.steps.len() > self.most_steps || self.bytes > MOST_BYTES;
        if self.is_too_large { Err(Limit::OutputTooLarge.into()) } else { Ok(()) }
    }
}
