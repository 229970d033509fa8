//! Counts what a test leaves unchecked, so that skipping cannot hollow it out.

use std::cell::Cell;

/// The cases that a test met at one place, and how many of them it skipped.
#[derive(Debug, Default)]
pub struct Skips {
    met: Cell<usize>,
    skipped: Cell<usize>,
}

impl Skips {
    /// Counts one case, and gives `is_skipped` back.
    pub fn skip_if(&self, is_skipped: bool) -> bool {
        self.met.update(|count| count + 1);
        self.skipped.update(|count| count + usize::from(is_skipped));
        is_skipped
    }

    /// # Panics
    /// If a larger share was skipped, or no case was met.
    #[track_caller]
    pub fn assert_at_most_percent(&self, percent: usize) {
        let (met, skipped) = (self.met.get(), self.skipped.get());
        assert!(met > 0 && skipped * 100 <= met * percent, "{skipped} of {met} cases were skipped");
    }
}
