//! Runs verified IMP bytecode.

mod search;

pub use search::{explore, search};
