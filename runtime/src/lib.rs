//! What every IMP engine shares: options in, an [`Outcome`] out, and the bytecode in between.
//!
//! ```
//! use imp_runtime::{Bytecode, Code};
//!
//! let error = Bytecode::from_bytes(b"x := 1").unwrap_err();
//! assert_eq!(error.code, Code::BadBytecode);
//! ```

pub use imp_base::{
    Array, BigInt, Code, Console, Diagnostic, Division, Interrupt, MAX_FILE_BYTES, MAX_INT_BITS,
    MAX_THREADS, Outcome, Place, Refusal, RunOptions, Severity, Status, Store,
};
pub use imp_bytecode::Bytecode;
pub use imp_explore::{Cut, Cycle, Findings, Found, Schedule, SearchLimits};
