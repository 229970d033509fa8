//! Internal. The back end: checked tree → task lists → verified bytecode.

mod lower;
mod optimise;

use imp_base::Granularity;
use imp_bytecode::Bytecode;
use imp_core::checked::Program;
use imp_core::{Arena, Options, tasks};

use crate::lower::Unordered;

/// `program` must be well typed.
pub fn generate(program: &Program, options: &Options) -> Bytecode {
    let arena = Arena::new();
    let mut module = lower::module(program, Unordered::default(), |generate| {
        tasks::flatten_in_parts(&arena, program, generate)
    });
    if options.optimise {
        optimise::module(&mut module);
    }
    module.source = options.keep_source.then(|| program.source.text().to_owned());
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
