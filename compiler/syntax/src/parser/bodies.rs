//! The parts that statements are made of, as each notation has them.

use chumsky::prelude::*;
use imp_core::Notation;

use super::combinators::{Boxed, Cursor, Rule, moving, position, step};
use super::context::Context;
use super::expression::expression;
use super::recovery::{Expected, Flaw};
use crate::lexer::Kind;
use crate::tree::{Expr, Stmt, StmtKind};

pub struct Rules<'a, 't> {
    pub cx: &'t Context<'a, 't>,
    /// One statement, without choice or `par` at its top.
    statement: Boxed<'t, Stmt<'a>>,
    pub sequence: Boxed<'t, &'a [Stmt<'a>]>,
    pub block: Boxed<'t, StmtKind<'a>>,
    pub expression: Boxed<'t, &'a Expr<'a>>,
}

impl<'a: 't, 't> Rules<'a, 't> {
    pub fn new(cx: &'t Context<'a, 't>, statement: Boxed<'t, Stmt<'a>>) -> Self {
        let sequence =
            cx.setting(&cx.is_in_begin, false, cx.nested(sequence(cx, statement.clone()))).boxed();
        let block = cx.enclosed(Kind::OpenBrace, sequence.clone(), Kind::CloseBrace);
        let block = block.map(StmtKind::Block).boxed();
        let required_block = block.clone().or(cx.missing(Expected::Block).to(StmtKind::Skip));
        let expression = expression(cx, cx.spanned(required_block).map(|block| *block).boxed());
        Self { cx, statement, sequence, block, expression }
    }

    /// Statements between keywords.
    pub fn statements(&self) -> Boxed<'t, &'a Stmt<'a>> {
        self.cx.spanned(self.sequence.clone().map(StmtKind::Group))
    }

    pub fn begin(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let contents =
            cx.setting(&cx.is_in_begin, true, cx.nested(sequence(cx, self.statement.clone())));
        cx.enclosed(Kind::Begin, contents, Kind::Closer).map(StmtKind::Begin).boxed()
    }

    /// One statement as a body. With brackets of its own, it is still only one level deeper.
    pub fn bare_body(&self) -> Boxed<'t, &'a Stmt<'a>> {
        let cx = self.cx;
        let has_brackets = cx.when(|at| match cx.tokens.kind(at) {
            Kind::OpenParen => !cx.is_brace(),
            kind => matches!(kind, Kind::OpenBrace | Kind::Begin),
        });
        let bracketed = has_brackets.ignore_then(self.statement.clone());
        self.decorated(
            bracketed.or(cx.nested(self.statement.clone())).map(|body| cx.alloc(body)).boxed(),
        )
    }

    /// The body of a statement that has a closer in end notation.
    pub fn body(&self) -> Boxed<'t, &'a Stmt<'a>> {
        if self.cx.notation == Notation::End { self.statements() } else { self.bare_body() }
    }

    /// The body of a `while`, `else` or `let`, which some courses let run over `;`.
    pub fn greedy_body(&self) -> Boxed<'t, &'a Stmt<'a>> {
        if !self.cx.greedy_bodies {
            return self.body();
        }
        let unwrap = |group: &'a Stmt<'a>| {
            if let StmtKind::Group([only]) = group.kind { only } else { group }
        };
        self.statements().map(unwrap).boxed()
    }

    /// `keyword`, then `rest`, then in end notation a closer.
    pub fn closed(&self, keyword: Kind, rest: Boxed<'t, StmtKind<'a>>) -> Boxed<'t, StmtKind<'a>> {
        match self.cx.notation {
            Notation::End => self.cx.enclosed(keyword, rest, Kind::Closer).boxed(),
            _ => just(keyword).ignore_then(rest).boxed(),
        }
    }

    /// `inner`, then in brace notation a `;`. After the block of a `spawn` that may be left out.
    pub fn terminated<O: 't>(&self, inner: impl Rule<'t, O>) -> Boxed<'t, O> {
        let cx = self.cx;
        let end = step(|at| match (cx.tokens.before(*at, 1), cx.tokens.kind(*at)) {
            _ if !cx.is_brace() => {}
            (Kind::CloseBrace, next) if next != Kind::Semicolon => cx.has_loose_spawn.set(true),
            _ => cx.expect(at, Kind::Semicolon, Flaw::Missing(Expected::Semicolon)),
        });
        inner.then_ignore(end).boxed()
    }

    /// An expression that a body may follow directly.
    pub fn condition(&self) -> Boxed<'t, &'a Expr<'a>> {
        let cx = self.cx;
        cx.setting(&cx.is_in_condition, !cx.is_brace(), self.expression.clone()).boxed()
    }

    /// The condition of an `if` or `while`: in brackets, or before an optional `word`.
    pub fn header(&self, word: Kind) -> Boxed<'t, &'a Expr<'a>> {
        match self.cx.is_brace() {
            true => self.arguments(self.expression.clone()),
            false => self.condition().then_ignore(just(word).or_not()).boxed(),
        }
    }

    /// The brackets that `if`, `while` and `print` need in brace notation.
    pub fn arguments<O: 't>(&self, inner: Boxed<'t, O>) -> Boxed<'t, O> {
        let cx = self.cx;
        let unbracketed = step(|at| cx.note(*at, Flaw::Missing(Expected::OpenParen)));
        let unbracketed =
            unbracketed.ignore_then(inner.clone()).then_ignore(just(Kind::CloseParen).or_not());
        cx.parenthesised(inner).or(unbracketed).boxed()
    }
}

