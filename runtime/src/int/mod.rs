//! Unbounded integers for the VM, and decimal conversion for everyone.
//!
//! `num-bigint` keeps its limbs private, so it can neither write a result into an old buffer nor
//! stop halfway. The VM's integers therefore own their limbs, and become `BigInt`s at its edges.

mod big;
mod calculator;
mod decimal;
mod natural;

pub use big::{Big, View};
pub use calculator::{ArithmeticError, Calculator};
pub use decimal::{parse_decimal, to_decimal};

/// An operator on two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Operator {
    /// In the order of their numbers in a bytecode file.
    pub const ALL: [Self; 5] =
        [Self::Add, Self::Subtract, Self::Multiply, Self::Divide, Self::Remainder];
}
