//! Conversion between integers and decimal text.

use crate::BigInt;

/// Parses ASCII digits with an optional `+` or `-`, and nothing else.
pub fn parse_decimal(text: &str) -> Option<BigInt> {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    digits.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

pub fn to_decimal(value: &BigInt) -> String {
    value.to_string()
}
