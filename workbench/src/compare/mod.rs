//! Whether the engines agree on a program, and whether two programs agree with each other.

pub mod engines;
pub mod programs;
mod report;
mod subject;
