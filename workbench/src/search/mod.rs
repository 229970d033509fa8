//! The findings of a search as text, JSON and a picture.

pub mod graph;
pub mod json;
pub mod page;
pub mod text;
mod witness;

use imp_explore::Findings;

use crate::engine::Engine;
use crate::report::diagnostics::Origin;
use crate::report::flags;

/// A finished search, with what its renderers need.
pub struct SearchReport<'r> {
    pub findings: &'r Findings,
    pub origin: Origin<'r>,
    pub lines: Vec<&'r str>,
    pub invariant: Option<&'r str>,
    pub engine: Engine,
}

impl SearchReport<'_> {
    /// What a reader must know about how far the findings go.
    fn caveats(&self) -> Vec<String> {
        let mut caveats = Vec::new();
        if !self.findings.is_complete() {
            let reason = flags::explain_cut(self.findings.cut);
            caveats.push(format!("The search was cut short, so there may be more: {reason}."));
        }
        if self.engine == Engine::K {
            let order =
                "The k engine evaluates operands left to right, so only threads interleave.";
            caveats.push(order.into());
        }
        caveats
    }
}
