//! Limbs and residues that count against a run's memory.

use std::ops::Deref;

use imp_base::memory;

/// It never shrinks, so that a value which is short and long by turns is not zeroed each time.
#[derive(Debug, Default)]
pub struct Buffer<T = u64>(Vec<T>);

impl<T: Clone + Default> Buffer<T> {
    /// The first `len` items. It grows with zeros if it must.
    #[inline(always)]
    pub fn room(&mut self, len: usize) -> &mut [T] {
        if self.0.len() < len {
            self.grow(len);
        }
        &mut self.0[..len]
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        let before = self.bytes();
        // A little to spare keeps steady growth linear.
        if self.0.capacity() < len {
            self.0.reserve_exact(len + len / 16 + 2 - self.0.len());
        }
        self.0.resize(len, T::default());
        memory::charge(self.bytes() - before);
    }
}

impl<T> Buffer<T> {
    fn bytes(&self) -> isize {
        (self.0.capacity() * size_of::<T>()).cast_signed()
    }
}

impl From<Vec<u64>> for Buffer {
    fn from(limbs: Vec<u64>) -> Self {
        let buffer = Self(limbs);
        memory::charge(buffer.bytes());
        buffer
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> Drop for Buffer<T> {
    #[inline]
    fn drop(&mut self) {
        if self.0.capacity() > 0 {
            memory::charge(-self.bytes());
        }
    }
}
