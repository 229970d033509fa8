//! `while`, `for`, `repeat` and `do`.

use chumsky::prelude::*;

use super::bodies::Rules;
use super::combinators::Boxed;
use super::recovery::Expected;
use crate::lexer::Kind;
use crate::tree::{For, ForRange, Stmt, StmtKind};

impl<'a: 't, 't> Rules<'a, 't> {
    pub fn loops(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let condition = if cx.is_brace() { self.header(Kind::Do) } else { self.condition() };
        let optional_do = just(Kind::Do).then(cx.when(|_| !cx.is_brace())).or_not().ignored();
        let statements = self.specified(empty(), self.statements());
        let plain = condition
            .then(self.specified(optional_do.clone(), self.greedy_body()))
            .map(|(condition, body)| StmtKind::While(condition, body));
        let count = self.expression.clone().then_ignore(cx.word(Kind::CountEnd, "times"));
        let until = cx.enclosed(Kind::Repeat, statements.clone(), Kind::Until);
        let until = until.then(self.expression.clone());
        let do_while = just(Kind::Do)
            .then(cx.when(|_| cx.is_brace()))
            .ignore_then(self.specified(empty(), self.bare_body()))
            .then_ignore(cx.word(Kind::While, "while"))
            .then(self.header(Kind::Do));
        let for_loop = self.for_in_brackets(self.specified(optional_do, self.body()));
        choice((
            self.closed(Kind::While, plain.boxed()),
            self.closed(Kind::For, for_loop.or(self.for_range()).boxed()),
            cx.enclosed(Kind::RepeatCount, count.then(statements), Kind::Closer)
                .map(|(count, body)| StmtKind::RepeatCount(count, body)),
            self.terminated(until).map(|(body, condition)| StmtKind::RepeatUntil(body, condition)),
            self.terminated(do_while).map(|(body, condition)| StmtKind::DoWhile(body, condition)),
        ))
        .boxed()
    }

    /// `(start; b; step) s` and `(a) s`.
    fn for_in_brackets(&self, body: Boxed<'t, &'a Stmt<'a>>) -> Boxed<'t, StmtKind<'a>> {
        let (cx, tokens) = (self.cx, self.cx.tokens);

        let is_count = cx.when(|at| {
            tokens.kind(at + 1).starts_operand()
                && tokens.kind(tokens.after_expression(at + 1)) == Kind::CloseParen
        });
        let counted =
            is_count.ignore_then(cx.parenthesised(self.expression.clone())).then(body.clone());

        let simple = self.simple().or(cx.missing(Expected::Statement).to(StmtKind::Skip));
        let simple = cx.spanned(simple).map(|stmt| *stmt);
        let statements = cx.list(simple, |kind| matches!(kind, Kind::Semicolon | Kind::CloseParen));
        let semicolon = cx.word(Kind::Semicolon, ";");
        let has_condition = cx.when(|at| tokens.kind(at) != Kind::Semicolon);
        let condition = has_condition.ignore_then(self.expression.clone()).or_not();
        let head = group((
            statements.clone().then_ignore(semicolon.clone()),
            condition.then_ignore(semicolon),
            statements,
        ));
        let general = cx.parenthesised(cx.nested(head)).then(body);
        choice((
            counted.map(|(count, body)| StmtKind::ForCount(count, body)),
            general.map(|((start, condition, step), body)| {
                StmtKind::For(cx.alloc(For { start, condition, step, body }))
            }),
        ))
        .boxed()
    }

    /// `x := a to b do s`
    fn for_range(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let counts_down = just(Kind::Downto).to(true).or(cx.word(Kind::To, "to").to(false));

        group((
            cx.required_variable().then_ignore(cx.required_assignment()),
            self.expression.clone(),
            counts_down,
            self.condition(),
            self.specified(just(Kind::Do).or_not().ignored(), self.body()),
        ))
        .map(|(name, first, counts_down, last, body)| {
            StmtKind::ForRange(cx.alloc(ForRange { name, first, counts_down, last, body }))
        })
        .boxed()
    }
}
