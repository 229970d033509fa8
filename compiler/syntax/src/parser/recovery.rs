//! Noting a problem, and finding the token to go on from.

use super::context::Context;
use crate::lexer::{Kind, Tokens};

/// A parse gives up after this many, which is plenty to tell which notation fits best.
const MAX_PROBLEMS: usize = 1000;

/// Something wrong with the tokens, not yet put into words.
#[derive(Clone, Copy, Debug)]
pub struct Problem {
    pub flaw: Flaw,
    /// The token that does not fit.
    pub at: usize,
    /// The first token of the latest statement.
    pub statement: usize,
    /// The token that parsing went on from.
    pub resumed: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Missing(Expected),
    /// The position of the opener.
    Unclosed(usize),
    /// `=` for `:=`, or the reverse.
    WrongAssignment,
    /// `=` between operands in brace notation.
    EqualsAsOperator,
    ChainedComparison,
    Decrement,
    /// `[]` in a declaration.
    NoLength,
    /// At this many bytes into the token.
    BadEscape {
        offset: u32,
    },
    UndecodedText,
    TooDeep,
    TooLong,
    TooMany,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    Statement,
    Operand,
    Name,
    Assignment,
    Semicolon,
    OpenParen,
    Block,
    /// This keyword or sign.
    Word(&'static str),
    EndOfFile,
}

impl Problem {
    /// Whether statements after it may have ended up in the wrong block.
    pub fn upsets_nesting(&self, tokens: &Tokens<'_>) -> bool {
        match self.flaw {
            Flaw::Missing(Expected::Statement) => tokens.kind(self.at) != Kind::Semicolon,
            Flaw::Missing(Expected::Word(_)) | Flaw::Unclosed(_) => true,
            _ => self.is_final() || tokens.kinds[self.at..self.resumed].iter().any(swallows_text),
        }
    }

    /// Whether it comes from `end if` or `end while`, whose second word seems to open more.
    pub fn is_two_word_closer(&self, tokens: &Tokens<'_>) -> bool {
        matches!(tokens.kind(self.statement), Kind::If | Kind::While)
            && tokens.before(self.statement, 1) == Kind::Closer
            && !tokens.starts_line(self.statement)
            && self.at == self.statement + 1
    }

    fn is_final(&self) -> bool {
        matches!(self.flaw, Flaw::TooDeep | Flaw::TooLong | Flaw::TooMany)
    }
}

impl Context<'_, '_> {
    /// Notes a problem that parsing can carry on through.
    pub fn note(&self, at: usize, flaw: Flaw) {
        self.record(flaw, at, at);
    }

    /// Notes a problem at `at` and moves on to where parsing can resume.
    #[cold]
    pub fn recover(&self, at: &mut usize, flaw: Flaw) {
        if self.resumed.get() == Some(*at) {
            return;
        }
        let (found, kind) = (*at, self.tokens.kind(*at));
        *at = self.resumption(found);
        self.resumed.set(Some(*at));

        let is_unmatched = match flaw {
            Flaw::Unclosed(_) => kind == Kind::EndOfFile,
            _ => matches!(kind, Kind::Else | Kind::Closer | Kind::CloseBrace),
        };
        // Recovery has passed the partner of a bracket that has one.
        let is_stranded = kind == Kind::CloseParen
            && !self.ends_sequence(found)
            && !self.problems.borrow().is_empty()
            && self.has_balanced_brackets();
        if !(is_stranded || is_unmatched && self.lost_track.get()) {
            self.record(flaw, found, *at);
        }
        let was_header = flaw != Flaw::Missing(Expected::Operand)
            && matches!(self.tokens.kind(*at), Kind::Then | Kind::Do | Kind::In | Kind::OpenBrace);
        let latest = self.problems.borrow().last().copied();
        let was_closer = latest.is_some_and(|problem| problem.is_two_word_closer(self.tokens));
        if was_header || was_closer || self.tokens.kinds[found..*at].iter().any(swallows_text) {
            self.lost_track.set(true);
        }
        if self.problems.borrow().len() >= MAX_PROBLEMS {
            self.give_up(at, found, Flaw::TooMany);
        }
    }

    fn has_balanced_brackets(&self) -> bool {
        let count = |wanted| self.tokens.kinds.iter().filter(|&&kind| kind == wanted).count();
        *self.is_balanced.get_or_init(|| count(Kind::OpenParen) == count(Kind::CloseParen))
    }

    /// Takes the token `kind`, after recovery if need be.
    pub fn expect(&self, at: &mut usize, kind: Kind, flaw: Flaw) {
        if self.tokens.kind(*at) != kind {
            self.recover(at, flaw);
        }
        *at += usize::from(self.tokens.kind(*at) == kind);
    }

    /// Notes the last problem of this parse, and moves to the end of the file.
    #[cold]
    pub fn give_up(&self, at: &mut usize, culprit: usize, flaw: Flaw) {
        self.note(culprit, flaw);
        *at = self.tokens.end();
        self.resumed.set(Some(*at));
    }

    fn record(&self, flaw: Flaw, at: usize, resumed: usize) {
        let mut problems = self.problems.borrow_mut();
        if problems.last().is_some_and(Problem::is_final) {
            return;
        }
        let flaw = if problems.len() < MAX_PROBLEMS { flaw } else { Flaw::TooMany };
        problems.push(Problem { flaw, at, statement: self.statement.get(), resumed });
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
                Kind::Until | Kind::Closer => return at,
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
            && (self.resumed.get() == Some(at) || self.tokens.starts_line(at))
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

fn swallows_text(kind: &Kind) -> bool {
    matches!(kind, Kind::Dashes | Kind::UnclosedText | Kind::UnclosedComment)
}

/// The `%` that was meant to start a comment, if that is why the token `at` does not fit.
pub fn percent_comment(tokens: &Tokens<'_>, at: usize) -> Option<usize> {
    let is_prose = |at: usize| !tokens.starts_line(at) && tokens.is_word(at);
    let is_percent = |at: usize| tokens.text(at) == "%";
    if is_percent(at) {
        let follows_operator = tokens.before(at, 1).is_infix() && !tokens.starts_line(at);
        return (!follows_operator).then_some(at);
    }
    let is_prose_here = is_prose(at) && !tokens.kind(at + 1).is_assignment();
    let percent = (1..=2).filter_map(|back| at.checked_sub(back)).find(|&at| is_percent(at))?;
    (is_prose_here && is_prose(percent + 1)).then_some(percent)
}
