//! How a symmetric space has renumbered the threads of a state.

/// A permutation of the first [`Self::THREADS`] thread numbers. The default changes none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Renaming(
    /// Four bits for each number: its new number, exclusive-or its old one.
    u64,
);

impl Renaming {
    pub const THREADS: u32 = 16;

    /// Gives `old` the number `new`. Each number must be given once, if it is taken away.
    #[inline]
    pub fn set(&mut self, old: u32, new: u32) {
        self.0 |= u64::from(old ^ new) << (4 * old);
    }

    #[inline]
    pub fn is_identity(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn apply(self, thread: u32) -> u32 {
        if thread < Self::THREADS { thread ^ (self.0 >> (4 * thread) & 15) as u32 } else { thread }
    }

    /// This, and then `next`.
    pub(crate) fn then(self, next: Self) -> Self {
        if next.is_identity() {
            self
        } else {
            Self::of(Self::moved([self, next]).map(|old| (old, next.apply(self.apply(old)))))
        }
    }

    pub(crate) fn inverse(self) -> Self {
        Self::of(Self::moved([self, self]).map(|old| (self.apply(old), old)))
    }

    /// The numbers up to the last that either changes.
    pub(crate) fn moved([first, second]: [Self; 2]) -> std::ops::Range<u32> {
        0..Self::THREADS - (first.0 | second.0).leading_zeros() / 4
    }

    fn of(pairs: impl Iterator<Item = (u32, u32)>) -> Self {
        let mut renaming = Self::default();
        pairs.for_each(|(old, new)| renaming.set(old, new));
        renaming
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotation_composes_and_inverts() {
        let rotation = Renaming::of([(1, 2), (2, 15), (15, 1)].into_iter());
        let twice = rotation.then(rotation);
        assert_eq!([0, 1, 2, 15, 16].map(|thread| twice.apply(thread)), [0, 15, 1, 2, 16]);
        assert!(rotation.then(rotation.inverse()).is_identity());
    }
}
