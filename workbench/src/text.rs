//! Untrusted text, kept short and made harmless to a terminal or a document.

use std::borrow::Cow;
use std::io;
use std::time::Duration;

use unicode_width::UnicodeWidthStr;

/// Puts one visible character for each that could steer a terminal. Tabs stay; line ends do not.
pub fn printable(text: &str) -> Cow<'_, str> {
    match text.chars().all(|c| visible(c) == c) {
        true => text.into(),
        false => text.chars().map(visible).collect(),
    }
}

fn visible(c: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match c {
        '\t' => c,
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + c as u32).unwrap_or(c),
        // Further controls, line separators, and the marks that reorder text.
        '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ => c,
    }
}

/// Like [`printable`], and leaves out the middle of a text longer than `most` characters.
pub fn excerpt(text: &str, most: usize) -> String {
    if text.chars().nth(most).is_none() {
        return printable(text).into_owned();
    }
    let tail = text.char_indices().nth_back(most / 2).map_or(0, |(at, c)| at + c.len_utf8());
    text.chars().take(most / 2).chain(['…']).chain(text[tail..].chars()).map(visible).collect()
}

/// One line of text, for an attribute or an element of XML or HTML.
pub fn escape_xml(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The `parts` with `separator` between them.
pub fn join(parts: impl IntoIterator<Item = impl ToString>, separator: &str) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(separator)
}

/// A time, for a table.
pub fn milliseconds(time: Duration) -> String {
    format!("{:.3} ms", time.as_secs_f64() * 1e3)
}

/// As a POSIX shell reads it back.
pub fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "_-+=/.,:@".contains(c);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.into()
    } else {
        format!("'{}'", text.replace('\'', "'\\''"))
    }
}

/// Keeps what is written to it, and fails with a complaint at more than `most` bytes.
pub struct Capped {
    pub bytes: Vec<u8>,
    most: usize,
    complaint: String,
}

impl Capped {
    pub fn new(most: usize, complaint: String) -> Self {
        Self { bytes: Vec::new(), most, complaint }
    }
}

impl io::Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > self.most {
            return Err(io::Error::other(self.complaint.clone()));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Rows as lines of text, in columns of at most `widest` characters. A longer cell sticks out.
pub fn aligned(rows: &[Vec<String>], widest: usize) -> String {
    let width = |column: usize| rows.iter().map(|row| row[column].width().min(widest)).max();
    let widths: Vec<_> = (0..rows[0].len()).filter_map(width).collect();
    let line = |row: &Vec<String>| {
        let padded = |(cell, width): (&String, &usize)| {
            cell.clone() + &" ".repeat(width.saturating_sub(cell.width()) + 2)
        };
        row.iter().zip(&widths).map(padded).collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_excerpt_is_short_and_harmless() {
        assert_eq!(excerpt("a\x1b[2J\u{9b}\u{202e}\tz", 9), "a␛[2J\u{fffd}\u{fffd}\tz");
        assert_eq!(excerpt("äbcdefgh\nü", 4), "äb…␊ü");
    }
}
