//! A proof as one JSON object.

use std::collections::BTreeMap;

use imp_base::Datum;
use imp_prover::{Argument, Counterexample, Proof};
use serde::Serialize;
use serde_json::{Value, json};

use crate::report::json::Diagnostic;

#[derive(Serialize)]
pub struct Report<'p> {
    verdict: &'static str,
    counterexample: Option<Start<'p>>,
    inputs: Vec<&'p str>,
    obligations: Vec<Obligation>,
    unchecked: Vec<Unchecked<'p>>,
    invariants: Vec<Clause<'p>>,
    variants: Vec<Clause<'p>>,
    contracts: Vec<Clause<'p>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    emitted: Option<&'p str>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Serialize)]
pub struct Start<'p> {
    set: BTreeMap<&'p str, Value>,
    input: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    call: Option<Call<'p>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    schedule: Option<&'p str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fuel: Option<u64>,
}

/// An argument is a value, or `{"same": NAME}`.
#[derive(Serialize)]
struct Call<'p> {
    procedure: &'p str,
    arguments: BTreeMap<&'p str, Value>,
}

#[derive(Serialize)]
struct Unchecked<'p> {
    procedure: &'p str,
    line: u32,
    column: u32,
    reason: &'static str,
}

#[derive(Serialize)]
struct Obligation {
    kind: &'static str,
    verdict: &'static str,
    line: u32,
    column: u32,
    solver: &'static str,
}

#[derive(Serialize)]
struct Clause<'p> {
    line: u32,
    column: u32,
    clause: &'static str,
    text: &'p str,
}

/// An integer is a string of digits, and an array a list of those.
pub fn datum(datum: &Datum) -> Value {
    match datum {
        Datum::Integer(value) => value.to_string().into(),
        Datum::Array(array) => array.iter().map(|it| it.to_string()).collect(),
    }
}

impl<'p> From<&'p Counterexample> for Start<'p> {
    fn from(example: &'p Counterexample) -> Self {
        let argument = |argument: &Argument| match argument {
            Argument::Value(value) => datum(value),
            Argument::Same(other) => json!({ "same": other }),
        };
        Self {
            call: example.call.as_ref().map(|call| Call {
                procedure: &call.procedure,
                arguments: call
                    .arguments
                    .iter()
                    .map(|(name, value)| (&name[..], argument(value)))
                    .collect(),
            }),
            set: example.set.iter().map(|(name, value)| (&name[..], datum(value))).collect(),
            input: example.input.iter().map(|it| it.to_string()).collect(),
            schedule: example.schedule.as_deref(),
            fuel: example.fuel,
        }
    }
}

impl<'p> From<&'p Proof> for Report<'p> {
    fn from(proof: &'p Proof) -> Self {
        let clauses = |words: &[&str]| {
            proof
                .inferred
                .iter()
                .filter(|it| words.contains(&it.word))
                .map(|it| Clause {
                    line: it.place.line,
                    column: it.place.column,
                    clause: it.word,
                    text: &it.text,
                })
                .collect()
        };
        let obligations = proof.obligations.iter().map(|it| Obligation {
            kind: it.kind.name(),
            verdict: it.verdict().name(),
            line: it.place.line,
            column: it.place.column,
            solver: it.solver,
        });
        Self {
            verdict: proof.verdict().name(),
            counterexample: proof.counterexample().map(Start::from),
            inputs: proof.inputs.iter().map(|input| &input.name[..]).collect(),
            obligations: obligations.collect(),
            unchecked: proof
                .unchecked
                .iter()
                .map(|it| Unchecked {
                    procedure: &it.procedure,
                    line: it.place.line,
                    column: it.place.column,
                    reason: it.reason,
                })
                .collect(),
            invariants: clauses(&["invariant"]),
            variants: clauses(&["decreases"]),
            contracts: clauses(&["requires", "ensures"]),
            emitted: proof.emitted.as_deref(),
            diagnostics: super::diagnostics(proof).iter().map(Diagnostic::from).collect(),
        }
    }
}

/// The report of a proof whose time ran out before it had any obligations.
pub fn out_of_time() -> String {
    let stopped =
        imp_base::stop::Stopped { stop: imp_base::stop::Limit::Timeout.into(), place: None };
    let proof = Proof { warnings: vec![stopped.diagnostic()], ..Proof::default() };
    crate::report::json::line(&Report {
        verdict: imp_prover::Verdict::Unknown.name(),
        ..Report::from(&proof)
    })
}
