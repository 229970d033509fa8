//! The statements that have no body.

use chumsky::prelude::*;
use imp_base::Operator;
use imp_base::stop::Check;
use imp_core::checked::Jump;

use super::bodies::Rules;
use super::combinators::{Boxed, Cursor, moving, position, step, token};
use super::context::Context;
use super::procedures;
use super::recovery::{Expected, Flaw};
use crate::lexer::Kind;
use crate::tree::{Declarator, Expr, ExprKind, Place, StmtKind};

impl<'a: 't, 't> Rules<'a, 't> {
    /// One of them, without its `;`.
    pub fn simple(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let shared = choice((
            self.keyword_and_expression(Kind::Assert, |b| StmtKind::Assert(Check::Assert, b)),
            just(Kind::Return).ignore_then(self.result()).map(StmtKind::Return),
            just(Kind::Break).to(StmtKind::Jump(Jump::Break)),
            just(Kind::Continue).to(StmtKind::Jump(Jump::Continue)),
            self.specification(),
        ));
        let own = if cx.is_brace() { self.brace_simple() } else { self.textbook_simple() };
        choice((self.assignment(), own, shared.boxed())).boxed()
    }

    fn brace_simple(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let items =
            cx.list(self.expression.clone().map(|item| *item), |kind| kind == Kind::CloseParen);
        let starts_expression =
            cx.when(|at| cx.tokens.kind(at).starts_operand() || cx.tokens.kind(at) == Kind::Spawn);
        let steps_element =
            cx.when(|at| cx.tokens.kind(at + 2) == Kind::OpenBracket).then(just(Kind::Increment));
        choice((
            steps_element
                .ignore_then(self.place())
                .map(|place| StmtKind::Update(cx.alloc(place), Operator::Add, None)),
            starts_expression.ignore_then(self.expression.clone()).map(StmtKind::Evaluate),
            self.declaration(Kind::Int),
            just(Kind::Print).ignore_then(self.arguments(items)).map(StmtKind::Print),
            self.keyword_and_expression(Kind::Join, StmtKind::Join),
            just(Kind::Halt).to(StmtKind::EndThread),
            just(Kind::Abort).to(StmtKind::EndProgram(None)),
        ))
        .boxed()
    }

    fn textbook_simple(&self) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let read = token(|kind, at| {
            (kind == Kind::Read).then(|| cx.expr(ExprKind::Read, cx.tokens.spans[at]))
        });
        let call = procedures::call(cx, self.expression.clone(), true);
        let call = cx.located(call, |call, span| cx.expr(ExprKind::Call(call), span));
        choice((
            call.map(StmtKind::Evaluate),
            read.then(self.place()).map(|(read, place)| assign(cx, place, read)),
            just(Kind::Skip).to(StmtKind::Skip),
            self.declaration(Kind::Var),
            self.keyword_and_expression(Kind::Print, StmtKind::PrintLine),
            just(Kind::Halt).ignore_then(self.result()).map(StmtKind::EndProgram),
        ))
        .boxed()
    }

    /// `x = a`, `x += a` and `x++`, and the same for an element.
    fn assignment(&self) -> Boxed<'t, StmtKind<'a>> {
        let (cx, tokens, place, expression) =
            (self.cx, self.cx.tokens, self.place(), self.expression.clone());
        let right = if cx.is_brace() { Kind::Equals } else { Kind::Becomes };
        let sign =
            step(move |at| match tokens.kind(*at).is_assignment() && tokens.kind(*at) != right {
                true => {
                    cx.note(*at, Flaw::WrongAssignment);
                    *at += 1;
                }
                false => cx.expect(at, right, Flaw::Missing(Expected::Assignment)),
            });
        let rule = custom(move |input: &mut Cursor<'t, '_>| {
            let start = position(input);
            if tokens.kind(start) != Kind::Name || tokens.kind(start + 1) == Kind::OpenParen {
                return Err(EmptyErr::default());
            }
            let after = tokens.after_place(start);
            let is_plain = tokens.kind(after).is_assignment();
            let postfix = tokens.postfix(after);
            let is_update = !is_plain
                && (postfix.is_some()
                    || tokens.kind(after) == Kind::Update
                    || tokens.text(after) == "/=");
            if cx.is_brace() && !is_plain && !is_update {
                return Err(EmptyErr::default());
            }
            let place = input.parse(&place)?;
            if !is_update || position(input) != after {
                input.parse(&sign)?;
                return Ok(assign(cx, place, input.parse(&expression)?));
            }
            moving(input, |at| *at += postfix.unwrap_or(1));
            let value = postfix.is_none().then(|| input.parse(&expression)).transpose()?;
            Ok(StmtKind::Update(cx.alloc(place), operator_of(tokens.text(after)), value))
        });
        rule.boxed()
    }

    fn place(&self) -> Boxed<'t, Place<'a>> {
        let cx = self.cx;
        let parts = cx.required_variable().then(cx.indexed(self.expression.clone()).or_not());
        cx.located(parts, |(name, index), span| Place { name, index, span }).boxed()
    }

    /// The value of a `halt` or `return`, if it has one.
    fn result(&self) -> Boxed<'t, Option<&'a Expr<'a>>> {
        let tokens = self.cx.tokens;
        let has_value = self.cx.when(|at| {
            (tokens.kind(at).starts_operand() || tokens.kind(at) == Kind::OpenBracket)
                && tokens.kind(at + 1) != Kind::Becomes
        });
        has_value.ignore_then(self.expression.clone()).or_not().boxed()
    }

    fn declaration(&self, keyword: Kind) -> Boxed<'t, StmtKind<'a>> {
        let cx = self.cx;
        let value = one_of([Kind::Becomes, Kind::Equals]).ignore_then(self.expression.clone());
        let no_length = just(Kind::Choice)
            .then(cx.when(|at| !cx.tokens.starts_statement(at)))
            .then(step(|at| cx.note(*at - 1, Flaw::NoLength)));
        let length = cx.indexed(self.expression.clone()).map(Some).or(no_length.to(None)).or_not();
        let declarator = group((cx.required_variable(), length, value.or_not()))
            .map(|(name, length, value)| Declarator { name, length: length.flatten(), value });
        let declarators = cx.list(declarator, Kind::follows_statement);
        let declaration = just(keyword).ignore_then(declarators).map(|declarators| {
            cx.is_declared.update(|earlier| earlier || !cx.is_in_begin.get() || cx.is_brace());
            StmtKind::Declare(declarators)
        });
        declaration.boxed()
    }

    pub fn keyword_and_expression(
        &self,
        keyword: Kind,
        make: fn(&'a Expr<'a>) -> StmtKind<'a>,
    ) -> Boxed<'t, StmtKind<'a>> {
        just(keyword).ignore_then(self.expression.clone()).map(make).boxed()
    }
}

fn assign<'a>(cx: &Context<'a, '_>, place: Place<'a>, value: &'a Expr<'a>) -> StmtKind<'a> {
    match place.index {
        Some(_) => StmtKind::Store(cx.alloc(place), value),
        None => StmtKind::Assign(cx.alloc(place.name), value),
    }
}

/// The operator of `+=`, `++` and the like.
fn operator_of(token: &str) -> Operator {
    match token.chars().next() {
        Some('+') => Operator::Add,
        Some('*') => Operator::Multiply,
        Some('/') => Operator::Divide,
        Some('%') => Operator::Remainder,
        _ => Operator::Subtract,
    }
}
