//! The JSON forms that the commands and the playground share. Add fields to one with `#[serde(flatten)]`.

use std::collections::BTreeMap;

use imp_base::{Datum, Place, as_truth};
use imp_rules::derive;
use serde::Serialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::diagnostics::{MOST_CHARS, select};
use super::outcome::Binding;
use crate::report::Decimals;
use crate::text::excerpt;

/// One object on a line.
pub fn line(object: &impl Serialize) -> String {
    serde_json::to_string(object).expect("every key is a string") + "\n"
}

/// A single value is a string, and an array a list of those.
pub fn datum(datum: &Datum) -> Value {
    match datum {
        Datum::Integer(value) => value.to_string().into(),
        Datum::Array(array) => array.iter().map(|element| element.to_string()).collect(),
        Datum::Boolean(truth) => truth.to_string().into(),
        Datum::Booleans(array) => array.iter().map(|kept| as_truth(&kept).to_string()).collect(),
    }
}

#[derive(Serialize)]
pub struct Position {
    line: u32,
    column: u32,
}

impl From<Place> for Position {
    fn from(Place { line, column, .. }: Place) -> Self {
        Self { line, column }
    }
}

#[derive(Debug, Default, Serialize)]
pub struct Variables<'a> {
    store: BTreeMap<&'a str, String>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    arrays: BTreeMap<&'a str, Box<RawValue>>,
}

impl<'a> Variables<'a> {
    pub fn new(variables: impl Iterator<Item = Binding<'a>>, decimals: &Decimals) -> Self {
        let mut all = Self::default();
        for (name, contents) in variables {
            all.store.extend(decimals.single(contents).map(|text| (name, text)));
            all.arrays.extend(decimals.list(contents).map(|list| (name, list)));
        }
        all
    }
}

/// One judgement of a derivation, without its premises.
#[derive(Serialize)]
pub struct Inference<'a> {
    rule: &'a str,
    conclusion: String,
    #[serde(flatten)]
    at: Position,
    holds: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<&'a str>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pruned: bool,
}

impl<'a> From<&'a derive::Inference> for Inference<'a> {
    fn from(inference: &'a derive::Inference) -> Self {
        let derive::Inference { ref rule, ref failure, place, holds, is_pruned, .. } = *inference;
        let (conclusion, failure) = (inference.conclusion(), failure.as_deref());
        Self { rule, conclusion, at: place.into(), holds, failure, pruned: is_pruned }
    }
}

/// How a run ended, or why there was none.
#[derive(Debug, Default, Serialize)]
pub struct Outcome<'a> {
    pub status: &'static str,
    #[serde(flatten)]
    variables: Variables<'a>,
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
            variables: Variables::new(outcome.variables(), decimals),
            result: outcome.result.as_ref().and_then(|result| decimals.of(result)),
            output: &outcome.output,
            left_out: decimals.left_out() - earlier,
            ..Self::without_run(outcome.status.name(), &outcome.diagnostics)
        }
    }

    /// For a command that ended before any run.
    pub fn without_run(status: &'static str, diagnostics: &[imp_base::Diagnostic]) -> Self {
        Self { status, ..Self::default() }.and(diagnostics)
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
