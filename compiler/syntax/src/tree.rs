//! The syntax tree: a program as it was written, in any notation. It lives in an arena, so nothing
//! is dropped recursively; walks recurse through [`imp_base::stack::deeper`].

use imp_base::stop::Check;
use imp_base::{Operator, Scalar};
use imp_core::Span;
use imp_core::book::Sort;
use imp_core::checked::Jump;
use imp_core::specification::Quantifier;
use imp_core::spelling::{Comparison, Literal};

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
    /// `int x, y;` or `var x, y`, which says no sort. They are in scope to the end of the enclosing block, group or body.
    Declare(Option<Scalar>, &'a [Declarator<'a>]),
    /// Also `read x`.
    Assign(&'a Name<'a>, &'a Expr<'a>),
    /// `a[i] = e`
    Store(&'a Place<'a>, &'a Expr<'a>),
    /// `x, y := a, b`
    AssignAll(&'a [Place<'a>], &'a [Expr<'a>]),
    Havoc(&'a [Place<'a>]),
    /// `x += a`, or without a value `x++` or `x--`.
    Update(&'a Place<'a>, Operator, Option<&'a Expr<'a>>),
    /// `a;`, a call, and `spawn s` as a statement.
    Evaluate(&'a Expr<'a>),
    If(&'a Expr<'a>, &'a Stmt<'a>, Option<&'a Stmt<'a>>),
    While(&'a Expr<'a>, &'a Stmt<'a>),
    /// `let x = a in s`
    Let(&'a Name<'a>, &'a Expr<'a>, &'a Stmt<'a>),
    /// `print(a, "text");` in brace notation.
    Print(&'a [Expr<'a>]),
    /// `print a` in the `:=` notations: the item and its newline are one write.
    PrintLine(&'a Expr<'a>),
    PrintState,
    /// `abort` in the `:=` notations, which is stuck.
    Abort,
    /// `halt;` in brace notation.
    EndThread,
    /// `abort;` in brace notation; `halt` or `halt a` in the others.
    EndProgram(Option<&'a Expr<'a>>),
    Join(&'a Expr<'a>),
    /// `assert b` or `assume b`.
    Assert(Check, &'a Expr<'a>),
    /// `begin … end`, whose declarations leave a program open.
    Begin(&'a [Stmt<'a>]),
    For(&'a For<'a>),
    ForRange(&'a ForRange<'a>),
    /// `for (a) s`
    ForCount(&'a Expr<'a>, &'a Stmt<'a>),
    /// `repeat a times ss end`
    RepeatCount(&'a Expr<'a>, &'a Stmt<'a>),
    RepeatUntil(&'a Stmt<'a>, &'a Expr<'a>),
    DoWhile(&'a Stmt<'a>, &'a Expr<'a>),
    Jump(Jump),
    Return(Option<&'a Expr<'a>>),
    Procedure(&'a Procedure<'a>),
    Choice(&'a [Stmt<'a>]),
    Par(&'a [Stmt<'a>]),
    /// `co s || s oc`
    Co(&'a [Arm<'a>]),
    Atomic(&'a Stmt<'a>),
    /// `⟨ ss ⟩`, or `⟨await (b) ss⟩`.
    Angled(Option<&'a Expr<'a>>, &'a Stmt<'a>),
    /// `protect ss end`
    Protect(&'a Stmt<'a>),
    Await(&'a Expr<'a>, Option<&'a Stmt<'a>>),
    /// A statement that a rule file declares, by its position there, with all its words and parts.
    New(u16, &'a [Piece<'a>]),
    Heading(&'a Heading<'a>),
    /// A program's `requires` or `ensures`.
    Clause(&'a Clause<'a>),
    /// `{ b }`, and whether `->>` joins it to the one before.
    Assertion(&'a Expr<'a>, bool),
    Ghost(&'a Ghost<'a>),
    /// The body of a loop or procedure, after its clauses.
    Specified(&'a [Clause<'a>], &'a Stmt<'a>),
}

