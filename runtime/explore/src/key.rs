//! The bytes that stand for a state.

use std::hash::Hasher;

use imp_base::leb128;

use super::Interner;

/// As a [`Hasher`] it keeps all that it is fed, so a structural `Hash` writes an exact key.
#[derive(Debug, Default)]
pub struct Key {
    /// Past `length` it is spare, so that numbers can be written with no check for room between them.
    buffer: Vec<u8>,
    length: usize,
}

impl Key {
    #[inline]
    pub fn with_capacity(bytes: usize) -> Self {
        Self { buffer: vec![0; bytes], length: 0 }
    }

    #[inline]
    fn room(&mut self, bytes: usize) -> &mut [u8] {
        let end = self.length + bytes;
        if self.buffer.len() < end {
            self.buffer.resize(end + end / 4 + 32, 0);
        }
        &mut self.buffer[self.length..end]
    }

    /// Appends a number in as few bytes as it needs.
    #[inline]
    pub fn number(&mut self, number: u64) {
        self.numbers(2, |writer| writer.write(number));
    }

    /// Does the same for at most `most` numbers of 32 bits.
    #[inline(always)]
    pub fn numbers(&mut self, most: usize, list: impl FnOnce(&mut NumberWriter<'_>)) {
        let mut writer = NumberWriter { bytes: self.room(5 * most + 1), written: 0 };
        list(&mut writer);
        self.length += writer.written;
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    #[inline]
    pub fn clear(&mut self) {
        self.length = 0;
    }
}

pub struct NumberWriter<'k> {
    bytes: &'k mut [u8],
    written: usize,
}

impl NumberWriter<'_> {
    /// It has no branch on whether a number takes one byte or two.
    #[inline(always)]
    pub fn write(&mut self, number: impl Into<u64>) {
        let mut number = number.into();
        while number >= 1 << 14 {
            self.bytes[self.written] = number as u8 | 0x80;
            (self.written, number) = (self.written + 1, number >> 7);
        }
        let is_wide = u64::from(number >= 0x80);
        let pair = number & 0x7f | is_wide << 7 | number >> 7 << 8;
        self.bytes[self.written..][..2].copy_from_slice(&(pair as u16).to_le_bytes());
        self.written += 1 + is_wide as usize;
    }
}

impl Hasher for Key {
    fn finish(&self) -> u64 {
        Interner::hash(self.as_bytes()).into()
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.room(bytes.len()).copy_from_slice(bytes);
        self.length += bytes.len();
    }

    #[inline]
    fn write_u32(&mut self, number: u32) {
        self.number(number.into());
    }

    #[inline]
    fn write_u64(&mut self, number: u64) {
        self.number(number);
    }

    #[inline]
    fn write_usize(&mut self, number: usize) {
        self.number(number as u64);
    }
}

/// Reads back the numbers of a [`Key`].
#[derive(Debug)]
pub struct KeyReader<'a>(pub &'a [u8]);

impl Iterator for KeyReader<'_> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        if let [first, second, ..] = *self.0
            && first & second < 0x80
        {
            let is_wide = u64::from(first >> 7);
            self.0 = &self.0[1 + is_wide as usize..];
            return Some(u64::from(first & 0x7f) | (is_wide * u64::from(second)) << 7);
        }
        leb128::read(&mut self.0, 10)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_back() {
        let numbers = [0, 127, 128, 1 << 35, u64::MAX];
        let mut key = Key::default();
        numbers.iter().for_each(|&number| key.number(number));
        assert!(KeyReader(key.as_bytes()).eq(numbers));
        let (words, mut other) = ([0, 127, 128, 16_383, 16_384, 1 << 21, u32::MAX], Key::default());
        other.numbers(words.len(), |writer| words.iter().for_each(|&word| writer.write(word)));
        assert!(KeyReader(other.as_bytes()).eq(words.map(u64::from)));
    }
}
