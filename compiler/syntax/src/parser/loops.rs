//! `while`, `for`, `repeat` and `do`.

use super::context::Parser;
use super::problem::Expected;
use crate::lexer::Kind;
use crate::tree::{Expr, For, ForRange, Stmt, StmtKind};

impl<'a> Parser<'a, '_> {
    pub fn any_loop(&mut self) -> Option<StmtKind<'a>> {
        let statements = |this: &mut Self| this.specified(|_| {}, Self::statements);
        Some(match self.peek() {
            Kind::While => self.closed(|this| {
                let condition =
                    if this.is_brace() { this.header(Kind::Do) } else { this.condition() };
                StmtKind::While(condition, this.specified(Self::optional_do, Self::greedy_body))
            }),
            Kind::For => {
                self.closed(|this| this.for_in_brackets().unwrap_or_else(|| this.for_range()))
            }
            Kind::RepeatCount => self.enclosed(Kind::Closer, |this| {
                let count = this.expression();
                this.word(Kind::CountEnd, "times");
                StmtKind::RepeatCount(count, statements(this))
            }),
            Kind::Repeat => {
                let (body, condition) = (self.enclosed(Kind::Until, statements), self.expression());
                _ = self.closes_repeats && self.eat(Kind::Closer);
                self.terminator();
                StmtKind::RepeatUntil(body, condition)
            }
            Kind::Do if self.is_brace() => {
                self.take();
                let body = self.specified(|_| {}, Self::bare_body);
                self.word(Kind::While, "while");
                let condition = self.header(Kind::Do);
                self.terminator();
                StmtKind::DoWhile(body, condition)
            }
            _ => return None,
        })
    }

    fn optional_do(&mut self) {
        _ = !self.is_brace() && self.eat(Kind::Do);
    }

    /// `(start; b; step) s` and `(a) s`.
    fn for_in_brackets(&mut self) -> Option<StmtKind<'a>> {
        let body = |this: &mut Self| this.specified(Self::optional_do, Self::body);
        let is_count = self.ahead(1).starts_operand()
            && self.tokens.kind(self.tokens.after_expression(self.at + 1)) == Kind::CloseParen;
        if is_count {
            return Some(StmtKind::ForCount(self.parenthesised(Self::expression)?, body(self)));
        }
        let (start, condition, step) = self.parenthesised(|this| this.nested(Self::for_header))?;
        let body = body(self);
        Some(StmtKind::For(self.alloc(For { start, condition, step, body })))
    }

    fn for_header(&mut self) -> (&'a [Stmt<'a>], Option<&'a Expr<'a>>, &'a [Stmt<'a>]) {
        let simple = |this: &mut Self| {
            this.simple().unwrap_or_else(|| this.missing(Expected::Statement, StmtKind::Skip))
        };
        let ends = |kind| matches!(kind, Kind::Semicolon | Kind::CloseParen);
        let start = self.list(ends, |this| *this.spanned(simple));
        self.word(Kind::Semicolon, ";");
        let condition = (self.peek() != Kind::Semicolon).then(|| self.expression());
        self.word(Kind::Semicolon, ";");
        (start, condition, self.list(ends, |this| *this.spanned(simple)))
    }

    /// `x := a to b do s`
    fn for_range(&mut self) -> StmtKind<'a> {
        let name = self.variable();
        self.assignment_sign();
        let (first, counts_down) = (self.expression(), self.eat(Kind::Downto));
        if !counts_down {
            self.word(Kind::To, "to");
        }
        let (last, body) =
            (self.condition(), self.specified(|this| _ = this.eat(Kind::Do), Self::body));
        StmtKind::ForRange(self.alloc(ForRange { name, first, counts_down, last, body }))
    }
}
