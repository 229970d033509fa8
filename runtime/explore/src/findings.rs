//! What a search reports.

use std::collections::BTreeMap;

use imp_base::stop::Limit;
use imp_base::{Array, BigInt, Code, Outcome, Status};

use super::{Drawing, Schedule, Witness};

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
    /// The state graph, if the search was asked for it and had room.
    pub drawing: Option<Drawing>,
    /// The verdict on the invariant, if the search was given one.
    pub invariant: Option<InvariantVerdict>,
    /// A verdict for each property that the search was given.
    pub properties: Vec<Verdict>,
    /// The most threads that are stuck in one state.
    pub stuck: Option<Stuck>,
}

impl Findings {
    /// Whether every path was followed to its end or into a cycle.
    pub fn is_complete(&self) -> bool {
        self.cut.is_none() && !self.has(Status::Limit)
    }

    /// Whether some execution never ends, even under a fair scheduler.
    pub fn can_diverge(&self) -> bool {
        self.cycle.as_ref().is_some_and(|cycle| cycle.starved.is_empty())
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
    /// The steps that lead to it, if the search was asked for them.
    pub witness: Option<Witness>,
}

/// The limit that stopped a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cut {
    /// The limit on states.
    States,
    /// The limit on memory.
    Memory,
    /// A `rand` has more values than a search tries.
    Choices,
    /// [`Interrupt::time_out`](imp_base::Interrupt::time_out).
    Timeout,
    /// [`Interrupt::cancel`](imp_base::Interrupt::cancel).
    Interrupted,
    /// The invariant and every temporal property had been found false.
    Refuted,
}

impl Cut {
    /// The cut for a limit that stops the whole search, and not only one path.
    pub(crate) fn of(limit: Limit) -> Option<Self> {
        match limit {
            Limit::Timeout => Some(Self::Timeout),
            Limit::Interrupted => Some(Self::Interrupted),
            _ => None,
        }
    }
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
    /// The way in, and the way around, if the search was asked for them.
    pub witnesses: Option<[Witness; 2]>,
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

/// One execution: to an end, into a cycle, or as far as a state that settles a property.
#[derive(Clone, Debug)]
pub struct Execution {
    pub schedule: Schedule,
    /// The way in and the lap, if the search was asked for them. Only an endless one has a lap.
    pub witnesses: Option<[Witness; 2]>,
}

/// What a search found of its invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InvariantVerdict {
    Fails,
    /// The search was cut short first.
    Undecided,
    /// No state has values for all its variables.
    NeverApplies,
    Holds,
}

/// What a search found of one temporal property.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// Nothing if the search was cut short first.
    pub holds: Option<bool>,
    pub counterexample: Option<Execution>,
    /// Whether it fails because the property's variables never all have values.
    pub never_starts: bool,
    /// A fault for which one of its conditions has counted as false.
    pub atom_fault: Option<String>,
}

/// Threads that can never again end, start a thread, change a shared variable, read or print, and
/// that do not merely wait for others which can.
#[derive(Clone, Debug)]
pub struct Stuck {
    pub threads: Vec<u32>,
    pub execution: Execution,
}

impl Stuck {
    /// If it is not, this is a deadlock, which is also among the outcomes.
    pub fn is_endless(&self) -> bool {
        self.execution.schedule.is_endless()
    }
}
