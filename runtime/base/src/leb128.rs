//! Unsigned numbers in as few bytes as they need: seven bits to a byte, low bits first.

/// Appends `number` to `bytes`.
#[inline]
pub fn write(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes a number of at most `most_bytes` bytes off the front of `bytes`.
#[inline]
pub fn read(bytes: &mut &[u8], most_bytes: u32) -> Option<u64> {
    let mut number = 0;
    for position in 0..most_bytes {
        let &byte = bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << (7 * position);
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}
