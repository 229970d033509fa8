//! The syntax tree: a program as it was written, in any notation. It lives in an arena, so nothing
//! is dropped recursively; walks recurse through [`imp_base::stack::deeper`].

use imp_base::Operator;

use crate::Span;
use crate::spelling::{Comparison, Literal, Precedence, operator_precedence};

/// One mention of a variable.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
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

impl Expr<'_> {
    pub fn precedence(&self) -> Precedence {
        use ExprKind::*;
        match self.kind {
            Assign(..) | Spawn(_) => Precedence::Assignment,
            Or(..) => Precedence::Or,
            And(..) => Precedence::And,
            Not(_) => Precedence::Not,
            Compare(..) => Precedence::Comparison,
            Arithmetic(operator, ..) => operator_precedence(operator),
            Negate(_) | Increment(_) => Precedence::Prefix,
            Int(_) | Bool(_) | Text(_) | Variable(_) | Read => Precedence::Atom,
        }
    }
}
