//! Internal. Proves programs: checked tree → guarded commands → verification conditions → solver.
//!
//! A `proved` rests on `lower`, `conditions`, `ghosts`, `check` and the solver. The modules under
//! `infer` only propose, and a `refuted` rests on a run of the VM.

mod check;
mod commands;
mod conditions;
mod effects;
mod ghosts;
mod infer;
mod lower;
mod present;
mod refute;
mod report;
mod strategy;

pub use check::{Outside, Solvers};
pub use commands::Kind;
pub use ghosts::check_ghosts;
pub use present::hoare::{MOST_TRIPLES, Triple};
pub use report::{Counterexample, Doubt, Inferred, Judged, Proof, Verdict};
pub use strategy::{Emit, Settings, prove};
