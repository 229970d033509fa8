//! Internal. The default engine of `imp search`: bytecode as a space of compact states.
//!
//! A state is a few words: the shared cells, and a number for each thread's interned private
//! part. A move is one step that another thread could observe, merged with every step after it
//! that none can. `footprint` decides which is which, `transition` makes the steps, and `cache`
//! remembers them. `partial_order` and `symmetry` then leave states out.

mod cache;
mod cells;
mod deadlock;
mod divergence;
mod enabling;
mod expander;
mod footprint;
mod long_loop;
mod observation;
mod partial_order;
mod plan;
mod reach;
mod renumbering;
mod sharing;
mod space;
mod specialised;
mod stacks;
mod state;
mod symmetry;
mod threads;
mod transition;
mod witness;
mod word_loop;

use imp_base::{Refusal, RunOptions};
use imp_bytecode::{Bytecode, Instruction};
use imp_explore::{Findings, Search, Visitor};
use space::BytecodeSpace;

/// Hands the states of `bytecode` to `visitor`.
pub fn explore<V: Visitor>(
    bytecode: &Bytecode,
    options: &RunOptions,
    visitor: V,
) -> Result<V::Output, Refusal> {
    for routine in &bytecode.module().routines {
        if let Some(at) = routine.code.iter().position(|op| matches!(op, Instruction::Havoc { .. }))
        {
            return Err(Refusal::EndlessChoice { line: routine.places[at].line });
        }
    }
    let program = specialised::Specialised::new(bytecode.module(), options, visitor.granularity())?;
    let plan = plan::Plan::new(&program, visitor.granularity());
    Ok(visitor.visit(&mut BytecodeSpace::new(&plan, options)))
}

/// [`explore`] with a search. It is not generic, so the explorer is compiled once and not in each caller.
pub fn search(
    bytecode: &Bytecode,
    options: &RunOptions,
    search: Search<'_, '_>,
) -> Result<Findings, Refusal> {
    explore(bytecode, options, search)
}
