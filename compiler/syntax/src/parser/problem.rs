//! What can be wrong with the tokens.

use crate::lexer::{Kind, Tokens};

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
    /// This piece of this statement of the rule file.
    Piece(u16, u16),
    EndOfFile,
}

impl Problem {
    /// Whether statements after it may have ended up in the wrong block.
    pub fn upsets_nesting(&self, tokens: &Tokens<'_>) -> bool {
        match self.flaw {
            Flaw::Missing(Expected::Statement) => tokens.kind(self.at) != Kind::Semicolon,
            Flaw::Missing(Expected::Word(_) | Expected::Piece(..)) | Flaw::Unclosed(_) => true,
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

    pub fn is_final(&self) -> bool {
        matches!(self.flaw, Flaw::TooDeep | Flaw::TooLong | Flaw::TooMany)
    }
}

pub fn swallows_text(kind: &Kind) -> bool {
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
