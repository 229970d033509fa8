//! The textbook semantics of IMP as executable engines.
//!
//! ```
//! use imp_compiler::{Options, Source};
//! use imp_runtime::{Console, RunOptions};
//! use imp_semantics::{Semantics, run};
//!
//! let source = Source::new("x := 6; y := x * 7");
//! let (options, run_options) = (Options::default(), RunOptions::default());
//! let outcome = run(&source, &options, Semantics::SmallStep, &run_options, &mut Console::default());
//! assert_eq!(outcome.unwrap().store["y"], 42.into());
//! ```

mod big_step;
mod denotational;
mod engine;
#[doc(hidden)]
mod expression;
mod host;
mod integers;
mod invariant;
#[doc(hidden)]
mod k;
#[doc(hidden)]
mod print;
mod reduction;
mod rule;
mod state;
#[doc(hidden)]
mod stepping;
mod term;
#[cfg(test)]
mod theorems;
#[doc(hidden)]
mod world;

// Hidden modules serve the toolchain's other crates and may change in any release.
#[doc(hidden)]
pub mod derive;
#[doc(hidden)]
pub mod trace;

pub use engine::{Semantics, run};
#[doc(hidden)]
pub use engine::{explore_program, run_program};
#[doc(hidden)]
pub use expression::{Value, evaluate};
#[doc(hidden)]
pub use invariant::Invariant;

/// The K engine, a step at a time.
#[doc(hidden)]
pub mod machine {
    pub use crate::k::Continuation;
    pub use crate::stepping::{Configuration, Control, Move, Report, Scheduler, ThreadId};
    pub use crate::world::{Abrupt, Live, World};
}
