//! Internal. What every engine shares: options in, an outcome out, and the console in between.
//!
//! The `…Ext` traits hold the methods of stable types that are no part of the stable interface.

mod array;
mod console;
mod diagnostic;
pub mod leb128;
pub mod memory;
mod operator;
mod options;
mod outcome;
mod patterns;
mod remedy;
mod similar;
pub mod stack;
pub mod stop;
mod tape;
mod threads;

pub use array::{Array, ArrayExt, Contents, Datum, LONG_ELEMENT};
pub use console::{Console, ConsoleExt};
pub use diagnostic::{Code, Diagnostic, DiagnosticExt, Place, Severity};
pub use num_bigint::BigInt;
pub use operator::Operator;
pub use options::{
    Division, Granularity, Interrupt, InterruptExt, MAX_FILE_BYTES, MAX_INT_BITS, MAX_THREADS,
    RunOptions, RunOptionsExt,
};
pub use outcome::{Outcome, OutcomeExt, Refusal, Status, Store, Variables};
pub use remedy::Remedy;
pub use similar::most_similar;
pub use tape::InputTape;
pub use threads::ThreadNumbers;

/// The time since some fixed moment. The caller supplies it, since a browser has no system clock.
pub type Clock = fn() -> std::time::Duration;

/// How a bytecode file starts. The front end knows it too, to tell such a file from source.
pub const BYTECODE_MAGIC: [u8; 8] = *b"\x89IMPBC\r\n";
