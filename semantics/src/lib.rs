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

pub use imp_rules::{Semantics, run};
