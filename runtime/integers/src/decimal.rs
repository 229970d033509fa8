//! Conversion between integers and decimal text, by halving: two conversions of half the length
//! and one multiplication or division.

use std::fmt::Write;

use imp_base::stop::Limit;
use imp_base::{BigInt, Interrupt, InterruptExt};

use super::natural::Workspace;
use super::{Big, View, natural};

/// Up to this many digits `num-bigint` is as fast. As 19 digits nearly fill a limb, the products
/// of the longer pieces nearly fill a transform, whose length is a power of two.
const PIECE_DIGITS: usize = 19 * 16;

/// Parses ASCII digits with an optional `+` or `-`, and nothing else.
pub fn parse_decimal(text: &str) -> Option<BigInt> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    let is_integer = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_integer.then(|| try_parse_decimal(text, &Interrupt::default()).ok()).flatten()
}

/// Parses what is known to be digits with an optional sign, unless it is interrupted.
pub fn try_parse_decimal(text: &str, interrupt: &Interrupt) -> Result<BigInt, Limit> {
    let digits = text.trim_start_matches(['+', '-', '0']);
    let magnitude = match digits.len() {
        ..=PIECE_DIGITS => digits.parse().unwrap_or_default(),
        length => {
            let (mut workspace, powers) = powers_of_ten(length, interrupt)?;
            View::Big(&parse(digits, &powers, &mut workspace)?).to_bigint()
        }
    };
    Ok(if text.starts_with('-') { -magnitude } else { magnitude })
}

/// Every digit of `value`, however long that takes.
pub fn to_decimal(value: &BigInt) -> String {
    try_to_decimal(value, &Interrupt::default()).expect("nobody else holds the interrupt")
}

/// Every digit of `value`. A short one is converted even after an interrupt.
pub fn try_to_decimal(value: &BigInt, interrupt: &Interrupt) -> Result<String, Limit> {
    let most_digits = (value.bits() as f64 * std::f64::consts::LOG10_2) as usize + 2;
    if most_digits <= PIECE_DIGITS {
        return Ok(value.to_string());
    }
    interrupt.check()?;
    let value = Big::from_bigint(value);
    let mut text = String::with_capacity(most_digits + 1);
    if value.is_negative() {
        text.push('-');
    }
    let (mut workspace, powers) = powers_of_ten(most_digits, interrupt)?;
    print(value.limbs(), 0, &powers, &mut workspace, &mut text)?;
    Ok(text)
}

/// Ten to the power of `PIECE_DIGITS << i`, for each such exponent below `digits`.
fn powers_of_ten(digits: usize, interrupt: &Interrupt) -> Result<(Workspace, Vec<Big>), Limit> {
    let mut workspace = Workspace::new(interrupt.clone());
    let mut powers = vec![Big::from_bigint(&BigInt::from(10).pow(PIECE_DIGITS as u32))];
    while PIECE_DIGITS << powers.len() < digits {
        let last = powers[powers.len() - 1].limbs();
        powers.push(multiply_add(last, last, &[], &mut workspace)?);
    }
    Ok((workspace, powers))
}

/// `a * b + c`, for `c < b`.
fn multiply_add(a: &[u64], b: &[u64], c: &[u64], workspace: &mut Workspace) -> Result<Big, Limit> {
    workspace.check()?;
    let mut result = Big::default();
    result.write(false, a.len() + b.len(), |limbs| {
        if !a.is_empty() {
            workspace.multiply(limbs, a, b)?;
        }
        natural::add_assign(limbs, c);
        Ok(())
    })?;
    Ok(result)
}

fn parse(digits: &str, powers: &[Big], workspace: &mut Workspace) -> Result<Big, Limit> {
    let Some((power, smaller)) = powers.split_last() else {
        // Only the empty string, which stands for zero, does not parse.
        return Ok(Big::from_bigint(&digits.parse().unwrap_or_default()));
    };
    let (high, low) = digits.split_at(digits.len().saturating_sub(PIECE_DIGITS << smaller.len()));
    let low = parse(low, smaller, workspace)?;
    if high.is_empty() {
        return Ok(low);
    }
    multiply_add(parse(high, smaller, workspace)?.limbs(), power.limbs(), low.limbs(), workspace)
}

/// Appends `value`, padded with zeros to `width`. It is less than the square of the last power.
fn print(
    value: &[u64],
    width: usize,
    powers: &[Big],
    work: &mut Workspace,
    text: &mut String,
) -> Result<(), Limit> {
    let Some((power, smaller)) = powers.split_last() else {
        let mut piece = Big::default();
        piece.write(false, value.len(), |limbs| limbs.copy_from_slice(value));
        let piece = View::Big(&piece).to_bigint();
        write!(text, "{piece:0width$}").expect("a string takes any text");
        return work.check();
    };
    let low_width = PIECE_DIGITS << smaller.len();
    if natural::compare(value, power.limbs()).is_lt() {
        text.extend(std::iter::repeat_n('0', width.saturating_sub(low_width)));
        return print(value, width.min(low_width), smaller, work, text);
    }
    let mut low = [value, &[0]].concat();
    let mut high = vec![0; low.len() - power.limbs().len()];
    work.divide(&mut high, &mut low, power.limbs())?;
    print(natural::trim(&high), width.saturating_sub(low_width), smaller, work, text)?;
    print(natural::trim(&low), low_width, smaller, work, text)
}
