//! The statements that have no body.

use imp_base::stop::Check;
use imp_base::{Operator, Scalar};
use imp_core::checked::Jump;

use super::context::{Parser, Sequence};
use super::problem::{Expected, Flaw};
use crate::lexer::{Kind, scalar_named};
use crate::tree::{Declarator, Expr, ExprKind, Place, StmtKind};

impl<'a> Parser<'a, '_> {
    /// One of them, without its `;`.
    pub fn simple(&mut self) -> Option<StmtKind<'a>> {
        let own = |this: &mut Self| {
            if this.is_brace() { this.brace_simple() } else { this.textbook_simple() }
        };
        self.multiple_assignment()
            .or_else(|| self.assignment())
            .or_else(|| own(self))
            .or_else(|| self.after_keyword())
            .or_else(|| self.specification())
    }

    /// Those that are one keyword and what follows it.
    fn after_keyword(&mut self) -> Option<StmtKind<'a>> {
        let rest: fn(&mut Self) -> StmtKind<'a> = match (self.peek(), self.is_brace()) {
            (Kind::Assert, _) => |this| StmtKind::Assert(Check::Assert, this.expression()),
            (Kind::Assume, _) => |this| StmtKind::Assert(Check::Assume, this.expression()),
            (Kind::Return, _) => |this| StmtKind::Return(this.result()),
            (Kind::Break, _) => |_| StmtKind::Jump(Jump::Break),
            (Kind::Continue, _) => |_| StmtKind::Jump(Jump::Continue),
            (Kind::Int, true) | (Kind::Var, false) => Self::declaration,
            (Kind::Havoc, _) => |this| StmtKind::Havoc(this.list(|_| false, Self::place)),
            (Kind::PrintState, _) => |this| {
                this.parenthesised(|_| {});
                StmtKind::PrintState
            },

            (Kind::Print, true) => |this| StmtKind::Print(this.arguments(Self::items)),
            (Kind::Join, true) => |this| StmtKind::Join(this.expression()),
            (Kind::Halt, true) => |_| StmtKind::EndThread,
            (Kind::Abort, true) => |_| StmtKind::EndProgram(None),

            (Kind::Skip, false) => |_| StmtKind::Skip,
            (Kind::Abort, false) => |_| StmtKind::Abort,
            (Kind::Print, false) => |this| StmtKind::PrintLine(this.expression()),
            (Kind::Halt, false) => |this| StmtKind::EndProgram(this.result()),
            _ => return None,
        };
        self.take();
        Some(rest(self))
    }

    fn items(&mut self) -> &'a [Expr<'a>] {
        self.list(|kind| kind == Kind::CloseParen, |this| *this.expression())
    }

    fn brace_simple(&mut self) -> Option<StmtKind<'a>> {
        if self.ahead(2) == Kind::OpenBracket && self.eat(Kind::Increment) {
            return Some(StmtKind::Update(self.arena.alloc(self.place()), Operator::Add, None));
        }
        let starts_expression = self.peek().starts_operand() || self.peek() == Kind::Spawn;
        starts_expression.then(|| StmtKind::Evaluate(self.expression()))
    }

    fn textbook_simple(&mut self) -> Option<StmtKind<'a>> {
        let start = self.at;
        if self.eat(Kind::Read) {
            let (read, place) = (self.expr(ExprKind::Read, self.since(start)), self.place());
            return Some(self.assign(place, read));
        }
        let call = self.call_statement()?;
        Some(StmtKind::Evaluate(self.expr(ExprKind::Call(call), self.since(start))))
    }

    /// `x = a`, `x += a` and `x++`, and the same for an element.
    fn assignment(&mut self) -> Option<StmtKind<'a>> {
        if self.peek() != Kind::Name || self.ahead(1) == Kind::OpenParen {
            return None;
        }
        let (tokens, after) = (self.tokens, self.tokens.after_place(self.at));
        let (is_plain, postfix) = (tokens.kind(after).is_assignment(), tokens.postfix(after));
        let is_update = !is_plain
            && (postfix.is_some()
                || tokens.kind(after) == Kind::Update
                || tokens.text(after) == "/=");
        if self.is_brace() && !is_plain && !is_update {
            return None;
        }
        let place = self.place();
        if is_update && self.at == after {
            self.at += postfix.unwrap_or(1);
            let value = postfix.is_none().then(|| self.expression());
            return Some(StmtKind::Update(
                self.alloc(place),
                operator_of(tokens.text(after)),
                value,
            ));
        }
        self.becomes();
        let value = self.expression();
        Some(self.assign(place, value))
    }

    /// `x, y := a, b`
    fn multiple_assignment(&mut self) -> Option<StmtKind<'a>> {
        self.tokens.starts_targets(self.at).then(|| {
            let places = self.list(|_| false, Self::place);
            self.becomes();
            StmtKind::AssignAll(places, self.list(|_| false, |this| *this.expression()))
        })
    }

    /// The notation's own sign of assignment, which must come.
    fn becomes(&mut self) {
        let sign = if self.is_brace() { Kind::Equals } else { Kind::Becomes };
        if self.peek().is_assignment() && self.peek() != sign {
            self.note(self.at, Flaw::WrongAssignment);
            self.take();
        } else {
            self.expect(sign, Flaw::Missing(Expected::Assignment));
        }
    }

    fn assign(&self, place: Place<'a>, value: &'a Expr<'a>) -> StmtKind<'a> {
        match place.index {
            Some(_) => StmtKind::Store(self.alloc(place), value),
            None => StmtKind::Assign(self.alloc(place.name), value),
        }
    }

    fn place(&mut self) -> Place<'a> {
        let start = self.at;
        Place {
            name: self.variable(),
            index: self.indexed(Self::expression),
            span: self.since(start),
        }
    }

    /// The value of a `halt` or `return`, if it has one.
    fn result(&mut self) -> Option<&'a Expr<'a>> {
        let starts_value = self.peek().starts_operand() || self.peek() == Kind::OpenBracket;
        (starts_value && self.ahead(1) != Kind::Becomes).then(|| self.expression())
    }

    fn declaration(&mut self) -> StmtKind<'a> {
        let scalar = scalar_named(self.tokens.text(self.at - 1));
        let declarators = self.list(Kind::follows_statement, Self::declarator);
        // A semaphore has to be declared, so that says nothing of the other variables.
        self.is_declared |= scalar != Some(Scalar::Semaphore)
            && (self.around.sequence != Sequence::Begin || self.is_brace());
        StmtKind::Declare(scalar, declarators)
    }

    fn declarator(&mut self) -> Declarator<'a> {
        let (name, length) = (self.variable(), self.indexed(Self::expression));
        if length.is_none()
            && self.peek() == Kind::Choice
            && !self.tokens.starts_statement(self.at + 1)
        {
            self.note(self.at, Flaw::NoLength);
            self.take();
        }
        let value = (self.eat(Kind::Becomes) || self.eat(Kind::Equals)).then(|| self.expression());
        Declarator { name, length, value }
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
