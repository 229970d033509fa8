//! What the benchmarks share: generated programs, and translation into the peers' languages.

pub mod programs;
mod translate;

pub use translate::{Language, Unstructured, translate};
