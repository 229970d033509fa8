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

use imp_base::{Console, Diagnostic, Outcome, RunOptions};
use imp_core::{Options, Source};
pub use imp_rules::Semantics;
use imp_rules::run_program;
use imp_syntax::{Accepted, analyse};

/// Checks `source` and runs it under `semantics`.
///
/// # Errors
///
/// The diagnostics of a source that is rejected, or the one reason why the run cannot start.
pub fn run(
    source: &Source,
    options: &Options,
    semantics: Semantics,
    run_options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<Outcome, Vec<Diagnostic>> {
    let Accepted { program, .. } = analyse(source, options).accepted()?;
    let run = run_program(&program, semantics, run_options, console);
    run.map(|(outcome, _)| outcome).map_err(|refusal| vec![refusal.into()])
}
