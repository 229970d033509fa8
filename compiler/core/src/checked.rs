//! The checked tree: what a program means. Names are resolved, sugar has ended, and every node has
//! an id. It owns its data, so threads can share it.

use std::ops::Index;

use hashbrown::HashMap;
use imp_base::stop::Check;
use imp_base::{Division, Operator, Refusal, Scalar, Sort};

use crate::book::Row;
use crate::specification::Specifications;
use crate::spelling::{Comparison, Literal};
use crate::{Notation, Options, Scope, Source, Span};

/// A program whose names are resolved. It may still be ill-typed.
#[derive(Clone, Debug)]
pub struct Program {
    pub source: Source,
    pub notation: Notation,
    pub division: Division,
    /// How it was read.
    pub options: Options,
    pub body: Box<[StmtId]>,
    /// A final `. a`, or the whole of a lone expression.
    pub result: Option<ExprId>,
    /// Every variable, indexed by [`VarId`].
    pub variables: Vec<Variable>,
    /// Every procedure, indexed by [`ProcId`].
    pub procedures: Vec<Procedure>,
    /// Whether it has an `int` or `var` declaration.
    pub is_declared: bool,
    /// Whether it can start a thread.
    pub spawns: bool,
    /// Whether a statement can end the whole program.
    pub halts: bool,
    /// Whether it has a choice between statements or values.
    pub chooses: bool,
    /// Whether threads reuse numbers. They do if they wait by `par` or `await`, and nothing looks at
    /// a number.
    pub recycles_numbers: bool,
    /// Whether it has a `print`, a `. a` or a `halt a`.
    pub has_output: bool,
    /// The bit length and span of the first literal with the longest magnitude. Every engine checks
    /// it against the limit on integers before its first step.
    pub longest_literal: Option<(u64, Span)>,
    /// Empty once the program is ready to run.
    pub specifications: Specifications,
    /// Each node comes after its parts.
    pub statements: Vec<Stmt>,
    pub expressions: Vec<Expr>,
    pub calls: Vec<Call>,
    pub texts: Vec<String>,
    pub is_lone_expression: bool,
    /// The parts of the derived statements that a rule file could have rules for, by their spans.
    pub rows: HashMap<Span, Written>,
    /// What each `[…]ˡ` of its source is around, and its label, in order.
    pub labels: Vec<(Span, u32)>,
    /// Where the comments of its source are, in order.
    pub comments: Vec<Span>,
}

impl Program {
    /// An open program with nothing in it yet.
    pub fn empty(source: Source, notation: Notation, options: &Options) -> Self {
        Self {
            source,
            notation,
            division: options.division,
            options: options.clone(),
            body: Box::new([]),
            result: None,
            variables: Vec::new(),
            procedures: Vec::new(),
            is_declared: false,
            spawns: false,
            halts: false,
            chooses: false,
            recycles_numbers: false,
            has_output: false,
            longest_literal: None,
            specifications: Specifications::default(),
            statements: Vec::new(),
            expressions: Vec::new(),
            calls: Vec::new(),
            texts: Vec::new(),
            is_lone_expression: false,
            rows: HashMap::new(),
            labels: Vec::new(),
            comments: Vec::new(),
        }
    }

    /// The variables that an outcome can hold.
    pub fn outermost(&self) -> impl Iterator<Item = (VarId, &Variable)> + Clone {
        (0..).map(VarId).zip(&self.variables).filter(|(_, variable)| variable.is_outermost())
    }

    /// Fails if its scope rule is one that `engine`, which is not the big-step semantics, lacks.
    pub fn require_static_scope(&self, engine: &'static str) -> Result<(), Refusal> {
        let is_static = self.options.scope == Scope::Static || self.procedures.is_empty();
        if is_static { Ok(()) } else { Err(Refusal::NoDynamicScope { engine }) }
    }

