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

pub use imp_codegen::{Compiled, compile};
pub use imp_syntax::{Book, ForLoops, Notation, Options, Scope, Source, check};
