//! What the rules of the grammar share: the arena, the tokens, and what is open around them.

use std::ops::Range;

use imp_core::spelling::Literal;
use imp_core::{Notation, Span};

use super::problem::{Flaw, Problem};
use crate::Arena;
use crate::lexer::{Kind, Tokens};
use crate::tree::{Expr, ExprKind, Name, Stmt};

/// How deep brackets, bodies and prefix operators may nest.
pub const MAX_DEPTH: u32 = 10_000;
/// How many terms operators of one precedence may join.
pub const MAX_CHAIN: u32 = 100_000;

/// The state of one parse. Positions are indices of tokens.
pub struct Parser<'a, 't> {
    pub arena: &'a Arena,
    pub tokens: &'t Tokens<'a>,
    /// The next token.
    pub at: usize,
    pub notation: Notation,
    pub greedy_bodies: bool,
    /// Whether `repeat ss until b` takes an `end`, as in Software Foundations.
    pub closes_repeats: bool,
    pub is_declared: bool,
    pub has_loose_spawn: bool,
    pub around: Surroundings,
    pub depth: u32,
    /// For each kind of token, how many open constructs wait for it.
    pub awaiting: [u32; 256],
    /// The word of a new statement that ends the innermost of its bodies that is open.
    pub awaited_word: Option<String>,
    /// The statements of the sequences that are open, outermost first.
    pub open_statements: Vec<Stmt<'a>>,

    pub problems: Vec<Problem>,
    /// Where the latest statement starts.
    pub statement: usize,
    /// Where recovery last stopped. What else is missing there follows from the same problem.
    pub resumed: Option<usize>,
    /// Whether recovery may have passed an opener or closer, so that its partner is not to blame.
    pub lost_track: bool,

    /// The first top-level statement from this token on is left for another parse.
    pub part_end: usize,
    /// Where that statement starts, once it is reached.
    pub next_part: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// Whether this is a condition that a body in brackets could follow.
    pub is_condition: bool,
    /// Whether this is a specification, where `=` compares in every notation.
    pub is_specification: bool,
    /// The innermost sequence.
    pub sequence: Sequence,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Sequence {
    #[default]
    Plain,
    /// Its declarations leave a program open.
    Begin,
    /// A branch of `co`, which `||` ends.
    Branch,
}

impl<'a, 't> Parser<'a, 't> {
    pub fn new(
        arena: &'a Arena,
        tokens: &'t Tokens<'a>,
        notation: Notation,
        greedy_bodies: bool,
    ) -> Self {
        Self {
            arena,
            tokens,
            at: 0,
            notation,
            greedy_bodies: greedy_bodies && notation == Notation::Classic,
            closes_repeats: false,
            is_declared: false,
            has_loose_spawn: false,
            around: Surroundings::default(),
            depth: 0,
            awaiting: [0; 256],
            awaited_word: None,
            open_statements: Vec::new(),
            problems: Vec::new(),
            statement: 0,
            resumed: None,
            lost_track: false,
            part_end: usize::MAX,
            next_part: None,
        }
    }

    pub fn is_brace(&self) -> bool {
        self.notation == Notation::Brace
    }

