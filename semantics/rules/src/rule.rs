//! A rule as a value. An engine cites one at each step, and `imp rules` prints the same ones.

use std::fmt;

use imp_base::Operator;
use imp_base::stop::Check;
use imp_core::Notation;
use imp_core::checked::{Form, Jump};
use imp_core::judgement::{Configuration, Judgement};
use imp_core::spelling::Comparison;

#[derive(Clone, Copy, Debug, Default)]
pub struct Rule {
    /// With `_` for each `-`.
    name: &'static str,
    /// Which operator it is for, if it has a `±` that stands for any. Its name then starts with `OP` or `CMP`.
    operator: Option<Infix>,
    /// Only the rules of the core language have one, as only they are in the books' figures.
    pub(crate) statement: Option<&'static Statement>,
}

#[derive(Debug)]
pub(crate) struct Statement {
    pub premises: &'static [Schema],
    pub conclusion: Schema,
}

/// A judgement with metavariables. In its terms, `$` closes an `if` or a `while` if the book does so.
pub(crate) type Schema = Judgement<&'static str>;

/// A binary operator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Infix {
    Arithmetic(Operator),
    Comparison(Comparison),
}

/// States rules as a book's figure does, each as `NAME: premises => conclusion;`. It makes a
/// constant of each, and the list `FIGURE` of all.
macro_rules! figure {
    ($($name:ident: $($premise:expr),* => $conclusion:expr;)*) => {
        $(pub(crate) const $name: Rule = Rule::stated(
            stringify!($name),
            &$crate::rule::Statement { premises: &[$($premise),*], conclusion: $conclusion },
        );)*

        pub(crate) const FIGURE: &[Rule] = &[$($name),*];
    };
}

pub(crate) use figure;

impl Rule {
    pub(crate) const fn stated(name: &'static str, statement: &'static Statement) -> Self {
        Self { name, operator: None, statement: Some(statement) }
    }

    /// This rule for one arithmetic operator.
    pub(crate) fn of(self, operator: Operator) -> Self {
        Self { operator: Some(Infix::Arithmetic(operator)), ..self }
    }

    /// This rule for one comparison.
    pub(crate) fn comparing(self, comparison: Comparison) -> Self {
        Self { operator: Some(Infix::Comparison(comparison)), ..self }
    }

    /// This rule, or `other` if the program is in brace notation.
    pub(crate) fn or_in_braces(self, other: Self, notation: Notation) -> Self {
        if notation == Notation::Brace { other } else { self }
    }

    /// The rules that it stands for in a figure, each with the sign for its `±`.
    pub(crate) fn instances(self) -> Vec<(Self, &'static str)> {
        use Comparison::*;
        use Operator::*;
        if self.name.starts_with("OP") {
            vec![(self.of(Add), "+"), (self.of(Subtract), "-"), (self.of(Multiply), "*")]
        } else if self.name.starts_with("CMP") {
            vec![(self.comparing(Equal), "="), (self.comparing(LessOrEqual), "<=")]
        } else {
            vec![(self, "")]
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
pub(crate) mod schema {
    pub use imp_core::judgement::Judgement::{Entailment, Fact, Triple, Typing};

    use super::{Configuration, Judgement, Schema};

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

/// The rules for what the books' figures leave out. Every semantics that has one calls it so.
pub(crate) mod beyond_the_figure {
    use super::{Check, Form, Jump, Rule};

    macro_rules! named {
        ($($name:ident)*) => {
            $(pub const $name: Rule = Rule { name: stringify!($name), operator: None, statement: None };)*
        };
    }

    // Expressions.
    named!(NEG NEG_ARG INC READ STRING ASGN_EXP ASGN_EXP_ARG2 OR OR_ARG1 OR_TRUE OR_FALSE);
    // Blocks and locals.
    named!(PGM BLOCK EMPTY_BLOCK SEQ_EMPTY_BLOCK DECL LET LET_EXP LET_STMT LET_DONE GIVEN DEFAULT);
    // Simple statements.
    named!(EXP_STMT EXP_STMT_ARG PRINT PRINT_ARG ASSERT ASSERT_ARG ASSUME ASSUME_ARG);
    named!(HALT HALT_ARG ABORT RESULT RESULT_ARG1 RESULT_ARG2);
    // Derived statements.
    named!(INIT ASGN_OP FOR REPEAT DO SPEC);
    // Arrays.
    named!(ARRAY ELEMENT ELEMENT_ARG LENGTH STORE STORE_ARG1 STORE_ARG2 ALLOC ALLOC_ARG);
    // Procedures and jumps.
    named!(PROC CALL CALL_ARGS CALL_BODY RETURN RETURN_ARGS LIST LIST_HEAD LIST_TAIL);
    named!(BREAK CONTINUE CATCH CATCH_STMT CATCH_DONE SEQ_JUMP);
    // Choices and threads.
    named!(CHOICE CHOICE_LEFT CHOICE_RIGHT SPAWN JOIN JOIN_ARG JOIN_ALL PAR PAR_DONE);
    named!(ATOMIC ATOMIC_BODY ATOMIC_DONE AWAIT);
    // A big step has one of these until its first premise decides between two rules.
    named!(NOT AND IF WHILE);

    /// The rule that replaces a derived statement by what it stands for.
    pub fn derived(form: Form) -> Rule {
        match form {
            Form::Initialise => INIT,
            Form::Update => ASGN_OP,
            Form::For => FOR,
            Form::Repeat => REPEAT,
            Form::Do => DO,
            Form::Check => SPEC,
        }
    }

    pub fn checking(check: Check) -> Rule {
        if check == Check::Assume { ASSUME } else { ASSERT }
    }

    pub fn jumping(jump: Jump) -> Rule {
        if jump == Jump::Break { BREAK } else { CONTINUE }
    }
}
