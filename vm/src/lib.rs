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

mod divisor;
mod integer;
mod interpreter;
mod loops;
mod machine;
#[cfg_attr(not(feature = "native"), path = "native/absent.rs")]
mod native;
mod profile;
mod scheduler;
mod search;
mod step;
mod tiers;

use std::time::{Duration, Instant};

use imp_runtime::{Bytecode, Console, Outcome, Refusal, RunOptions};

pub use search::{explore, search};

/// Which tiers run a program. All give the same outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets, and compiles a loop once it has run for as long as compiling it takes.
    #[default]
    Auto,
    /// Only interprets.
    Interpreter,
    /// Compiles each loop when it is first reached.
    Native,
}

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
    run_with_stats(bytecode, engine, options, console).map(|(outcome, _)| outcome)
}

#[doc(hidden)]
pub fn run_with_stats(
    bytecode: &Bytecode,
    engine: Engine,
    options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<(Outcome, Stats), Refusal> {
    let start = Instant::now();
    let module = bytecode.module();
    let (mut machine, main) = machine::Machine::new(module, options, console)?;
    let mut tiers = tiers::Tiers::new(module, engine, options)?;
    let prepare = start.elapsed();

    let (ending, main) = scheduler::run(&mut machine, &mut tiers, main);
    let mut stats = Stats { prepare, ..tiers.stats() };
    stats.interpret = start.elapsed().saturating_sub(prepare + stats.compile + stats.native);
    let store = machine.store(&main);
    Ok((Outcome::conclude(ending, store, console), stats))
}

/// Where a run's time went.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub prepare: Duration,
    pub interpret: Duration,
    pub compile: Duration,
    pub native: Duration,
    /// How many times a loop nest was compiled.
    pub regions: u64,
    /// How many times native code was entered.
    pub entries: u64,
}
