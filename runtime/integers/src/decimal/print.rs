//! Limbs to digits.

use imp_base::Interrupt;
use imp_base::stop::Limit;

use super::{CHUNK, CHUNK_DIGITS, Power, powers};
use crate::Big;
use crate::natural::{Reciprocal, Workspace, bits, newton_limbs, trim, word};

/// Up to this many chunks, halving does not pay.
const PIECE: usize = 32;

impl Big {
    /// Every digit. A short integer is converted even after an interrupt.
    pub fn to_decimal(&self, interrupt: &Interrupt) -> Result<String, Limit> {
        // A chunk holds a little over 63 bits.
        let chunks = (bits(self.limbs()) as usize).div_ceil(63).max(1);
        let mut text = vec![b'0'; 1 + chunks * CHUNK_DIGITS];
        if chunks <= PIECE {
            print_piece(self.limbs(), &mut text[1..]);
        } else {
            interrupt.check()?;
            let mut workspace = Workspace::new(interrupt.clone());
            let powers = powers(chunks, PIECE, &mut workspace)?;
            let reciprocals = powers.iter().map(|_| None).collect();
            Printer { workspace, reciprocals }.print(self.limbs(), &powers, &mut text[1..])?;
        }
        let mut start = text.iter().position(|&digit| digit != b'0').unwrap_or(text.len() - 1);
        if self.is_negative() {
            start -= 1;
            text[start] = b'-';
        }
        text.drain(..start);
        Ok(String::from_utf8(text).expect("digits are ASCII"))
    }
}

struct Printer {
    workspace: Workspace,
    /// The reciprocals of the long powers, each of which divides many times.
    reciprocals: Vec<Option<Reciprocal>>,
}

impl Printer {
    /// Writes `value` at the end of `text`, which holds enough zeros. It is less than the square of the last power.
    fn print(&mut self, value: &[u64], powers: &[Power], text: &mut [u8]) -> Result<(), Limit> {
        let Some((power, smaller)) = powers.split_last() else {
            print_piece(value, text);
            return self.workspace.check();
        };
        let Some(len) = (value.len() + 1).checked_sub(power.zeros + power.limbs.len()) else {
            return self.print(value, smaller, text);
        };
        let (mut low, mut high) = ([value, &[0]].concat(), vec![0; len]);
        let (rest, is_top) = (&mut low[power.zeros..], powers.len() == self.reciprocals.len());
        if is_top || power.limbs.len() < newton_limbs() / 2 {
            self.workspace.divide(&mut high, rest, &power.limbs)?;
        } else {
            let reciprocal = match &mut self.reciprocals[smaller.len()] {
                Some(known) => known,
                none => {
                    none.insert(self.workspace.reciprocal(&power.limbs, power.chunks + 1, 1)?)
                }
            };
            self.workspace.divide_by(&mut high, rest, &power.limbs, reciprocal)?;
        }
        let (left, right) =
            text.split_at_mut(text.len().saturating_sub(CHUNK_DIGITS * power.chunks));
        self.print(trim(&high), smaller, left)?;
        self.print(trim(&low), smaller, right)
    }
}

fn print_piece(value: &[u64], text: &mut [u8]) {
    let mut space = [0; PIECE];
    let mut rest = &mut space[..value.len()];
    rest.copy_from_slice(value);
    for digits in text.as_rchunks_mut::<CHUNK_DIGITS>().1.iter_mut().rev() {
        let mut buffer = itoa::Buffer::new();
        let chunk = buffer.format(word::divide(rest, CHUNK));
        digits[CHUNK_DIGITS - chunk.len()..].copy_from_slice(chunk.as_bytes());
        let len = trim(rest).len();
        rest = &mut rest[..len];
    }
}
