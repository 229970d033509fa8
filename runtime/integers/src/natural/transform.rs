//! Multiplication in `n log n` steps: the limbs are convolved modulo three primes by the
//! number-theoretic transform, and the Chinese remainder theorem recovers each coefficient.

use imp_base::stop::Limit;

use super::{Workspace, join, split, wide_product};

/// Three primes just under 2^62, in rising order, each one more than a multiple of 2^40.
const FIELDS: [Field; 3] = [
    Field::new(0x3fff_8400_0000_0001, 11),
    Field::new(0x3fff_be00_0000_0001, 3),
    Field::new(0x3fff_c000_0000_0001, 7),
];
/// A block of this many limbs stays in the nearest cache while its passes run.
const CACHED_LIMBS: usize = 1024;

/// `out ← a * b`, where `out` is as long as both together.
pub fn multiply(
    workspace: &mut Workspace,
    out: &mut [u64],
    a: &[u64],
    b: &[u64],
) -> Result<(), Limit> {
    let len = out.len().next_power_of_two();
    workspace.with_buffer(4 * len + len / 2, |workspace, buffer| {
        let (residues, buffer) = buffer.split_at_mut(3 * len);
        let (other, roots) = buffer.split_at_mut(len);
        for (field, values) in FIELDS.iter().zip(residues.chunks_exact_mut(len)) {
            field.tabulate(roots);
            field.evaluate(values, a, roots);
            workspace.check()?;
            if std::ptr::eq(a, b) {
                other.copy_from_slice(values);
            } else {
                field.evaluate(other, b, roots);
            }
            workspace.check()?;
            field.multiply_points(values, other);
            field.backward(values, 0, roots);
            // Going back with the same roots leaves coefficient `i` at index `-i`.
            values[1..].reverse();
            workspace.check()?;
        }
        recombine(out, residues, len);
        Ok(())
    })
}

/// Finds each coefficient from its residues by Garner's method, and carries.
fn recombine(out: &mut [u64], residues: &[u64], len: usize) {
    let [p, q, r] = FIELDS;
    let (over_p_in_q, over_p_in_r) = (q.invert(p.prime), r.invert(p.prime));
    let over_q_in_r = r.invert(q.prime);
    let mut carry = 0;
    for (index, limb) in out.iter_mut().enumerate() {
        let x = reduce(residues[index], p.prime);
        let y = q.times(residues[len + index] + q.prime - x, over_p_in_q);
        let y = reduce(y, q.prime);
        let z = r.times(residues[2 * len + index] + r.prime - x, over_p_in_r);
        let z = reduce(r.times(z + r.prime - y, over_q_in_r), r.prime);
        // The coefficient is `x + p (y + q z)`.
        let (high, low) = split(wide_product(z, q.prime) + u128::from(y));
        let (spill, lowest) = split(wide_product(low, p.prime) + u128::from(x) + carry);
        *limb = lowest;
        carry = wide_product(high, p.prime) + u128::from(spill);
    }
}

/// Brings a value below twice `bound` to below `bound`.
#[inline(always)]
fn reduce(value: u64, bound: u64) -> u64 {
    value.min(value.wrapping_sub(bound))
}

/// Montgomery's arithmetic modulo a prime. Values are reduced lazily, to below twice or four times
/// the prime. Constant factors are held times 2^64, which [`Self::times`] divides out again.
#[derive(Clone, Copy)]
struct Field {
    prime: u64,
    /// The inverse of the prime modulo 2^64.
    inverse: u64,
    /// A number that is not a square, so that its powers include every root of unity needed.
    non_square: u64,
}

impl Field {
    const fn new(prime: u64, non_square: u64) -> Self {
        // With p = 1 + k and 2^64 dividing k², p (1 - k) = 1.
        Self { prime, inverse: 2_u64.wrapping_sub(prime), non_square }
    }

    /// `value * factor / 2^64`, below twice the prime if their product is below `prime * 2^64`.
    #[inline(always)]
    fn times(self, value: u64, factor: u64) -> u64 {
        let (high, low) = split(wide_product(value, factor));
        high + self.prime - split(wide_product(low.wrapping_mul(self.inverse), self.prime)).0
    }

