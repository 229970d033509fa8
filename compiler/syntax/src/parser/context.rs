//! What the rules of the grammar share: the arena, the tokens, and what is open around them.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;

use imp_core::spelling::Literal;
use imp_core::{Notation, Span};

use super::recovery::{Flaw, Problem};
use crate::Arena;
use crate::lexer::{Kind, Tokens};
use crate::tree::{Expr, ExprKind, Name};

/// How deep brackets, bodies and prefix operators may nest.
pub const MAX_DEPTH: u32 = 10_000;
/// How many terms operators of one precedence may join.
pub const MAX_CHAIN: u32 = 100_000;

/// The state of one parse. Positions are indices of tokens.
pub struct Context<'a, 't> {
    pub arena: &'a Arena,
    pub tokens: &'t Tokens<'a>,
    pub notation: Notation,
    pub greedy_bodies: bool,
    pub is_declared: Cell<bool>,
    pub has_loose_spawn: Cell<bool>,
    /// Whether this is a condition that a body in brackets could follow.
    pub is_in_condition: Cell<bool>,
    /// Whether this is a specification, where `=` compares in every notation.
    pub is_in_specification: Cell<bool>,
    /// Whether the innermost sequence is that of a `begin`.
    pub is_in_begin: Cell<bool>,
    pub problems: RefCell<Vec<Problem>>,
    /// Where the latest statement starts.
    pub statement: Cell<usize>,
    /// Where recovery last stopped. What else is missing there follows from the same problem.
    pub resumed: Cell<Option<usize>>,
    /// Whether recovery may have passed an opener or closer, so that its partner is not to blame.
    pub lost_track: Cell<bool>,
    /// Whether the file has as many `)` as `(`.
    pub is_balanced: OnceCell<bool>,
    /// The first top-level statement from this token on is left for another parse.
    pub part_end: usize,
    /// Where that statement starts, once it is reached.
    pub next_part: Cell<Option<usize>>,
    depth: Cell<u32>,
    /// How many open constructs wait for each of the tokens in [`ENDINGS`].
    awaiting: [Cell<u32>; ENDINGS.len()],
}

/// The tokens that end a sequence of statements, if something open waits for them.
const ENDINGS: [Kind; 8] = [
    Kind::CloseAssertion,
    Kind::CloseBracket,
    Kind::Until,
    Kind::CloseParen,
    Kind::CloseBrace,
    Kind::Closer,
    Kind::Else,
    Kind::Dot,
];

impl<'a, 't> Context<'a, 't> {
    pub fn new(
        arena: &'a Arena,
        tokens: &'t Tokens<'a>,
        notation: Notation,
        greedy_bodies: bool,
    ) -> Self {
        Self {
            arena,
            tokens,
            notation,
            greedy_bodies: greedy_bodies && notation == Notation::Classic,
            is_declared: Cell::default(),
            has_loose_spawn: Cell::default(),
            is_in_condition: Cell::default(),
            is_in_begin: Cell::default(),
            is_in_specification: Cell::default(),
            problems: RefCell::default(),
            statement: Cell::default(),
            resumed: Cell::default(),
            lost_track: Cell::default(),
            is_balanced: OnceCell::new(),
            part_end: usize::MAX,
            next_part: Cell::default(),
            depth: Cell::default(),
            awaiting: Default::default(),
        }
    }

    pub fn is_brace(&self) -> bool {
        self.notation == Notation::Brace
    }

    /// Goes one level deeper at the token `opener`, or gives up if that is past the limit.
    pub fn descend(&self, at: &mut usize, opener: usize) {
        self.depth.update(|depth| depth + 1);
        if self.depth.get() > MAX_DEPTH {
            self.give_up(at, opener, Flaw::TooDeep);
        }
    }

    pub fn ascend(&self) {
        self.depth.update(|depth| depth - 1);
    }

    fn waiters(&self, ending: Kind) -> Option<&Cell<u32>> {
        let ending = if ending == Kind::Elif { Kind::Else } else { ending };
        ENDINGS.iter().position(|&kind| kind == ending).map(|index| &self.awaiting[index])
    }

    /// Runs `parse` with one more construct waiting for `ending`.
    pub fn awaiting<T>(&self, ending: Kind, parse: impl FnOnce() -> T) -> T {
        let waiters = self.waiters(ending).expect("only endings are awaited");
        waiters.update(|count| count + 1);
        let parsed = parse();
        waiters.update(|count| count - 1);
        parsed
    }

    pub fn ends_sequence(&self, at: usize) -> bool {
        let kind = self.tokens.kind(at);
        kind == Kind::EndOfFile || self.waiters(kind).is_some_and(|count| count.get() > 0)
    }

    /// Whether the statement at `at` belongs to the next part. If so, that is noted.
    pub fn leaves_part(&self, at: usize) -> bool {
        let leaves = at >= self.part_end && self.depth.get() == 0;
        self.next_part.set(leaves.then_some(at));
        leaves
    }

    /// Whether a brace assignment starts at `at`. One with `:=` does too, and is noted.
    pub fn is_target(&self, at: usize) -> bool {
        let operator = self.tokens.kind(at + 1);
        let is_target = self.tokens.kind(at) == Kind::Name
            && operator.is_assignment()
            && !self.is_in_specification.get();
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
            && (!self.is_in_condition.get()
                || tokens.procedures.contains(tokens.text(at))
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
    pub fn text(&self, at: usize) -> &'a str {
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
