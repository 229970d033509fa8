//! The names of rules that come in families, one for each operator.

use imp_base::Operator;
use imp_base::stop::Check;
use imp_syntax::Notation;
use imp_syntax::checked::{Form, Jump};
use imp_syntax::spelling::Comparison;

/// A rule's name, less the prefix that names the style.
pub type Rule = &'static str;

/// The rules of one binary operator.
#[derive(Clone, Copy)]
pub struct Family {
    /// The rule that applies the operator.
    pub apply: Rule,
    /// The rules that take a step in its first and its second operand.
    pub arguments: [Rule; 2],
}

macro_rules! family {
    ($name:literal) => {
        Family { apply: $name, arguments: [concat!($name, "-ARG1"), concat!($name, "-ARG2")] }
    };
}

pub fn arithmetic(operator: Operator) -> Family {
    match operator {
        Operator::Add => family!("ADD"),
        Operator::Subtract => family!("SUB"),
        Operator::Multiply => family!("MUL"),
        Operator::Divide => family!("DIV"),
        Operator::Remainder => family!("MOD"),
    }
}

pub fn comparison(comparison: Comparison) -> Family {
    match comparison {
        Comparison::Less => family!("LT"),
        Comparison::LessOrEqual => family!("LEQ"),
        Comparison::Greater => family!("GT"),
        Comparison::GreaterOrEqual => family!("GEQ"),
        Comparison::Equal => family!("EQ"),
        Comparison::NotEqual => family!("NEQ"),
    }
}

pub fn check(check: Check) -> Rule {
    match check {
        Check::Assert | Check::Length => "ASSERT",
        Check::Assume => "ASSUME",
    }
}

/// Picks between the names of a construct that the notations spell differently.
pub fn by_notation(notation: Notation, brace: Rule, others: Rule) -> Rule {
    if notation == Notation::Brace { brace } else { others }
}

/// The rule that replaces a derived statement by what it stands for.
pub fn derived(form: Form) -> Rule {
    match form {
        Form::Initialise => "INIT",
        Form::Update => "ASGN-OP",
        Form::For => "FOR",
        Form::Repeat => "REPEAT",
        Form::Do => "DO",
        Form::Check => "SPEC",
    }
}

pub fn jump(jump: Jump) -> Rule {
    match jump {
        Jump::Break => "BREAK",
        Jump::Continue => "CONTINUE",
    }
}

pub fn choice(is_second: bool) -> Rule {
    if is_second { "CHOICE-RIGHT" } else { "CHOICE-LEFT" }
}
