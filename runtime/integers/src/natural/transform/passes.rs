//! The transform and its inverse, truncated as van der Hoeven describes.
//!
//! Block `b` of `2m` values is a polynomial modulo `x^2m - r²`, where `r` is root `b`. A pass splits it into
//! block `2b`, modulo `x^m - r`, and block `2b + 1`, modulo `x^m + r`.
//!
//! Forward, nothing is reduced: the 28 passes of the longest transform leave values below 24 times the prime.
//! On the way back they stay below twice the prime, and each pass multiplies the polynomial by two.

use super::residues::Residues;
use super::unit::Unit;

/// A block of this many values stays in the nearest cache while its passes run.
const CACHED: usize = 256;

#[derive(Clone, Copy)]
pub struct Transform<'r, U> {
    pub unit: U,
    pub roots: &'r [Residues],
}

impl<U: Unit> Transform<'_, U> {
    /// Computes at least the first `points` values, from `filled` coefficients. The others count as zero.
    pub fn forward_truncated(
        self,
        values: &mut [Residues],
        block: usize,
        filled: usize,
        points: usize,
    ) {
        let half = values.len() / 2;
        if points >= values.len() && filled == values.len() {
            return self.forward(values, block);
        }
        let ((low, high), paired) = (values.split_at_mut(half), filled.saturating_sub(half));
        let (root, filled) = (self.roots[block], filled.min(half));
        self.pairs(low, &mut high[..paired], |x, y| self.split(x, y, root));
        if points > half {
            high[paired..filled].copy_from_slice(&low[paired..filled]);
            self.forward_truncated(high, 2 * block + 1, filled, points - half);
        }
        self.forward_truncated(low, 2 * block, filled, points.min(half));
    }

    /// Finds the first `points` coefficients from as many values, and from the other coefficients, which follow those.
    pub fn inverse_truncated(self, values: &mut [Residues], block: usize, points: usize) {
        if points == values.len() {
            return self.inverse(values, block);
        } else if points == 0 {
            return;
        }
        let (half, root, unit) = (values.len() / 2, self.roots[block], self.unit);
        let (low, high) = values.split_at_mut(half);
        if let Some(rest) = points.checked_sub(half) {
            self.inverse(low, 2 * block);
            self.pairs(&mut low[rest..], &mut high[rest..], |x, y| {
                let other = (x - y.times(root, unit)).reduced(unit);
                ((x + other).reduced(unit), other)
            });
            self.inverse_truncated(high, 2 * block + 1, rest);
            self.join_halves(&mut low[..rest], high, block);
        } else {
            self.pairs(&mut low[points..], &mut high[points..], |x, y| {
                ((x + y.times(root, unit)).times(Residues::HALF, unit), y)
            });
            self.inverse_truncated(low, 2 * block, points);
            self.pairs(&mut low[..points], high, |x, y| {
                ((x + x - y.times(root, unit)).reduced(unit), y)
            });
        }
    }

    /// Makes two passes at a time.
    fn forward(self, values: &mut [Residues], block: usize) {
        let len = values.len();
        if len.ilog2() % 2 == 1 {
            let ((low, high), root) = (values.split_at_mut(len / 2), self.roots[block]);
            self.pairs(low, high, |x, y| self.split(x, y, root));
            self.forward(low, 2 * block);
            return self.forward(high, 2 * block + 1);
        }
        let passes = |values: &mut [Residues], depth| {
            self.fours(
                values,
                block,
                depth,
                |block| self.roots[block],
                #[inline(always)]
                |[a, b, c, d], [outer, left, right]| {
                    let ((a, c), (b, d)) = (self.split(a, c, outer), self.split(b, d, outer));
                    let ((a, b), (c, d)) = (self.split(a, b, left), self.split(c, d, right));
                    [a, b, c, d]
                },
            );
        };
        if len <= CACHED {
            return (0..len.ilog2()).step_by(2).for_each(|depth| passes(values, depth));
        }
        passes(values, 0);
        (4 * block..)
            .zip(values.chunks_exact_mut(len / 4))
            .for_each(|(block, quarter)| self.forward(quarter, block));
    }

    fn inverse(self, values: &mut [Residues], block: usize) {
        let len = values.len();
        if len.ilog2() % 2 == 1 {
            let (low, high) = values.split_at_mut(len / 2);
            self.inverse(low, 2 * block);
            self.inverse(high, 2 * block + 1);
            return self.join_halves(low, high, block);
        }
        let passes = |values: &mut [Residues], depth| {
            self.fours(
                values,
                block,
                depth,
                |block| self.inverse_root(block),
                #[inline(always)]
                |[a, b, c, d], [outer, left, right]| {
                    let ((a, b), (c, d)) = (self.join(a, b, left), self.join(c, d, right));
                    let ((a, c), (b, d)) = (self.join(a, c, outer), self.join(b, d, outer));
                    [a.reduced(self.unit), b, c, d]
                },
            );
        };
        if len <= CACHED {
            return (0..len.ilog2()).step_by(2).rev().for_each(|depth| passes(values, depth));
        }
        (4 * block..)
            .zip(values.chunks_exact_mut(len / 4))
            .for_each(|(block, quarter)| self.inverse(quarter, block));
        passes(values, 0);
    }

    fn join_halves(self, low: &mut [Residues], high: &mut [Residues], block: usize) {
        let root = self.inverse_root(block);
        self.pairs(low, high, |x, y| {
            let (x, y) = self.join(x, y, root);
            (x.reduced(self.unit), y)
        });
    }

    #[inline(always)]
    fn split(self, x: Residues, y: Residues, root: Residues) -> (Residues, Residues) {
        let y = y.times(root, self.unit);
        (x + y, x - y)
    }

    #[inline(always)]
    fn join(self, x: Residues, y: Residues, inverse_root: Residues) -> (Residues, Residues) {
        (x + y, (x - y).times(inverse_root, self.unit))
    }

    /// Between two powers of two, the roots are each other's negated inverses in reverse order.
    #[inline(always)]
    fn inverse_root(self, block: usize) -> Residues {
        match block.checked_ilog2() {
            Some(level) => -self.roots[block ^ ((1 << level) - 1)],
            None => self.roots[0],
        }
    }

    #[inline(always)]
    pub fn each(self, values: &mut [Residues], change: impl Fn(Residues) -> Residues) {
        self.unit.run(
            #[inline(always)]
            move || {
                for value in values {
                    *value = change(*value);
                    end_step();
                }
            },
        );
    }

    #[inline(always)]
    pub fn pairs(
        self,
        low: &mut [Residues],
        high: &mut [Residues],
        butterfly: impl Fn(Residues, Residues) -> (Residues, Residues),
    ) {
        self.unit.run(
            #[inline(always)]
            move || {
                for (x, y) in low.iter_mut().zip(high) {
                    (*x, *y) = butterfly(*x, *y);
                    end_step();
                }
            },
        );
    }

    /// Cuts block number `block` into `2^depth` smaller ones, and combines the four quarters of each.
    #[inline(always)]
    fn fours(
        self,
        values: &mut [Residues],
        block: usize,
        depth: u32,
        root: impl Fn(usize) -> Residues,
        butterfly: impl Fn([Residues; 4], [Residues; 3]) -> [Residues; 4],
    ) {
        let quarter = values.len() >> (depth + 2);
        self.unit.run(
            #[inline(always)]
            move || {
                for (block, values) in (block << depth..).zip(values.chunks_exact_mut(4 * quarter))
                {
                    let roots = [root(block), root(2 * block), root(2 * block + 1)];
                    let (low, high) = values.split_at_mut(2 * quarter);
                    let ((a, b), (c, d)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
                    for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
                        [*a, *b, *c, *d] = butterfly([*a, *b, *c, *d], roots);
                        end_step();
                    }
                }
            },
        );
    }
}

/// Keeps the compiler from vectorising across the steps of a loop, which would shuffle lanes. Each step is a vector already.
#[inline(always)]
fn end_step() {
    std::hint::black_box(());
}
