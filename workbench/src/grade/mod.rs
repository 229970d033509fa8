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
    /// That of a submission which could not be run at all.
    pub fn unrun(cases: usize, message: String) -> Self {
        Self {
            passed: 0,
            cases,
            first_failure: Some(Failure { message, ..Failure::default() }),
            proof: None,
        }
    }
}

impl Failure {
    fn new(start: &Start, message: String) -> Self {
        Self {
            set: start.values_as_json(),
            input: start.input.split_whitespace().map(str::to_owned).collect(),
            message,
        }
    }

    /// Such as `x = 3, input 1 2`.
    fn case(&self) -> String {
        let set = self
            .set
            .iter()
            .map(|(name, value)| format!("{name} = {}", value.to_string().replace('"', "")));
        let input = (!self.input.is_empty()).then(|| format!("input {}", self.input.join(" ")));
        crate::text::excerpt(&set.chain(input).collect::<Vec<_>>().join(", "), 200)
    }

    fn reason(&self) -> String {
        let case = self.case();
        if case.is_empty() {
            self.message.clone()
        } else {
            format!("with {case}: {}", self.message)
        }
    }
}
