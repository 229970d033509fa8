//! Internal. The textbook semantics as executable engines, with traces and derivations. They are
//! the oracles, so they share no arithmetic and no store with the VM.

mod big_step;
pub mod book;
pub mod catalogue;
mod denotational;
pub mod derive;
mod engine;
mod expression;
mod host;
mod integers;
mod invariant;
mod k;
mod long;
mod print;
mod procedures;
mod reduction;
mod rule;
mod state;
mod stepper;
mod stepping;
mod term;
#[cfg(test)]
mod theorems;
pub mod trace;
mod world;

pub use engine::{Semantics, explore_program, run, run_program};
pub use expression::{Value, evaluate};
pub use invariant::Invariant;
pub use print::brief_int;

/// A run, a step at a time.
pub mod machine {
    pub use crate::stepper::Stepper;
    pub use crate::stepping::{
        Configuration, Control, Deviation, Move, Route, Scheduler, StepInfo, ThreadId,
    };
    pub use crate::trace::describe;
    pub use crate::world::{Abrupt, Live, World};
}
