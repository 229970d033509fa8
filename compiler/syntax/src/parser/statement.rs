//! The statements of the three notations.

use chumsky::prelude::*;

use super::combinators::{Boxed, Cursor, Rule, moving, position, step, token};
use super::context::Context;
use super::expression::expression;
use super::recovery::{Expected, Flaw};
use crate::Notation;
use crate::lexer::{Goal, Kind};
use crate::tree::{Expr, ExprKind, Stmt, StmtKind};

/// A whole file: its statements and its result.
pub fn grammar<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    goal: Goal,
) -> Boxed<'t, (&'a [Stmt<'a>], Option<&'a Expr<'a>>)> {
    let mut whole_expression = None;
    let statement = recursive(|statement| {
        let rules = Rules::new(cx, statement.boxed());
        whole_expression = Some(rules.expression.clone());
        let kinds = if cx.is_brace() { rules.brace() } else { rules.textbook() };
        custom(move |input: &mut Cursor<'t, '_>| {
            let start = position(input);
            cx.statement.set(start);
            let kind = input.parse(&kinds)?;
            Ok(Stmt { kind, span: cx.span(start..position(input)) })
        })
    });
    let expression = whole_expression.expect("`recursive` calls its closure at once");
    let body = sequence(cx, statement.boxed());
    let contents = match goal {
        // The rule for expressions holds that for statements weakly, so `body` is kept with it.
        Goal::Expression => {
            expression.map(|it| (&[][..], Some(it))).or(body.map(|it| (it, None))).boxed()
        }
        Goal::Program if cx.is_brace() => body.map(|body| (body, None)).boxed(),
        Goal::Program => {
            let result =
                just(Kind::Dot).ignore_then(expression).then_ignore(just(Kind::Semicolon).or_not());
            cx.until(Kind::Dot, body).then(result.or_not()).boxed()
        }
    };
    let end = step(|at| {
        if *at != cx.tokens.end() && cx.resumed.get().is_none() {
            cx.recover(at, Flaw::Missing(Expected::EndOfFile));
        }
        *at = cx.tokens.end() + 1;
    });
    contents.then_ignore(end).boxed()
}

/// Statements up to a token that something open waits for.
fn sequence<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    statement: Boxed<'t, Stmt<'a>>,
) -> Boxed<'t, &'a [Stmt<'a>]> {
    let separator = |at: &mut usize| {
        let is_optional =
            matches!(cx.tokens.before(*at, 1), Kind::CloseParen | Kind::CloseBrace | Kind::Closer);
        if cx.tokens.kind(*at) == Kind::Semicolon || !(is_optional || cx.ends_sequence(*at)) {
            cx.expect(at, Kind::Semicolon, Flaw::Missing(Expected::Semicolon));
        }
    };
    let statements = custom(move |input: &mut Cursor<'t, '_>| {
        let mut statements = Vec::new();
        while !cx.ends_sequence(position(input)) {
            let start = position(input);
            statements.push(input.parse(&statement)?);
            if !cx.is_brace() {
                moving(input, separator);
            }
            if position(input) == start {
                input.skip();
            }
        }
        Ok(&*cx.arena.alloc_slice_copy(&statements))
    });
    statements.boxed()
}

/// The parts that statements are made of.
struct Rules<'a, 't> {
    cx: &'t Context<'a, 't>,
    statement: Boxed<'t, Stmt<'a>>,
    sequence: Boxed<'t, &'a [Stmt<'a>]>,
    block: Boxed<'t, StmtKind<'a>>,
    expression: Boxed<'t, &'a Expr<'a>>,
}

impl<'a: 't, 't> Rules<'a, 't> {
    fn new(cx: &'t Context<'a, 't>, statement: Boxed<'t, Stmt<'a>>) -> Self {
        let sequence = cx.nested(sequence(cx, statement.clone())).boxed();
        let block = cx.enclosed(Kind::OpenBrace, sequence.clone(), Kind::CloseBrace);
        let block = block.map(StmtKind::Block).boxed();
        let required_block = block.clone().or(cx.missing(Expected::Block).to(StmtKind::Skip));
        let expression = expression(cx, spanned(cx, required_block).boxed());
        Self { cx, statement, sequence, block, expression }
    }

