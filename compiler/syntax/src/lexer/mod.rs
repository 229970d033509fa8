//! Text to tokens. Lexing never fails: what is not IMP becomes a token that no rule accepts.

mod conditions;
mod contextual;
mod hash;
mod keywords;
mod labels;
mod openers;
mod specifications;
mod token;

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashSet;
use imp_base::Place;
use imp_core::book::{NewStatement, Rulebook};
use imp_core::{Notation, Source, Span, is_space};
use logos::{Lexer, Logos};

use self::conditions::Conditions;
use self::hash::{HashReader, HashUse};
pub use self::token::{
    Kind, contextual_keyword, continues_name, is_reserved, keyword, scalar_named, starts_name,
};

/// The name of the expression that has any value.
pub const ARBITRARY: &str = "symbolicInt";

/// What a text is meant to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Program,
    Expression,
    /// A statement of a rule or an answer, in which a lone name stands for a statement.
    Phrase,
}

/// Splits `source` as `notation` reads it. The two `:=` notations read alike.
pub fn lex<'a>(source: &'a Source, notation: Notation, goal: Goal, rules: &Rulebook) -> Tokens<'a> {
    let mut tokens = Tokens {
        new_statements: rules.new_statements(),
        has_letters: goal == Goal::Phrase,
        source,
        kinds: Vec::new(),
        spans: Vec::new(),
        comments: Vec::new(),
        labels: Vec::new(),
        notation,
        procedures: HashSet::new(),
        ghosts: HashSet::new(),
        has_specifications: false,
        variables_named: Vec::new(),
        partners: OnceCell::new(),
        is_balanced: OnceCell::new(),
        conditions: OnceCell::new(),
    };
    let mut hashes = HashReader::new(goal);
    let mut lexer = Kind::lexer(source.text());
    while let Some(kind) = next(&mut lexer, notation) {
        let kind = match kind {
            Kind::Hash if notation == Notation::Brace => line_comment(&mut lexer),
            Kind::Hash => match hashes.classify(&tokens, &mut lexer) {
                HashUse::NotEqual => Kind::NotEqual,
                HashUse::LiteralMark => continue,
                HashUse::Comment => line_comment(&mut lexer),
            },
            Kind::Remainder | Kind::Update
                if lexer.slice().starts_with('%') && hashes.is_at_statement(&tokens) =>
            {
                line_comment(&mut lexer)
            }
            _ => kind,
        };
        let span = Span { start: lexer.span().start as u32, end: lexer.span().end as u32 };
        match kind {
            Kind::LineComment | Kind::BlockComment => tokens.comments.push(span),
            _ => tokens.push(kind, span),
        }
    }
    tokens.drop_quotes();
    labels::take_out(&mut tokens);
    let end = tokens.spans.last().map_or(0, |last| last.end);
    tokens.push(Kind::EndOfFile, Span { start: end, end });
    match goal {
        Goal::Program | Goal::Phrase => {
            openers::find(&mut tokens);
            contextual::find_procedures(&mut tokens);
            keywords::release_names(&mut tokens, notation);
            specifications::find(&mut tokens);
            contextual::find_keywords(&mut tokens);
            openers::find_body(&mut tokens);
        }
        Goal::Expression => keywords::release_operands(&mut tokens),
    }
    tokens
}

/// A file's tokens, the last of which is [`Kind::EndOfFile`], and its comments.
pub struct Tokens<'a> {
    pub source: &'a Source,
    pub kinds: Vec<Kind>,
    pub spans: Vec<Span>,
    pub comments: Vec<Span>,
    /// What each `[…]ˡ` is around, and its label.
    pub labels: Vec<(Span, u32)>,
    notation: Notation,
    pub new_statements: Arc<[NewStatement]>,
    /// Whether a lone name stands for a statement.
    pub has_letters: bool,
    /// The names of the procedures that the file defines.
    pub procedures: HashSet<&'a str>,
    /// The names of its ghost functions.
    pub ghosts: HashSet<&'a str>,
    pub has_specifications: bool,
    /// The words of jumps and specifications that the file makes variables.
    pub variables_named: Vec<&'a str>,
    /// For each opening bracket, the position of its closing one.
    partners: OnceCell<Vec<u32>>,
    is_balanced: OnceCell<bool>,
    conditions: OnceCell<Conditions>,
}

impl<'a> Tokens<'a> {
    fn push(&mut self, kind: Kind, span: Span) {
        self.kinds.push(kind);
        self.spans.push(span);
    }

