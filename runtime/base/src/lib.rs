//! Internal. What every engine shares: options in, an outcome out, and the console in between.

mod array;
mod chance;
mod console;
mod diagnostic;
pub mod leb128;
pub mod memory;
mod operator;
mod options;
mod outcome;
mod remedy;
mod similar;
mod sort;
pub mod stack;
pub mod stop;
mod tape;
mod threads;

pub use array::{Array, LONG_ELEMENT};
pub use chance::{Chance, Script, options_between};
pub use console::Console;
pub use diagnostic::{Code, Diagnostic, Place, Severity};
pub use num_bigint::BigInt;
pub use operator::Operator;
pub use options::{
    Division, Granularity, Interrupt, MAX_FILE_BYTES, MAX_INT_BITS, MAX_THREADS, RunOptions,
};
pub use outcome::{Outcome, Refusal, Status, Store, Variables};
pub use remedy::Remedy;
pub use similar::most_similar;
pub use sort::{Contents, Datum, Scalar, Sort, Stored, as_truth, truth_as_stored};
pub use tape::InputTape;
pub use threads::ThreadNumbers;

/// The time since some fixed moment. The caller supplies it, since a browser has no system clock.
pub type Clock = fn() -> std::time::Duration;

/// How a bytecode file starts. The front end knows it too, to tell such a file from source.
pub const BYTECODE_MAGIC: [u8; 8] = *b"\x89IMPBC\r\n";
