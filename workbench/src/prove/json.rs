//! A proof as one JSON object.

use std::collections::BTreeMap;

use imp_base::stop::{Limit, Stopped};
use imp_prover::{Argument, Counterexample, Proof, Verdict};
use serde::Serialize;
use serde_json::{Value, json};

use crate::report::json::{Diagnostic, Position, datum, line};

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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    take: Vec<String>,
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
    #[serde(flatten)]
    at: Position,
    reason: &'static str,
}

#[derive(Serialize)]
struct Obligation {
    kind: &'static str,
    verdict: &'static str,
    #[serde(flatten)]
    at: Position,
    solver: &'static str,
}

#[derive(Serialize)]
struct Clause<'p> {
    #[serde(flatten)]
    at: Position,
    clause: &'static str,
    text: &'p str,
}

impl<'p> From<&'p Counterexample> for Start<'p> {
    fn from(example: &'p Counterexample) -> Self {
        let argument = |(name, argument): &'p (String, Argument)| match argument {
            Argument::Value(value) => (&name[..], datum(value)),
            Argument::Same(other) => (&name[..], json!({ "same": other })),
        };
        Self {
            call: example.call.as_ref().map(|call| Call {
                procedure: &call.procedure,
                arguments: call.arguments.iter().map(argument).collect(),
            }),
            set: example.set.iter().map(|(name, value)| (&name[..], datum(value))).collect(),
            input: example.input.iter().map(|value| value.to_string()).collect(),
            take: example.take.iter().map(ToString::to_string).collect(),
            schedule: example.schedule.as_deref(),
            fuel: example.fuel,
        }
    }
}

impl<'p> From<&'p Proof> for Report<'p> {
    fn from(proof: &'p Proof) -> Self {
        let clauses = |words: &[&str]| {
            let inferred = proof.inferred.iter().filter(|clause| words.contains(&clause.word));
            inferred
                .map(|new| Clause { at: new.place.into(), clause: new.word, text: &new.text })
                .collect()
        };
        let obligations = proof.obligations.iter().map(|judged| Obligation {
            kind: judged.kind.name(),
            verdict: judged.verdict().name(),
            at: judged.place.into(),
            solver: judged.solver,
        });
        let unchecked = proof.unchecked.iter().map(|unchecked| Unchecked {
            procedure: &unchecked.procedure,
            at: unchecked.place.into(),
            reason: unchecked.reason,
        });
        Self {
            verdict: proof.verdict().name(),
            counterexample: proof.counterexample().map(Start::from),
            inputs: proof.inputs.iter().map(|input| &input.name[..]).collect(),
            obligations: obligations.collect(),
            unchecked: unchecked.collect(),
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
    let stopped = Stopped { stop: Limit::Timeout.into(), place: None };
    let proof = Proof { warnings: vec![stopped.diagnostic()], ..Proof::default() };
    line(&Report { verdict: Verdict::Unknown.name(), ..Report::from(&proof) })
}
