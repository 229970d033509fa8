//! The building blocks of the grammar that commit, recover and count depth.

use imp_base::Scalar;
use imp_base::stack::deeper;

use super::context::{MAX_DEPTH, Parser, Surroundings};
use super::problem::{Expected, Flaw};
use crate::lexer::{Kind, scalar_named};
use crate::tree::{Name, Parameter, Stmt, StmtKind};

impl<'a> Parser<'a, '_> {
    /// Notes that something is missing here, and gives a placeholder for it.
    pub fn missing<T>(&mut self, expected: Expected, placeholder: T) -> T {
        self.recover(Flaw::Missing(expected));
        placeholder
    }

    /// A keyword or sign that must come.
    pub fn word(&mut self, kind: Kind, spelling: &'static str) {
        self.expect(kind, Flaw::Missing(Expected::Word(spelling)));
    }

    /// A name, which must come.
    pub fn variable(&mut self) -> Name<'a> {
        let at = self.at;
        match self.eat(Kind::Name) {
            true => self.name(self.tokens.spans[at]),
            false => self.missing(Expected::Name, self.name(self.span(at..at))),
        }
    }

    /// `:=` or `=`, which must come.
    pub fn assignment_sign(&mut self) {
        if !self.eat(Kind::Becomes) && !self.eat(Kind::Equals) {
            self.missing(Expected::Assignment, ());
        }
    }

    /// `x` or `a[]`, perhaps after `bool` or `sem`.
    pub fn parameter(&mut self) -> Parameter<'a> {
        let scalar = self.sort_word().filter(|&scalar| scalar != Scalar::Integer);
        self.at += usize::from(scalar.is_some());
        Parameter { name: self.variable(), scalar, is_array: self.eat(Kind::Choice) }
    }

    /// The sort that the next token declares.
    pub fn sort_word(&self) -> Option<Scalar> {
        scalar_named(self.tokens.text(self.at))
            .filter(|_| matches!(self.peek(), Kind::Int | Kind::Var))
    }

    /// Items between commas. There are none if a token that `ends` the list comes first.
    pub fn list<T: Copy>(
        &mut self,
        ends: fn(Kind) -> bool,
        mut item: impl FnMut(&mut Self) -> T,
    ) -> &'a [T] {
        let mut items = Vec::new();
        while if items.is_empty() { !ends(self.peek()) } else { self.eat(Kind::Comma) } {
            items.push(item(self));
        }
        self.slice(&items)
    }

    /// The statement of this kind, with its span.
    pub fn spanned(&mut self, kind: impl FnOnce(&mut Self) -> StmtKind<'a>) -> &'a Stmt<'a> {
        let (start, kind) = (self.at, kind(self));
        self.alloc(Stmt { kind, span: self.since(start) })
    }

    pub fn within<T>(&mut self, around: Surroundings, inner: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.around, around);
        let output = inner(self);
        self.around = outer;
        output
    }

    /// `inner`, one level deeper than the token before it. Brackets, bodies and prefix operators pass here.
    pub fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            self.give_up(self.at.saturating_sub(1), Flaw::TooDeep);
        }
        let output = deeper(|| inner(self));
        self.depth -= 1;
        output
    }

    /// `inner`, which ends at the token `ending` if not before.
    pub fn until<T>(&mut self, ending: Kind, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.awaiting[ending as usize] += 1;
        let output = inner(self);
        self.awaiting[ending as usize] -= 1;
        output
    }

    /// The next token as an opener, then `inner`, then the token `close`.
    pub fn enclosed<T>(&mut self, close: Kind, inner: impl FnOnce(&mut Self) -> T) -> T {
        let opener = self.take();
        self.until(close, |this| {
            let output = inner(this);
            this.expect(close, Flaw::Unclosed(opener));
            output
        })
    }

    /// `( inner )`, if a `(` comes.
    pub fn parenthesised<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.peek() == Kind::OpenParen).then(|| self.enclosed(Kind::CloseParen, inner))
    }

    /// `[ inner ]`, if a `[` comes.
    pub fn indexed<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.peek() == Kind::OpenBracket)
            .then(|| self.enclosed(Kind::CloseBracket, |this| this.nested(inner)))
    }
}