impl<'a> Stmt<'a> {
    /// The clauses before this body, and the body itself.
    pub fn split_clauses(&self) -> (&'a [Clause<'a>], &Self) {
        match self.kind {
            StmtKind::Specified(clauses, body) => (clauses, body),
            _ => (&[], self),
        }
    }

    pub fn has_brackets(&self) -> bool {
        matches!(self.kind, StmtKind::Block(_) | StmtKind::Group(_) | StmtKind::Begin(_))
    }

    /// The body that this statement ends in, without its clauses.
    pub fn last_body(&self) -> Option<&'a Self> {
        use StmtKind::*;
        let body = match self.kind {
            If(_, then, otherwise) => otherwise.unwrap_or(then),
            While(_, body) | Let(_, _, body) | ForCount(_, body) | Atomic(body) => body,
            Evaluate(&Expr { kind: ExprKind::Spawn(body), .. }) | Await(_, Some(body)) => body,
            New(_, &[.., Piece::Stmt(body)]) => body,
            For(header) => header.body,
            ForRange(header) => header.body,
            Procedure(procedure) => procedure.body,
            _ => return None,
        };
        Some(body.split_clauses().1)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Piece<'a> {
    Word(Name<'a>),
    Expr(Sort, &'a Expr<'a>),
    Stmt(&'a Stmt<'a>),
}

/// `program Name(x, y)`
#[derive(Clone, Copy, Debug)]
pub struct Heading<'a> {
    pub name: Name<'a>,
    pub parameters: &'a [Name<'a>],
    /// If `is` and `end` enclose the program: how many of the statements after this are its `pre`s and `post`s.
    pub clauses: Option<usize>,
}

/// What stands between two `||` of a `co`.
#[derive(Clone, Copy, Debug)]
pub struct Arm<'a> {
    /// `[i = first to last]`
    pub range: Option<(Name<'a>, &'a Expr<'a>, &'a Expr<'a>)>,
    pub body: &'a Stmt<'a>,
}

/// One clause of a specification. Only `decreases` has several parts.
#[derive(Clone, Copy, Debug)]
pub struct Clause<'a> {
    pub kind: ClauseKind,
    pub parts: &'a [Expr<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClauseKind {
    Requires,
    Ensures,
    Invariant,
    Decreases,
}

impl ClauseKind {
    pub fn word(self) -> &'static str {
        match self {
            Self::Requires => "requires",
            Self::Ensures => "ensures",
            Self::Invariant => "invariant",
            Self::Decreases => "decreases",
        }
    }
}

/// `ghost f(a, b) = e`
#[derive(Clone, Copy, Debug)]
pub struct Ghost<'a> {
    pub name: Name<'a>,
    pub parameters: &'a [Parameter<'a>],
    pub body: &'a Expr<'a>,
}

/// One name of a declaration.
#[derive(Clone, Copy, Debug)]
pub struct Declarator<'a> {
    pub name: Name<'a>,
    /// The length of an array.
    pub length: Option<&'a Expr<'a>>,
    pub value: Option<&'a Expr<'a>>,
}

/// A variable or an element that is written.
#[derive(Clone, Copy, Debug)]
pub struct Place<'a> {
    pub name: Name<'a>,
    pub index: Option<&'a Expr<'a>>,
    pub span: Span,
}

impl<'a> Place<'a> {
    /// The variable or element that `expr` is.
    pub fn of(&Expr { kind, span }: &Expr<'a>) -> Option<Self> {
        match kind {
            ExprKind::Variable(&name) => Some(Self { name, index: None, span }),
            ExprKind::Element(&name, index) => Some(Self { name, index: Some(index), span }),
            _ => None,
        }
    }
}

/// `for (start; condition; step) body`
#[derive(Clone, Copy, Debug)]
pub struct For<'a> {
    pub start: &'a [Stmt<'a>],
    pub condition: Option<&'a Expr<'a>>,
    pub step: &'a [Stmt<'a>],
    pub body: &'a Stmt<'a>,
}

