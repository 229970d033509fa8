//! Every result that a book's rules allow.

use imp_base::{Outcome, Status};
use serde::Serialize;

use super::{Decimals, json, outcome};

pub fn text(outcomes: &[Outcome]) -> String {
    let finished = outcomes.iter().filter(|outcome| outcome.status == Status::Finished).count();
    let noun = if finished == 1 { "result" } else { "results" };
    let mut text = match outcomes.iter().any(|outcome| outcome.status == Status::Limit) {
        true => format!("{finished} {noun} so far: a limit was reached, so there may be more\n"),
        false if outcomes.is_empty() => "no result: every run goes round in a circle\n".into(),
        false => format!("{finished} {noun}\n"),
    };
    for (number, one) in (1..).zip(outcomes) {
        let line = one
            .diagnostics
            .first()
            .and_then(|stop| stop.place)
            .map(|place| format!(" at line {}", place.line));
        let stop = one
            .diagnostics
            .first()
            .map(|stop| format!(", stopped{}: {}", line.unwrap_or_default(), stop.message));
        let store = outcome::text(one, true, outcome::ABRIDGED);
        text += &format!(
            "\noutcome {number}{}\n{}",
            stop.unwrap_or_default(),
            outcome::transcript(one, &store)
        );
    }
    text
}

#[derive(Serialize)]
pub struct Json<'a> {
    outcomes: Vec<json::Outcome<'a>>,
    complete: bool,
}

impl<'a> Json<'a> {
    pub fn new(outcomes: &'a [Outcome], decimals: &Decimals) -> Self {
        let complete = outcomes.iter().all(|outcome| outcome.status != Status::Limit);
        Self {
            outcomes: outcomes
                .iter()
                .map(|outcome| json::Outcome::new(outcome, decimals))
                .collect(),
            complete,
        }
    }
}
