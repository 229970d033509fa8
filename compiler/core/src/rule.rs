//! A rule as a value. An engine cites one at each step, and `imp rules` prints the same ones.

use std::fmt;

use imp_base::Operator;

use crate::Notation;
use crate::judgement::{Configuration, Judgement};
use crate::spelling::Comparison;

#[derive(Clone, Copy, Debug, Default)]
pub struct Rule {
    /// With `_` for each `-`.
    name: &'static str,
    /// Which operator it is for, if it has a `±` that stands for any. The first word of its name is then `OP` or `CMP`.
    operator: Option<Infix>,
    /// Only the rules of the core language have one, as only they are in the books' figures.
    pub statement: Option<&'static Statement>,
}

#[derive(Debug)]
pub struct Statement {
    pub premises: &'static [Schema],
    pub conclusion: Schema,
}

/// A judgement with metavariables. In its terms, `$` closes an `if` or a `while` if the book does so.
pub type Schema = Judgement<&'static str>;

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Infix {
    Arithmetic(Operator),
    Comparison(Comparison),
}

/// States rules as a book's figure does, each as `NAME: premises => conclusion;`. It makes a
/// constant of each, and the list `FIGURE` of all.
#[macro_export]
macro_rules! figure {
    ($($name:ident: $($premise:expr),* => $conclusion:expr;)*) => {
        $(pub const $name: Rule = Rule::stated(
            stringify!($name),
            &$crate::rule::Statement { premises: &[$($premise),*], conclusion: $conclusion },
        );)*

        pub const FIGURE: &[Rule] = &[$($name),*];
    };
}

/// Makes a constant of each of these rules, which no figure states.
#[macro_export]
macro_rules! named {
    ($($name:ident)*) => { $(pub const $name: Rule = Rule::named(stringify!($name));)* };
}

pub use figure;
pub use named;

impl Rule {
    pub const fn named(name: &'static str) -> Self {
        Self { name, operator: None, statement: None }
    }

    pub const fn stated(name: &'static str, statement: &'static Statement) -> Self {
        Self { name, operator: None, statement: Some(statement) }
    }

    /// This rule for one arithmetic operator.
    pub fn of(self, operator: Operator) -> Self {
        Self { operator: Some(Infix::Arithmetic(operator)), ..self }
    }

    /// This rule for one comparison.
    pub fn comparing(self, comparison: Comparison) -> Self {
        Self { operator: Some(Infix::Comparison(comparison)), ..self }
    }

    /// This rule, or `other` if the program is in brace notation.
    pub fn or_in_braces(self, other: Self, notation: Notation) -> Self {
        if notation == Notation::Brace { other } else { self }
    }

    /// The rules that it stands for in a figure, each with the sign for its `±`.
    pub fn instances(self) -> Vec<(Self, &'static str)> {
        use Comparison::*;
        use Operator::*;
        match self.name.split('_').next() {
            Some("OP") => {
                vec![(self.of(Add), "+"), (self.of(Subtract), "-"), (self.of(Multiply), "*")]
            }
            Some("CMP") => vec![(self.comparing(Equal), "="), (self.comparing(LessOrEqual), "<=")],
            _ => vec![(self, "")],
        }
    }
}

impl PartialEq for Rule {
    fn eq(&self, other: &Self) -> bool {
        (self.name, self.operator) == (other.name, other.operator)
    }
}

/// Its name in Roşu's book, less the prefix that names the semantics.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let operator = match self.operator {
            None => return f.write_str(&self.name.replace('_', "-")),
            Some(Infix::Arithmetic(Operator::Add)) => "ADD",
            Some(Infix::Arithmetic(Operator::Subtract)) => "SUB",
            Some(Infix::Arithmetic(Operator::Multiply)) => "MUL",
            Some(Infix::Arithmetic(Operator::Divide)) => "DIV",
            Some(Infix::Arithmetic(Operator::Remainder)) => "MOD",
            Some(Infix::Comparison(Comparison::Less)) => "LT",
            Some(Infix::Comparison(Comparison::LessOrEqual)) => "LEQ",
            Some(Infix::Comparison(Comparison::Greater)) => "GT",
            Some(Infix::Comparison(Comparison::GreaterOrEqual)) => "GEQ",
            Some(Infix::Comparison(Comparison::Equal)) => "EQ",
            Some(Infix::Comparison(Comparison::NotEqual)) => "NEQ",
        };
        match self.name.split_once('_') {
            Some((_, operand)) => write!(f, "{operator}-{operand}"),
            None => f.write_str(operator),
        }
    }
}

/// How a figure writes its judgements.
pub mod schema {
    use super::{Configuration, Judgement, Schema};
    pub use crate::judgement::Judgement::{Entailment, Fact, Triple, Typing};

    type Text = &'static str;

    /// ⟨e, σ⟩ ⇓ v
    pub const fn yields(expression: Text, value: Text) -> Schema {
        let result = Configuration { term: Some(value), state: None };
        Judgement::BigStep(Configuration::new(expression, "σ"), Some(result))
    }

    /// ⟨s, σ⟩ ⇓ σ′
    pub const fn runs(statement: Text, before: Text, after: Text) -> Schema {
        let result = Configuration { term: None, state: Some(after) };
        Judgement::BigStep(Configuration::new(statement, before), Some(result))
    }

    /// ⟨t, σ⟩ → ⟨t′, σ⟩
    pub const fn steps(from: Text, to: Text) -> Schema {
        steps_into(from, to, "σ")
    }

    /// ⟨t, σ⟩ → ⟨t′, σ′⟩
    pub const fn steps_into(from: Text, to: Text, state: Text) -> Schema {
        Judgement::SmallStep(Configuration::new(from, "σ"), Configuration::new(to, state))
    }

    /// ⟨s, σ⟩ → σ′
    pub const fn ends(statement: Text, state: Text) -> Schema {
        let result = Configuration { term: None, state: Some(state) };
        Judgement::SmallStep(Configuration::new(statement, "σ"), result)
    }

    /// t → t′
    pub const fn rewrites(from: Text, to: Text) -> Schema {
        Judgement::Rewrite(from, None, to)
    }
}
