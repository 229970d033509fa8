//! What every IMP engine shares: options in, an [`Outcome`] out, and the bytecode in between.
//!
//! ```
//! use imp_runtime::{Bytecode, Code};
//!
//! let error = Bytecode::from_bytes(b"x := 1").unwrap_err();
//! assert_eq!(error.code, Code::BadBytecode);
//! ```

mod console;
mod diagnostic;
mod options;
mod outcome;

// Hidden modules serve the toolchain's other crates and may change in any release.
#[doc(hidden)]
pub mod bytecode;
#[doc(hidden)]
pub mod explore;
#[doc(hidden)]
pub mod int;
#[doc(hidden)]
pub mod stack;
#[doc(hidden)]
pub mod stop;
#[doc(hidden)]
pub mod word;

pub use bytecode::Bytecode;
pub use console::Console;
pub use diagnostic::{Code, Diagnostic, Place, Severity};
pub use explore::{Cut, Cycle, Findings, Found, Schedule, SearchLimits};
pub use num_bigint::BigInt;
pub use options::{Division, Interrupt, MAX_FILE_BYTES, MAX_INT_BITS, MAX_THREADS, RunOptions};
pub use outcome::{Outcome, Refusal, Status, Store};
