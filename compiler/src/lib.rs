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

mod analysis;
mod checker;
mod codegen;
mod compile;
mod dump;
mod encoding;
mod lexer;
mod optimise;
mod options;
mod parser;
mod report;
mod source;

// Hidden modules serve the toolchain's other crates and may change in any release.
#[doc(hidden)]
pub mod format;
#[doc(hidden)]
pub mod outline;
#[doc(hidden)]
pub mod tasks;
#[doc(hidden)]
pub mod tree;
#[doc(hidden)]
pub mod walk;

pub use analysis::check;
#[doc(hidden)]
pub use analysis::{Analysis, analyse, analyse_expression};
#[doc(hidden)]
pub use bumpalo::Bump as Arena;
pub use compile::{Compiled, compile};
#[doc(hidden)]
pub use compile::{generate, generate_unordered};
pub use options::{Notation, Options};
#[doc(hidden)]
pub use outline::comments;
pub use source::Source;
#[doc(hidden)]
pub use source::Span;
