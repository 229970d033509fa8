//! A schedule as source lines by thread.

use imp_base::Place;
use imp_explore::{Effect, Event, Witness};

use crate::text::{excerpt, join, printable};

const MOST_ROWS: usize = 50;
const MOST_EFFECTS: usize = 6;
const MOST_CHARS: usize = 60;

/// One row for each stretch that a thread spends on a line.
pub fn table(witness: &Witness, lines: &[&str]) -> String {
    let events: Vec<_> = witness.events.iter().filter_map(|e| Some((e.step.place?, e))).collect();
    let row = |&(place, event): &(Place, &Event)| (event.step.thread, place.line);
    let stretches: Vec<_> = events.chunk_by(|a, b| row(a) == row(b)).collect();
    let skipped = stretches.len().saturating_sub(MOST_ROWS);
    let rows = stretches[skipped..].iter().map(|stretch| {
        let (thread, line) = row(&stretch[0]);
        let first = stretch.iter().map(|&(place, _)| place).min().unwrap_or(stretch[0].0);
        let effects: Vec<_> = stretch.iter().flat_map(|(_, event)| &event.effects).collect();
        [format!("thread {thread}"), format!("line {line}"), source(first, lines), list(&effects)]
    });
    let rows: Vec<[String; 4]> = rows.collect();
    let widest = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let [first, second, third] = [0, 1, 2].map(|column| widest(column).unwrap_or(0));

    let mut text = String::new();
    if witness.is_abridged || skipped > 0 {
        text += "(earlier steps are not shown)\n";
    }
    for [thread, line, source, effects] in &rows {
        text += format!("{thread:first$}  {line:second$}  {source:third$}  {effects}").trim_end();
        text += "\n";
    }
    text
}

/// The line of `place` without its comment, or if that is long, the part from `place` on.
pub fn source(place: Place, lines: &[&str]) -> String {
    let line = lines.get(place.line as usize - 1).copied().unwrap_or_default();
    let code = match line.split_once("//") {
        Some((code, _)) if !code.contains('"') && code.len() >= place.column as usize => code,
        _ => line,
    };
    if code.trim().chars().nth(MOST_CHARS).is_none() {
        return printable(code.trim()).replace('\t', " ");
    }
    let mut rest = code.chars().skip(place.column as usize - 1);
    let part: String = rest.by_ref().take(MOST_CHARS - 2).collect();
    let end = if rest.next().is_some() { "…" } else { "" };
    format!("…{}{end}", printable(&part).replace('\t', " "))
}

fn list(effects: &[&Effect]) -> String {
    let skipped = effects.len().saturating_sub(MOST_EFFECTS);
    let described = effects[skipped..].iter().map(|effect| match effect {
        Effect::Saw(name, value) => format!("reads {} = {value}", excerpt(name, 30)),
        Effect::Set(name, value) => format!("sets {} = {value}", excerpt(name, 30)),
        Effect::Printed(text) => format!("prints {}", excerpt(&format!("{text:?}"), 30)),
    });
    join((skipped > 0).then(|| "…".to_owned()).into_iter().chain(described), ", ")
}
