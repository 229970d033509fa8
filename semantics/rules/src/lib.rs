//! Internal. The textbook semantics as executable engines, with traces and derivations. They are
//! the oracles, so they share no arithmetic and no store with the VM.

pub mod am;
mod big_step;
mod by_rules;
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
mod moment;
pub mod names;
mod reduction;
mod results;
mod state;
mod stepper;
mod stepping;
mod tapes;
#[cfg(test)]
mod theorems;
pub mod trace;
mod value;
mod world;

pub use engine::{Semantics, explore_program, run_by_rules, run_program, search_program};
pub use expression::evaluate;
pub use results::all_results;
pub use value::Value;

/// What the checking of an answer drives.
pub mod following {
    pub use crate::engine::Job;
    pub use crate::evaluator::{Evaluator, Recorder};
    pub use crate::flow::{Abrupt, Flow};
    pub use crate::moment::{Moment, Successor, with_start};
    pub use crate::state::State;
    pub use crate::tapes::{Position, Tapes};
}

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