    fn brace(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let condition = self.arguments(self.expression.clone());
        let more_items = just(Kind::Comma).ignore_then(self.expression.clone().map(|item| *item));
        let items = self.expression.clone().then(more_items.repeated().collect::<Vec<_>>());
        let items = items.map(|(first, mut items)| {
            items.insert(0, *first);
            &*cx.arena.alloc_slice_copy(&items)
        });
        let no_items = just(Kind::CloseParen).rewind().to(&[][..]);
        let starts_expression =
            token(|kind, _| (kind.starts_operand() || kind == Kind::Spawn).then_some(()));
        let simple = choice((
            self.brace_assignment(),
            starts_expression.rewind().ignore_then(self.expression.clone()).map(StmtKind::Evaluate),
            self.declaration(Kind::Int),
            just(Kind::Print)
                .ignore_then(self.arguments(no_items.or(items).boxed()))
                .map(StmtKind::Print),
            self.keyword_and_expression(Kind::Join, StmtKind::Join),
            self.keyword_and_expression(Kind::Assert, StmtKind::Assert),
            just(Kind::Halt).to(StmtKind::EndThread),
            just(Kind::Abort).to(StmtKind::EndProgram(None)),
        ));
        let otherwise = just(Kind::Else).ignore_then(self.bare_body()).or_not();
        choice((
            simple.then_ignore(cx.required(Kind::Semicolon, Expected::Semicolon)),
            just(Kind::If).ignore_then(conditional(condition.clone(), self.bare_body(), otherwise)),
            just(Kind::While).ignore_then(repetition(condition, self.bare_body())),
            self.block.clone(),
            cx.missing(Expected::Statement).then(just(Kind::Semicolon).or_not()).to(StmtKind::Skip),
        ))
        .boxed()
    }

    /// `x = a`, which as a whole statement is the textbook's assignment.
    fn brace_assignment(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let target = token(|_, at| cx.is_target(at).then(|| cx.name(cx.tokens.spans[at])));
        let assignment = target.then_ignore(any()).then(self.expression.clone());
        assignment.map(|(name, value)| StmtKind::Assign(cx.arena.alloc(name), value)).boxed()
    }

    /// The classic and end notations, which differ only in their bodies.
    fn textbook(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let becomes = step(|at| match cx.tokens.kind(*at) {
            Kind::Equals => {
                cx.note(*at, Flaw::WrongAssignment);
                *at += 1;
            }
            _ => cx.expect(at, Kind::Becomes, Flaw::Missing(Expected::Assignment)),
        });
        let assignment = cx.variable().then_ignore(becomes).then(self.expression.clone());
        let read = token(|kind, at| (kind == Kind::Read).then(|| cx.tokens.spans[at]));
        let read = read
            .then(cx.required_variable())
            .map(|(span, name)| (name, cx.expr(ExprKind::Read, span)));
        let starts_operand = token(|kind, at| {
            (kind.starts_operand() && cx.tokens.kind(at + 1) != Kind::Becomes).then_some(())
        })
        .rewind();
        let result = starts_operand.ignore_then(self.expression.clone()).or_not();
        let spawn = just(Kind::Spawn).ignore_then(self.bare_body()).map_with(|body, extra| {
            StmtKind::Evaluate(cx.expr(ExprKind::Spawn(body), cx.span(extra.span().into_range())))
        });
        choice((
            assignment.or(read).map(|(name, value)| StmtKind::Assign(cx.arena.alloc(name), value)),
            self.compound(),
            cx.parenthesised(self.sequence.clone()).map(StmtKind::Group),
            self.block.clone(),
            just(Kind::Skip).to(StmtKind::Skip),
            self.declaration(Kind::Var),
            self.keyword_and_expression(Kind::Print, StmtKind::PrintLine),
            self.keyword_and_expression(Kind::Assert, StmtKind::Assert),
            just(Kind::Halt).ignore_then(result).map(StmtKind::EndProgram),
            spawn,
            cx.missing(Expected::Statement).to(StmtKind::Skip),
        ))
        .boxed()
    }

