//! Internal. What people write as on the board: rule files, and their own derivations and traces.
//!
//! | Module | Does |
//! |---|---|
//! | `notation` | Takes a judgement apart, in any book's notation, in Unicode or ASCII |
//! | `file` | Reads a rule file into the value that `imp-rules` runs |
//! | [`answer`] | Checks a derivation or a trace, step by step |
//! | [`testing`] | Looks for a program that tells two sets of rules apart |

pub mod answer;
mod file;
mod notation;
mod shipped;
pub mod testing;

pub use file::{FileError, read};
pub use shipped::{book_named, is_rule_name, options_for, renamings, shipped};
