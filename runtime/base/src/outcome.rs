//! What a run ends with.

use std::collections::{BTreeMap, BTreeSet};

use crate::stop::{Ending, Fault, Stop, Stopped};
use crate::{
    Array, BigInt, Code, Console, Contents, Datum, Diagnostic, Remedy, Sort, Stored, most_similar,
};

/// The outermost variables that have a value and are no arrays, sorted by name.
pub type Store = BTreeMap<String, BigInt>;

/// The outermost variables of every sort.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variables {
    pub store: Store,
    pub arrays: BTreeMap<String, Array>,
    /// The names among those whose values are truth values, as 0 and 1.
    pub booleans: BTreeSet<String>,
}

impl Variables {
    pub fn insert(&mut self, name: String, datum: Datum) {
        match datum.contents().sort().is_boolean() {
            true => self.booleans.insert(name.clone()),
            false => self.booleans.remove(&name),
        };
        match datum.stored() {
            Stored::Integer(value) => _ = self.store.insert(name, value),
            Stored::Array(array) => _ = self.arrays.insert(name, array),
        }
    }

    /// The single values, and then the arrays.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Contents<'_>)> {
        contents(&self.store, &self.arrays, &self.booleans)
    }

    pub fn get(&self, name: &str) -> Option<Datum> {
        find(&self.store, &self.arrays, &self.booleans, name).map(Contents::to_datum)
    }
}

fn find<'v>(
    store: &'v Store,
    arrays: &'v BTreeMap<String, Array>,
    booleans: &BTreeSet<String>,
    name: &str,
) -> Option<Contents<'v>> {
    let integer = store.get(name).map(Contents::Integer);
    let stored = integer.or_else(|| arrays.get(name).map(Contents::Array))?;
    Some(if booleans.contains(name) { stored.read_as(Sort::BOOLEAN) } else { stored })
}

fn contents<'v>(
    store: &'v Store,
    arrays: &'v BTreeMap<String, Array>,
    booleans: &'v BTreeSet<String>,
) -> impl Iterator<Item = (&'v str, Contents<'v>)> {
    let integers = store.iter().map(|(name, value)| (name, Contents::Integer(value)));
    let arrays = arrays.iter().map(|(name, array)| (name, Contents::Array(array)));
    integers.chain(arrays).map(|(name, stored)| {
        (&name[..], if booleans.contains(name) { stored.read_as(Sort::BOOLEAN) } else { stored })
    })
}

impl FromIterator<(String, Datum)> for Variables {
    fn from_iter<I: IntoIterator<Item = (String, Datum)>>(entries: I) -> Self {
        let mut all = Self::default();
        entries.into_iter().for_each(|(name, datum)| all.insert(name, datum));
        all
    }
}

/// Everything that can be observed of a run. Engines agree exactly when their outcomes are equal.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outcome {
    /// How it ended.
    pub status: Status,
    /// The store at that moment.
    pub store: Store,
    /// The outermost arrays at that moment, sorted by name.
    pub arrays: BTreeMap<String, Array>,
    /// The names in both whose values are truth values, as 0 and 1.
    pub booleans: BTreeSet<String>,
    /// The value of a final `. a` or of `halt a`.
    pub result: Option<BigInt>,
    /// What it printed, if the [`Console`] captures output.
    pub output: String,
    /// The fault or limit that stopped it, if one did.
    pub diagnostics: Vec<Diagnostic>,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// It reached its end, or halted.
    Finished,
    /// The program did something that has no meaning.
    Fault,
    /// It was stopped by a limit or an interrupt.
    Limit,
    /// Its output could not be written, or an array that it was given has the wrong length.
    Error,
}

impl Status {
    /// The name used in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Fault => "fault",
            Self::Limit => "limit",
            Self::Error => "error",
        }
    }
}

