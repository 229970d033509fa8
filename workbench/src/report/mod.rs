//! Diagnostics and outcomes as text, JSON and K configurations.

mod decimals;
pub mod diagnostics;
pub mod diff;
pub mod digest;
pub mod flags;
pub mod json;
pub mod junit;
pub mod outcome;

pub use decimals::Decimals;
