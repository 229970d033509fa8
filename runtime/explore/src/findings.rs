//! What a search reports.

use std::collections::BTreeMap;

use imp_base::{Array, BigInt, Code, Contents, Outcome, Status, Variables};

use super::{Schedule, Step};

/// Everything that a search found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Findings {
    /// The distinct outcomes: finished runs, then faults, then paths that reached a limit.
    pub outcomes: Vec<Found>,
    /// How many states it visited.
    pub states: usize,
    /// What stopped it early, if anything did.
    pub cut: Option<Cut>,
    /// An endless execution, if it found one. A fair one is preferred.
    pub cycle: Option<Cycle>,
    pub(crate) drawing: Option<Drawing>,
}

impl Findings {
    /// Whether every path was followed to its end or into a cycle.
    pub fn is_complete(&self) -> bool {
        self.cut.is_none() && !self.has(Status::Limit)
    }

    /// Whether some outcome has this status.
    pub fn has(&self, status: Status) -> bool {
        self.outcomes.iter().any(|found| found.outcome.status == status)
    }

    /// Whether `outcome` was found. A fault is matched by its code and place.
    pub fn includes(&self, outcome: &Outcome) -> bool {
        let wanted = Identity::of(outcome);
        self.outcomes.binary_search_by(|found| Identity::of(&found.outcome).cmp(&wanted)).is_ok()
    }
}

/// One outcome, and a shortest way to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found {
    /// The outcome.
    pub outcome: Outcome,
    /// The moves that lead to it.
    pub schedule: Schedule,
    pub(crate) witness: Option<Witness>,
}

/// What the toolchain needs of [`Findings`], beyond its stable interface.
pub trait FindingsExt {
    /// The state graph, if the search was asked for it and had room.
    fn drawing(&self) -> Option<&Drawing>;
}

impl FindingsExt for Findings {
    fn drawing(&self) -> Option<&Drawing> {
        self.drawing.as_ref()
    }
}

/// What the toolchain needs of a [`Found`], beyond its stable interface.
pub trait FoundExt {
    /// The steps that lead to it, if the search was asked for them.
    fn witness(&self) -> Option<&Witness>;
}

impl FoundExt for Found {
    fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }
}

/// What the toolchain needs of a [`Cycle`], beyond its stable interface.
pub trait CycleExt {
    /// The way in and the way around, if the search was asked for them.
    fn witnesses(&self) -> Option<&[Witness; 2]>;
}

impl CycleExt for Cycle {
    fn witnesses(&self) -> Option<&[Witness; 2]> {
        self.witnesses.as_ref()
    }
}

/// The limit that stopped a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cut {
    /// The limit on states.
    States,
    /// The limit on memory.
    Memory,
    /// [`Interrupt::time_out`](imp_base::Interrupt::time_out).
    Timeout,
    /// [`Interrupt::cancel`](imp_base::Interrupt::cancel).
    Interrupted,
}

/// An execution that returns to a state it has been in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cycle {
    /// The moves that lead into the cycle and around it.
    pub schedule: Schedule,
    /// The threads that could move all along but never do. If there are any, every endless
    /// execution among the visited states needs an unfair scheduler.
    pub starved: Vec<u32>,
    /// The way in, and the way around.
    pub(crate) witnesses: Option<[Witness; 2]>,
}

/// What tells outcomes apart, ordered as they are reported.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Identity<'a> {
    Finished(&'a imp_base::Store, &'a BTreeMap<String, Array>, &'a Option<BigInt>, &'a str),
    /// The status, line and column, and code.
    Stopped(Status, Option<(u32, u32)>, Code),
}

impl<'a> Identity<'a> {
    pub fn of(outcome: &'a Outcome) -> Self {
        match outcome.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            None => {
                Self::Finished(&outcome.store, &outcome.arrays, &outcome.result, &outcome.output)
            }
            Some(stop) => {
                Self::Stopped(outcome.status, stop.place.map(|p| (p.line, p.column)), stop.code)
            }
        }
    }
}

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
    pub states: Vec<Snapshot>,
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

/// Likewise for an integer or the start of an array.
pub fn brief_contents(contents: Contents<'_>) -> String {
    contents.abridged(8, brief)
}

/// A move in a drawing.
#[derive(Clone, Copy, Debug)]
pub struct Arrow {
    pub from: usize,
    pub step: Step,
    pub to: Successor,
}

/// Where a move leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Successor {
    State(usize),
    Outcome(usize),
    /// A state past the limit.
    Unvisited,
}