    #[inline]
    pub fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.statements.push(Stmt { kind, span });
        StmtId(self.statements.len() as u32 - 1)
    }

    #[inline]
    pub fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.expressions.push(Expr { kind, span });
        ExprId(self.expressions.len() as u32 - 1)
    }

    pub fn add_call(&mut self, call: Call) -> CallId {
        self.calls.push(call);
        CallId(self.calls.len() as u32 - 1)
    }

    /// Every statement, each after its parts.
    pub fn statements(&self) -> &[Stmt] {
        &self.statements
    }

    pub fn calls(&self) -> &[Call] {
        &self.calls
    }

    /// Every expression, each after its parts.
    pub fn expressions(&self) -> &[Expr] {
        &self.expressions
    }

    pub fn reads_input(&self) -> bool {
        self.expressions.iter().any(|expr| matches!(expr.kind, ExprKind::Read))
    }

    /// Fails if it takes an arbitrary integer, since a search cannot try them all.
    pub fn require_finite_choices(&self) -> Result<(), Refusal> {
        match self.expressions.iter().find(|expr| matches!(expr.kind, ExprKind::Arbitrary)) {
            Some(expr) => Err(Refusal::EndlessChoice { line: self.source.place(expr.span).line }),
            None => Ok(()),
        }
    }

    pub fn assumes(&self) -> bool {
        let mut claims = self.specifications.claims.values();
        self.statements.iter().any(|stmt| matches!(stmt.kind, StmtKind::Assert(Check::Assume, _)))
            || self.expressions.iter().any(|expr| matches!(expr.kind, ExprKind::Random(..)))
            || claims.any(|claim| claim.statement == Some(Check::Assume))
    }

    /// Turns each `assume` into an `assert`, so that a search drops no path.
    pub fn assert_assumptions(&mut self) {
        for stmt in &mut self.statements {
            if let StmtKind::Assert(check @ Check::Assume, _) = &mut stmt.kind {
                *check = Check::Assert;
            }
        }
    }

    /// The outermost variable with this name.
    pub fn variable_named(&self, name: &str) -> Option<VarId> {
        self.outermost().find(|(_, variable)| variable.name == name).map(|(x, _)| x)
    }

    /// The operands of an expression, from left to right.
    pub fn operands(&self, id: ExprId) -> Vec<ExprId> {
        use ExprKind::*;
        match self[id].kind {
            Negate(a) | Not(a) | Assign(_, a) | Element(_, a) | Atomic(a) => vec![a],
            Arithmetic(_, a, b, _) | Compare(_, a, b) | And(a, b) | Or(a, b) => vec![a, b],
            Random(low, high) => vec![low, high],
            Call(call) => self[call].arguments.to_vec(),
            _ => Vec::new(),
        }
    }

    /// `root` and the expressions in it.
    pub fn subexpressions(&self, root: ExprId) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![root];
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self.operands(id));
            Some(&self[id])
        })
    }

    /// Whether the value of an expression is a boolean.
    pub fn is_condition(&self, id: ExprId) -> bool {
        use ExprKind::*;
        match self[id].kind {
            Bool(_) | Not(_) | Compare(..) | And(..) | Or(..) | Atomic(_) | HasValue(_) => true,
            Variable(x) | Element(x, _) => self[x].sort.is_boolean(),
            Call(call) => self.returns_boolean(call),
            _ => false,
        }
    }

    pub fn returns_boolean(&self, call: CallId) -> bool {
        self[self[call].procedure].result == Scalar::Boolean
    }

    /// Whether `root` does no more than read variables.
    pub fn is_pure(&self, root: ExprId) -> bool {
        !self.subexpressions(root).any(Expr::has_effect)
    }

    pub fn literal(&self, number: Number) -> Literal<'_> {
        match number {
            Number::Word(word) => Literal::Word(word),
            Number::Long(digits) => Literal::Long(&self[digits]),
        }
    }
}

macro_rules! ids {
    ($($id:ident names $node:ident in $table:ident;)*) => {$(
        #[doc = concat!("Names one of a program's ", stringify!($table), ".")]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Program {
            type Output = $node;

            #[inline]
            fn index(&self, id: $id) -> &$node {
                &self.$table[id.index()]
            }
        }
    )*};
}

ids! {
    StmtId names Stmt in statements;
    ExprId names Expr in expressions;
    VarId names Variable in variables;
    TextId names String in texts;
    ProcId names Procedure in procedures;
    CallId names Call in calls;
}

/// One declaration, or one name that has none. Shadowing variables are distinct.
#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub kind: VariableKind,
    /// Its name in its declaration, or else its first mention.
    pub span: Span,
    /// Whether a thread or a procedure inside its scope mentions it, or a call may find it without a value.
    pub is_captured: bool,
    pub sort: Sort,
}

impl Variable {
    /// An integer that nothing captures.
    pub fn new(name: String, kind: VariableKind, span: Span) -> Self {
        Self { name, kind, span, is_captured: false, sort: Sort::INTEGER }
    }

