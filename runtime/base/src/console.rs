//! A program's input and output.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};

use encoding_rs::{Decoder, UTF_8};

use crate::stop::{Fault, Limit, Stop};
use crate::{BigInt, RunOptions};

const STREAM_BUFFER: usize = 32 << 10;
const MAX_CAPTURED: usize = 256 << 20;
/// How much of a word that is not an integer goes into the fault's message.
const QUOTED_CHARS: usize = 24;

/// Where `read()` finds its integers and where `print` puts its items.
pub struct Console<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    /// Reads UTF-8, or what a byte order mark names.
    decoder: Decoder,
    /// The input that has been decoded, and how many of its bytes have been read.
    text: String,
    read: usize,
    /// The word of the input that was read last.
    word: String,
    sink: Option<Box<dyn Write + 'a>>,
    pending: Vec<u8>,
    /// How much captured output is kept. The rest only goes into `dropped`.
    most_kept: usize,
    dropped: Digest,
}

/// The length and FNV-1a hash of some bytes, however they were cut into items.
#[derive(Default)]
struct Digest {
    bytes: usize,
    hash: u64,
}

impl Default for Console<'_> {
    /// No input, and captured output.
    fn default() -> Self {
        Self::captured(std::io::empty())
    }
}

impl<'a> Console<'a> {
    /// Keeps the output for [`Outcome::output`](crate::Outcome::output).
    pub fn captured(input: impl Read + 'a) -> Self {
        Self {
            input: BufReader::new(Box::new(input)),
            decoder: UTF_8.new_decoder(),
            text: String::new(),
            read: 0,
            word: String::new(),
            sink: None,
            pending: Vec::new(),
            most_kept: usize::MAX,
            dropped: Digest::default(),
        }
    }

    /// Writes the output as it comes: buffered, but flushed before input is awaited and at any stop.
    pub fn streaming(input: impl Read + 'a, output: impl Write + 'a) -> Self {
        Self { sink: Some(Box::new(output)), ..Self::captured(input) }
    }

    /// Captures only the first `bytes`, and then the length and a hash of the rest.
    pub fn keep_at_most(&mut self, bytes: usize) {
        self.most_kept = bytes;
    }

    /// Writes one item.
    pub fn write_text(&mut self, text: &str) -> Result<(), Stop> {
        self.write_item(text, "")
    }

    /// Writes `text` and `end` as one item.
    #[inline]
    pub fn write_item(&mut self, text: &str, end: &str) -> Result<(), Stop> {
        if self.sink.is_none()
            && self.pending.len() + self.dropped.bytes + text.len() + end.len() > MAX_CAPTURED
        {
            return Err(Limit::OutputTooLarge.into());
        }
        self.pending.extend_from_slice(text.as_bytes());
        self.pending.extend_from_slice(end.as_bytes());
        if self.pending.len() > self.most_kept {
            for byte in self.pending.drain(self.most_kept..) {
                self.dropped.bytes += 1;
                self.dropped.hash =
                    (self.dropped.hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            }
        }
        if self.pending.len() >= STREAM_BUFFER { self.flush() } else { Ok(()) }
    }

    /// Hands buffered output on. Long runs call it now and then, so that their output shows.
    pub fn flush(&mut self) -> Result<(), Stop> {
        let Some(sink) = self.sink.as_mut().filter(|_| !self.pending.is_empty()) else {
            return Ok(());
        };
        let written = sink.write_all(&self.pending).and_then(|()| sink.flush());
        self.pending.clear();
        written.map_err(|error| Stop::Output(error.to_string()))
    }

    /// The output so far, if it is captured.
    pub fn take_captured(&mut self) -> String {
        let mut text = String::from_utf8(std::mem::take(&mut self.pending))
            .unwrap_or_else(|cut| String::from_utf8_lossy(cut.as_bytes()).into_owned());
        if let Digest { bytes: bytes @ 1.., hash } = std::mem::take(&mut self.dropped) {
            text += &format!("… ({bytes} more bytes, with the hash {hash:016x})");
        }
        text
    }

    /// Reads the signed digits of the next integer, which may still be past the limit on integers. A reader that blocks
    /// should fail with [`ErrorKind::Interrupted`] once `options.interrupt` is raised.
    pub fn read_digits(&mut self, options: &RunOptions) -> Result<&str, Stop> {
        let is_gap = |c: char| c.is_whitespace() || c == '\u{feff}';
        let mut next = self.next_char(options)?;
        while next.is_some_and(is_gap) {
            next = self.next_char(options)?;
        }
        // A digit is worth more than three bits, so a word longer than this cannot fit.
        let hopeless = options.max_int_bits / 3 + QUOTED_CHARS as u64;
        let (mut word, mut numeric) = (std::mem::take(&mut self.word), true);
        word.clear();
        while let Some(c) = next.filter(|&c| !is_gap(c)) {
            let c = if c == '−' { '-' } else { c };
            numeric &= c.is_ascii_digit() || (word.is_empty() && matches!(c, '+' | '-'));
            if numeric && word.len() <= 2 && word.trim_start_matches(['+', '-']) == "0" {
                word.pop();
            }
            word.push(c);
            // Leading zeros are dropped one by one.
            if numeric && (word.len() > 2 || matches!(c, '1'..='9')) {
                self.take_buffered_digits(&mut word);
            }
            if !numeric && word.len() > QUOTED_CHARS * 4 {
                break;
            } else if numeric && word.len() as u64 > hopeless {
                return Err(Limit::IntTooLarge.into());
            }
            next = self.next_char(options)?;
        }
        if numeric && word.ends_with(|last: char| last.is_ascii_digit()) {
            self.word = word;
            return Ok(&self.word);
        }
        let quoted = (!word.is_empty()).then(|| word.chars().take(QUOTED_CHARS).collect());
        Err(Fault::BadInput(quoted).into())
    }

    /// Reads the next integer, whose signed digits go to `parse`.
    pub fn read_int(
        &mut self,
        options: &RunOptions,
        parse: impl FnOnce(&str) -> Result<BigInt, Limit>,
    ) -> Result<BigInt, Stop> {
        let value = parse(self.read_digits(options)?)?;
        if value.bits() > options.max_int_bits { Err(Limit::IntTooLarge.into()) } else { Ok(value) }
    }

    fn next_char(&mut self, options: &RunOptions) -> Result<Option<char>, Stop> {
        while self.read == self.text.len() {
            // A prompt must show before the program waits for its answer.
            self.flush()?;
            options.interrupt.check()?;
            let bytes = match self.input.fill_buf() {
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                filled => filled.unwrap_or_default(),
            };
            let is_last = bytes.is_empty();
            self.text.clear();
            self.text.reserve(self.decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0));
            let (_, decoded, _) = self.decoder.decode_to_string(bytes, &mut self.text, is_last);
            self.input.consume(decoded);
            self.read = 0;
            if is_last {
                // A terminal can give more after an end of input.
                self.decoder = self.decoder.encoding().new_decoder();
                break;
            }
        }
        let next = self.text[self.read..].chars().next();
        self.read += next.map_or(0, char::len_utf8);
        Ok(next)
    }

