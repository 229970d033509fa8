//! The default engine of `imp search`: bytecode as a space of compact states.
//!
//! A state is a few words: the shared cells, and a number for each thread's interned private
//! part. A move is one step that another thread could observe, merged with every step after it
//! that none can. `footprint` decides which is which, `stride` makes the steps, and `machine`
//! remembers the strides that depend on nothing but the thread and the value it read.

mod burst;
mod footprint;
mod liveness;
mod machine;
mod plan;
mod sharing;
mod state;
mod story;
mod stride;
mod threads;
mod value;
mod watchdog;

use imp_runtime::explore::{Search, Visitor};
use imp_runtime::{Bytecode, Console, Findings, Refusal, RunOptions, SearchLimits};

use machine::Machine;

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
    explore(bytecode, options, Search::new(options, limits, input))
}

/// Hands the states of `bytecode` to `visitor`.
#[doc(hidden)]
pub fn explore<V: Visitor>(
    bytecode: &Bytecode,
    options: &RunOptions,
    visitor: V,
) -> Result<V::Output, Refusal> {
    let plan = plan::Plan::new(bytecode.module(), options, visitor.grain())?;
    Ok(visitor.visit(&mut Machine::new(&plan, options)))
}
