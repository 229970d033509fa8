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
    /// Also asks that each step of the outline be a literal instance of its rule.
    pub is_strict: bool,
    pub emit: Option<Emit>,
    pub interrupt: Interrupt,
    pub platform: Platform,
}

impl Settings {
    /// For partial correctness, with inference.
    pub fn new(interrupt: Interrupt, platform: Platform) -> Self {
        let (is_total, is_outline, is_strict, emit) = Default::default();
        Self { is_total, infers: true, is_outline, is_strict, emit, interrupt, platform }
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
    WeakestPrecondition,
    /// Every query that the built-in solver decided, with its answer as a comment, to test it against another.
    Queries,
}
