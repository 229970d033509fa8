//! Internal. Unbounded integers for the VM, and conversion to and from decimal.
//!
//! `num-bigint` keeps its limbs private, so it can neither write a result into an old buffer nor
//! stop halfway. The VM's integers therefore own their limbs, and become `BigInt`s at its edges.

mod big;
mod buffer;
mod calculator;
mod decimal;
mod natural;
pub mod short;
pub mod word;

pub use big::{Big, View};
pub use calculator::{ArithmeticError, Calculator};
pub use decimal::{parse_decimal, to_decimal, try_parse_decimal, try_to_decimal};
