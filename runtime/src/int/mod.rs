//! Unbounded integers for the VM, and decimal conversion for everyone.

mod big;
mod decimal;

pub use big::{ArithmeticError, Big, Calculator, View};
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
