//! Values and text at a bounded length.

use std::fmt;
use std::fmt::Write;

use imp_base::BigInt;
use num_traits::Signed;

use crate::spelling::quoted;

/// The most characters of an integer or a string that a brief form shows.
const BRIEF: usize = 48;

/// An integer, less its middle digits if it has many. A huge one is given only by its size, as
/// finding its digits would take longer than the step that made it.
pub fn brief_int(i: &BigInt) -> String {
    const HUGE_BITS: u64 = 1 << 16;
    const END: usize = 12;
    if i.bits() > HUGE_BITS {
        return format!("{}…({} bits)", if i.is_negative() { "-" } else { "" }, i.bits());
    }
    let text = i.to_string();
    match text.trim_start_matches('-').len() {
        ..=BRIEF => text,
        digits => format!("{}…{}({digits} digits)", &text[..END], &text[text.len() - END..]),
    }
}

/// The start of a string, as a literal.
pub fn brief_text(text: &str) -> String {
    match text.char_indices().nth(BRIEF) {
        Some((end, _)) => quoted(&text[..end]) + "…",
        None => quoted(text),
    }
}

/// A writer that fails once it is full, which stops whatever is printing into it.
pub struct Bounded {
    pub text: String,
    room: usize,
}

impl Bounded {
    pub fn new(width: usize) -> Self {
        Self { text: String::with_capacity(width.min(128)), room: width }
    }

    /// What `write` writes, cut to `width` characters and `…`.
    pub fn text(width: usize, write: impl FnOnce(&mut Self) -> fmt::Result) -> String {
        let mut out = Self::new(width);
        if write(&mut out).is_ok() { out.text } else { out.text + "…" }
    }
}

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(|c| {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.write_char(c)
        })
    }
}
