//! What editors need: positions, and tokens to colour.
//!
//! An editor counts UTF-16 units from 0, keeps a byte order mark, and knows fewer line ends than IMP.

use imp_base::Place;
use imp_core::Source;
use imp_syntax::outline::{Outline, Role, Symbol};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub struct Range {
    pub start: Position,
    pub end: Position,
}

/// What the types of [`Positions::tokens`] stand for.
pub const TOKEN_TYPES: [&str; 7] =
    ["keyword", "operator", "number", "string", "comment", "variable", "function"];

/// Indices of characters in a document, in which a line end is always one character.
pub struct Positions {
    /// Where each of the compiler's lines starts.
    source_lines: Vec<u32>,
    /// Where each of the editor's lines starts.
    editor_lines: Vec<u32>,
    /// The characters that take two UTF-16 units.
    wide: Vec<u32>,
    length: u32,
}

impl Positions {
    /// `source` is what the compiler made of the editor's `text`.
    pub fn new(text: &str, source: &Source) -> Self {
        let text = text.replace("\r\n", "\n");
        let first = u32::from(text.starts_with('\u{feff}'));
        let starts = |text: &str, first: u32, ends: &[char]| {
            let found = (first + 1..).zip(text.chars()).filter(|(_, c)| ends.contains(c));
            [first].into_iter().chain(found.map(|(after, _)| after)).collect()
        };
        let wide = (0..).zip(text.chars()).filter(|(_, c)| c.len_utf16() > 1);
        Self {
            source_lines: starts(source.text(), first, &['\n']),
            editor_lines: starts(&text, 0, &['\n', '\r']),
            wide: wide.map(|(at, _)| at).collect(),
            length: text.chars().count() as u32,
        }
    }

    pub fn range(&self, place: Place) -> Range {
        let start = self.source_lines[place.line as usize - 1] + place.column - 1;
        Range { start: self.position(start), end: self.position(start + place.width) }
    }

    pub fn whole(&self) -> Range {
        Range { start: Position::default(), end: self.position(self.length) }
    }

    /// A token for each word on each of its lines, as the Language Server Protocol has them: the
    /// lines and columns from the token before, the length, the type, and 1 for a declaration.
    pub fn tokens(&self, outline: &Outline, source: &Source) -> Vec<[u32; 5]> {
        let (mut tokens, mut last) = (Vec::new(), Position::default());
        for word in &outline.words {
            let (kind, symbol) = match word.role {
                Role::Keyword(_) => (0, None),
                Role::Operator => (1, None),
                Role::Number => (2, None),
                Role::Text => (3, None),
                Role::Comment => (4, None),
                Role::Name(symbol @ Some(Symbol::Procedure(_))) => (6, symbol),
                Role::Name(symbol) => (5, symbol),
            };
            let declares = symbol.is_some_and(|symbol| outline.declares(word.span, symbol));
            let parts = self.split(self.range(source.place(word.span)));
            for Range { start, end } in parts.filter(|part| part.start < part.end) {
                let lines = start.line - last.line;
                let columns = start.character - if lines == 0 { last.character } else { 0 };
                tokens.push([
                    lines,
                    columns,
                    end.character - start.character,
                    kind,
                    declares.into(),
                ]);
                last = start;
            }
        }
        tokens
    }

    /// The parts of `range` that lie on one line each.
    fn split(&self, range: Range) -> impl Iterator<Item = Range> {
        (range.start.line..=range.end.line).map(move |line| {
            let next_line = self.editor_lines.get(line as usize + 1);
            let end = next_line.map_or(range.end, |next| self.position(next - 1).min(range.end));
            Range { start: Position { line, character: 0 }.max(range.start), end }
        })
    }

    fn position(&self, index: u32) -> Position {
        let line = self.editor_lines.partition_point(|&start| start <= index) - 1;
        let units = |index: u32| index + self.wide.partition_point(|&at| at < index) as u32;
        Position { line: line as u32, character: units(index) - units(self.editor_lines[line]) }
    }
}

/// Puts `new` in the place of `range`, or of the whole `text`.
pub fn apply_change(text: &mut String, range: Option<Range>, new: &str) {
    let Some(Range { start, end }) = range else { return new.clone_into(text) };
    let start = offset(start, text);
    let end = offset(end, text).max(start);
    text.replace_range(start..end, new);
}

/// A position past the end of its line, or of the text, stands for that end. One between two
/// surrogates splits their character into two U+FFFD, which keeps every later position in step.
fn offset(position: Position, text: &mut String) -> usize {
    let mut rest = &text[..];
    for _ in 0..position.line {
        let Some(end) = rest.find(['\n', '\r']) else { return text.len() };
        rest = rest[end..].strip_prefix("\r\n").unwrap_or(&rest[end + 1..]);
    }
    let (mut at, mut units) = (text.len() - rest.len(), position.character as usize);
    for character in rest.chars().take_while(|c| !matches!(c, '\n' | '\r')) {
        let Some(left) = units.checked_sub(character.len_utf16()) else {
            if units == 1 {
                text.replace_range(at..at + character.len_utf8(), "\u{fffd}\u{fffd}");
                at += '\u{fffd}'.len_utf8();
            }
            return at;
        };
        (at, units) = (at + character.len_utf8(), left);
    }
    at
}
