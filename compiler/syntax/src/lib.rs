//! Internal. The front end: text → tokens → syntax tree → checked tree; and the formatter.

mod analysis;
mod checker;
mod diagnostics;
mod dump;
pub mod format;
mod lexer;
pub mod outline;
mod parser;
pub mod phrase;
mod tree;
mod walk;

pub use analysis::{
    Accepted, Analysis, analyse, analyse_expression, analyse_for_proof, analyse_in_parts, check,
};
pub use dump::Dump;
use imp_core::Arena;
pub use outline::comments;
