//! The whole pipeline, from source to verified bytecode.

use imp_runtime::explore::Grain;
use imp_runtime::{Bytecode, Diagnostic};

use crate::codegen::Unordered;
use crate::tree::Program;
use crate::{Arena, Options, Source, analyse, codegen, optimise, tasks};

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
    let arena = Arena::new();
    let analysis = analyse(&arena, source, options);
    match analysis.program {
        Some(program) if !analysis.diagnostics.iter().any(Diagnostic::is_error) => {
            Ok(Compiled { bytecode: generate(&program, options), warnings: analysis.diagnostics })
        }
        _ => Err(analysis.diagnostics),
    }
}

/// The back end alone. `program` must be well typed.
pub fn generate(program: &Program<'_>, options: &Options) -> Bytecode {
    let mut module = codegen::module(program, Unordered::default(), |generate| {
        tasks::flatten_in_parts(program, generate)
    });
    if options.optimise {
        optimise::module(&mut module);
    }
    module.source = options.keep_source.then(|| program.source.text().to_owned());
    Bytecode::verify(module).expect("the compiler writes valid bytecode")
}

/// The second lowering, for search and replay: operands whose order can matter become strands.
/// It is not optimised, and no file can hold it.
pub fn generate_unordered(program: &Program<'_>, grain: Grain) -> Bytecode {
    let arena = Arena::new();
    let tasks = tasks::flatten(&arena, program);
    let module =
        codegen::module(program, Unordered::new(program, tasks, grain), |generate| generate(tasks));
    Bytecode::verify(module).expect("the compiler writes valid bytecode")
}
