//! Internal. The textbook semantics as executable engines, with traces and derivations. They are
//! the oracles, so they share no arithmetic and no store with the VM.

pub mod am;
mod big_step;
pub mod catalogue;
mod classes;
mod denotational;
pub mod derive;
mod engine;
mod evaluator;
mod expression;
mod extensions;
mod flow;
mod host;
mod integers;
mod k;
mod long;
pub mod names;
mod reduction;
mod state;
mod stepper;
mod stepping;
#[cfg(test)]
mod theorems;
pub mod trace;
mod value;
mod world;

pub use engine::{Semantics, explore_program, run_program, search_program};
pub use expression::evaluate;
pub use value::Value;

/// Running a program a step at a time, as the debugger does.
pub mod machine {
    pub use crate::flow::Abrupt;
    pub use crate::stepper::Stepper;
    pub use crate::stepping::{
        Configuration, Control, Deviation, Move, Route, Scheduler, StepInfo, ThreadId,
    };
    pub use crate::trace::describe;
    pub use crate::world::{Live, World};
}
