//! What the check of an answer has found.

use imp_books::answer::Report;
use serde::Serialize;

use super::{diagnostics, json};

pub fn verdict(report: &Report) -> String {
    let Report { steps, right, .. } = *report;
    let noun = if steps == 1 { "step" } else { "steps" };
    match report.is_valid() {
        true => format!("right and whole: {steps} {noun}\n"),
        false if right == steps && steps > 0 => {
            "not right: each step holds, but that is not the answer that was asked for\n".into()
        }
        false => format!("not right: {right} of {steps} {noun} hold\n"),
    }
}

#[derive(Serialize)]
pub struct Json {
    valid: bool,
    steps: usize,
    right: usize,
    diagnostics: Vec<json::Diagnostic>,
}

impl From<&Report> for Json {
    fn from(report: &Report) -> Self {
        let diagnostics =
            diagnostics::select(&report.mistakes).into_iter().map(Into::into).collect();
        Self { valid: report.is_valid(), steps: report.steps, right: report.right, diagnostics }
    }
}
