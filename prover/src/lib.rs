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
mod equivalence;
mod frames;
mod ghosts;
mod hoare;
mod infer;
mod lower;
mod present;
mod procedures;
mod reachability;
mod refute;
mod report;
mod settings;
mod solvers;
mod stages;
mod strategy;

pub use commands::Kind;
pub use equivalence::{Coupling, Equivalence, Question, equivalence};
pub use ghosts::check_ghosts;
pub use refute::never_ends;
pub use report::{
    Argument, Call, Counterexample, Doubt, Inferred, Input, Judged, Proof, Triple, Unchecked,
    Verdict,
};
pub use settings::{Emit, Settings};
pub use solvers::{ExternalSolver, Solvers};
pub use strategy::{prove, suspected_inputs};
