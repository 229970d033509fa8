//! The one tree behind all notations. It lives in an arena, so nothing is dropped recursively;
//! walks recurse through `imp_runtime::stack::deeper`.

use std::cell::Cell;
use std::fmt;

pub use imp_runtime::int::Operator;
use imp_runtime::{BigInt, Division, int};

pub use crate::dump::Dump;
use crate::{Notation, Source, Span};

/// A program whose names are resolved. It may still be ill-typed.
#[derive(Debug)]
pub struct Program<'a> {
    pub source: &'a Source,
    pub notation: Notation,
    pub division: Division,
    pub body: &'a [Stmt<'a>],
    /// A final `. a`.
    pub result: Option<&'a Expr<'a>>,
    /// Every variable, indexed by [`VarId`].
    pub variables: Vec<Variable<'a>>,
    /// Whether it has an `int` or `var` declaration.
    pub is_declared: bool,
    /// Whether it has a `spawn`.
    pub spawns: bool,
    /// Whether it has a `print`, a `. a` or a `halt a`.
    pub has_output: bool,
    /// The bit length and span of the first literal with the longest magnitude. Every engine checks
    /// it against the limit on integers before its first step.
    pub longest_literal: Option<(u64, Span)>,
}

impl<'a> Program<'a> {
    /// The names of the variables that an outcome's store can hold.
    pub fn outermost(&self) -> impl Iterator<Item = &'a str> {
        let is_outermost = |v: &&Variable<'_>| matches!(v.kind, VariableKind::Outermost { .. });
        self.variables.iter().filter(is_outermost).map(|variable| variable.name)
    }
}

/// One declaration, or one name that has none. Shadowing variables are distinct.
#[derive(Clone, Copy, Debug)]
pub struct Variable<'a> {
    pub name: &'a str,
    pub kind: VariableKind,
    /// Its name in its declaration, or else its first mention.
    pub span: Span,
    /// Whether a `spawn` inside its scope mentions it.
    pub is_captured: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    /// Part of the outcome's store from the start, so its declaration does nothing when reached.
    Outermost { starts_unset: bool },
    /// Made afresh each time its declaration or `let` is reached.
    Local,
    /// Any use gets stuck.
    Undeclared,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub u32);

impl VarId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One mention of a variable.
#[derive(Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
    /// Filled in by name resolution.
    pub(crate) variable: Cell<VarId>,
}

impl Name<'_> {
    pub fn variable(&self) -> VarId {
        self.variable.get()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum StmtKind<'a> {
    Skip,
    /// `{ … }`, which takes a step in the textbook. `{}` is the empty one.
    Block(&'a [Stmt<'a>]),
    /// `( … )` or a body in end notation: a scope, but mere grouping.
    Group(&'a [Stmt<'a>]),
    /// `int x, y;` or `var x, y`, in scope to the end of the enclosing block, group or body.
    Declare(&'a [Name<'a>]),
    /// Also `read x`.
    Assign(&'a Name<'a>, &'a Expr<'a>),
    /// `a;`, and `spawn s` as a statement.
    Evaluate(&'a Expr<'a>),
    If {
        condition: &'a Expr<'a>,
        then: &'a Stmt<'a>,
        otherwise: Option<&'a Stmt<'a>>,
    },
    While {
        condition: &'a Expr<'a>,
        body: &'a Stmt<'a>,
    },
    Let {
        name: &'a Name<'a>,
        value: &'a Expr<'a>,
        body: &'a Stmt<'a>,
    },
    /// `print(a, "text");` in brace notation.
    Print(&'a [Expr<'a>]),
    /// `print a` in the `:=` notations: the item and its newline are one write.
    PrintLine(&'a Expr<'a>),
    /// `halt;` in brace notation.
    EndThread,
    /// `abort;` in brace notation; `halt` or `halt a` in the others.
    EndProgram(Option<&'a Expr<'a>>),
    Join(&'a Expr<'a>),
    Assert(&'a Expr<'a>),
}

/// An expression of any sort. Brackets leave no node.
#[derive(Clone, Copy, Debug)]
pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    /// From its first token to its last, including the brackets of its operands but not its own.
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum ExprKind<'a> {
    Int(Literal<'a>),
    Bool(bool),
    /// A string, with its escapes resolved.
    Text(&'a str),
    Variable(&'a Name<'a>),
    Increment(&'a Name<'a>),
    Read,
    Negate(&'a Expr<'a>),
    Not(&'a Expr<'a>),
    /// Also `+` on two strings.
    Arithmetic(Operator, &'a Expr<'a>, &'a Expr<'a>),
    Compare(Comparison, &'a Expr<'a>, &'a Expr<'a>),
    And(&'a Expr<'a>, &'a Expr<'a>),
    Or(&'a Expr<'a>, &'a Expr<'a>),
    /// `x = a` inside an expression.
    Assign(&'a Name<'a>, &'a Expr<'a>),
    /// Gives the new thread's number.
    Spawn(&'a Stmt<'a>),
}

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

impl Expr<'_> {
    pub fn precedence(&self) -> Precedence {
        use ExprKind::*;
        match self.kind {
            Assign(..) | Spawn(_) => Precedence::Assignment,
            Or(..) => Precedence::Or,
            And(..) => Precedence::And,
            Not(_) => Precedence::Not,
            Compare(..) => Precedence::Comparison,
            Arithmetic(Operator::Add | Operator::Subtract, ..) => Precedence::Sum,
            Arithmetic(..) => Precedence::Product,
            Negate(_) | Increment(_) => Precedence::Prefix,
            Int(_) | Bool(_) | Text(_) | Variable(_) | Read => Precedence::Atom,
        }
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
                int::parse_decimal(digits).expect("the lexer accepts only digits")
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
