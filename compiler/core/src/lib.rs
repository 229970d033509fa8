//! Internal. The language as data. It knows neither how text is parsed nor how anything runs.
//!
//! | Module | Holds |
//! |---|---|
//! | [`checked`] | A whole program, with its names resolved: what the front end gives |
//! | [`term`] | The same as the books' sorted trees, which the rules rewrite |
//! | [`tasks`] | The same as K's task lists, which the compiler lowers |
//! | [`specification`] | Contracts, invariants and assertions |
//! | [`rule`], [`judgement`] | A rule as a value, and what it concludes |
//! | [`book`] | A rule file as a value |
//! | [`mod@print`] | Terms and states as text |

pub mod book;
pub mod checked;
pub mod conventions;
pub mod exposure;
pub mod harness;
pub mod hoare;
pub mod inputs;
pub mod judgement;
pub mod monitor;
mod options;
pub mod print;
pub mod rule;
mod source;
pub mod specification;
pub mod spelling;
pub mod tasks;
pub mod term;
pub mod usage;

pub use bumpalo::Bump as Arena;
pub use options::{Book, ForLoops, Notation, Options, Scope};
pub use source::{Source, Span, is_space};
