//! Programs, and the statements that choose or group.

use imp_core::Notation;

use super::context::Parser;
use super::problem::{Expected, Flaw};
use crate::lexer::{Goal, Kind};
use crate::tree::{Expr, ExprKind, Stmt, StmtKind};

impl<'a> Parser<'a, '_> {
    /// The statements up to the end of the file or of the part, and the file's result.
    pub fn file(&mut self, goal: Goal) -> (&'a [Stmt<'a>], Option<&'a Expr<'a>>) {
        let contents = match goal {
            Goal::Expression => (&[][..], Some(self.expression())),
            Goal::Phrase => (self.statement_list(), None),
            Goal::Program if self.is_brace() => (self.headed_statements(), None),
            Goal::Program => {
                (self.until(Kind::Dot, Self::headed_statements), self.program_result())
            }
        };
        if self.peek() != Kind::EndOfFile && self.resumed.is_none() && self.next_part.is_none() {
            self.recover(Flaw::Missing(Expected::EndOfFile));
        }
        contents
    }

    /// `. a`
    fn program_result(&mut self) -> Option<&'a Expr<'a>> {
        if !self.eat(Kind::Dot) || self.peek() == Kind::EndOfFile {
            return None;
        }
        let result = self.expression();
        self.eat(Kind::Semicolon);
        Some(result)
    }

    /// One statement, without choice or `par` at its top.
    pub fn statement(&mut self) -> Stmt<'a> {
        let start = self.at;
        self.statement = start;
        let own = self.new_statement().or_else(|| self.letter()).or_else(|| {
            if self.is_brace() { self.brace_statement() } else { self.textbook_statement() }
        });
        let kind = own.or_else(|| self.compound()).unwrap_or_else(|| {
            self.recover(Flaw::Missing(Expected::Statement));
            _ = self.is_brace() && self.eat(Kind::Semicolon);
            StmtKind::Skip
        });
        Stmt { kind, span: self.since(start) }
    }

    fn brace_statement(&mut self) -> Option<StmtKind<'a>> {
        match self.peek() {
            Kind::Spawn if self.ahead(1) != Kind::OpenBrace => {
                self.has_loose_spawn = true;
                Some(self.spawn())
            }
            // A trace shows where a local's scope ends.
            Kind::OpenParen if self.tokens.has_letters => {
                self.parenthesised(Self::sequence).map(StmtKind::Group)
            }
            Kind::Int if self.tokens.starts_definition(self.at) => None,
            _ => self.simple().inspect(|_| self.terminator()),
        }
    }

    /// The classic and end notations, which differ only in their bodies.
    fn textbook_statement(&mut self) -> Option<StmtKind<'a>> {
        let has_body = || {
            self.ahead(2).is_assignment()
                && self.tokens.kind(self.tokens.after_expression(self.at + 3)) == Kind::In
        };
        match self.peek() {
            Kind::Let => Some(self.closed(Self::local)),
            Kind::Var if has_body() => Some(self.closed(Self::local)),
            Kind::OpenParen => self.parenthesised(Self::sequence).map(StmtKind::Group),
            Kind::Spawn => Some(self.spawn()),
            _ => self.simple(),
        }
    }

    /// The statements with a body that all notations have.
    fn compound(&mut self) -> Option<StmtKind<'a>> {
        Some(match self.peek() {
            Kind::If => self.closed(Self::conditional),
            Kind::OpenBrace => self.block(),
            Kind::Begin => self.begin(),
            Kind::Atomic => {
                self.take();
                StmtKind::Atomic(self.bare_body())
            }
            Kind::Protect => StmtKind::Protect(self.enclosed(Kind::Closer, Self::statements)),
            Kind::Await => self.await_condition(),
            Kind::Co => self.enclosed(Kind::CoEnd, Self::arms),
            Kind::OpenAngle => self.enclosed(Kind::CloseAngle, Self::angled),
            _ => return self.any_loop().or_else(|| self.procedure()).or_else(|| self.assertion()),
        })
    }

    fn spawn(&mut self) -> StmtKind<'a> {
        let (start, body) = (self.take(), self.bare_body());
        StmtKind::Evaluate(self.expr(ExprKind::Spawn(body), self.since(start)))
    }

    /// What follows `if`. An `elif` is an `if` that shares the closer of the one before it.
    fn conditional(&mut self) -> StmtKind<'a> {
        let condition = self.header(Kind::Then);
        let ends_at_else = self.notation == Notation::End || self.greedy_bodies;
        let then = if ends_at_else { self.until(Kind::Else, Self::body) } else { self.body() };
        if !self.is_brace() && matches!(self.ahead(1), Kind::Else | Kind::Elif) {
            self.eat(Kind::Semicolon);
        }
        let otherwise = match self.peek() {
            _ if self.eat(Kind::Else) => Some(self.greedy_body()),
            Kind::Elif => Some(self.spanned(|this| {
                this.take();
                this.nested(Self::conditional)
            })),
            _ => None,
        };
        StmtKind::If(condition, then, otherwise)
    }

    /// `x = a in s`, after `let` or `var`.
    fn local(&mut self) -> StmtKind<'a> {
        let name = self.variable();
        self.assignment_sign();
        let value = self.expression();
        self.word(Kind::In, "in");
        StmtKind::Let(self.alloc(name), value, self.greedy_body())
    }
}
