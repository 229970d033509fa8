//! Clauses, assertions in braces and ghost functions.

use chumsky::prelude::*;
use imp_base::Sort;

use super::bodies::Rules;
use super::combinators::{Boxed, Rule, token};
use super::recovery::Expected;
use crate::lexer::Kind;
use crate::tree::{Clause, ClauseKind, Expr, Ghost, Parameter, Stmt, StmtKind};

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
        let measures = cx.list(self.formula().map(|it| *it), |_| false);
        keyword
            .then(self.formula().map(std::slice::from_ref))
            .or(just(Kind::Decreases).to(ClauseKind::Decreases).then(measures))
            .map_with(|(kind, parts), extra| Clause {
                kind,
                parts,
                span: cx.span(extra.span().into_range()),
            })
            .boxed()
    }

    fn braced(&self) -> impl Rule<'t, &'a Expr<'a>> + use<'a, 't> {
        self.cx.enclosed(Kind::OpenAssertion, self.formula(), Kind::CloseAssertion)
    }

    /// `{ b }` or `->> { b }`. It needs no `;`.
    pub fn assertion(&self) -> Boxed<'t, StmtKind<'a>> {
        just(Kind::Entails)
            .or_not()
            .then(self.braced())
            .map(|(sign, condition)| StmtKind::Assertion(condition, sign.is_some()))
            .boxed()
    }

    /// The specifications that end like a statement.
    pub fn specification(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let parameter =
            cx.required_variable().then(just(Kind::Choice).or_not()).map(|(name, brackets)| {
                Parameter { name, sort: Sort::of_brackets(brackets.is_some()) }
            });
        let parameters = cx
            .parenthesised(cx.list(parameter, |kind| kind == Kind::CloseParen))
            .or(cx.missing(Expected::Word("(")).to(&[][..]));
        let ghost = group((
            just(Kind::Ghost).ignore_then(cx.required_variable()),
            parameters.then_ignore(cx.required(Kind::Equals, Expected::Word("="))),
            self.formula(),
        ));
        choice((
            self.clause().map(|clause| StmtKind::Clause(cx.alloc(clause))),
            just(Kind::Assume).ignore_then(self.expression.clone()).map(StmtKind::Assume),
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
            let mut rest = (at..cx.tokens.end()).map(|it| cx.tokens.kind(it));
            cx.tokens.kind(at) == Kind::OpenAssertion
                && !cx.is_brace()
                && rest.any(|it| it == Kind::CloseAssertion)
                && rest.next() == Some(Kind::Do)
        });
        let braced = is_before_do.ignore_then(self.braced()).map(|it| Clause {
            kind: ClauseKind::Invariant,
            parts: std::slice::from_ref(it),
            span: it.span,
        });
        let clauses = self
            .clause()
            .then_ignore(just(Kind::Semicolon).or_not())
            .or(braced)
            .repeated()
            .collect::<Vec<_>>();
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
        let assertions = cx.spanned(self.assertion()).map(|it| *it).repeated().collect::<Vec<_>>();
        let is_before_else = cx.when(|mut at| {
            while matches!(cx.tokens.kind(at), Kind::OpenAssertion | Kind::Entails) {
                at = (at..cx.tokens.end())
                    .find(|&it| cx.tokens.kind(it) == Kind::CloseAssertion)
                    .map_or(cx.tokens.end(), |it| it + 1);
            }
            cx.tokens.kind(at) == Kind::Else
        });
        group((assertions.clone(), body, is_before_else.ignore_then(assertions).or_not()))
            .map_with(|(before, body, after), extra| {
                let stmts = [before, vec![*body], after.unwrap_or_default()].concat();
                if stmts.len() == 1 {
                    return body;
                }
                let kind = if cx.is_brace() { StmtKind::Block } else { StmtKind::Group };
                cx.alloc(Stmt {
                    kind: kind(cx.slice(&stmts)),
                    span: cx.span(extra.span().into_range()),
                })
            })
            .boxed()
    }
}
