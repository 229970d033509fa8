//! Paths and state graphs, for people to read.

use imp_base::{BigInt, Contents, Variables};

use super::Step;

/// The last moves of a path, for people to read.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    /// Whether earlier moves are left out.
    pub is_abridged: bool,
    pub events: Vec<Event>,
}

/// One step of a witness.
#[derive(Clone, Debug)]
pub struct Event {
    pub step: Step,
    pub effects: Vec<Effect>,
}

/// What a reader is told that a step did.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Effect {
    /// An outermost variable that threads share was read.
    Saw(String, String),
    /// An outermost variable was written.
    Set(String, String),
    Printed(String),
}

/// A whole state graph. The first state is the start.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    /// Each with where its threads are.
    pub states: Vec<(Snapshot, Vec<Step>)>,
    pub arrows: Vec<Arrow>,
}

/// What a drawing has room for of one state, as a few short lines.
#[derive(Clone, Debug)]
pub struct Snapshot(pub Vec<String>);

impl Snapshot {
    pub fn new(store: &Variables, output: &str) -> Self {
        const VARIABLES: usize = 8;
        const CHARS: usize = 20;
        let binding = |(name, value)| format!("{name} = {}", brief_contents(value));
        let mut lines: Vec<String> = store.iter().take(VARIABLES).map(binding).collect();
        if let more @ 1.. = store.iter().count() - lines.len() {
            lines.push(format!("and {more} more"));
        }
        match output.char_indices().nth_back(CHARS) {
            Some((at, _)) => lines.push(format!("…{:?}", &output[at..])),
            None => lines.extend((!output.is_empty()).then(|| format!("{output:?}"))),
        }
        Self(lines)
    }
}

/// An integer in decimal, or its size if it is long.
pub fn brief(value: &BigInt) -> String {
    if value.bits() > 128 { format!("({} bits)", value.bits()) } else { value.to_string() }
}

/// An integer, or the first few elements of an array, each as [`brief`] shows it.
pub fn brief_contents(contents: Contents<'_>) -> String {
    contents.abridged(8, brief)
}

/// A move in a drawing.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub from: usize,
    pub step: Step,
    pub to: Successor,
    /// Whether it is on the path of the worst thing found.
    pub is_marked: bool,
}

/// Where a move leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Successor {
    State(usize),
    Outcome(usize),
    /// A state past the limit.
    Unvisited,
    /// A state that the reduced search can do without.
    Omitted,
}
