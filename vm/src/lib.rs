//! Runs IMP bytecode, with exact integers, at the speed of native code.
//!
//! ```
//! use imp_compiler::{Options, Source, compile};
//! use imp_runtime::{Console, RunOptions};
//!
//! let source = Source::new("n := 1; while n < 1000 do n := n * 3");
//! let bytecode = compile(&source, &Options::default()).unwrap().bytecode;
//! let outcome = imp_vm::run(&bytecode, imp_vm::Engine::Auto, &RunOptions::default(), &mut Console::default());
//! assert_eq!(outcome.unwrap().store["n"], 2187.into());
//! ```

use imp_explore::Search;
pub use imp_machine::Engine;
use imp_machine::Platform;
use imp_runtime::{Bytecode, Console, Findings, Outcome, Refusal, RunOptions, SearchLimits};

const PLATFORM: Platform = Platform {
    clock,
    #[cfg(feature = "native")]
    native: Some(imp_native::start),
    #[cfg(not(feature = "native"))]
    native: None,
};

/// Runs a program to its end, a fault or a limit.
///
/// # Errors
/// If `options` sets a variable that the program lacks, or `engine` is not available.
pub fn run(
    bytecode: &Bytecode,
    engine: Engine,
    options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<Outcome, Refusal> {
    imp_machine::run(bytecode, engine, options, console, PLATFORM).map(|(outcome, _)| outcome)
}

/// Finds every outcome that some interleaving of a program's threads gives.
///
/// The steps are those of the bytecode, which fixes operands left to right. `imp search` starts
/// from source, and tries their other orders too.
///
/// ```
/// use imp_compiler::{Options, Source, compile};
/// use imp_runtime::{Console, RunOptions, SearchLimits};
///
/// let source = Source::from_bytes(b"int x; spawn { x = x + 1; }; x = x + 1;").unwrap();
/// let bytecode = compile(&source, &Options::default()).unwrap().bytecode;
/// let (options, limits) = (RunOptions::default(), SearchLimits::default());
/// let findings = imp_vm::search(&bytecode, &options, limits, &mut Console::default()).unwrap();
///
/// let values: Vec<_> = findings.outcomes.iter().map(|f| f.outcome.store["x"].clone()).collect();
/// assert_eq!(values, [1.into(), 2.into()]);
/// ```
///
/// # Errors
/// If `options` sets a variable that the program lacks, or to a value that is too long.
pub fn search(
    bytecode: &Bytecode,
    options: &RunOptions,
    limits: SearchLimits,
    input: &mut Console<'_>,
) -> Result<Findings, Refusal> {
    imp_search::search(bytecode, options, Search::new(options, limits, input))
}

/// Stands still in WebAssembly, which has no clock. There, output is flushed only in whole buffers.
fn clock() -> std::time::Duration {
    static START: std::sync::LazyLock<std::time::Instant> =
        std::sync::LazyLock::new(std::time::Instant::now);
    if cfg!(target_family = "wasm") { std::time::Duration::ZERO } else { START.elapsed() }
}