    /// A shortcut through a long number.
    fn take_buffered_digits(&mut self, word: &mut String) {
        let rest = &self.text[self.read..];
        let count = rest.bytes().take_while(u8::is_ascii_digit).count();
        *word += &rest[..count];
        self.read += count;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read_all(input: impl Read, max_int_bits: u64) -> (Vec<String>, Stop) {
        let options = RunOptions { max_int_bits, ..RunOptions::default() };
        let (mut console, mut values) = (Console::captured(input), Vec::new());
        loop {
            match console.read_int(&options, |digits| Ok(digits.parse().unwrap())) {
                Ok(value) => values.push(value.to_string()),
                Err(stop) => return (values, stop),
            }
        }
    }

    #[test]
    fn reads_input_as_people_save_it() {
        let text = "\u{feff}+5\r\n\r\n-007\u{a0}−3\t0";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for input in [text.as_bytes(), &little, &big] {
            let (values, stop) = read_all(input, 64);
            assert_eq!(values, ["5", "-7", "-3", "0"]);
            assert_eq!(stop, Fault::BadInput(None).into());
        }
    }

    #[test]
    fn quotes_a_word_that_is_no_integer() {
        for word in ["1.5", "1_000", "-", "+-1", "12x"] {
            assert_eq!(read_all(word.as_bytes(), 64).1, Fault::BadInput(Some(word.into())).into());
        }
    }

    #[test]
    fn a_character_that_is_cut_off_spoils_its_word() {
        let spoilt = Fault::BadInput(Some("2\u{fffd}".into()));
        assert_eq!(read_all(&b"1 2\xe9"[..], 64), (vec!["1".into()], spoilt.into()));
    }

    #[test]
    fn the_integer_limit_is_exact_and_ignores_leading_zeros() {
        let input = format!("{}255 256", "0".repeat(500));
        assert_eq!(read_all(input.as_bytes(), 8), (vec!["255".into()], Limit::IntTooLarge.into()));
    }

    #[test]
    fn an_endless_word_is_refused() {
        let read = |byte| read_all(std::io::repeat(byte), 1000);
        assert_eq!(read(b'7'), (vec![], Limit::IntTooLarge.into()));
        let (values, stop) = read(0);
        assert!(values.is_empty() && matches!(stop, Stop::Fault(Fault::BadInput(Some(_)))));
    }
}
