//! Answers to an editor's questions, in the types of the Language Server Protocol.

mod document;
mod positions;

pub use document::{Abilities, Document, semantic_tokens_legend};
pub use positions::{Positions, apply_change};
