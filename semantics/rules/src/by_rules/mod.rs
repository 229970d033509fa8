//! Runs a program by the rules of a file. A form that the file has no rules for keeps the engines' own.
//!
//! `apply` is the interpreter of rules. `big` and `small` tell it how their premises are derived.

mod apply;
mod big;
mod matching;
mod small;

pub use small::{Applied, ByRules};
