//! The starts from which programs are compared and marked.

mod made_up;
pub mod range;
mod unknowns;

use std::collections::BTreeMap;
use std::fmt;

use imp_base::{BigInt, Outcome, RunOptions, Variables};
use imp_core::checked::Program;

pub use self::unknowns::Unknowns;
use crate::report::{digest, json};
use crate::text::{excerpt, join};

/// First values, and an input.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Start {
    pub values: Variables,
    pub input: String,
}

impl Start {
    /// `options` with those of the first values that `program` has variables for.
    pub fn options_for(&self, program: &Program, options: &RunOptions) -> RunOptions {
        let mut options = options.clone();
        let own = self.values.iter().filter(|(name, _)| program.variable_named(name).is_some());
        options.give(own.map(|(name, value)| (name.to_owned(), value.to_datum())));
        options
    }

    /// A variable that `program` lacks keeps its first value.
    pub fn complete(&self, outcome: &mut Outcome, program: &Program) {
        let lacks = |name: &String| program.variable_named(name).is_none();
        let Variables { store, arrays, booleans } = self.values.clone();
        outcome.booleans.extend(booleans.into_iter().filter(lacks));
        outcome.store.extend(store.into_iter().filter(|(name, _)| lacks(name)));
        outcome.arrays.extend(arrays.into_iter().filter(|(name, _)| lacks(name)));
    }

    /// A single value is a string, and an array a list of those.
    pub fn values_as_json(&self) -> BTreeMap<String, serde_json::Value> {
        let values = self.values.iter();
        values.map(|(name, value)| (name.to_owned(), json::datum(&value.to_datum()))).collect()
    }

    /// Smaller for a start that is easier to follow by hand.
    pub fn size(&self) -> (usize, BigInt) {
        let input = self.input.split_whitespace().filter_map(imp_integers::parse_decimal);
        let elements = self.values.arrays.values().flat_map(|array| array.iter());
        let all: Vec<_> =
            self.values.store.values().cloned().chain(elements).chain(input).collect();
        // Of two opposite values, the positive one is the simpler.
        let size = |value: &BigInt| if *value < BigInt::ZERO { 1 - 2 * value } else { 2 * value };
        (all.len(), all.iter().map(size).sum())
    }
}

/// Such as `x = 3, input 1 2`.
impl fmt::Display for Start {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let binding = |(name, value)| format!("{name} = {}", digest::abridged_contents(value));
        let words: Vec<_> = self.input.split_whitespace().collect();
        let input = (!words.is_empty()).then(|| format!("input {}", words.join(" ")));
        f.write_str(&excerpt(&join(self.values.iter().map(binding).chain(input), ", "), 200))
    }
}