/// Statements up to a token that something open waits for.
pub fn sequence<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    statement: Boxed<'t, Stmt<'a>>,
) -> Boxed<'t, &'a [Stmt<'a>]> {
    let separator = |at: &mut usize| {
        let is_optional = matches!(
            cx.tokens.before(*at, 1),
            Kind::CloseParen | Kind::CloseBrace | Kind::Closer | Kind::Dot | Kind::CloseAssertion
        ) || cx.tokens.kind(*at) == Kind::OpenAssertion;
        if cx.tokens.kind(*at) == Kind::Semicolon || !(is_optional || cx.ends_sequence(*at)) {
            cx.expect(at, Kind::Semicolon, Flaw::Missing(Expected::Semicolon));
        }
        // Older Coq writes `;;`.
        *at +=
            usize::from(cx.tokens.kind(*at) == Kind::Semicolon && cx.tokens.touches_previous(*at));
    };
    let statements = custom(move |input: &mut Cursor<'t, '_>| {
        let mut statements = Vec::new();
        while !cx.ends_sequence(position(input)) && !cx.leaves_part(position(input)) {
            let start = position(input);
            statements.push(composition(cx, input, &statement)?);
            if !cx.is_brace() {
                moving(input, separator);
            } else if cx.tokens.before(position(input), 1) == Kind::CloseAssertion
                && input.peek() == Some(Kind::Semicolon)
            {
                input.skip();
            }
            if position(input) == start {
                input.skip();
            }
        }
        Ok(&*cx.arena.alloc_slice_copy(&statements))
    });
    statements.boxed()
}

/// `s [] s par s`, where choice binds tighter.
fn composition<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    input: &mut Cursor<'t, '_>,
    statement: &Boxed<'t, Stmt<'a>>,
) -> Result<Stmt<'a>, EmptyErr> {
    let first = input.parse(statement)?;
    if !matches!(input.peek(), Some(Kind::Choice | Kind::Par)) {
        return Ok(first);
    }
    let join = |parts: &[Stmt<'a>], kind: fn(&'a [Stmt<'a>]) -> StmtKind<'a>| match parts {
        [first, .., last] => Stmt { kind: kind(cx.slice(parts)), span: first.span.to(last.span) },
        _ => parts[0],
    };
    let (mut branches, mut options) = (Vec::new(), vec![first]);
    while let Some(operator @ (Kind::Choice | Kind::Par)) = input.peek() {
        input.skip();
        if operator == Kind::Par {
            branches.push(join(&std::mem::take(&mut options), StmtKind::Choice));
        }
        options.push(input.parse(statement)?);
    }
    branches.push(join(&options, StmtKind::Choice));
    Ok(join(&branches, StmtKind::Par))
}
