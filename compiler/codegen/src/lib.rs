//! Internal. The back end: checked tree → task lists → verified bytecode.

mod lower;
mod optimise;
pub mod tasks;

pub use bumpalo::Bump as Arena;
use imp_base::{Diagnostic, Granularity};
use imp_bytecode::{Bytecode, BytecodeExt, Module};
use imp_syntax::checked::{Program, StmtId};
use imp_syntax::packed::{Nodes, Packed};
use imp_syntax::{Accepted, Options, Source, analyse_packed};

use crate::lower::Unordered;

/// A program that compiled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Compiled {
    /// What the VM runs, and what a `.impbc` file holds.
    pub bytecode: Bytecode,
    /// What was odd about the source.
    pub warnings: Vec<Diagnostic>,
}

/// Compiles a program.
///
/// # Errors
/// Every error and warning in the source, if there is an error.
pub fn compile(source: &Source, options: &Options) -> Result<Compiled, Vec<Diagnostic>> {
    let Accepted { program, warnings } = analyse_packed(source, options).accepted()?;
    program.shell().require_static_scope("bytecode").map_err(|refusal| vec![refusal.into()])?;
    Ok(Compiled { bytecode: generate_packed(program, options), warnings })
}

/// The back end alone. `program` must be well typed.
pub fn generate(program: &Program, options: &Options) -> Bytecode {
    let module = lower_in_parts(program, |visit| Nodes::for_each(program, visit));
    finish(module, &program.source, options)
}

/// Like [`generate`], and frees the program before the optimiser runs.
pub fn generate_packed(program: Packed, options: &Options) -> Bytecode {
    let module = lower_in_parts(program.shell(), |visit| program.for_each(visit));
    let source = program.shell().source.clone();
    drop(program);
    finish(module, &source, options)
}

fn lower_in_parts(
    program: &Program,
    feed: impl FnOnce(&mut dyn FnMut(Nodes<'_>, &[StmtId])),
) -> Module {
    let arena = Arena::new();
    lower::module(program, Unordered::default(), |generate| {
        tasks::flatten_in_parts(&arena, program, feed, generate)
    })
}

fn finish(mut module: Module, source: &Source, options: &Options) -> Bytecode {
    if options.optimise {
        optimise::module(&mut module);
    }
    module.source = options.keep_source.then(|| source.text().to_owned());
    Bytecode::verify(module).expect("the compiler writes valid bytecode")
}

/// The second lowering, for search and replay: operands whose order can matter become strands.
/// It is not optimised, and no file can hold it.
pub fn generate_unordered(program: &Program, granularity: Granularity) -> Bytecode {
    let arena = Arena::new();
    let lists = tasks::flatten(&arena, program);
    let module = lower::module(program, Unordered::new(lists, granularity), |generate| {
        generate(lists.main);
        lists.procedures
    });
    Bytecode::verify(module).expect("the compiler writes valid bytecode")
}
