//! The source of every decision.

/// Bytes that are spent on decisions. Past their end each decision is the first, and simplest.
pub struct Choices<'a>(std::slice::Iter<'a, u8>);

impl<'a> Choices<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes.iter())
    }

    pub fn is_spent(&self) -> bool {
        self.0.len() == 0
    }

    pub fn bits(&mut self, count: u32) -> u64 {
        let bytes = self.0.by_ref().take(count.div_ceil(8) as usize);
        bytes.fold(0, |bits, &byte| bits << 8 | u64::from(byte)) & (u64::MAX >> (64 - count))
    }

    /// A number below `bound`, or 0 if there is none.
    pub fn below(&mut self, bound: usize) -> usize {
        let count = if bound <= 100 { 8 } else { 24 };
        ((self.bits(count) * bound as u64) >> count) as usize
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.below(100) + chance >= 100
    }

    pub fn relation(&mut self) -> &'static str {
        self.pick(&["<", "<=", "==", "!=", ">"])
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }
}
