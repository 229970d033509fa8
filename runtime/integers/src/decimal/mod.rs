//! Conversion between integers and decimal text. Short ones go a limb's worth of digits at a time, and long ones
//! by halving: two conversions of half the length, and one multiplication or division by a power of ten.

mod parse;
mod print;

use imp_base::stop::Limit;
use imp_base::{BigInt, Interrupt};

use crate::natural::{Workspace, kernels, trim};
use crate::{Big, View};

/// The most digits that always fit a limb, and ten to that power.
const CHUNK_DIGITS: usize = 19;
const CHUNK: u64 = 10_u64.pow(CHUNK_DIGITS as u32);

/// Parses ASCII digits with an optional `+` or `-`, and nothing else.
pub fn parse_decimal(text: &str) -> Option<BigInt> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_integer = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_integer.then(|| try_parse_decimal(text, &Interrupt::default()).ok()).flatten()
}

/// Parses what is known to be digits with an optional sign, unless it is interrupted.
pub fn try_parse_decimal(text: &str, interrupt: &Interrupt) -> Result<BigInt, Limit> {
    match text.parse::<i64>() {
        Ok(word) => Ok(word.into()),
        Err(_) => Ok(View::Big(&Big::from_decimal(text, interrupt)?).to_bigint()),
    }
}

/// Every digit of `value`, however long that takes.
pub fn to_decimal(value: &BigInt) -> String {
    try_to_decimal(value, &Interrupt::default()).expect("nobody else holds the interrupt")
}

/// Every digit of `value`. A short one is converted even after an interrupt.
pub fn try_to_decimal(value: &BigInt, interrupt: &Interrupt) -> Result<String, Limit> {
    match i64::try_from(value) {
        Ok(word) => Ok(word.to_string()),
        Err(_) => Big::from_bigint(value).to_decimal(interrupt),
    }
}

/// Ten to the power of `CHUNK_DIGITS * chunks`. Nearly a third of its limbs are low zeros, which are only counted.
struct Power {
    chunks: usize,
    zeros: usize,
    limbs: Vec<u64>,
}

/// The powers that halve a number of so many `chunks` until its pieces have at most `piece`, the smallest first.
fn powers(chunks: usize, piece: usize, workspace: &mut Workspace) -> Result<Vec<Power>, Limit> {
    let levels = chunks.div_ceil(piece).next_power_of_two().ilog2();
    let (mut chunks, mut zeros, mut limbs) = (chunks.div_ceil(1 << levels), 0, vec![1]);
    for _ in 0..chunks {
        let carry = kernels::multiply(&mut limbs, None, CHUNK);
        limbs.push(carry);
    }
    let mut powers = Vec::<Power>::new();
    for _ in 0..levels {
        if let Some(last) = powers.last() {
            (chunks, zeros, limbs) =
                (2 * chunks, 2 * last.zeros, workspace.product(&last.limbs, &last.limbs)?);
        }
        let more = limbs.iter().take_while(|&&limb| limb == 0).count();
        powers.push(Power { chunks, zeros: zeros + more, limbs: trim(&limbs[more..]).to_vec() });
    }
    Ok(powers)
}