    /// Which of the rule file's statements starts at `at`, if a statement does.
    pub fn new_statement(&self, at: usize) -> Option<usize> {
        let index = self.new_statements.iter().position(|new| new.keyword == self.text(at))?;
        let next = self.kind(self.after_place(at));
        let is_assigned =
            next.is_assignment() || next == Kind::Update || self.postfix(at + 1).is_some();
        (!is_assigned).then_some(index)
    }

    /// Takes away the `<{ }>` that Software Foundations puts around a program.
    fn drop_quotes(&mut self) {
        use Kind::{CloseBrace, Dot, Greater, Less, OpenBrace};
        let closing = match self.kinds[..] {
            [Less, OpenBrace, .., CloseBrace, Greater] => 2,
            [Less, OpenBrace, .., CloseBrace, Greater, Dot] => 3,
            _ => return,
        };
        let inner = 2..self.kinds.len() - closing;
        (self.kinds, self.spans) = (self.kinds[inner.clone()].into(), self.spans[inner].into());
    }

    /// Whether the file has as many `)` as `(`.
    pub fn has_balanced_brackets(&self) -> bool {
        let count = |wanted| self.kinds.iter().filter(|&&kind| kind == wanted).count();
        *self.is_balanced.get_or_init(|| count(Kind::OpenParen) == count(Kind::CloseParen))
    }

    /// The position after the bracket that closes the `(` or `[` at `opener`.
    pub fn after_brackets(&self, opener: usize) -> usize {
        let partners = self.partners.get_or_init(|| {
            let (mut partners, mut open) = (vec![self.end() as u32; self.kinds.len()], Vec::new());
            for (at, &kind) in self.kinds.iter().enumerate() {
                if matches!(kind, Kind::OpenParen | Kind::OpenBracket) {
                    open.push(at);
                } else if matches!(kind, Kind::CloseParen | Kind::CloseBracket)
                    && let Some(opener) = open.pop()
                {
                    partners[opener] = at as u32;
                }
            }
            partners
        });
        partners[opener] as usize + 1
    }

    /// The position after the variable or element that starts at `name`.
    pub fn after_place(&self, name: usize) -> usize {
        let is_element = self.kind(name + 1) == Kind::OpenBracket;
        if is_element { self.after_brackets(name + 1) } else { name + 1 }
    }

    /// Whether the targets of `x, y := …` start at `at`.
    pub fn starts_targets(&self, mut at: usize) -> bool {
        let first = at;
        while self.kind(at) == Kind::Name && self.kind(self.after_place(at)) == Kind::Comma {
            at = self.after_place(at) + 1;
        }
        at > first && self.kind(at) == Kind::Name && self.kind(self.after_place(at)).is_assignment()
    }

    /// Whether `[i = …]` starts at `at`.
    pub fn starts_range(&self, at: usize) -> bool {
        [self.kind(at), self.kind(at + 1)] == [Kind::OpenBracket, Kind::Name]
            && self.kind(at + 2).is_assignment()
            && !self.kind(self.after_brackets(at)).is_assignment()
    }

    /// How many tokens from `at` make a postfix `++` or `--`, if they do.
    pub fn postfix(&self, at: usize) -> Option<usize> {
        let length = match self.kind(at) {
            Kind::Increment => 1,
            Kind::Dashes if self.text(at) == "--" => return Some(1),
            Kind::Minus if self.kind(at + 1) == Kind::Minus && self.touches_previous(at + 1) => 2,
            _ => return None,
        };
        let is_prefix =
            self.kind(at + length).starts_operand() && self.touches_previous(at + length);
        (!is_prefix).then_some(length)
    }

    /// Before the first token and after the last there is only the end of the file.
    pub fn kind(&self, at: usize) -> Kind {
        self.kinds.get(at).copied().unwrap_or(Kind::EndOfFile)
    }

    /// The kind of the token `distance` places before `at`.
    pub fn before(&self, at: usize, distance: usize) -> Kind {
        self.kind(at.wrapping_sub(distance))
    }

