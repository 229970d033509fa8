//! Diagnostics and outcomes as text, JSON and K configurations.

pub mod diagnostics;
pub mod diff;
pub mod digest;
pub mod json;
pub mod outcome;
pub mod stats;
