//! Conversion between integers and decimal text, by halving: two conversions of half the length
//! and one multiplication or division.

use std::fmt::Write;

use super::natural::{self, Workspace};
use super::{Big, View};
use crate::{BigInt, Interrupt};

/// Up to this many digits `num-bigint` is as fast. As 19 digits nearly fill a limb, the products
/// of the longer pieces nearly fill a transform, whose length is a power of two.
const PIECE_DIGITS: usize = 19 * 16;
const NEVER_INTERRUPTED: &str = "nobody else holds the workspace's interrupt";

/// Parses ASCII digits with an optional `+` or `-`, and nothing else.
pub fn parse_decimal(text: &str) -> Option<BigInt> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if digits.len() <= PIECE_DIGITS {
        return text.parse().ok();
    }
    let digits = digits.trim_start_matches('0');
    let (mut workspace, powers) = powers_of_ten(digits.len());
    let magnitude = View::Big(&parse(digits, &powers, &mut workspace)).to_bigint();
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

pub fn to_decimal(value: &BigInt) -> String {
    let most_digits = (value.bits() as f64 * std::f64::consts::LOG10_2) as usize + 2;
    if most_digits <= PIECE_DIGITS {
        return value.to_string();
    }
    let value = Big::from_bigint(value);
    let mut text = String::with_capacity(most_digits + 1);
    if value.signed().negative {
        text.push('-');
    }
    let (mut workspace, powers) = powers_of_ten(most_digits);
    print(value.limbs(), 0, &powers, &mut workspace, &mut text);
    text
}

/// Ten to the power of `PIECE_DIGITS << i`, for each such exponent below `digits`.
fn powers_of_ten(digits: usize) -> (Workspace, Vec<Big>) {
    let mut workspace = Workspace::new(Interrupt::default());
    let mut powers = vec![Big::from_bigint(&BigInt::from(10).pow(PIECE_DIGITS as u32))];
    while PIECE_DIGITS << powers.len() < digits {
        let last = powers[powers.len() - 1].limbs();
        powers.push(multiply_add(last, last, &[], &mut workspace));
    }
    (workspace, powers)
}

/// `a * b + c`, for `c < b`.
fn multiply_add(a: &[u64], b: &[u64], c: &[u64], workspace: &mut Workspace) -> Big {
    let mut result = Big::default();
    result.write(false, a.len() + b.len(), |limbs| {
        if !a.is_empty() {
            workspace.multiply(limbs, a, b).expect(NEVER_INTERRUPTED);
        }
        natural::add_assign(limbs, c);
    });
    result
}

fn parse(digits: &str, powers: &[Big], workspace: &mut Workspace) -> Big {
    let Some((power, smaller)) = powers.split_last() else {
        // Only the empty string, which stands for zero, does not parse.
        return Big::from_bigint(&digits.parse().unwrap_or_default());
    };
    let (high, low) = digits.split_at(digits.len().saturating_sub(PIECE_DIGITS << smaller.len()));
    let low = parse(low, smaller, workspace);
    if high.is_empty() {
        return low;
    }
    multiply_add(parse(high, smaller, workspace).limbs(), power.limbs(), low.limbs(), workspace)
}

/// Appends `value`, padded with zeros to `width`. It is less than the square of the last power.
fn print(value: &[u64], width: usize, powers: &[Big], work: &mut Workspace, text: &mut String) {
    let Some((power, smaller)) = powers.split_last() else {
        let mut piece = Big::default();
        piece.write(false, value.len(), |limbs| limbs.copy_from_slice(value));
        let piece = View::Big(&piece).to_bigint();
        return write!(text, "{piece:0width$}").expect("a string takes any text");
    };
    let low_width = PIECE_DIGITS << smaller.len();
    if natural::compare(value, power.limbs()).is_lt() {
        text.extend(std::iter::repeat_n('0', width.saturating_sub(low_width)));
        return print(value, width.min(low_width), smaller, work, text);
    }
    let mut low = [value, &[0]].concat();
    let mut high = vec![0; low.len() - power.limbs().len()];
    work.divide(&mut high, &mut low, power.limbs()).expect(NEVER_INTERRUPTED);
    print(natural::trim(&high), width.saturating_sub(low_width), smaller, work, text);
    print(natural::trim(&low), low_width, smaller, work, text);
}
