//! A rule's name as its book typesets it.

use serde::Serialize;

/// `if_tt_ns` is set as `[if]` with `tt` above and `ns` below. Any other name is all `base`.
#[derive(Clone, Copy, Serialize)]
pub struct Label<'a> {
    pub base: &'a str,
    pub above: &'a str,
    pub below: &'a str,
}

impl<'a> Label<'a> {
    pub fn of(name: &'a str) -> Self {
        match name.rsplit_once('_') {
            Some((rest, below @ ("ns" | "sos" | "p"))) => {
                let (base, above) = rest.split_once('_').unwrap_or((rest, ""));
                Self { base, above, below }
            }
            Some((base, below @ ("NS" | "SOS" | "Ax"))) => Self { base, above: "", below },
            _ => Self { base: name, above: "", below: "" },
        }
    }

    /// Nielson's names stand in square brackets, and ETH's in none.
    pub fn has_brackets(&self) -> bool {
        self.below.starts_with(char::is_lowercase)
    }

    /// About how many letters wide it is.
    pub fn width(&self) -> usize {
        let brackets = if self.below.is_empty() { 0 } else { 1 };
        self.base.chars().count() + self.above.len().max(self.below.len()) + brackets
    }
}
