//! The whole pipeline, from source to verified bytecode.

use imp_runtime::{Bytecode, Diagnostic};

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
    let mut module = codegen::module(program, tasks::flatten(&Arena::new(), program));
    if options.optimise {
        optimise::module(&mut module);
    }
    module.source = options.keep_source.then(|| program.source.text().to_owned());
    Bytecode::verify(module).expect("the compiler writes valid bytecode")
}
