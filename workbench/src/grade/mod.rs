//! Marking: each submission is held against a model, by the [`Marker`] for that kind of work.

pub mod answers;
mod assignment;
mod cases;
pub mod class;
mod conduct;
mod criteria;
mod equivalence;
mod feedback;
pub mod gaps;
mod postcondition;
pub mod programs;
mod proof;
pub mod report;
pub mod rules;
mod task;

use std::collections::BTreeMap;

pub use conduct::rejection;
use imp_core::Source;
use serde::{Deserialize, Serialize};
pub use task::{Task, Unfit};

use crate::starts::Start;
use crate::text::{excerpt, join};

pub trait Marker {
    fn basis(&self) -> report::Basis;

    fn mark(&mut self, submission: &Source) -> Mark;
}

/// What became of one submission.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Mark {
    pub passed: usize,
    pub cases: usize,
    /// The smallest case that it fails.
    pub first_failure: Option<Failure>,
    /// The verdict on the model's `ensures`, if a proof was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<String>,
    /// Whether the file is no work of this kind at all, so that another of the student's may be.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unreadable: bool,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Failure {
    /// Each value is a decimal string, or a list of them.
    pub set: BTreeMap<String, serde_json::Value>,
    pub input: Vec<String>,
    pub message: String,
    /// The moves of an execution that fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub schedule: Option<String>,
    /// The mistakes after the first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub further: Vec<String>,
    /// Whether the submission ran into a limit, and so might have been right without one.
    #[serde(skip)]
    pub is_cut_short: bool,
}

impl Mark {
    /// The mark of a submission that earns nothing.
    pub fn zero(cases: usize, message: String) -> Self {
        let first_failure = Some(Failure { message, ..Failure::default() });
        Self { passed: 0, first_failure, ..Self::full(cases) }
    }

    pub fn unreadable(cases: usize, message: String) -> Self {
        Self { unreadable: true, ..Self::zero(cases, message) }
    }

    fn full(cases: usize) -> Self {
        Self { passed: cases, cases, first_failure: None, proof: None, unreadable: false }
    }

    /// From 0 to 1, rounded down to four places, so that only a whole mark is 1.
    pub fn score(&self) -> f64 {
        (self.passed * 10_000 / self.cases.max(1)) as f64 / 10_000.0
    }
}

impl Failure {
    fn new(start: &Start, message: String) -> Self {
        let input = start.input.split_whitespace().map(str::to_owned).collect();
        Self { set: start.values_as_json(), input, message, ..Self::default() }
    }

    /// Such as `x = 3, input 1 2`.
    fn case(&self) -> String {
        let set = self.set.iter().map(|(name, value)| format!("{name} = {value}").replace('"', ""));
        let input = (!self.input.is_empty()).then(|| format!("input {}", self.input.join(" ")));
        excerpt(&join(set.chain(input), ", "), 200)
    }

    fn reason(&self) -> String {
        let (case, message) = (self.case(), &self.message);
        if case.is_empty() { message.clone() } else { format!("with {case}: {message}") }
    }
}
