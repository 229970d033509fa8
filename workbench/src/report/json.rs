//! The JSON forms that commands share. Add fields to one with `#[serde(flatten)]`.

use std::collections::BTreeMap;

use serde::Serialize;

use super::diagnostics::{MOST_CHARS, select};
use crate::report::Decimals;
use crate::text::excerpt;

/// One object on a line.
pub fn line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect("every key is a string") + "\n"
}

/// How a run ended, or why there was none.
#[derive(Debug, Serialize)]
pub struct Outcome<'a> {
    pub status: &'static str,
    store: BTreeMap<&'a str, String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    arrays: BTreeMap<&'a str, Box<serde_json::value::RawValue>>,
    result: Option<String>,
    output: &'a str,
    diagnostics: Vec<Diagnostic>,
    /// How many diagnostics the report had no room for.
    #[serde(skip_serializing_if = "is_zero")]
    omitted: usize,
    /// How many integers are missing, because time ran out before their digits were found.
    #[serde(skip_serializing_if = "is_zero")]
    left_out: usize,
}

impl<'a> Outcome<'a> {
    pub fn new(outcome: &'a imp_base::Outcome, decimals: &Decimals) -> Self {
        let earlier = decimals.left_out();
        Self {
            store: decimals.store(&outcome.store),
            arrays: decimals.arrays(&outcome.arrays),
            result: outcome.result.as_ref().and_then(|result| decimals.of(result)),
            output: &outcome.output,
            left_out: decimals.left_out() - earlier,
            ..Self::without_run(outcome.status.name(), &outcome.diagnostics)
        }
    }

    /// For a command that ended before any run.
    pub fn without_run(status: &'static str, diagnostics: &[imp_base::Diagnostic]) -> Self {
        let (store, result, output) = (BTreeMap::new(), None, "");
        Self {
            status,
            store,
            arrays: BTreeMap::new(),
            result,
            output,
            diagnostics: Vec::new(),
            omitted: 0,
            left_out: 0,
        }
        .and(diagnostics)
    }

    /// Adds diagnostics, such as the compiler's warnings, after those that it has.
    #[must_use]
    pub fn and(mut self, diagnostics: &[imp_base::Diagnostic]) -> Self {
        let shown = select(diagnostics);
        self.omitted += diagnostics.len() - shown.len();
        self.diagnostics.extend(shown.into_iter().map(Diagnostic::from));
        self
    }
}

/// A diagnostic as a script sees it.
#[derive(Debug, Serialize)]
pub struct Diagnostic {
    severity: &'static str,
    code: &'static str,
    message: String,
    line: Option<u32>,
    column: Option<u32>,
}

impl From<&imp_base::Diagnostic> for Diagnostic {
    fn from(diagnostic: &imp_base::Diagnostic) -> Self {
        Self {
            severity: diagnostic.severity.name(),
            code: diagnostic.code.name(),
            message: excerpt(&super::flags::sentence(diagnostic), 2 * MOST_CHARS),
            line: diagnostic.place.map(|place| place.line),
            column: diagnostic.place.map(|place| place.column),
        }
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
