//! Everything that touches files, the terminal or the process.

pub mod files;
pub mod interrupt;
pub mod streams;
pub mod terminal;
