//! The transform and its inverse, truncated as van der Hoeven describes.
//!
//! Block `b` of `2m` values is a polynomial modulo `x^2m - r²`, where `r` is root `b`. A pass splits it into
//! block `2b`, modulo `x^m - r`, and block `2b + 1`, modulo `x^m + r`. Forward, values stay below four times the
//! prime. On the way back they stay below twice the prime, and each pass doubles them.

use super::field::{Field, reduce};

/// A block of this many values stays in the nearest cache while its passes run.
const CACHED: usize = 1024;

#[derive(Clone, Copy)]
pub struct Transform<'r> {
    pub field: Field,
    pub roots: &'r [u64],
}

impl Transform<'_> {
    /// Computes at least the first `points` values. Only the first `filled` coefficients are not zero.
    pub fn forward_truncated(self, values: &mut [u64], block: usize, filled: usize, points: usize) {
        let half = values.len() / 2;
        if points >= values.len() && filled > half {
            return self.forward(values, block);
        }
        let ((low, high), paired) = (values.split_at_mut(half), filled.saturating_sub(half));
        pairs(low, &mut high[..paired], |x, y| self.split(x, y, self.roots[block]));
        if points > half {
            high[paired..].copy_from_slice(&low[paired..]);
            self.forward_truncated(high, 2 * block + 1, filled.min(half), points - half);
        }
        self.forward_truncated(low, 2 * block, filled.min(half), points.min(half));
    }

    /// Finds the first `points` coefficients from as many values, and from the other coefficients, which follow those.
    pub fn inverse_truncated(self, values: &mut [u64], block: usize, points: usize) {
        if points == values.len() {
            return self.inverse(values, block);
        } else if points == 0 {
            return;
        }
        let (half, root, prime) = (values.len() / 2, self.roots[block], self.field.prime);
        let (low, high) = values.split_at_mut(half);
        let sum = |x: u64, y: u64| reduce(x + y, 2 * prime);
        let less_product = |x, y| sum(x, 2 * prime - self.field.times(y, root));
        if let Some(rest) = points.checked_sub(half) {
            self.inverse(low, 2 * block);
            pairs(&mut low[rest..], &mut high[rest..], |x, y| {
                let other = less_product(x, y);
                (sum(x, other), other)
            });
            self.inverse_truncated(high, 2 * block + 1, rest);
            let inverse_root = self.inverse_root(block);
            pairs(&mut low[..rest], high, |x, y| self.join(x, y, inverse_root));
        } else {
            let halved = |x: u64| (x + x % 2 * prime) / 2;
            pairs(&mut low[points..], &mut high[points..], |x, y| {
                (halved(sum(x, self.field.times(y, root))), y)
            });
            self.inverse_truncated(low, 2 * block, points);
            pairs(&mut low[..points], high, |x, y| (less_product(sum(x, x), y), y));
        }
    }

    /// Makes two passes at a time.
    fn forward(self, values: &mut [u64], block: usize) {
        let len = values.len();
        if len.ilog2() % 2 == 1 {
            let (low, high) = values.split_at_mut(len / 2);
            pairs(low, high, |x, y| self.split(x, y, self.roots[block]));
            self.forward(low, 2 * block);
            return self.forward(high, 2 * block + 1);
        }
        let roots =
            |block: usize| [self.roots[block], self.roots[2 * block], self.roots[2 * block + 1]];
        let butterfly = |[a, b, c, d]: [u64; 4], [outer, left, right]: [u64; 3]| {
            let ((a, c), (b, d)) = (self.split(a, c, outer), self.split(b, d, outer));
            let ((a, b), (c, d)) = (self.split(a, b, left), self.split(c, d, right));
            [a, b, c, d]
        };
        if len <= CACHED {
            return (0..len.ilog2())
                .step_by(2)
                .for_each(|depth| fours(values, block, depth, roots, butterfly));
        }
        fours(values, block, 0, roots, butterfly);
        (4 * block..)
            .zip(values.chunks_exact_mut(len / 4))
            .for_each(|(block, quarter)| self.forward(quarter, block));
    }

    fn inverse(self, values: &mut [u64], block: usize) {
        let len = values.len();
        if len.ilog2() % 2 == 1 {
            let ((low, high), root) = (values.split_at_mut(len / 2), self.inverse_root(block));
            self.inverse(low, 2 * block);
            self.inverse(high, 2 * block + 1);
            return pairs(low, high, |x, y| self.join(x, y, root));
        }
        let roots = |block: usize| {
            [
                self.inverse_root(block),
                self.inverse_root(2 * block),
                self.inverse_root(2 * block + 1),
            ]
        };
        let butterfly = |[a, b, c, d]: [u64; 4], [outer, left, right]: [u64; 3]| {
            let ((a, b), (c, d)) = (self.join(a, b, left), self.join(c, d, right));
            let ((a, c), (b, d)) = (self.join(a, c, outer), self.join(b, d, outer));
            [a, b, c, d]
        };
        if len <= CACHED {
            return (0..len.ilog2())
                .step_by(2)
                .rev()
                .for_each(|depth| fours(values, block, depth, roots, butterfly));
        }
        (4 * block..)
            .zip(values.chunks_exact_mut(len / 4))
            .for_each(|(block, quarter)| self.inverse(quarter, block));
        fours(values, block, 0, roots, butterfly);
    }

    #[inline(always)]
    fn split(self, x: u64, y: u64, root: u64) -> (u64, u64) {
        let (x, y) = (reduce(x, 2 * self.field.prime), self.field.times(y, root));
        (x + y, x + 2 * self.field.prime - y)
    }

    #[inline(always)]
    fn join(self, x: u64, y: u64, inverse_root: u64) -> (u64, u64) {
        let twice = 2 * self.field.prime;
        (reduce(x + y, twice), self.field.times(x + twice - y, inverse_root))
    }

    /// Between two powers of two, the roots are each other's negated inverses in reverse order.
    #[inline(always)]
    fn inverse_root(self, block: usize) -> u64 {
        block.checked_ilog2().map_or(self.roots[0], |level| {
            self.field.prime - self.roots[block ^ ((1 << level) - 1)]
        })
    }
}

#[inline(always)]
fn pairs(low: &mut [u64], high: &mut [u64], butterfly: impl Fn(u64, u64) -> (u64, u64)) {
    for (x, y) in low.iter_mut().zip(high) {
        (*x, *y) = butterfly(*x, *y);
        // Keeps the loop scalar: vectors have no wide product, and emulating one is slower.
        std::hint::black_box(());
    }
}

/// Cuts block number `block` into `2^depth` smaller ones, and combines the four quarters of each.
#[inline(always)]
fn fours(
    values: &mut [u64],
    block: usize,
    depth: u32,
    roots: impl Fn(usize) -> [u64; 3],
    butterfly: impl Fn([u64; 4], [u64; 3]) -> [u64; 4],
) {
    let quarter = values.len() >> (depth + 2);
    if quarter == 1 {
        return (block << depth..)
            .zip(values.as_chunks_mut().0)
            .for_each(|(block, four)| *four = butterfly(*four, roots(block)));
    }
    for (block, values) in (block << depth..).zip(values.chunks_exact_mut(4 * quarter)) {
        let ((low, high), roots) = (values.split_at_mut(2 * quarter), roots(block));
        let ((a, b), (c, d)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            [*a, *b, *c, *d] = butterfly([*a, *b, *c, *d], roots);
            std::hint::black_box(());
        }
    }
}
