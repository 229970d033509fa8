//! Recursion over programs, which may nest far deeper than a thread's stack allows.

/// Runs `recurse`, on a new stack segment if the current one is nearly used up.
#[inline]
pub fn deeper<T>(recurse: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 128 << 10;
    const SEGMENT: usize = 4 << 20;
    stacker::maybe_grow(RED_ZONE, SEGMENT, recurse)
}
