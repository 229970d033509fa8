//! The abstract syntax of IMP, with a type for each syntactic category.
//!
//! In each type the books' own forms come first. A `Running` form is one that nobody writes: see
//! [`super::running`].

use std::rc::Rc;

use imp_base::stop::Check;
use imp_base::{BigInt, Operator};

use super::running::{Frame, Locked, Running};
use super::{Node, Term};
use crate::book::Row;
use crate::checked::{CallId, ExprId, Form, Jump, Order, ProcId, Target, VarId};
use crate::spelling::Comparison;

/// An arithmetic expression.
#[derive(Clone)]
#[repr(u8)]
pub enum Aexp {
    Int(BigInt),
    Variable(VarId),
    Arithmetic(Operator, Node<Aexp>, Node<Aexp>, Order),

    Negate(Node<Aexp>),
    /// `++x`
    Increment(VarId),
    /// `x = a` inside an expression.
    Assign(Target, Node<Aexp>),
    Read,
    /// `rand(a₁, a₂)`
    Random(Node<Aexp>, Node<Aexp>),
    /// `symbolicInt`, and what `havoc` assigns.
    Arbitrary,
    Element(VarId, Node<Aexp>),
    Length(VarId),
    Call(CallId, Option<Node<List>>),
    /// Its value is the number of the new thread.
    Spawn(Node<Stmt>),

    Running(Frame),
}

/// A boolean expression.
#[derive(Clone)]
#[repr(u8)]
pub enum Bexp {
    Bool(bool),
    Compare(Comparison, Node<Aexp>, Node<Aexp>),
    Not(Node<Bexp>),
    And(Node<Bexp>, Node<Bexp>),
    Or(Node<Bexp>, Node<Bexp>),

    Variable(VarId),
    Element(VarId, Node<Aexp>),
    Call(CallId, Option<Node<List>>),
    /// `b₁ = b₂`, or `b₁ ≠ b₂`.
    Same(Comparison, Node<Bexp>, Node<Bexp>),
    /// Whether the state gives the variable a value.
    HasValue(VarId),
    /// A condition that no other thread can interrupt.
    Atomic(Node<Bexp>),

    Running(Locked),
    Calling(Frame),
}

/// Stands for an expression of either sort: a `Node<Exp>` is an [`Aexp`] or a [`Bexp`].
pub enum Exp {}

/// A statement.
#[derive(Clone)]
#[repr(u8)]
pub enum Stmt {
    /// `skip` or `{}`.
    Skip,
    Block(Node<Stmt>),
    Assign(Target, Node<Exp>),
    Seq(Node<Stmt>, Node<Stmt>),
    If(Node<Bexp>, Node<Stmt>, Node<Stmt>),
    While(Node<Bexp>, Node<Stmt>),

    /// A declaration, with the rest of its block.
    Declare(Rc<[VarId]>, Node<Stmt>),
    Let(VarId, Node<Exp>, Node<Stmt>),
    /// Runs unless the variable was given a first value from outside.
    UnlessGiven(VarId, Node<Stmt>),
    /// A statement that is shown as it was written, and what it stands for.
    Derived(Form, Node<Stmt>),
    /// `a;`
    Evaluate(Node<Exp>),
    /// An item of `print(…)`, and the `print` of the items after it.
    Print(Item, Option<Node<Stmt>>),
    PrintLine(Item),
    /// `assert b`, `assume b`, or the `abort` that is stuck.
    Assert(Check, Node<Bexp>),
    /// `abort;`, `halt` or `halt a`.
    EndProgram(Option<Node<Aexp>>),

    /// `x[a₁] := a₂`
    Store(Target, Node<Aexp>, Node<Exp>),
    Allocate(VarId, Node<Aexp>),

    Define(ProcId, Node<Stmt>),
    Call(CallId, Option<Node<List>>),
    Return(Option<Node<List>>),
    /// `break` or `continue`, which leaves the nearest `Catch` of it.
    Jump(Jump),
    Catch(Jump, Node<Stmt>),

    Choice(Node<Stmt>, Node<Stmt>),
    Spawn(Node<Stmt>),
    Join(Node<Aexp>),
    EndThread,
    /// A branch, and the `par` of the branches after it.
    Par(Node<Stmt>, Option<Node<Stmt>>),
    /// Starts one branch, and goes on.
    Branch(Node<Stmt>),
    /// Waits for the branches that have been started.
    Collect,
    Atomic(Node<Stmt>),
    /// The condition, also as the checked tree has it, and the body.
    Await(ExprId, Node<Bexp>, Node<Stmt>),

    /// A statement that only a rule file has rules for, with a part for each of its holes.
    Row(Row, Option<Node<List>>),

    Running(Running),
}

/// A program that is more than a statement.
#[derive(Clone)]
pub enum Pgm {
    /// `int xl; p`, where `p` is a statement, a `Result` or a lone expression.
    Declare(Rc<[VarId]>, Term),
    /// `s . a`
    Result(Node<Stmt>, Node<Aexp>),
}

/// The arguments of a call, or the values of a `return`.
#[derive(Clone)]
pub struct List(pub Argument, pub Option<Node<List>>);

#[derive(Clone)]
pub enum Argument {
    Value(Node<Exp>),
    Reference(Node<Reference>),
}

/// A whole array, or a semaphore.
#[derive(Clone)]
pub struct Reference(pub VarId);

/// What `print` takes.
#[derive(Clone)]
pub enum Item {
    Value(Node<Exp>),
    Text(Node<Text>),
}

#[derive(Clone)]
pub struct Text(pub Rc<str>);

impl List {
    /// The list of these terms, unless there are none.
    pub fn of(items: impl DoubleEndedIterator<Item = Term>) -> Option<Node<Self>> {
        items.rfold(None, |rest, item| Some(item.becomes(Self(item.clone().into(), rest))))
    }

    pub fn items(list: &Option<Node<Self>>) -> impl Iterator<Item = &Argument> {
        std::iter::successors(list.as_ref(), |list| list.form().1.as_ref())
            .map(|list| &list.form().0)
    }
}
