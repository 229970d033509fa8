//! Marking: each submission is run on a model's cases and held against it.

mod assignment;
mod cases;
mod conduct;
mod criteria;
mod postcondition;
mod proof;
pub mod report;
mod task;

use std::collections::BTreeMap;

pub use assignment::Assignment;
use serde::{Deserialize, Serialize};
pub use task::{Task, Unfit};

use crate::starts::Start;
use crate::text::{excerpt, join};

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
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Failure {
    /// Each value is a decimal string, or a list of them.
    pub set: BTreeMap<String, serde_json::Value>,
    pub input: Vec<String>,
    pub message: String,
}

impl Mark {
    /// The mark of a submission which could not be run at all.
    pub fn unrun(cases: usize, message: String) -> Self {
        let first_failure = Some(Failure { message, ..Failure::default() });
        Self { passed: 0, cases, first_failure, proof: None }
    }
}

impl Failure {
    fn new(start: &Start, message: String) -> Self {
        let input = start.input.split_whitespace().map(str::to_owned).collect();
        Self { set: start.values_as_json(), input, message }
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
