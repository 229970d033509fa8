//! Internal. Proves programs: checked tree → guarded commands → verification conditions → solver.
//!
//! The modules under `infer` only propose, and a `refuted` rests on a run of the VM.

mod admission;
mod attempt;
mod bindings;
mod check;
mod commands;
mod conditions;
mod effects;
mod ghosts;
mod infer;
mod lower;
mod present;
mod procedures;
mod reachability;
mod refute;
mod report;
mod settings;
mod solvers;
mod strategy;

pub use commands::Kind;
pub use ghosts::check_ghosts;
pub use present::hoare::MOST_TRIPLES;
pub use report::{
    Argument, Call, Counterexample, Doubt, Inferred, Input, Judged, Proof, Triple, Unchecked,
    Verdict,
};
pub use settings::{Emit, Settings};
pub use solvers::{ExternalSolver, Solvers};
pub use strategy::{prove, suspected_inputs};
