//! Montgomery's arithmetic modulo a prime. Values are reduced lazily, to below twice or four times
//! the prime. Constant factors are held times 2^64, which [`Field::times`] divides out again.

use crate::buffer::Buffer;
use crate::natural::{split, wide_product};

/// Three primes just under 2^62, in rising order, each one more than a multiple of 2^40.
pub const FIELDS: [Field; 3] = [
    Field::new(0x3fff_8400_0000_0001, 11),
    Field::new(0x3fff_be00_0000_0001, 3),
    Field::new(0x3fff_c000_0000_0001, 7),
];

#[derive(Clone, Copy)]
pub struct Field {
    pub prime: u64,
    /// The inverse of the prime modulo 2^64.
    inverse: u64,
    /// A number that is not a square, so that its powers include every root of unity needed.
    non_square: u64,
}

/// Brings a value below twice `bound` to below `bound`.
#[inline(always)]
pub fn reduce(value: u64, bound: u64) -> u64 {
    value.min(value.wrapping_sub(bound))
}

impl Field {
    const fn new(prime: u64, non_square: u64) -> Self {
        // With p = 1 + k and 2^64 dividing k², p (1 - k) = 1.
        Self { prime, inverse: 2_u64.wrapping_sub(prime), non_square }
    }

    /// `value / 2^64`, below twice the prime if `value` is below `prime * 2^64`.
    #[inline(always)]
    pub fn shrink(self, value: u128) -> u64 {
        let (high, low) = split(value);
        high + self.prime - split(wide_product(low.wrapping_mul(self.inverse), self.prime)).0
    }

    #[inline(always)]
    pub fn times(self, value: u64, factor: u64) -> u64 {
        self.shrink(wide_product(value, factor))
    }

    const fn factor(self, value: u64) -> u64 {
        (((value as u128) << 64) % self.prime as u128) as u64
    }

    /// `base` to the power of `exponent`, as a factor.
    const fn power(self, base: u64, mut exponent: u64) -> u64 {
        let (prime, mut square, mut power) = (self.prime as u128, base as u128, 1);
        while exponent > 0 {
            power = if exponent % 2 == 1 { power * square % prime } else { power };
            (square, exponent) = (square * square % prime, exponent / 2);
        }
        self.factor(power as u64)
    }

    pub const fn invert(self, value: u64) -> u64 {
        self.power(value, self.prime - 2)
    }

    /// Extends `roots` to at least `count` roots of unity, in bit-reversed order, so that block `i` of any pass uses root `i`.
    pub fn tabulate(self, roots: &mut Buffer, count: usize) {
        let known = roots.len().max(1);
        let roots = roots.room(count.max(known));
        roots[0] = self.factor(1);
        for level in known.ilog2()..count.ilog2() {
            let step = self.power(self.non_square, (self.prime - 1) >> (level + 2));
            let (known, next) = roots.split_at_mut(1 << level);
            for (next, &known) in next.iter_mut().zip(&*known) {
                *next = reduce(self.times(known, step), self.prime);
            }
        }
    }

    /// Multiplies point by point. It also divides by the transform's `len`, as the way back requires, and makes
    /// up for each operand having been [shrunk](Self::shrink).
    pub fn multiply_points(self, values: &mut [u64], other: &[u64], len: usize) {
        let over_len = self.prime - (self.prime - 1) / len as u64;
        let scale = (0..4).fold(over_len, |scale, _| self.factor(scale));
        for (value, &other) in values.iter_mut().zip(other) {
            *value = self.times(reduce(*value, 2 * self.prime), self.times(other, scale));
            std::hint::black_box(());
        }
    }
}
