//! Digits to limbs.

use imp_base::Interrupt;
use imp_base::stop::Limit;

use super::{CHUNK, CHUNK_DIGITS, Power, powers};
use crate::Big;
use crate::natural::{Workspace, add_assign, add_limb, kernels, trim};

/// Up to this many chunks, halving does not pay.
const PIECE: usize = 128;

impl Big {
    /// Parses what is known to be digits with an optional sign, unless it is interrupted.
    pub fn from_decimal(text: &str, interrupt: &Interrupt) -> Result<Self, Limit> {
        let digits =
            &text.as_bytes()[text.bytes().take_while(|byte| b"+-0".contains(byte)).count()..];
        let limbs = match digits.len().div_ceil(CHUNK_DIGITS) {
            ..=PIECE => parse_piece(digits),
            chunks => {
                let workspace = &mut Workspace::new(interrupt.clone());
                parse(digits, &powers(chunks, PIECE, workspace)?, workspace)?
            }
        };
        Ok(Self::from_limbs(text.starts_with('-') && !limbs.is_empty(), limbs))
    }
}

fn parse(digits: &[u8], powers: &[Power], workspace: &mut Workspace) -> Result<Vec<u64>, Limit> {
    let Some((power, smaller)) = powers.split_last() else { return Ok(parse_piece(digits)) };
    workspace.check()?;
    let (high, low) = digits.split_at(digits.len().saturating_sub(CHUNK_DIGITS * power.chunks));
    let (high, mut limbs) = (parse(high, smaller, workspace)?, parse(low, smaller, workspace)?);
    let product = workspace.product(&high, &power.limbs)?;
    limbs.resize(power.zeros + product.len(), 0);
    add_assign(&mut limbs[power.zeros..], &product);
    limbs.truncate(trim(&limbs).len());
    Ok(limbs)
}

fn parse_piece(digits: &[u8]) -> Vec<u64> {
    let (first, chunks) = digits.as_rchunks::<CHUNK_DIGITS>();
    let mut limbs = Vec::with_capacity(chunks.len() + 1);
    limbs.extend(Some(value_of(first)).filter(|&limb| limb != 0));
    for chunk in chunks {
        let carry =
            kernels::multiply(&mut limbs, None, CHUNK) + add_limb(&mut limbs, value_of(chunk));
        limbs.extend((carry != 0).then_some(carry));
    }
    limbs
}

/// Eight digits at a time, by adding neighbours within a word.
#[inline]
fn value_of(digits: &[u8]) -> u64 {
    let (first, eights) = digits.as_rchunks();
    let start = first.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
    eights.iter().fold(start, |value, &eight| {
        let ones = u64::from_le_bytes(eight) & 0x0f0f_0f0f_0f0f_0f0f;
        let twos = (ones * 10 + (ones >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
        value * 100_000_000 + (fours & 0xffff) * 10_000 + (fours >> 32)
    })
}
