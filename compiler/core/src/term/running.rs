//! The forms that nobody writes. Small steps make them, to keep track of work that is under way.

use super::{Aexp, Bexp, Node, Phrase, Stmt, Term};
use crate::Notation;
use crate::checked::{CallId, VarId};

/// A call whose body is under way, so that its parameters live in the store.
#[derive(Clone)]
pub struct Frame(pub CallId, pub Node<Stmt>);

/// An atomic condition that is under way.
#[derive(Clone)]
pub struct Locked(pub Node<Bexp>);

/// A statement that is under way.
#[derive(Clone)]
pub enum Running {
    /// The `if` that a loop unfolds to. Taking its first branch costs fuel.
    Unfolded(Node<Bexp>, Node<Stmt>, Node<Stmt>),
    /// The body of a `let`, whose value now lives in the store.
    Scope(VarId, Node<Stmt>),
    Frame(Frame),
    /// The body of an `atomic` or an `await`.
    Locked(Node<Stmt>),
}

impl Term {
    /// The call that it is, if that is under way.
    pub fn frame(&self) -> Option<&Frame> {
        match self.phrase() {
            Phrase::Aexp(Aexp::Running(frame))
            | Phrase::Bexp(Bexp::Calling(frame))
            | Phrase::Stmt(Stmt::Running(Running::Frame(frame))) => Some(frame),
            _ => None,
        }
    }
}

impl Node<Stmt> {
    /// What this loop unfolds to, as the books of that notation write it.
    pub fn unfolded(&self, notation: Notation) -> Self {
        let Stmt::While(b, s) = self.form() else { unreachable!("only a loop unfolds") };
        let mut again = self.becomes(Stmt::Seq(s.clone(), self.clone()));
        if notation == Notation::Brace {
            again = self.becomes(Stmt::Block(again));
        }
        self.becomes(Stmt::Running(Running::Unfolded(b.clone(), again, self.becomes(Stmt::Skip))))
    }
}
