//! Internal. The front end: text → tokens → syntax tree → checked tree; and the formatter.

mod analysis;
pub mod checked;
mod checker;
mod diagnostics;
mod dump;
mod encoding;
pub mod exposure;
pub mod format;
pub mod harness;
pub mod in_parts;
pub mod inputs;
mod lexer;
pub mod monitor;
mod options;
pub mod outline;
pub mod packed;
mod parser;
mod source;
pub mod specification;
pub mod spelling;
mod tree;
pub mod usage;
mod walk;

pub use analysis::{
    Accepted, Analysis, analyse, analyse_expression, analyse_for_proof, analyse_packed, check,
};
use bumpalo::Bump as Arena;
pub use dump::Dump;
pub use options::{Book, ForLoops, Notation, Options, Scope};
pub use outline::comments;
pub use source::{Source, SourceExt, Span};
