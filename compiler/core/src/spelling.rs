//! How operators and literals are written, for every printer.

use std::fmt;

use imp_base::{BigInt, Operator};

use crate::checked::Program;
use crate::{Span, is_space};

/// How tightly an expression holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    /// `x = a` and `spawn { s }`.
    Assignment,
    /// Quantifiers and `if … then … else`, which reach as far as they can.
    Binder,
    Iff,
    Implies,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Prefix,
    Power,
    Factorial,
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
    pub fn is_negative(self) -> bool {
        match self {
            Self::Word(word) => word < 0,
            Self::Long(digits) => digits.starts_with('-'),
        }
    }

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

/// A string as a literal that reads back, with nothing in it that a terminal would act on.
pub fn quoted(text: &str) -> String {
    let mut literal = String::from('"');
    for character in text.chars() {
        let steers = character.is_control()
            || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match character {
            '\n' | '\t' | '\r' | '"' | '\\' => literal.extend(character.escape_default()),
            _ if steers => literal += &format!("\\u{:04x}", u32::from(character)),
            _ => literal.push(character),
        }
    }
    literal + "\""
}

/// The source at `span` on one line, without its comments. A long one is cut short.
pub fn as_written(program: &Program, span: Span) -> String {
    const LONGEST: usize = 4000;
    let first = program.comments.partition_point(|comment| comment.start < span.start);
    let (whole, mut comments) =
        (program.source.slice(span), program.comments[first..].iter().peekable());
    let (mut text, mut in_string, mut is_escaped) = (String::new(), false, false);
    for (at, character) in whole.char_indices().take_while(|&(at, _)| at < LONGEST) {
        let at = span.start + at as u32;
        while comments.next_if(|comment| comment.end <= at).is_some() {}
        if comments.peek().is_some_and(|comment| comment.start <= at)
            || is_space(character) && !in_string
        {
            text += if text.ends_with(' ') { "" } else { " " };
            continue;
        }
        in_string ^= character == '"' && !is_escaped;
        is_escaped = character == '\\' && !is_escaped;
        text.push(if character.is_control() { '\u{fffd}' } else { character });
    }
    text.trim().to_owned() + if whole.len() > LONGEST { "…" } else { "" }
}