    /// `if`, `while` and `let` in the `:=` notations.
    fn compound(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let is_end = cx.notation == Notation::End;
        let (body, then) = if is_end {
            let group = spanned(cx, self.sequence.clone().map(StmtKind::Group));
            let body = group.map(|body| &*cx.arena.alloc(body)).boxed();
            (body.clone(), cx.until(Kind::Else, body).boxed())
        } else {
            (self.bare_body(), self.bare_body())
        };
        let closed = |keyword: Kind, rest: Boxed<'t, StmtKind<'a>>| match is_end {
            true => cx.enclosed(keyword, rest, Kind::Closer).boxed(),
            false => just(keyword).ignore_then(rest).boxed(),
        };
        let condition = |word| self.expression.clone().then_ignore(just(word).or_not()).boxed();
        let otherwise =
            just(Kind::Semicolon).or_not().then(just(Kind::Else)).ignore_then(body.clone());

        let binds = token(|kind, _| kind.is_assignment().then_some(()))
            .or(cx.missing(Expected::Assignment));
        let value = self.expression.clone().then_ignore(cx.required(Kind::In, Expected::In));
        let local = cx.required_variable().then_ignore(binds).then(value).then(body.clone());
        let local = local
            .map(|((name, value), body)| StmtKind::Let { name: cx.arena.alloc(name), value, body })
            .boxed();
        let is_local = token(|kind, at| {
            (kind == Kind::Var && cx.tokens.kind(at + 2).is_assignment()).then_some(())
        });
        choice((
            closed(Kind::If, conditional(condition(Kind::Then), then, otherwise.or_not())),
            closed(Kind::While, repetition(condition(Kind::Do), body)),
            closed(Kind::Let, local.clone()),
            is_local.rewind().ignore_then(closed(Kind::Var, local)),
        ))
        .boxed()
    }

    /// One statement as a body. With brackets of its own, it is still only one level deeper.
    fn bare_body(&self) -> Boxed<'t, &'a Stmt<'a>> {
        let cx = self.cx;
        let has_brackets = token(|kind, _| {
            (kind == Kind::OpenBrace || (kind == Kind::OpenParen && !cx.is_brace())).then_some(())
        });
        let bracketed = has_brackets.rewind().ignore_then(self.statement.clone());
        bracketed.or(cx.nested(self.statement.clone())).map(|body| &*cx.arena.alloc(body)).boxed()
    }

    /// The brackets that `if`, `while` and `print` need in brace notation.
    fn arguments<O: 't>(&self, inner: Boxed<'t, O>) -> Boxed<'t, O> {
        let cx = self.cx;
        let unbracketed = step(|at| cx.note(*at, Flaw::Missing(Expected::OpenParen)));
        let unbracketed =
            unbracketed.ignore_then(inner.clone()).then_ignore(just(Kind::CloseParen).or_not());
        cx.parenthesised(inner).or(unbracketed).boxed()
    }

    fn declaration(&self, keyword: Kind) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let no_names = token(|kind, _| kind.follows_statement().then(Vec::new)).rewind();
        let names = cx.required_variable().separated_by(just(Kind::Comma)).collect();
        let declaration = just(keyword).ignore_then(no_names.or(names)).map(|names: Vec<_>| {
            cx.is_declared.set(true);
            StmtKind::Declare(cx.arena.alloc_slice_fill_iter(names))
        });
        declaration.boxed()
    }

    fn keyword_and_expression(
        &self,
        keyword: Kind,
        make: fn(&'a Expr<'a>) -> StmtKind<'a>,
    ) -> Boxed<'t, StmtKind<'a>> {
        just(keyword).ignore_then(self.expression.clone()).map(make).boxed()
    }
}

fn conditional<'a: 't, 't>(
    condition: Boxed<'t, &'a Expr<'a>>,
    then: Boxed<'t, &'a Stmt<'a>>,
    otherwise: impl Rule<'t, Option<&'a Stmt<'a>>>,
) -> Boxed<'t, StmtKind<'a>> {
    let parts = group((condition, then, otherwise));
    parts.map(|(condition, then, otherwise)| StmtKind::If { condition, then, otherwise }).boxed()
}

fn repetition<'a: 't, 't>(
    condition: Boxed<'t, &'a Expr<'a>>,
    body: Boxed<'t, &'a Stmt<'a>>,
) -> Boxed<'t, StmtKind<'a>> {
    condition.then(body).map(|(condition, body)| StmtKind::While { condition, body }).boxed()
}

fn spanned<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    kind: impl Rule<'t, StmtKind<'a>>,
) -> impl Rule<'t, Stmt<'a>> {
    kind.map_with(|kind, extra| Stmt { kind, span: cx.span(extra.span().into_range()) })
}
