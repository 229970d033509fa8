//! Programs, and the statements that choose or group.

use std::cell::Cell;

use chumsky::prelude::*;
use imp_core::Notation;

use super::bodies::{Rules, sequence};
use super::combinators::{Boxed, Cursor, position, step};
use super::context::Context;
use super::input::Input;
use super::recovery::{Expected, Flaw};
use crate::lexer::{Goal, Kind};
use crate::tree::{Expr, ExprKind, Stmt, StmtKind};

/// The statements of a file, and its result.
pub type Contents<'a> = (&'a [Stmt<'a>], Option<&'a Expr<'a>>);

/// Parses from the token `start` to the end of the file, or of the context's part.
pub fn parse<'a>(cx: &Context<'a, '_>, goal: Goal, start: usize) -> Contents<'a> {
    // A parser that leaves input behind has no output, so it is handed out on the side.
    let contents = Cell::new(None);
    let input = Input { kinds: &cx.tokens.kinds, start };
    grammar(cx, goal).map(|parsed| contents.set(Some(parsed))).parse(input);
    contents.get().expect("every rule recovers, so the grammar takes any tokens")
}

fn grammar<'a: 't, 't>(cx: &'t Context<'a, 't>, goal: Goal) -> Boxed<'t, Contents<'a>> {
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
            expression.map(|expr| (&[][..], Some(expr))).or(body.map(|expr| (expr, None))).boxed()
        }
        Goal::Program if cx.is_brace() => body.map(|body| (body, None)).boxed(),
        Goal::Program => {
            let result = just(Kind::Dot)
                .ignore_then(cx.when(|at| at == cx.tokens.end()).to(None).or(expression.map(Some)))
                .then_ignore(just(Kind::Semicolon).or_not());
            cx.until(Kind::Dot, body).then(result.or_not().map(Option::flatten)).boxed()
        }
    };
    let end = step(|at| {
        if *at != cx.tokens.end() && cx.resumed.get().is_none() && cx.next_part.get().is_none() {
            cx.recover(at, Flaw::Missing(Expected::EndOfFile));
        }
    });
    contents.then_ignore(end).boxed()
}

impl<'a: 't, 't> Rules<'a, 't> {
    fn brace(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let bare_spawn =
            cx.when(|at| cx.tokens.kind(at + 1) != Kind::OpenBrace).ignore_then(self.spawn());
        let simple = cx
            .when(|at| cx.tokens.kind(at) != Kind::Int || !cx.tokens.starts_definition(at))
            .ignore_then(self.simple());
        choice((
            bare_spawn.map(|spawn| {
                cx.has_loose_spawn.set(true);
                spawn
            }),
            self.terminated(simple),
            self.conditional(),
            self.loops(),
            self.block.clone(),
            self.procedure(),
            self.assertion(),
            self.grouping(),
            cx.missing(Expected::Statement).then(just(Kind::Semicolon).or_not()).to(StmtKind::Skip),
        ))
        .boxed()
    }

    /// The classic and end notations, which differ only in their bodies.
    fn textbook(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        choice((
            self.local(),
            self.simple(),
            self.conditional(),
            self.loops(),
            cx.parenthesised(self.sequence.clone()).map(StmtKind::Group),
            self.block.clone(),
            self.spawn(),
            self.procedure(),
            self.assertion(),
            self.grouping(),
            cx.missing(Expected::Statement).to(StmtKind::Skip),
        ))
        .boxed()
    }

    fn spawn(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let spawn = just(Kind::Spawn).ignore_then(self.bare_body());
        let spawn = cx.located(spawn, |body, span| cx.expr(ExprKind::Spawn(body), span));
        spawn.map(StmtKind::Evaluate).boxed()
    }

    /// An `elif` is an `if` that shares the closer of the one before it.
    fn conditional(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let ends_at_else = cx.notation == Notation::End || cx.greedy_bodies;
        let then =
            if ends_at_else { cx.until(Kind::Else, self.body()).boxed() } else { self.body() };
        let rest = recursive(|rest| {
            let elif = cx.spanned(just(Kind::Elif).ignore_then(cx.nested(rest)));
            let otherwise = just(Kind::Else).ignore_then(self.greedy_body()).or(elif);
            let separator = cx.when(|_| !cx.is_brace()).then(just(Kind::Semicolon)).or_not();
            group((self.header(Kind::Then), then, separator.ignore_then(otherwise).or_not()))
                .map(|(condition, then, otherwise)| StmtKind::If(condition, then, otherwise))
                .boxed()
        });
        self.closed(Kind::If, rest.boxed())
    }

    /// `let x = a in s`, and the same with `var`.
    fn local(&self) -> Boxed<'t, StmtKind<'a>> {
        let (cx, tokens) = (self.cx, self.cx.tokens);
        let name = cx.required_variable().then_ignore(cx.required_assignment());
        let value = self.expression.clone().then_ignore(cx.word(Kind::In, "in"));
        let parts = group((name, value, self.greedy_body()));
        let local = parts.map(|(x, value, body)| StmtKind::Let(cx.alloc(x), value, body)).boxed();
        let has_body = cx.when(|at| {
            tokens.kind(at) == Kind::Var
                && tokens.kind(at + 2).is_assignment()
                && tokens.kind(tokens.after_expression(at + 3)) == Kind::In
        });
        self.closed(Kind::Let, local.clone())
            .or(has_body.ignore_then(self.closed(Kind::Var, local)))
            .boxed()
    }

    /// `begin`, and the statements that are one step.
    fn grouping(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let has_no_body = cx.when(|at| cx.tokens.kind(at).follows_statement());
        let body = self
            .terminated(has_no_body.to(None))
            .or(just(Kind::Then).or_not().ignore_then(self.bare_body()).map(Some));
        let awaiting = just(Kind::Await).ignore_then(self.condition()).then(body);
        choice((
            self.begin(),
            just(Kind::Atomic).ignore_then(self.bare_body()).map(StmtKind::Atomic),
            cx.enclosed(Kind::Protect, self.statements(), Kind::Closer).map(StmtKind::Protect),
            awaiting.map(|(condition, body)| StmtKind::Await(condition, body)),
        ))
        .boxed()
    }
}