    pub fn peek(&self) -> Kind {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> Kind {
        self.tokens.kind(self.at + distance)
    }

    /// Takes the next token, and gives its position.
    pub fn take(&mut self) -> usize {
        self.at += 1;
        self.at - 1
    }

    /// Takes the next token if it is of this kind.
    pub fn eat(&mut self, kind: Kind) -> bool {
        let is_next = self.peek() == kind;
        self.at += usize::from(is_next);
        is_next
    }

    pub fn ends_sequence(&self, at: usize) -> bool {
        match self.tokens.kind(at) {
            Kind::EndOfFile => true,
            _ if self.is_awaited_word(at) => true,
            Kind::Par | Kind::Or => {
                self.around.sequence == Sequence::Branch
                    && matches!(self.tokens.text(at), "||" | "∥" | "‖")
            }
            Kind::Elif => self.awaiting[Kind::Else as usize] > 0,
            kind => self.awaiting[kind as usize] > 0,
        }
    }

    /// Whether the next statement belongs to the next part. If so, that is noted.
    pub fn leaves_part(&mut self) -> bool {
        self.next_part = (self.at >= self.part_end && self.depth == 0).then_some(self.at);
        self.next_part.is_some()
    }

    /// The text from the token `start` up to the next one.
    pub fn since(&self, start: usize) -> Span {
        self.span(start..self.at)
    }

    /// Whether a brace assignment starts at `at`. One with `:=` does too, and is noted.
    pub fn is_target(&mut self, at: usize) -> bool {
        let operator = self.tokens.kind(at + 1);
        let is_target = self.tokens.kind(at) == Kind::Name
            && operator.is_assignment()
            && !self.around.is_specification;
        if is_target && operator == Kind::Becomes {
            self.note(at + 1, Flaw::WrongAssignment);
        }
        is_target
    }

    /// Whether the name at `at` is called. At the end of a condition, a bracket may open the body.
    pub fn is_call(&self, at: usize) -> bool {
        let tokens = self.tokens;
        let opens_body =
            || tokens.kind(at + 2) == Kind::CloseParen || tokens.starts_statement(at + 2);
        tokens.kind(at + 1) == Kind::OpenParen
            && (!self.around.is_condition
                || tokens.procedures.contains(tokens.text(at))
                || tokens.text(at) == "rand" && tokens.touches_previous(at + 1)
                || tokens.ghosts.contains(tokens.text(at))
                || !opens_body())
    }

    pub fn alloc<T>(&self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    pub fn slice<T: Copy>(&self, nodes: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(nodes)
    }

    /// The text of these tokens. No tokens stand right after the one before.
    pub fn span(&self, tokens: Range<usize>) -> Span {
        let end = tokens.end.checked_sub(1).map_or(0, |last| self.tokens.spans[last].end);
        Span { start: self.tokens.spans[tokens.start].start.min(end), end }
    }

    pub fn expr(&self, kind: ExprKind<'a>, span: Span) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span })
    }

    pub fn name(&self, span: Span) -> Name<'a> {
        Name { text: self.tokens.source.slice(span), span }
    }

    pub fn literal(&self, at: usize, is_negative: bool) -> Literal<'a> {
        let digits = self.tokens.text(at).trim_start_matches('0');
        let magnitude = if digits.is_empty() { Some(0) } else { digits.parse::<u64>().ok() };
        let word = magnitude.and_then(|magnitude| match is_negative {
            true => 0_i64.checked_sub_unsigned(magnitude),
            false => magnitude.try_into().ok(),
        });
        match word {
            Some(word) => Literal::Word(word),
            None if is_negative => Literal::Long(self.arena.alloc_str(&format!("-{digits}"))),
            None => Literal::Long(digits),
        }
    }

    /// What a string stands for.
    pub fn text(&mut self, at: usize) -> &'a str {
        let quoted = self.tokens.text(at);
        let written = &quoted[1..quoted.len() - 1];
        if self.tokens.source.is_lossy() && written.contains(char::REPLACEMENT_CHARACTER) {
            self.note(at, Flaw::UndecodedText);
        }
        if !written.contains('\\') {
            return written;
        }
        match unescape(written) {
            Ok(text) => self.arena.alloc_str(&text),
            Err(offset) => {
                self.note(at, Flaw::BadEscape { offset: offset as u32 + 1 });
                written
            }
        }
    }
}

/// Fails with the offset of the first backslash that starts no escape.
fn unescape(written: &str) -> Result<String, usize> {
    let mut text = String::with_capacity(written.len());
    let mut characters = written.char_indices();
    while let Some((offset, character)) = characters.next() {
        text.push(match character {
            '\\' => match characters.next() {
                Some((_, 'n')) => '\n',
                Some((_, 't')) => '\t',
                Some((_, 'r')) => '\r',
                Some((_, 'f')) => '\x0c',
                Some((_, letter @ ('x' | 'u'))) => {
                    let count = if letter == 'x' { 2 } else { 4 };
                    let code = (0..count).try_fold(0, |code, _| {
                        Some(code * 16 + characters.next()?.1.to_digit(16)?)
                    });
                    code.and_then(char::from_u32).ok_or(offset)?
                }
                Some((_, escaped @ ('"' | '\\'))) => escaped,
                _ => return Err(offset),
            },
            _ => character,
        });
    }
    Ok(text)
}
