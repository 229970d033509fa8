//! Counts the memory that runs hold, so that a run can stop before it takes too much.
//!
//! The count is kept for each host thread, because a buffer that is dropped has no reference to its run.

use std::cell::Cell;

use crate::stop::Limit;

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
}

/// Counts `bytes` more as held, or fewer if it is negative.
#[inline]
pub fn charge(bytes: isize) {
    HELD.set(HELD.get().wrapping_add(bytes));
}

/// The count so far. Only differences mean anything.
pub fn held() -> isize {
    HELD.get()
}

/// Bytes that count as held for as long as this lives.
#[derive(Debug, Default)]
pub struct Lease(usize);

impl Lease {
    pub fn new(bytes: usize) -> Self {
        charge(bytes.cast_signed());
        Self(bytes)
    }

    pub fn bytes(&self) -> usize {
        self.0
    }
}

impl Clone for Lease {
    fn clone(&self) -> Self {
        Self::new(self.0)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        charge(-self.0.cast_signed());
    }
}

/// How much more may be held than was when it was made.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    most: isize,
}

impl Budget {
    pub fn new(bytes: usize) -> Self {
        Self { most: HELD.get().saturating_add_unsigned(bytes) }
    }

    /// Allows `bytes` more, for what has passed to another holder.
    pub fn raise(&mut self, bytes: usize) {
        self.most = self.most.saturating_add_unsigned(bytes);
    }

    /// Fails unless `bytes` more may be taken.
    #[inline]
    pub fn check(self, bytes: usize) -> Result<(), Limit> {
        let total = HELD.get().checked_add_unsigned(bytes);
        if total.is_some_and(|total| total <= self.most) { Ok(()) } else { Err(Limit::Memory) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lease_counts_until_it_is_dropped() {
        let _earlier = Lease::new(1000);
        let budget = Budget::new(100);
        let lease = Lease::new(60);
        assert_eq!((budget.check(40), budget.check(41)), (Ok(()), Err(Limit::Memory)));
        drop(lease);
        assert_eq!((budget.check(100), budget.check(usize::MAX)), (Ok(()), Err(Limit::Memory)));
    }
}
