//! Clauses, assertions in braces and ghost functions.

use super::context::{Parser, Surroundings};
use super::problem::Expected;
use crate::lexer::Kind;
use crate::tree::{Clause, ClauseKind, Expr, Ghost, Stmt, StmtKind};

impl<'a> Parser<'a, '_> {
    fn formula(&mut self) -> &'a Expr<'a> {
        self.within(Surroundings { is_specification: true, ..self.around }, Self::condition)
    }

    pub fn clause(&mut self) -> Option<Clause<'a>> {
        let kind = match self.peek() {
            Kind::Requires => ClauseKind::Requires,
            Kind::Ensures => ClauseKind::Ensures,
            Kind::Invariant => ClauseKind::Invariant,
            Kind::Decreases => ClauseKind::Decreases,
            _ => return None,
        };
        let start = self.take();
        let parts = match kind {
            ClauseKind::Decreases => self.list(|_| false, |this| *this.formula()),
            _ => std::slice::from_ref(self.formula()),
        };
        Some(Clause { kind, parts, span: self.since(start) })
    }

    /// `{ b }`, `{ ⇓ b }` or `->> { b }`. It needs no `;`.
    pub fn assertion(&mut self) -> Option<StmtKind<'a>> {
        let is_entailed = self.ahead(1) == Kind::OpenAssertion && self.eat(Kind::Entails);
        let inside = |this: &mut Self| {
            this.eat(Kind::Terminates);
            this.formula()
        };
        let formula = |this: &mut Self| this.enclosed(Kind::CloseAssertion, inside);
        (self.peek() == Kind::OpenAssertion)
            .then(|| StmtKind::Assertion(formula(self), is_entailed))
    }

    /// The specifications that end like a statement.
    pub fn specification(&mut self) -> Option<StmtKind<'a>> {
        if !self.eat(Kind::Ghost) {
            return self.clause().map(|clause| StmtKind::Clause(self.alloc(clause)));
        }
        let name = self.variable();
        let parameters =
            self.parenthesised(|this| this.list(|kind| kind == Kind::CloseParen, Self::parameter));
        let parameters = parameters.unwrap_or_else(|| self.missing(Expected::Word("("), &[]));
        self.word(Kind::Equals, "=");
        let body = self.formula();
        Some(StmtKind::Ghost(self.alloc(Ghost { name, parameters, body })))
    }

    /// The `body` of a loop or procedure, with clauses on either side of the `word` before it.
    pub fn specified(
        &mut self,
        word: impl FnOnce(&mut Self),
        body: impl FnOnce(&mut Self) -> &'a Stmt<'a>,
    ) -> &'a Stmt<'a> {
        let mut clauses = Vec::from_iter(std::iter::from_fn(|| self.body_clause()));
        word(self);
        clauses.extend(std::iter::from_fn(|| self.body_clause()));
        let body = body(self);
        if clauses.is_empty() {
            return body;
        }
        self.alloc(Stmt { kind: StmtKind::Specified(self.slice(&clauses), body), span: body.span })
    }

    fn body_clause(&mut self) -> Option<Clause<'a>> {
        // `while b { I } do`
        let is_before_do = || self.tokens.kind(self.after_assertion(self.at)) == Kind::Do;
        if self.peek() == Kind::OpenAssertion && !self.is_brace() && is_before_do() {
            let formula = self.enclosed(Kind::CloseAssertion, Self::formula);
            return Some(Clause {
                kind: ClauseKind::Invariant,
                parts: std::slice::from_ref(formula),
                span: formula.span,
            });
        }
        self.clause().inspect(|_| _ = self.eat(Kind::Semicolon))
    }

    fn after_assertion(&self, at: usize) -> usize {
        self.tokens.run_end(at, |kind| kind == Kind::CloseAssertion) + 1
    }

    /// A body without brackets takes the assertions before it, and those between it and an `else`.
    pub fn decorated(&mut self, body: impl FnOnce(&mut Self) -> &'a Stmt<'a>) -> &'a Stmt<'a> {
        if !self.tokens.has_specifications {
            return body(self);
        }
        let (start, mut statements) = (self.at, self.assertions());
        statements.push(*body(self));
        let mut next = self.at;
        while matches!(self.tokens.kind(next), Kind::OpenAssertion | Kind::Entails) {
            next = self.after_assertion(next);
        }
        if self.tokens.kind(next) == Kind::Else {
            statements.extend(self.assertions());
        }
        let group = if self.is_brace() { StmtKind::Block } else { StmtKind::Group };
        match self.slice(&statements) {
            [only] => only,
            all => self.alloc(Stmt { kind: group(all), span: self.since(start) }),
        }
    }

    fn assertions(&mut self) -> Vec<Stmt<'a>> {
        let next = || {
            let (start, kind) = (self.at, self.assertion()?);
            Some(Stmt { kind, span: self.since(start) })
        };
        std::iter::from_fn(next).collect()
    }
}
