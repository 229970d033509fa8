//! The statements that a rule file declares, and the letters that stand for statements in its rules.

use imp_core::book::{self, Sort};

use super::context::Parser;
use super::problem::Expected;
use crate::lexer::Kind;
use crate::tree::{Expr, ExprKind, Piece, Stmt, StmtKind};

pub fn is_letter(stmt: &Stmt<'_>) -> bool {
    matches!(stmt.kind, StmtKind::Evaluate(Expr { kind: ExprKind::Variable(_), .. }))
}

impl<'a> Parser<'a, '_> {
    pub fn new_statement(&mut self) -> Option<StmtKind<'a>> {
        let (tokens, index) = (self.tokens, self.tokens.new_statement(self.at)?);
        let (wanted, keyword) = (&tokens.new_statements[index].pieces, self.take());
        let mut pieces = vec![Piece::Word(self.name(tokens.spans[keyword]))];
        for (at, piece) in wanted.iter().enumerate() {
            let fits = match piece {
                book::Piece::Word(word) => tokens.text(self.at) == word,
                book::Piece::Hole(Sort::Variable) => self.peek() == Kind::Name,
                book::Piece::Hole(Sort::Truth) => {
                    matches!(self.peek(), Kind::True | Kind::False | Kind::Name)
                }
                book::Piece::Hole(_) => true,
            };
            if !fits {
                return Some(
                    self.missing(Expected::Piece(index as u16, at as u16), StmtKind::Skip),
                );
            }
            pieces.push(match (piece, wanted.get(at + 1)) {
                (book::Piece::Word(_), _) => {
                    let word = self.take();
                    Piece::Word(self.name(tokens.spans[word]))
                }
                (book::Piece::Hole(Sort::Statement), Some(book::Piece::Word(next))) => {
                    let outer = self.awaited_word.replace(next.clone());
                    let body = self.statements();
                    self.awaited_word = outer;
                    Piece::Stmt(body)
                }
                (book::Piece::Hole(Sort::Statement), _) => Piece::Stmt(self.bare_body()),
                (book::Piece::Hole(Sort::Variable), _) => {
                    Piece::Expr(Sort::Variable, self.lone_name())
                }
                (book::Piece::Hole(sort), _) => Piece::Expr(*sort, self.condition()),
            });
        }
        if !matches!(pieces.last(), Some(Piece::Stmt(_))) {
            _ = self.is_brace() && self.eat(Kind::Semicolon);
        }
        Some(StmtKind::New(index as u16, self.slice(&pieces)))
    }

    /// A word such as `while` ends a body only where it cannot start the next statement of that body.
    pub fn is_awaited_word(&self, at: usize) -> bool {
        let Some(word) = &self.awaited_word else { return false };
        let (kind, previous) = (self.tokens.kind(at), self.tokens.before(at, 1));
        let is_statement_due = previous == Kind::Semicolon && !self.is_brace()
            || matches!(previous, Kind::OpenParen | Kind::OpenBrace)
            || self.tokens.new_statement(at.wrapping_sub(1)).is_some();
        self.tokens.text(at) == word
            && !self.tokens.kind(at + 1).is_assignment()
            && !(kind.starts_statement() && is_statement_due)
    }

    /// A name that stands for a statement.
    pub fn letter(&mut self) -> Option<StmtKind<'a>> {
        let next = self.ahead(1);
        let goes_on = next.is_infix() && next != Kind::Or
            || matches!(next, Kind::Becomes | Kind::Update | Kind::Increment | Kind::Comma)
            || matches!(next, Kind::OpenParen | Kind::OpenBracket)
                && self.tokens.touches_previous(self.at + 1);
        (self.tokens.has_letters && self.peek() == Kind::Name && !goes_on)
            .then(|| StmtKind::Evaluate(self.lone_name()))
    }

    fn lone_name(&mut self) -> &'a Expr<'a> {
        let name = self.variable();
        self.expr(ExprKind::Variable(self.alloc(name)), name.span)
    }
}