    pub fn text(&self, at: usize) -> &'a str {
        self.spans.get(at).map_or("", |&span| self.source.slice(span))
    }

    /// The position of [`Kind::EndOfFile`].
    pub fn end(&self) -> usize {
        self.kinds.len() - 1
    }

    /// The position of the first token that starts at `offset` or later.
    pub fn first_from(&self, offset: u32) -> usize {
        self.spans.partition_point(|span| span.start < offset).min(self.end())
    }

    /// The positions of the tokens that start inside `span`.
    pub fn within(&self, span: Span) -> Range<usize> {
        self.first_from(span.start)..self.first_from(span.end)
    }

    /// The position of the first token from `from` on that `ends` a run. The end of the file always does.
    pub fn run_end(&self, from: usize, ends: impl Fn(Kind) -> bool) -> usize {
        (from..self.end()).find(|&at| ends(self.kinds[at])).unwrap_or(self.end().max(from))
    }

    /// Whether some name has an `=` after it.
    pub fn has_brace_assignment(&self) -> bool {
        self.kinds.windows(2).any(|pair| pair == [Kind::Name, Kind::Equals])
    }

    pub fn place(&self, at: usize) -> Place {
        self.source.place(self.spans[at])
    }

    /// Whether it is a name or a keyword.
    pub fn is_word(&self, at: usize) -> bool {
        self.text(at).starts_with(starts_name)
    }

    /// Whether nothing stands between it and the token before.
    pub fn touches_previous(&self, at: usize) -> bool {
        (1..self.end()).contains(&at) && self.spans[at - 1].end == self.spans[at].start
    }

    pub fn starts_line(&self, at: usize) -> bool {
        let gap = || Span { start: self.spans[at - 1].end, end: self.spans[at].start };
        !(1..self.end()).contains(&at) || self.source.slice(gap()).contains('\n')
    }
}

/// The next token or comment, finishing what a regular expression cannot.
#[inline]
fn next(lexer: &mut Lexer<'_, Kind>, notation: Notation) -> Option<Kind> {
    loop {
        return Some(match lexer.next()? {
            Ok(Kind::Name) => word(lexer, notation),
            Ok(Kind::Minus) if lexer.remainder().starts_with('-') => dashes(lexer),
            Ok(Kind::LineComment) => line_comment(lexer),
            Ok(Kind::BlockComment) => block_comment(lexer),
            Ok(kind) => kind,
            Err(()) if lexer.slice().starts_with(is_space) => continue,
            Err(()) if lexer.slice().starts_with(starts_name) => word(lexer, notation),
            Err(()) if lexer.slice().starts_with('"') => Kind::UnclosedText,
            Err(()) => stray(lexer),
        });
    }
}

fn word(lexer: &mut Lexer<'_, Kind>, notation: Notation) -> Kind {
    let rest = lexer.remainder();
    lexer.bump(rest.find(|character| !continues_name(character)).unwrap_or(rest.len()));
    keyword(lexer.slice(), notation).unwrap_or(Kind::Name)
}

/// Reads on from a minus sign that has another behind it.
fn dashes(lexer: &mut Lexer<'_, Kind>) -> Kind {
    let is_space_or_edge = |neighbour: Option<char>| neighbour.is_none_or(is_space);
    let follows_space = is_space_or_edge(lexer.source()[..lexer.span().start].chars().next_back());
    let third = lexer.remainder()[1..].chars().next();
    if follows_space && third == Some('-') && lexer.slice() == "-" {
        return line_comment(lexer);
    }
    if !is_space_or_edge(third) {
        return Kind::Minus;
    }
    lexer.bump(1);
    if follows_space {
        line_comment(lexer);
    }
    Kind::Dashes
}

fn line_comment(lexer: &mut Lexer<'_, Kind>) -> Kind {
    let rest = lexer.remainder();
    lexer.bump(rest.find('\n').unwrap_or(rest.len()));
    Kind::LineComment
}

fn block_comment(lexer: &mut Lexer<'_, Kind>) -> Kind {
    let closer = if lexer.slice() == "/*" { "*/" } else { "*)" };
    let rest = lexer.remainder();
    let end = rest.find(closer);
    lexer.bump(end.map_or(rest.len(), |end| end + closer.len()));
    if end.is_some() { Kind::BlockComment } else { Kind::UnclosedComment }
}

/// Takes text in the wrong quotes whole, so that its words cause no further errors.
fn stray(lexer: &mut Lexer<'_, Kind>) -> Kind {
    const LONGEST_QUOTATION: usize = 200;
    let closers: &[char] = match lexer.slice() {
        "“" | "”" | "„" => &['”', '“', '"'],
        "‘" | "'" => &['’', '\''],
        _ => return Kind::Stray,
    };
    let line = lexer.remainder().char_indices().take_while(|&(_, character)| character != '\n');
    let closer = line.take(LONGEST_QUOTATION).find(|(_, character)| closers.contains(character));
    lexer.bump(closer.map_or(0, |(at, closer)| at + closer.len_utf8()));
    Kind::Stray
}
