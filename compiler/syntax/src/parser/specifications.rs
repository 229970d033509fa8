//! Clauses, assertions in braces and ghost functions.

use chumsky::prelude::*;
use imp_base::stop::Check;

use super::bodies::Rules;
use super::combinators::{Boxed, Rule, token};
use super::recovery::Expected;
use crate::lexer::Kind;
use crate::tree::{Clause, ClauseKind, Expr, Ghost, Stmt, StmtKind};

impl<'a: 't, 't> Rules<'a, 't> {
    fn formula(&self) -> Boxed<'t, &'a Expr<'a>> {
        self.cx.setting(&self.cx.is_in_specification, true, self.condition()).boxed()
    }

    fn clause(&self) -> Boxed<'t, Clause<'a>> {
        let cx = self.cx;
        let keyword = token(|kind, _| match kind {
            Kind::Requires => Some(ClauseKind::Requires),
            Kind::Ensures => Some(ClauseKind::Ensures),
            Kind::Invariant => Some(ClauseKind::Invariant),
            _ => None,
        });
        let measures = cx.list(self.formula().map(|measure| *measure), |_| false);
        let single = keyword.then(self.formula().map(std::slice::from_ref));
        let clause = single.or(just(Kind::Decreases).to(ClauseKind::Decreases).then(measures));
        cx.located(clause, |(kind, parts), span| Clause { kind, parts, span }).boxed()
    }

    fn braced(&self) -> impl Rule<'t, &'a Expr<'a>> + use<'a, 't> {
        self.cx.enclosed(Kind::OpenAssertion, self.formula(), Kind::CloseAssertion)
    }

    /// `{ b }` or `->> { b }`. It needs no `;`.
    pub fn assertion(&self) -> Boxed<'t, StmtKind<'a>> {
        let parts = just(Kind::Entails).or_not().then(self.braced());
        parts.map(|(sign, condition)| StmtKind::Assertion(condition, sign.is_some())).boxed()
    }

    /// The specifications that end like a statement.
    pub fn specification(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let parameters = cx
            .parenthesised(cx.list(cx.parameter(), |kind| kind == Kind::CloseParen))
            .or(cx.missing(Expected::Word("(")).to(&[][..]));
        let ghost = group((
            just(Kind::Ghost).ignore_then(cx.required_variable()),
            parameters.then_ignore(cx.word(Kind::Equals, "=")),
            self.formula(),
        ));
        choice((
            self.clause().map(|clause| StmtKind::Clause(cx.alloc(clause))),
            self.keyword_and_expression(Kind::Assume, |b| StmtKind::Assert(Check::Assume, b)),
            ghost.map(|(name, parameters, body)| {
                StmtKind::Ghost(cx.alloc(Ghost { name, parameters, body }))
            }),
        ))
        .boxed()
    }

    /// The `body` of a loop or procedure, with clauses on either side of the `word` before it.
    pub fn specified(
        &self,
        word: impl Rule<'t, ()>,
        body: Boxed<'t, &'a Stmt<'a>>,
    ) -> Boxed<'t, &'a Stmt<'a>> {
        let cx = self.cx;
        if !cx.tokens.has_specifications {
            return word.ignore_then(body).boxed();
        }
        // `while b { I } do`
        let is_before_do = cx.when(|at| {
            let closer = || cx.tokens.run_end(at, |kind| kind == Kind::CloseAssertion);
            cx.tokens.kind(at) == Kind::OpenAssertion
                && !cx.is_brace()
                && cx.tokens.kind(closer() + 1) == Kind::Do
        });
        let braced = is_before_do.ignore_then(self.braced()).map(|formula| Clause {
            kind: ClauseKind::Invariant,
            parts: std::slice::from_ref(formula),
            span: formula.span,
        });
        let clause = self.clause().then_ignore(just(Kind::Semicolon).or_not()).or(braced);
        let clauses = clause.repeated().collect::<Vec<_>>();
        group((clauses.clone().then_ignore(word), clauses, body))
            .map(|(before, after, body)| match &[before, after].concat()[..] {
                [] => body,
                clauses => cx.alloc(Stmt {
                    kind: StmtKind::Specified(cx.slice(clauses), body),
                    span: body.span,
                }),
            })
            .boxed()
    }

    /// A body without brackets takes the assertions before it, and those between it and an `else`.
    pub fn decorated(&self, body: Boxed<'t, &'a Stmt<'a>>) -> Boxed<'t, &'a Stmt<'a>> {
        let cx = self.cx;
        if !cx.tokens.has_specifications {
            return body;
        }
        let assertions =
            cx.spanned(self.assertion()).map(|stmt| *stmt).repeated().collect::<Vec<_>>();
        let is_before_else = cx.when(|mut at| {
            while matches!(cx.tokens.kind(at), Kind::OpenAssertion | Kind::Entails) {
                at = cx.tokens.run_end(at, |kind| kind == Kind::CloseAssertion) + 1;
            }
            cx.tokens.kind(at) == Kind::Else
        });
        let parts =
            group((assertions.clone(), body, is_before_else.ignore_then(assertions).or_not()));
        let whole = cx.located(parts, |(before, body, after), span| {
            let stmts = [before, vec![*body], after.unwrap_or_default()].concat();
            let kind = if cx.is_brace() { StmtKind::Block } else { StmtKind::Group };
            if stmts.len() == 1 {
                body
            } else {
                cx.alloc(Stmt { kind: kind(cx.slice(&stmts)), span })
            }
        });
        whole.boxed()
    }
}