    fn factor(self, value: u64) -> u64 {
        (join(value, 0) % u128::from(self.prime)) as u64
    }

    /// `base` to the power of `exponent`, as a factor.
    fn power(self, base: u64, exponent: u64) -> u64 {
        let base = self.factor(base);
        let power = (0..64).rev().fold(self.factor(1), |power, bit| {
            let square = self.times(power, power);
            if exponent >> bit & 1 == 1 { self.times(square, base) } else { square }
        });
        reduce(power, self.prime)
    }

    fn invert(self, value: u64) -> u64 {
        self.power(value, self.prime - 2)
    }

    /// Lists roots of unity in bit-reversed order, so that block `i` of any pass uses root `i`.
    fn tabulate(self, roots: &mut [u64]) {
        roots[0] = self.factor(1);
        for level in 0..roots.len().ilog2() {
            let step = self.power(self.non_square, (self.prime - 1) >> (level + 2));
            let (known, next) = roots.split_at_mut(1 << level);
            for (next, &known) in next.iter_mut().zip(&*known) {
                *next = reduce(self.times(known, step), self.prime);
            }
        }
    }

    /// Evaluates the polynomial whose coefficients are `limbs` at every root of unity.
    fn evaluate(self, values: &mut [u64], limbs: &[u64], roots: &[u64]) {
        for (value, &limb) in values.iter_mut().zip(limbs) {
            *value = reduce(limb, 4 * self.prime);
        }
        values[limbs.len()..].fill(0);
        self.forward(values, 0, roots);
    }

    /// Multiplies point by point, and divides by the length as the way back requires.
    fn multiply_points(self, values: &mut [u64], other: &[u64]) {
        let scale = self.factor(self.invert(values.len() as u64));
        for (value, &other) in values.iter_mut().zip(other) {
            let other = self.times(other, scale);
            *value = self.times(reduce(*value, 2 * self.prime), other);
        }
    }

    /// Transforms block number `block` of some pass. Values stay below four times the prime.
    fn forward(self, values: &mut [u64], block: usize, roots: &[u64]) {
        let butterfly = |x, y, root| {
            let (x, y) = (reduce(x, 2 * self.prime), self.times(y, root));
            (x + y, x + 2 * self.prime - y)
        };
        if values.len() <= CACHED_LIMBS {
            let depths = 0..values.len().ilog2();
            return depths.for_each(|depth| pass(values, block, depth, roots, butterfly));
        }
        pass(values, block, 0, roots, butterfly);
        for (side, half) in values.chunks_exact_mut(values.len() / 2).enumerate() {
            self.forward(half, 2 * block + side, roots);
        }
    }

    /// The transpose of [`Self::forward`]. Values stay below twice the prime.
    fn backward(self, values: &mut [u64], block: usize, roots: &[u64]) {
        let butterfly =
            |x, y, root| (reduce(x + y, 2 * self.prime), self.times(x + 2 * self.prime - y, root));
        if values.len() <= CACHED_LIMBS {
            let depths = (0..values.len().ilog2()).rev();
            return depths.for_each(|depth| pass(values, block, depth, roots, butterfly));
        }
        for (side, half) in values.chunks_exact_mut(values.len() / 2).enumerate() {
            self.backward(half, 2 * block + side, roots);
        }
        pass(values, block, 0, roots, butterfly);
    }
}

/// Cuts block number `block` into `2^depth` smaller ones, and pairs the two halves of each.
#[inline(always)]
fn pass(
    values: &mut [u64],
    block: usize,
    depth: u32,
    roots: &[u64],
    butterfly: impl Fn(u64, u64, u64) -> (u64, u64),
) {
    let half = values.len() >> (depth + 1);
    for (block, &root) in values.chunks_exact_mut(2 * half).zip(&roots[block << depth..]) {
        let (low, high) = block.split_at_mut(half);
        for (x, y) in low.iter_mut().zip(high) {
            (*x, *y) = butterfly(*x, *y, root);
            // Keeps the loop scalar: vectors have no wide product, and emulating one is slower.
            std::hint::black_box(());
        }
    }
}
