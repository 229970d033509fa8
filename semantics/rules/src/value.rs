//! What an expression evaluates to.

use imp_base::{BigInt, Contents};
use imp_core::Span;
use imp_core::term::{Aexp, Bexp, Node, Term};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(BigInt),
    Bool(bool),
}

impl Value {
    /// The value of an expression that has been evaluated.
    pub fn of(term: &Term) -> Self {
        term.as_int().cloned().map_or_else(|| Self::Bool(term.is_true()), Self::Int)
    }

    /// As a store keeps it.
    #[inline]
    pub fn stored(self) -> BigInt {
        match self {
            Self::Int(i) => i,
            Self::Bool(t) => t.into(),
        }
    }

    pub fn contents(&self) -> Contents<'_> {
        match self {
            Self::Int(i) => Contents::Integer(i),
            Self::Bool(t) => Contents::Boolean(*t),
        }
    }

    pub(crate) fn into_term(self, span: Span) -> Term {
        match self {
            Self::Int(i) => Node::new(Aexp::Int(i), span).into(),
            Self::Bool(t) => Node::new(Bexp::Bool(t), span).into(),
        }
    }
}
