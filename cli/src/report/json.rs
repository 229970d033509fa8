//! The JSON forms that commands share. Add fields to one with `#[serde(flatten)]`.

use std::collections::BTreeMap;

use imp_runtime::{Store, int};
use serde::Serialize;

use super::diagnostics::{MOST_CHARS, select};
use super::stats::Stats;
use crate::exit::Result;
use crate::system::streams;
use crate::system::terminal::excerpt;

/// Writes a command's one object to standard output.
pub fn print(object: &impl Serialize) -> Result<()> {
    Ok(streams::print(line(object))?)
}

pub fn line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect("every key is a string") + "\n"
}

/// How a run ended, or why there was none.
#[derive(Debug, Serialize)]
pub struct Outcome<'a> {
    pub status: &'static str,
    store: BTreeMap<&'a str, String>,
    result: Option<String>,
    output: &'a str,
    diagnostics: Vec<Diagnostic>,
    /// How many diagnostics the report had no room for.
    #[serde(skip_serializing_if = "is_zero")]
    omitted: usize,
}

impl<'a> From<&'a imp_runtime::Outcome> for Outcome<'a> {
    fn from(outcome: &'a imp_runtime::Outcome) -> Self {
        Self {
            store: store(&outcome.store),
            result: outcome.result.as_ref().map(int::to_decimal),
            output: &outcome.output,
            ..Self::without_run(outcome.status.name(), &outcome.diagnostics)
        }
    }
}

impl Outcome<'_> {
    pub fn without_run(status: &'static str, diagnostics: &[imp_runtime::Diagnostic]) -> Self {
        let (store, result, output) = (BTreeMap::new(), None, "");
        Self { status, store, result, output, diagnostics: Vec::new(), omitted: 0 }.and(diagnostics)
    }

    /// Adds diagnostics, such as the compiler's warnings, after those that it has.
    #[must_use]
    pub fn and(mut self, diagnostics: &[imp_runtime::Diagnostic]) -> Self {
        let shown = select(diagnostics);
        self.omitted += diagnostics.len() - shown.len();
        self.diagnostics.extend(shown.into_iter().map(Diagnostic::from));
        self
    }
}

/// An outcome with what flags add to it.
#[derive(Debug, Serialize)]
pub struct Report<'a> {
    #[serde(flatten)]
    pub outcome: Outcome<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub listing: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stats: Option<&'a Stats>,
}

/// A store with its integers as decimal strings.
pub fn store(store: &Store) -> BTreeMap<&str, String> {
    store.iter().map(|(name, value)| (name.as_str(), int::to_decimal(value))).collect()
}

#[derive(Debug, Serialize)]
pub struct Diagnostic {
    severity: &'static str,
    code: &'static str,
    message: String,
    line: Option<u32>,
    column: Option<u32>,
}

impl From<&imp_runtime::Diagnostic> for Diagnostic {
    fn from(diagnostic: &imp_runtime::Diagnostic) -> Self {
        Self {
            severity: diagnostic.severity.name(),
            code: diagnostic.code.name(),
            message: excerpt(&diagnostic.to_string(), 2 * MOST_CHARS),
            line: diagnostic.place.map(|place| place.line),
            column: diagnostic.place.map(|place| place.column),
        }
    }
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
