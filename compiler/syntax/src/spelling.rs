//! How operators and literals are written, for every printer.

use std::fmt;

use imp_base::{BigInt, Operator};

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    /// `x = a` and `spawn { s }`.
    Assignment,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Prefix,
    Atom,
}

/// How tightly `operator` binds.
pub fn operator_precedence(operator: Operator) -> Precedence {
    match operator {
        Operator::Add | Operator::Subtract => Precedence::Sum,
        Operator::Multiply | Operator::Divide | Operator::Remainder => Precedence::Product,
    }
}

/// The spelling that every notation reads.
pub fn operator_symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "/",
        Operator::Remainder => "%",
    }
}

/// A relation between two integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Comparison {
    /// The spelling that every notation reads.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Equal => "==",
            Self::NotEqual => "!=",
        }
    }
}

/// An integer literal with its sign. An arena cannot own a `BigInt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal<'a> {
    Word(i64),
    /// ASCII digits after an optional `-`, for a value outside `i64`.
    Long(&'a str),
}

impl Literal<'_> {
    pub fn value(self) -> BigInt {
        match self {
            Self::Word(word) => word.into(),
            Self::Long(digits) => {
                imp_integers::parse_decimal(digits).expect("the lexer accepts only digits")
            }
        }
    }
}

impl fmt::Display for Literal<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => word.fmt(f),
            Self::Long(digits) => f.write_str(digits),
        }
    }
}
