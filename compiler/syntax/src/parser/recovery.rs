//! Noting a problem, and finding the token to go on from.

use super::context::Parser;
use super::problem::{Expected, Flaw, Problem, percent_comment, swallows_text};
use crate::lexer::Kind;

/// A parse gives up after this many, which is plenty to tell which notation fits best.
const MAX_PROBLEMS: usize = 1000;

impl Parser<'_, '_> {
    /// Notes a problem that parsing can carry on through.
    pub fn note(&mut self, at: usize, flaw: Flaw) {
        self.record(flaw, at, at);
    }

    /// Notes a problem here, and moves on to where parsing can resume.
    #[cold]
    pub fn recover(&mut self, flaw: Flaw) {
        if self.resumed == Some(self.at) {
            return;
        }
        let (found, kind) = (self.at, self.tokens.kind(self.at));
        self.at = self.resumption(found);
        self.resumed = Some(self.at);

        let is_unmatched = match flaw {
            Flaw::Unclosed(_) => kind == Kind::EndOfFile,
            _ => matches!(kind, Kind::Else | Kind::Closer | Kind::CloseBrace),
        };
        // Recovery has passed the partner of a bracket that has one.
        let is_stranded = kind == Kind::CloseParen
            && !self.ends_sequence(found)
            && !self.problems.is_empty()
            && self.tokens.has_balanced_brackets();
        if !(is_stranded || is_unmatched && self.lost_track) {
            self.record(flaw, found, self.at);
        }
        let was_header = flaw != Flaw::Missing(Expected::Operand)
            && matches!(
                self.tokens.kind(self.at),
                Kind::Then | Kind::Do | Kind::In | Kind::OpenBrace
            );
        let latest = self.problems.last().copied();
        let was_closer = latest.is_some_and(|problem| problem.is_two_word_closer(self.tokens));
        if was_header || was_closer || self.tokens.kinds[found..self.at].iter().any(swallows_text) {
            self.lost_track = true;
        }
        if self.problems.len() >= MAX_PROBLEMS {
            self.give_up(found, Flaw::TooMany);
        }
    }

    /// Takes the token `kind`, after recovery if need be.
    #[inline]
    pub fn expect(&mut self, kind: Kind, flaw: Flaw) {
        if self.tokens.kind(self.at) != kind {
            self.recover(flaw);
        }
        self.at += usize::from(self.tokens.kind(self.at) == kind);
    }

    /// Notes the last problem of this parse, and moves to the end of the file.
    #[cold]
    pub fn give_up(&mut self, culprit: usize, flaw: Flaw) {
        self.note(culprit, flaw);
        self.at = self.tokens.end();
        self.resumed = Some(self.at);
    }

    fn record(&mut self, flaw: Flaw, at: usize, resumed: usize) {
        let problems = &mut self.problems;
        if problems.last().is_some_and(Problem::is_final) {
            return;
        }
        let flaw = if problems.len() < MAX_PROBLEMS { flaw } else { Flaw::TooMany };
        problems.push(Problem { flaw, at, statement: self.statement, resumed });
    }

    /// The first token from `found` on that starts or ends a statement, or closes a bracket.
    fn resumption(&self, found: usize) -> usize {
        let tokens = self.tokens;
        let mut at = found;
        if percent_comment(tokens, found).is_some() {
            at = (found + 1..).find(|&at| tokens.starts_line(at)).unwrap_or(found);
        }
        let mut open_parens = 0_usize;
        loop {
            match tokens.kind(at) {
                Kind::OpenParen if self.starts_assignment(at + 1) && !self.is_brace() => return at,
                Kind::OpenParen => open_parens += 1,
                Kind::CloseParen if open_parens > 0 => open_parens -= 1,
                Kind::CloseParen | Kind::CloseBracket if self.ends_sequence(at) => return at,
                Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace | Kind::EndOfFile => {
                    return at;
                }
                // A keyword in the place of a name or an operand starts nothing.
                _ if at == found && self.is_misplaced_word(at) => {}
                Kind::Then | Kind::Do | Kind::In | Kind::Else | Kind::Elif => return at,
                Kind::Until | Kind::Closer | Kind::CoEnd | Kind::CloseAngle => return at,
                Kind::Par if self.ends_sequence(at) => return at,
                kind if kind.starts_statement() || self.starts_assignment(at) => return at,
                _ if at == found && self.starts_line_like_statement(at) => return at,
                _ => {}
            }
            at += 1;
        }
    }

    /// Whether the name `at` is the target of an assignment, although an operand is still due.
    pub fn starts_next_statement(&self, at: usize) -> bool {
        self.tokens.kind(at + 1) == Kind::Becomes
            && (self.resumed == Some(at) || self.tokens.starts_line(at))
    }

    fn starts_assignment(&self, at: usize) -> bool {
        let tokens = self.tokens;
        tokens.kind(at) == Kind::Name
            && match tokens.kind(at + 1) {
                Kind::Becomes => true,
                Kind::Equals => self.is_brace() || tokens.starts_line(at),
                _ => false,
            }
    }

    fn starts_line_like_statement(&self, at: usize) -> bool {
        let starter = if self.is_brace() { Kind::Increment } else { Kind::Read };
        self.tokens.kind(at) == starter && self.tokens.starts_line(at)
    }

    fn is_misplaced_word(&self, at: usize) -> bool {
        let next = self.tokens.kind(at + 1);
        let is_closer = self.tokens.kind(at) == Kind::Closer && self.ends_sequence(at);
        let is_last = matches!(next, Kind::Semicolon | Kind::CloseParen | Kind::Comma);
        let is_operand = next.is_infix() && next != Kind::Minus;
        let is_keyword = self.tokens.is_word(at) && self.tokens.kind(at) != Kind::Name;
        is_keyword && !is_closer && (is_last || is_operand || next == Kind::Becomes)
    }
}
