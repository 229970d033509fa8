//! Marking: each submission is run on a model's cases and held against it.

mod assignment;
mod judge;
mod proof;
pub mod report;

pub use assignment::{Assignment, Input, Task, Unfit};
use serde::{Deserialize, Serialize};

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
    pub set: serde_json::Map<String, serde_json::Value>,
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
    /// Such as `x = 3, input 1 2`.
    pub fn case(&self) -> String {
        let set = self
            .set
            .iter()
            .map(|(name, value)| format!("{name} = {}", value.to_string().replace('"', "")));
        let input = (!self.input.is_empty()).then(|| format!("input {}", self.input.join(" ")));
        crate::text::excerpt(&set.chain(input).collect::<Vec<_>>().join(", "), 200)
    }
}
