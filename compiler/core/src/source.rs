//! Source text, and the way from byte offsets to lines and columns.

use std::sync::Arc;

use imp_base::{BYTECODE_MAGIC, Code, Diagnostic, MAX_FILE_BYTES, Place};

/// Characters are counted ahead once for each run of this many bytes, so that a column on an
/// enormous line is found in constant time.
const STRIDE: usize = 64;

const OTHER_LINE_ENDS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];

/// A program's text. Every line ends in `\n`, whatever the file had. Clones share it.
#[derive(Clone, Debug)]
pub struct Source {
    text: Arc<String>,
    line_starts: Arc<[u32]>,
    /// The number of characters before each stride; empty for ASCII text.
    chars_before: Arc<[u32]>,
    /// Whether U+FFFD stands for bytes that could not be decoded.
    is_lossy: bool,
    /// Whether the text was past the size limit, and so was not kept.
    is_too_large: bool,
}

impl Source {
    /// Takes text that is already decoded. Past 64 MiB, compiling it fails with `too-large`.
    pub fn new(text: &str) -> Self {
        let is_too_large = text.len() > MAX_FILE_BYTES;
        Self { is_too_large, ..Self::index(if is_too_large { "" } else { text }) }
    }

    /// Decodes a file: UTF-8, or UTF-16 with a byte order mark. Bytes that are neither are an error
    /// only when the program is compiled, and only outside comments.
    ///
    /// # Errors
    ///
    /// If the file is past 64 MiB, or is bytecode.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.len() > MAX_FILE_BYTES {
            return Err(too_large());
        } else if bytes.starts_with(&BYTECODE_MAGIC) {
            let message = "this file is compiled bytecode, not source";
            let advice = "run it with `impvm`, or give the `.imp` file that it came from";
            return Err(Diagnostic::error(Code::Syntax, message).with_advice(advice));
        }
        let (text, _, is_lossy) = encoding_rs::UTF_8.decode(bytes);
        Ok(Self { is_lossy, ..Self::index(&text) })
    }

    fn index(text: &str) -> Self {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let is_plain = !text.contains('\r') && (text.is_ascii() || !text.contains(OTHER_LINE_ENDS));
        let text = match is_plain {
            true => text.to_owned(),
            false => text.replace("\r\n", "\n").replace(OTHER_LINE_ENDS, "\n"),
        };
        let line_ends = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(line_ends).collect();
        let mut chars_before = Vec::new();
        if !text.is_ascii() {
            chars_before.push(0);
            for stride in text.as_bytes().chunks(STRIDE) {
                chars_before.push(chars_before[chars_before.len() - 1] + count_chars(stride));
            }
        }
        let (text, chars_before) = (text.into(), chars_before.into());
        Self { text, line_starts, chars_before, is_lossy: false, is_too_large: false }
    }

    /// The text that the lines and columns of diagnostics refer to.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn is_lossy(&self) -> bool {
        self.is_lossy
    }

    pub fn check_size(&self) -> Result<(), Diagnostic> {
        if self.is_too_large { Err(too_large()) } else { Ok(()) }
    }

    /// The width of the spaces that the line of `offset` starts with.
    pub fn indentation(&self, offset: u32) -> usize {
        width(self.line_up_to(offset).chars().take_while(|&character| is_space(character)))
    }

    /// How far right `offset` is shown, from 0.
    pub fn visual_column(&self, offset: u32) -> usize {
        width(self.line_up_to(offset).chars())
    }

    fn line_up_to(&self, offset: u32) -> &str {
        let line = self.line_starts.partition_point(|&start| start <= offset);
        self.slice(Span { start: self.line_starts[line - 1], end: offset })
    }

    fn char_index(&self, offset: u32) -> u32 {
        let stride = offset as usize / STRIDE;
        let Some(before) = self.chars_before.get(stride) else { return offset };
        before + count_chars(&self.text.as_bytes()[stride * STRIDE..offset as usize])
    }

    pub fn place(&self, span: Span) -> Place {
        self.place_near(span, 0)
    }

    /// Like [`Self::place`], and quicker if `span` starts on `line` or the next.
    pub fn place_near(&self, span: Span, line: u32) -> Place {
        let is_on = |line: usize| {
            self.line_starts.get(line.wrapping_sub(1)).is_some_and(|&start| start <= span.start)
                && self.line_starts.get(line).is_some_and(|&next| span.start < next)
        };
        let line = [line as usize, line as usize + 1].into_iter().find(|&line| is_on(line));
        let line = line.unwrap_or_else(|| self.line_starts.partition_point(|&at| at <= span.start));
        let start = self.char_index(span.start);
        Place {
            line: line as u32,
            column: start - self.char_index(self.line_starts[line - 1]) + 1,
            width: self.char_index(span.end) - start,
        }
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }
}

/// Unicode's white space, and the spaces of no width that come along with pasted text.
pub fn is_space(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '\u{180e}' | '\u{200b}' | '\u{2060}' | '\u{feff}')
}

fn too_large() -> Diagnostic {
    let message = format!("the source is larger than {} MiB", MAX_FILE_BYTES >> 20);
    Diagnostic::error(Code::TooLarge, message)
}

/// Only the start of an enormous line is measured: no layout is meant that far right.
fn width(characters: impl Iterator<Item = char>) -> usize {
    const TAB_STOP: usize = 8;
    const MEASURED: usize = 400;
    characters.take(MEASURED).fold(0, |width, character| match character {
        '\t' => (width + 1).next_multiple_of(TAB_STOP),
        _ => width + 1,
    })
}

fn count_chars(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count() as u32
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// The byte after the last.
    pub end: u32,
}

impl Span {
    /// From the start of this to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// The empty span at the end of this.
    pub fn after(self) -> Self {
        Self { start: self.end, end: self.end }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_count_characters_on_any_line_end() {
        let source = Source::new(&format!("\u{feff}a\r\nb\r{}größe\n", "é".repeat(100)));
        let start = source.text().find("größe").unwrap() as u32;
        let span = Span { start, end: start + "größe".len() as u32 };
        for near in 0..6 {
            assert_eq!(source.place_near(span, near), Place { line: 3, column: 101, width: 5 });
        }
    }
}