/// `for name := first to last do body`
#[derive(Clone, Copy, Debug)]
pub struct ForRange<'a> {
    pub name: Name<'a>,
    pub first: &'a Expr<'a>,
    pub counts_down: bool,
    pub last: &'a Expr<'a>,
    pub body: &'a Stmt<'a>,
}

/// A procedure in any of its spellings.
#[derive(Clone, Copy, Debug)]
pub struct Procedure<'a> {
    pub style: Style,
    pub name: Name<'a>,
    pub parameters: &'a [Parameter<'a>],
    /// The parameters after a `;`, which are copied out.
    pub results: &'a [Name<'a>],
    pub body: &'a Stmt<'a>,
}

/// What a call needs to know of a procedure. It outlives the tree.
#[derive(Clone, Debug)]
pub struct Head {
    /// The whole definition.
    pub definition: Span,
    pub style: Style,
    pub name: Span,
    pub parameter_count: usize,
    pub results: Box<[Span]>,
}

impl Head {
    /// The head of the procedure that `stmt` defines.
    pub fn of(stmt: &Stmt<'_>) -> Option<Self> {
        let StmtKind::Procedure(procedure) = stmt.kind else { return None };
        Some(Self {
            definition: stmt.span,
            style: procedure.style,
            name: procedure.name.span,
            parameter_count: procedure.parameters.len(),
            results: procedure.results.iter().map(|name| name.span).collect(),
        })
    }
}

/// How a procedure is spelled, after its first word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Int,
    Bool,
    Void,
    Fun,
    Procedure,
    Proc,
    Function,
}

impl Style {
    pub fn word(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Bool => "bool",
            Self::Void => "void",
            Self::Fun => "fun",
            Self::Procedure => "procedure",
            Self::Proc => "proc",
            Self::Function => "function",
        }
    }

    /// Whether its parameters say their sorts, which makes the program declared.
    pub fn is_typed(self) -> bool {
        matches!(self, Self::Int | Self::Bool | Self::Void)
    }

    /// Whether, in an open program, the other names of its body are its own.
    pub fn has_own_variables(self) -> bool {
        matches!(self, Self::Fun | Self::Procedure)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Parameter<'a> {
    pub name: Name<'a>,
    /// Its sort or that of its elements, if it says so.
    pub scalar: Option<Scalar>,
    pub is_array: bool,
}

/// A call of a procedure, or of something built in, such as `len`, `rand` or `P`.
#[derive(Clone, Copy, Debug)]
pub struct Call<'a> {
    pub name: Name<'a>,
    pub arguments: &'a [Expr<'a>],
    /// The variables after a `;`. `_` discards a result.
    pub results: &'a [Name<'a>],
    /// Whether it starts with `call`.
    pub has_keyword: bool,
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
    /// `+a`
    Plus(&'a Expr<'a>),
    Element(&'a Name<'a>, &'a Expr<'a>),
    Call(&'a Call<'a>),
    /// `[a, b]`
    List(&'a [Expr<'a>]),
    /// A form that only specifications have, with its operands.
    Logic(&'a Logic<'a>, &'a [Expr<'a>]),
}

#[derive(Clone, Copy, Debug)]
pub enum Logic<'a> {
    Implies,
    Iff,
    Power,
    Factorial,
    /// `a < b < c`, whose first operand is the comparison or chain before.
    Chain(Comparison),
    Quantified(Quantifier, &'a [Name<'a>]),
    /// `if b then e else e`
    Conditional,
}

impl Logic<'_> {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Implies => "==>",
            Self::Iff => "<==>",
            Self::Power => "^",
            Self::Factorial => "!",
            Self::Chain(comparison) => comparison.symbol(),
            Self::Quantified(quantifier, _) => quantifier.word(),
            Self::Conditional => "if",
        }
    }
}
