//! Compiles IMP: text → tokens → tree → checked tree → task lists → bytecode.

mod options;
mod source;

// Hidden modules serve the toolchain's other crates and may change in any release.
#[doc(hidden)]
pub mod tasks;
#[doc(hidden)]
pub mod tree;

#[doc(hidden)]
pub use bumpalo::Bump as Arena;
pub use options::{Notation, Options};
pub use source::Source;
#[doc(hidden)]
pub use source::Span;
