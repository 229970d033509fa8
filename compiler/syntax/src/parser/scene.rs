//! What every explanation of a syntax error starts from.

use imp_base::{Code, Diagnostic};
use imp_core::{Notation, Span};

use super::problem::Problem;
use crate::lexer::Tokens;

/// A problem among its tokens.
pub struct Scene<'s> {
    pub tokens: &'s Tokens<'s>,
    pub notation: Notation,
    pub problem: &'s Problem,
}

impl Scene<'_> {
    pub fn is_brace(&self) -> bool {
        self.notation == Notation::Brace
    }

    /// The first in brace notation, and the second in the others.
    pub fn by_notation<T>(&self, brace: T, others: T) -> T {
        if self.is_brace() { brace } else { others }
    }

    /// An error at the token `at`, with advice on how to mend it.
    pub fn advise(&self, at: usize, message: impl Into<String>, advice: &str) -> Diagnostic {
        self.error(at, message).with_advice(advice)
    }

    pub fn error(&self, at: usize, message: impl Into<String>) -> Diagnostic {
        self.error_over(self.tokens.spans[at], message)
    }

    pub fn error_over(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(Code::Syntax, message).at(self.tokens.source.place(span))
    }
}