    pub fn is_outermost(&self) -> bool {
        matches!(self.kind, VariableKind::Outermost { .. })
    }

    pub fn is_local(&self) -> bool {
        matches!(self.kind, VariableKind::Local | VariableKind::Own { .. })
    }

    /// Whether it is no array, and has no value until it is written.
    pub fn starts_unset(&self) -> bool {
        use VariableKind::{Outermost, Own};
        !self.sort.is_array()
            && matches!(self.kind, Outermost { starts_unset: true } | Own { starts_unset: true })
    }

    /// Whether reading it can be a fault.
    pub fn may_lack_value(&self) -> bool {
        self.kind == VariableKind::Undeclared || self.starts_unset()
    }
}

/// How long a variable lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableKind {
    /// Part of the outcome's store from the start, so its declaration does nothing when reached.
    Outermost { starts_unset: bool },
    /// Made afresh each time its declaration or `let` is reached.
    Local,
    /// In an open program, a procedure's own variable. It is fresh in each call.
    Own { starts_unset: bool },
    /// Any use gets stuck.
    Undeclared,
}

/// A variable that is written or declared, and where it is named.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub variable: VarId,
    pub span: Span,
}

/// A statement of the core language.
#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

/// The forms of a [`Stmt`].
#[derive(Clone, Debug)]
pub enum StmtKind {
    Skip,
    /// `{ … }`, which takes a step in the textbook. `{}` is the empty one.
    Block(Box<[StmtId]>),
    /// A scope, but mere grouping.
    Group(Box<[StmtId]>),
    /// In scope to the end of the enclosing block, group or body.
    Declare(Box<[Target]>),
    Assign(Target, ExprId),
    /// `a;`, and `spawn s` as a statement.
    Evaluate(ExprId),
    If(ExprId, StmtId, Option<StmtId>),
    While(ExprId, StmtId),
    Let(Target, ExprId, StmtId),
    Print(Box<[ExprId]>),
    /// The item and its newline are one write.
    PrintLine(ExprId),
    EndThread,
    EndProgram(Option<ExprId>),
    Join(ExprId),
    Assert(Check, ExprId),
    /// `a[i] = e`. The target's span is that of the whole element.
    Store(Target, ExprId, ExprId),
    /// Makes an array this many zeros.
    Allocate(Target, ExprId),
    /// Runs unless the variable was given a first value from outside.
    UnlessGiven(VarId, StmtId),
    /// What the statement at this span stands for. Traces show it as it was written.
    Derived(Form, StmtId),
    /// Where a procedure is defined. It does nothing.
    Define(ProcId),
    /// A call whose value is not used.
    Call(CallId),
    /// Leaves the procedure, with its value or its result parameters.
    Return(Box<[ExprId]>),
    /// Leaves the nearest `Catch` of that jump.
    Jump(Jump),
    Catch(Jump, StmtId),
    Choice(StmtId, StmtId),
    /// Runs each as a thread, and waits for all.
    Par(Box<[StmtId]>),
    /// Starts one such thread, for a `Collect` to wait for.
    Branch(StmtId),
    Collect,
    Atomic(StmtId),
    /// Waits for a condition without effects, and then runs its body as one step.
    Await(ExprId, StmtId),
}

/// A statement that stands for others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// The lengths and first values of a declaration, or the making of an array.
    Initialise,
    /// `x += a` and `x++`.
    Update,
    For,
    Repeat,
    Do,
    /// `x, y := a₁, a₂`, and `p = q = b` on booleans.
    MultipleAssignment,
    Havoc,
    /// `P(s)`
    Wait,
    /// `V(s)`
    Signal,
    /// A `co` with a range.
    Co,
    PrintState,
    /// The evaluation of a specification.
    Check,
    /// A statement of a rule file. It stands for nothing, so only that file's rules can run it.
    New,
}

impl Form {
    /// The name of the rule that replaces it by what it stands for.
    pub fn rule(self) -> &'static str {
        match self {
            Self::Initialise => "INIT",
            Self::Update => "ASGN-OP",
            Self::For => "FOR",
            Self::Repeat => "REPEAT",
            Self::Do => "DO",
            Self::MultipleAssignment => "ASGN-ALL",
            Self::Havoc => "HAVOC",
            Self::Wait => "P",
            Self::Signal => "V",
            Self::Co => "CO",
            Self::PrintState => "PRINT-STATE",
            Self::Check => "SPEC",
            Self::New => "NEW",
        }
    }
}