/// Why an engine did not start a run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// A first value was given for a name that is not an outermost variable.
    #[error("cannot set `{name}`: the program has no outermost variable of that name")]
    UnknownVariable {
        /// The name given.
        name: String,
    },
    /// A first value is past the limit on integers.
    #[error("cannot set `{name}`: the value is past the limit on integers")]
    PresetTooLarge {
        /// The variable's name.
        name: String,
    },
    /// A first value is not of its variable's sort.
    #[error("cannot set `{name}`: it takes {wanted}")]
    PresetSort {
        /// The variable's name.
        name: String,
        /// What a value of its sort looks like.
        wanted: &'static str,
    },
    /// A search would have to try every integer.
    #[error(
        "a search cannot try every integer, which line {line} asks for: write `rand(low, high)` there"
    )]
    EndlessChoice {
        /// The line of the first `havoc`, `random` or `symbolicInt`.
        line: u32,
    },
    /// A first value is negative, and the program's integers are natural.
    #[error("cannot set `{name}`: the value is negative, and integers are natural here")]
    PresetNegative {
        /// The variable's name.
        name: String,
    },
    /// An array's first value has another length than the one that its specification relies on.
    #[error(
        "an array is given with another length than it is declared with, and its specification relies on that"
    )]
    WrongLength,
    /// The program spawns threads, and the engine has no interleaving.
    #[error("{engine} cannot express interleaving, and this program has threads")]
    NoInterleaving {
        /// The engine's name.
        engine: &'static str,
    },
    /// A search or a replay was asked of an engine that has no interleaving.
    #[error("{engine} has no states to search")]
    NoSearch {
        /// The engine's name.
        engine: &'static str,
    },
    /// The abstract machine has no code for a part of the program.
    #[error("the abstract machine has no {construct}")]
    NoInstruction {
        /// What it lacks.
        construct: &'static str,
        /// The first use of that.
        place: crate::Place,
    },
    /// The program has procedures with dynamic or mixed scope, and the engine has only static scope.
    #[error("{engine} has only static scope")]
    NoDynamicScope {
        /// The engine's name.
        engine: &'static str,
    },
    /// A schedule is misspelled, or belongs to another search.
    #[error("the schedule does not fit: {reason}")]
    BadSchedule {
        /// What is wrong with it.
        reason: String,
    },
    /// Native code was demanded where there is none.
    #[error("native code is not available: {reason}")]
    NoNativeCode {
        /// What is missing.
        reason: String,
    },
}

impl From<Refusal> for Diagnostic {
    fn from(refusal: Refusal) -> Self {
        let error = Self::error(Code::Usage, refusal.to_string());
        match refusal {
            Refusal::PresetTooLarge { .. } => error.with_remedy(Remedy::RaiseIntBits),
            Refusal::NoInterleaving { .. } | Refusal::NoSearch { .. } => {
                error.with_remedy(Remedy::InterleavingEngine)
            }
            Refusal::NoInstruction { place, .. } => {
                Self::error(Code::Unsupported, error.message).at(place)
            }
            Refusal::NoDynamicScope { .. } => error.with_remedy(Remedy::BigStepEngine),
            Refusal::BadSchedule { .. } => error.with_remedy(Remedy::MatchingSearch),
            Refusal::NoNativeCode { .. } => error.with_remedy(Remedy::DefaultEngine),
            _ => error,
        }
    }
}

impl Outcome {
    /// The outcome of a run that ended so, having printed `output`.
    pub fn new(ending: Ending, variables: Variables, output: String) -> Self {
        let Variables { store, arrays, booleans } = variables;
        let (status, result, diagnostics) = match ending {
            Ok(result) => (Status::Finished, result, Vec::new()),
            Err(stopped) => (stopped.stop.status(), None, vec![explain(&stopped, &store)]),
        };
        Self { status, store, arrays, booleans, result, output, diagnostics }
    }

    /// What the variable of this name holds.
    pub fn variable(&self, name: &str) -> Option<Contents<'_>> {
        find(&self.store, &self.arrays, &self.booleans, name)
    }

    /// Each variable with what it holds: the single values, and then the arrays.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Contents<'_>)> {
        contents(&self.store, &self.arrays, &self.booleans)
    }

    /// Like [`Self::new`], but flushes `console` and takes what it captured.
    pub fn conclude(ending: Ending, variables: Variables, console: &mut Console<'_>) -> Self {
        let flushed = console.flush().map_err(|stop| Stopped { stop, place: None });
        Self::new(flushed.and(ending), variables, console.take_captured())
    }
}

/// A variable without a value is often a misspelling of one that has one.
fn explain(stopped: &Stopped, store: &Store) -> Diagnostic {
    let mut diagnostic = stopped.diagnostic();
    if let Stop::Fault(Fault::UnsetVariable(name)) = &stopped.stop
        && let Some(meant) = most_similar(name, store.keys().map(String::as_str))
    {
        diagnostic.message += &format!(" (did you mean `{meant}`?)");
        diagnostic.label = Some(format!("if so, write `{meant}` here"));
    }
    diagnostic
}
