//! Compiles IMP: text → tokens → tree → checked tree → task lists → bytecode.
//!
//! ```
//! use imp_compiler::{Options, Source, compile};
//! use imp_runtime::Bytecode;
//!
//! let compiled = compile(&Source::new("x := 6; y := x * 7"), &Options::default()).unwrap();
//! let file = compiled.bytecode.to_bytes();
//! assert_eq!(Bytecode::from_bytes(&file).unwrap(), compiled.bytecode);
//! ```

use imp_base::Diagnostic;
use imp_bytecode::Bytecode;
pub use imp_core::{Book, ForLoops, Notation, Options, Scope, Source};
pub use imp_syntax::check;
use imp_syntax::{Accepted, analyse};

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
    let Accepted { program, warnings } = analyse(source, options).accepted()?;
    program.require_static_scope("bytecode").map_err(|refusal| vec![refusal.into()])?;
    Ok(Compiled { bytecode: imp_codegen::generate(&program, options), warnings })
}
