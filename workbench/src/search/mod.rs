//! A search, and its findings as text, JSON and a picture.

pub mod formula;
pub mod graph;
mod invariant;
pub mod json;
mod layout;
pub mod page;
mod query;
pub mod text;
mod witness;

use imp_base::{Status, Variables};
use imp_explore::{Findings, InvariantVerdict};
pub use invariant::{Invariant, analyse_for};
pub use query::{Query, Questions, Refused};

use crate::engine::Engine;
use crate::report::diagnostics::Origin;
use crate::report::flags;

/// A finished search, with what its renderers need.
pub struct SearchReport<'r> {
    pub findings: &'r Findings,
    pub origin: Origin<'r>,
    pub lines: Vec<&'r str>,
    pub questions: &'r Questions,
    /// Its start, if it is one of a range.
    pub start: Option<&'r Variables>,
    pub engine: Engine,
}

impl<'r> SearchReport<'r> {
    pub fn new(
        findings: &'r Findings,
        origin: Origin<'r>,
        questions: &'r Questions,
        engine: Engine,
    ) -> Self {
        let lines = origin.text.unwrap_or_default().split('\n').collect();
        Self { findings, origin, lines, questions, start: None, engine }
    }

    /// Whether it has found a fault or a false property.
    pub fn has_failure(&self) -> bool {
        self.findings.has(Status::Fault)
            || self.findings.properties.iter().any(|verdict| verdict.holds == Some(false))
    }

    /// Whether every path was followed, and the invariant was looked at.
    pub fn is_decided(&self) -> bool {
        self.findings.is_complete()
            && self.findings.invariant != Some(InvariantVerdict::NeverApplies)
    }

    /// What a reader must know about how far the findings go.
    fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        if !self.findings.is_complete() {
            let reason = flags::explain_cut(self.findings.cut);
            caveats.push(format!("The search was cut short, so there may be more: {reason}."));
        }
        for (formula, verdict) in self.questions.formulas.iter().zip(&self.findings.properties) {
            let formula = crate::text::excerpt(formula, 200);
            caveats.extend(verdict.atom_fault.iter().map(|fault| {
                format!("A condition of `{formula}` counts as false where it has a fault: {fault}.")
            }));
        }
        if self.engine == Engine::K {
            let order =
                "The k engine evaluates operands left to right, so only threads interleave.";
            caveats.push(order.into());
        }
        caveats
    }
}