/// A derived statement as it was written.
#[derive(Clone, Debug)]
pub struct Written {
    pub row: Row,
    pub parts: Vec<Part>,
    /// Whether its body has a `break`.
    pub breaks: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Part {
    Variable(Target),
    Expr(ExprId),
    Stmt(StmtId),
}

/// A jump within a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Jump {
    Break,
    Continue,
}

impl Jump {
    pub fn word(self) -> &'static str {
        match self {
            Self::Break => "break",
            Self::Continue => "continue",
        }
    }
}

/// A procedure, however it was spelled.
#[derive(Clone, Debug, Default)]
pub struct Procedure {
    pub name: String,
    /// Its name in its definition.
    pub span: Span,
    /// Its head, up to the end of its parameters.
    pub head: Span,
    /// The statements of the block that defines it.
    pub block: Span,
    /// Arrays and semaphores pass by reference, and the rest by value.
    pub parameters: Box<[VarId]>,
    /// The sort of what it returns, if it returns a value.
    pub result: Scalar,
    /// Its result parameters, except those that are value parameters too.
    pub results: Box<[ResultParameter]>,
    pub body: StmtId,
    /// The locals around it that it or its callees use, in order. Every caller has them too.
    pub captures: Box<[VarId]>,
}

/// A parameter after the `;`. A call makes it, with the value of its argument if that has one.
#[derive(Clone, Copy, Debug)]
pub struct ResultParameter {
    pub variable: VarId,
    /// Its place among the call's results.
    pub position: usize,
    /// Whether the body can tell what was copied in.
    pub is_observed: bool,
}

/// One call of a procedure.
#[derive(Clone, Debug)]
pub struct Call {
    pub procedure: ProcId,
    pub arguments: Box<[ExprId]>,
    /// Where each result parameter is copied from and to, unless it is discarded.
    pub results: Box<[Option<Target>]>,
    /// Whether it stands in an expression.
    pub has_value: bool,
}

/// An expression of any sort.
#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// The forms of an [`Expr`].
#[derive(Clone, Copy, Debug)]
pub enum ExprKind {
    Int(Number),
    Bool(bool),
    /// A string. `+` on strings is already carried out.
    Text(TextId),
    Variable(VarId),
    Increment(VarId),
    Read,
    /// `rand(a₁, a₂)`
    Random(ExprId, ExprId),
    /// Any integer.
    Arbitrary,
    /// Whether the variable has been given a value.
    HasValue(VarId),
    Negate(ExprId),
    Not(ExprId),
    /// Its operands go left to right if either holds a call or a choice.
    Arithmetic(Operator, ExprId, ExprId, Order),
    /// Of two integers, or `==` and `!=` of two booleans.
    Compare(Comparison, ExprId, ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
    /// `x = a` inside an expression.
    Assign(Target, ExprId),
    /// Gives the new thread's number.
    Spawn(StmtId),
    Element(VarId, ExprId),
    Length(VarId),
    /// A whole array or a semaphore, as an argument.
    Reference(VarId),
    Call(CallId),
    /// A condition that is evaluated in one step.
    Atomic(ExprId),
}

/// Whether the steps of two operands may interleave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    Unordered,
    LeftToRight,
}

/// An integer literal. [`Program::literal`] gives its digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    Word(i64),
    Long(TextId),
}

impl Expr {
    /// The variable whose value or elements this node reads, or passes on.
    pub fn variable_read(&self) -> Option<VarId> {
        use ExprKind::{Element, HasValue, Increment, Reference, Variable};
        match self.kind {
            Variable(x) | Increment(x) | Element(x, _) | Reference(x) | HasValue(x) => Some(x),
            _ => None,
        }
    }

    /// Whether this node, apart from its parts, does more than read variables.
    pub fn has_effect(&self) -> bool {
        use ExprKind::*;
        match self.kind {
            Int(_) | Bool(_) | Text(_) | Variable(_) | Negate(_) | Not(_) => false,
            Arithmetic(..) | Compare(..) | And(..) | Or(..) => false,
            Element(..) | Length(_) | Reference(_) | Atomic(_) | HasValue(_) => false,
            Increment(_) | Read | Assign(..) | Spawn(_) | Call(_) | Random(..) | Arbitrary => true,
        }
    }
}

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Program>();
};
