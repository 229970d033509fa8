//! Diagnostics and outcomes as text, JSON and K configurations.

pub mod answer;
mod decimals;
pub mod diagnostics;
pub mod diff;
pub mod digest;
pub mod flags;
pub mod json;
pub mod junit;
pub mod outcome;
pub mod results;
pub mod rule_test;

pub use decimals::Decimals;
