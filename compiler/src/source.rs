//! Source text, and the way from byte offsets to lines and columns.

use imp_runtime::Place;

/// Characters are counted ahead once for each run of this many bytes, so that a column on an
/// enormous line is found in constant time.
const STRIDE: usize = 64;

/// A program's text. Every line ends in `\n`, whatever the file had.
#[derive(Clone, Debug)]
pub struct Source {
    text: String,
    line_starts: Vec<u32>,
    /// The number of characters before each stride; empty for ASCII text.
    chars_before: Vec<u32>,
}

impl Source {
    /// Takes text that is already decoded.
    pub fn new(text: &str) -> Self {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let text = match text.contains('\r') {
            true => text.replace("\r\n", "\n").replace('\r', "\n"),
            false => text.to_owned(),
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
        Self { text, line_starts, chars_before }
    }

    /// The text that the lines and columns of diagnostics refer to.
    pub fn text(&self) -> &str {
        &self.text
    }

    #[doc(hidden)]
    pub fn place(&self, span: Span) -> Place {
        self.place_near(span, 0)
    }

    /// Like [`Self::place`], and quicker if `span` starts on `line` or the next.
    pub(crate) fn place_near(&self, span: Span, line: u32) -> Place {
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

    fn char_index(&self, offset: u32) -> u32 {
        let stride = offset as usize / STRIDE;
        match self.chars_before.get(stride) {
            Some(before) => {
                before + count_chars(&self.text.as_bytes()[stride * STRIDE..offset as usize])
            }
            None => offset,
        }
    }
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
