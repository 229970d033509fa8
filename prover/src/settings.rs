//! What a proof is asked for.

use imp_base::Interrupt;
use imp_machine::Platform;

#[derive(Clone)]
pub struct Settings {
    /// Also shows termination.
    pub is_total: bool,
    /// Whether to infer. Otherwise only the file's own invariants and variants are used.
    pub infers: bool,
    /// Reads the program as a proof outline, even if it has no entailment sign.
    pub is_outline: bool,
    pub emit: Option<Emit>,
    pub interrupt: Interrupt,
    pub platform: Platform,
}

impl Settings {
    /// For partial correctness, with inference.
    pub fn new(interrupt: Interrupt, platform: Platform) -> Self {
        Self { is_total: false, infers: true, is_outline: false, emit: None, interrupt, platform }
    }
}

/// What to give besides the verdicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emit {
    Conditions,
    Smt,
    Horn,
    Outline,
    Derivation,
    /// Every query that the built-in solver decided, with its answer as a comment, to test it against another.
    Queries,
}
