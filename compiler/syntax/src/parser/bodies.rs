//! The parts that statements are made of, as each notation has them.

use imp_core::Notation;

use super::context::{Parser, Sequence, Surroundings};
use super::new_statements::is_letter;
use super::problem::{Expected, Flaw};
use crate::lexer::Kind;
use crate::tree::{Expr, Stmt, StmtKind};

impl<'a> Parser<'a, '_> {
    /// Statements up to a token that something open waits for.
    pub fn statement_list(&mut self) -> &'a [Stmt<'a>] {
        let first = self.open_statements.len();
        while !self.ends_sequence(self.at) && !self.leaves_part() {
            let (start, statement) = (self.at, self.composition());
            self.open_statements.push(statement);
            if !self.is_brace() {
                self.separator();
            } else if matches!(
                self.tokens.before(self.at, 1),
                Kind::CloseAssertion | Kind::CoEnd | Kind::CloseAngle
            ) {
                self.eat(Kind::Semicolon);
            }
            self.at += usize::from(self.at == start);
        }
        let statements = self.slice(&self.open_statements[first..]);
        self.open_statements.truncate(first);
        statements
    }

    fn separator(&mut self) {
        use Kind::*;
        let is_optional = matches!(
            self.tokens.before(self.at, 1),
            CloseParen | CloseBrace | Closer | Dot | CloseAssertion | CoEnd | CloseAngle
        ) || self.peek() == OpenAssertion
            || self.open_statements.last().is_some_and(is_letter);
        if self.peek() == Semicolon || !(is_optional || self.ends_sequence(self.at)) {
            self.expect(Semicolon, Flaw::Missing(Expected::Semicolon));
        }
        // Older Coq writes `;;`.
        self.at += usize::from(self.peek() == Semicolon && self.tokens.touches_previous(self.at));
    }

    /// `s [] s par s`, where choice binds tighter.
    fn composition(&mut self) -> Stmt<'a> {
        let first = self.statement();
        let joins = |this: &Self| {
            let is_sign = matches!(this.peek(), Kind::Choice | Kind::Par);
            (is_sign || this.peek() == Kind::Or && this.tokens.has_letters)
                && !this.ends_sequence(this.at)
        };
        if !joins(self) {
            return first;
        }
        let (mut branches, mut options) = (Vec::new(), vec![first]);
        while joins(self) {
            let sign = self.take();
            if self.tokens.kind(sign) == Kind::Par || self.tokens.text(sign) == "||" {
                branches.push(self.join(&std::mem::take(&mut options), StmtKind::Choice));
            }
            options.push(self.statement());
        }
        branches.push(self.join(&options, StmtKind::Choice));
        self.join(&branches, StmtKind::Par)
    }

    fn join(&self, parts: &[Stmt<'a>], kind: fn(&'a [Stmt<'a>]) -> StmtKind<'a>) -> Stmt<'a> {
        match parts {
            [first, .., last] => {
                Stmt { kind: kind(self.slice(parts)), span: first.span.to(last.span) }
            }
            _ => parts[0],
        }
    }

    /// A list of statements, one level deeper.
    pub fn sequence(&mut self) -> &'a [Stmt<'a>] {
        self.sequence_of(Sequence::Plain)
    }

    pub fn sequence_of(&mut self, sequence: Sequence) -> &'a [Stmt<'a>] {
        self.within(Surroundings { sequence, ..self.around }, |this| {
            this.nested(Self::statement_list)
        })
    }

    /// `{ ss }`, which must come.
    pub fn block(&mut self) -> StmtKind<'a> {
        match self.peek() {
            Kind::OpenBrace => StmtKind::Block(self.enclosed(Kind::CloseBrace, Self::sequence)),
            _ => self.missing(Expected::Block, StmtKind::Skip),
        }
    }

    /// `begin ss end`, which must come.
    pub fn begin(&mut self) -> StmtKind<'a> {
        if self.peek() != Kind::Begin {
            return self.missing(Expected::Word("begin"), StmtKind::Skip);
        }
        StmtKind::Begin(self.enclosed(Kind::Closer, |this| this.sequence_of(Sequence::Begin)))
    }

    /// Statements between keywords.
    pub fn statements(&mut self) -> &'a Stmt<'a> {
        self.spanned(|this| StmtKind::Group(this.sequence()))
    }

    /// One statement as a body. With brackets of its own, it is still only one level deeper.
    pub fn bare_body(&mut self) -> &'a Stmt<'a> {
        self.decorated(|this| {
            let has_brackets = match this.peek() {
                Kind::OpenParen => !this.is_brace(),
                kind => matches!(kind, Kind::OpenBrace | Kind::Begin),
            };
            let body = if has_brackets { this.statement() } else { this.nested(Self::statement) };
            this.alloc(body)
        })
    }

    /// The body of a statement that has a closer in end notation.
    pub fn body(&mut self) -> &'a Stmt<'a> {
        if self.notation == Notation::End { self.statements() } else { self.bare_body() }
    }

    /// The body of a `while`, `else` or `let`, which some courses let run over `;`.
    pub fn greedy_body(&mut self) -> &'a Stmt<'a> {
        if !self.greedy_bodies {
            return self.body();
        }
        // It ends where its branch of `co` does.
        let is_branch = self.around.sequence == Sequence::Branch;
        let sequence = if is_branch { Sequence::Branch } else { Sequence::Plain };
        let group = self.spanned(|this| StmtKind::Group(this.sequence_of(sequence)));
        if let StmtKind::Group([only]) = group.kind { only } else { group }
    }

    /// The next token as a keyword, then `rest`, then in end notation a closer.
    pub fn closed(&mut self, rest: impl FnOnce(&mut Self) -> StmtKind<'a>) -> StmtKind<'a> {
        if self.notation == Notation::End {
            return self.enclosed(Kind::Closer, rest);
        }
        self.take();
        rest(self)
    }

    /// In brace notation a `;`. That may be left out after the block of a `spawn`, and at the end of a branch or of `⟨ ⟩`.
    pub fn terminator(&mut self) {
        match (self.tokens.before(self.at, 1), self.peek()) {
            _ if !self.is_brace() => {}
            (_, Kind::Par | Kind::CoEnd | Kind::CloseAngle) if self.ends_sequence(self.at) => {}
            (Kind::CloseBrace, next) if next != Kind::Semicolon => self.has_loose_spawn = true,
            _ => self.expect(Kind::Semicolon, Flaw::Missing(Expected::Semicolon)),
        }
    }

    /// An expression that a body may follow directly.
    pub fn condition(&mut self) -> &'a Expr<'a> {
        self.within(
            Surroundings { is_condition: !self.is_brace(), ..self.around },
            Self::expression,
        )
    }

    /// The condition of an `if` or `while`: in brackets, or before an optional `word`.
    pub fn header(&mut self, word: Kind) -> &'a Expr<'a> {
        if self.is_brace() {
            return self.arguments(Self::expression);
        }
        let condition = self.condition();
        self.eat(word);
        condition
    }

    /// The brackets that `if`, `while` and `print` need in brace notation.
    pub fn arguments<T>(&mut self, inner: impl Fn(&mut Self) -> T) -> T {
        self.parenthesised(&inner).unwrap_or_else(|| {
            // Where recovery has just resumed, the word before the bracket is what is missing.
            if self.resumed != Some(self.at) {
                self.note(self.at, Flaw::Missing(Expected::OpenParen));
            }
            let output = inner(self);
            self.eat(Kind::CloseParen);
            output
        })
    }
}
