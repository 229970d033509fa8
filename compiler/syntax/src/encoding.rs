//! From a file's bytes to text.

use std::borrow::Cow;

use imp_base::{Code, Diagnostic};

/// Decodes UTF-8, or UTF-16 with a byte order mark. The flag says whether anything was not valid,
/// and now stands as U+FFFD.
pub fn decode(bytes: &[u8]) -> Result<(Cow<'_, str>, bool), Diagnostic> {
    let refuse =
        |message, advice| Err(Diagnostic::error(Code::Syntax, message).with_advice(advice));
    match bytes {
        _ if bytes.starts_with(&imp_base::BYTECODE_MAGIC) => refuse(
            "this file is compiled bytecode, not source",
            "run it with `impvm`, or give the `.imp` file that it came from",
        ),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            refuse("this file is in UTF-32", "save it as UTF-8")
        }
        [0xff, 0xfe, rest @ ..] => Ok(decode_utf16(rest, u16::from_le_bytes)),
        [0xfe, 0xff, rest @ ..] => Ok(decode_utf16(rest, u16::from_be_bytes)),
        [1..0x80, 0, 1..0x80, 0, ..] | [0, 1..0x80, 0, 1..0x80, ..] => refuse(
            "this file seems to be UTF-16 without a byte order mark",
            "save it as UTF-8, or as UTF-16 with the mark",
        ),
        _ => Ok(match str::from_utf8(bytes) {
            Ok(text) => (text.into(), false),
            Err(_) => (String::from_utf8_lossy(bytes), true),
        }),
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (Cow<'static, str>, bool) {
    let (pairs, odd_byte) = bytes.as_chunks();
    let characters = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
    let mut is_lossy = false;
    let text = characters.chain(odd_byte.iter().map(|_| None)).map(|character| {
        is_lossy |= character.is_none();
        character.unwrap_or(char::REPLACEMENT_CHARACTER)
    });
    (text.collect(), is_lossy)
}
