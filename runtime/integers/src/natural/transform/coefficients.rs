//! From limbs to the residues of 80-bit coefficients, and back. Five limbs make four coefficients.

use std::array::from_fn;

use super::residues::{PRIMES, Residues};
use super::unit::{ROUNDER, Unit};
use crate::natural::{join, split, wide_product};

pub fn count(limbs: usize) -> usize {
    (limbs * 4).div_ceil(5)
}

/// Fills the start of `values`, and says how far.
pub fn cut(unit: impl Unit, values: &mut [Residues], limbs: &[u64]) -> usize {
    const HALF: u64 = 1 << 40;
    let (whole, rest) = limbs.as_chunks();
    let last = from_fn(|index| rest.get(index).copied().unwrap_or(0));
    let groups = whole.iter().chain((!rest.is_empty()).then_some(&last));
    unit.run(
        #[inline(always)]
        || {
            for (four, five) in values.as_chunks_mut::<4>().0.iter_mut().zip(groups) {
                let five: &[u64; 5] = five;
                for (at, value) in four.iter_mut().enumerate() {
                    let bits = join(five[at + 1], five[at]) >> (16 * at);
                    let (high, low) = ((bits >> 40) as u64 % HALF, bits as u64 % HALF);
                    *value = Residues::of(high).times(Residues::of(HALF), unit) + Residues::of(low);
                }
            }
        },
    );
    4 * limbs.len().div_ceil(5)
}

/// Finds each coefficient by the Chinese remainder theorem, and carries. The residues are already multiplied
/// by [`Residues::OVER_OTHER_PRIMES`].
pub fn recombine(unit: impl Unit, out: &mut [u64], values: &[Residues]) {
    unit.run(
        #[inline(always)]
        || {
            let mut carry = 0;
            for (limbs, four) in out.chunks_mut(5).zip(values.as_chunks::<4>().0) {
                let mut five = [0; 5];
                for (at, &value) in four.iter().enumerate() {
                    let (upper, lowest) = coefficient_plus(carry, value.reduced(unit));
                    let (high, low) = split(join(upper as u64 & 0xffff, lowest) << (16 * at));
                    (five[at], five[at + 1], carry) = (five[at] | low, high, upper >> 16);
                }
                limbs.iter_mut().zip(five).for_each(|(to, limb)| *to = limb);
            }
        },
    );
}

/// Gives the two upper limbs, and the lowest.
///
/// With `P` the product of the primes, the coefficient is `Σ rᵢ P / pᵢ - k P`. It is far below `P`, so `k` is the
/// integer nearest to `Σ rᵢ / pᵢ`.
#[inline(always)]
fn coefficient_plus(carry: u128, residues: Residues) -> (u128, u64) {
    /// `P / pᵢ` for each prime, and then `-P`, all modulo 2^192.
    const WEIGHTS: [[u64; 3]; 5] = {
        let [p, q, r, s] = PRIMES;
        let [low, middle, high] = triple_product(p as u128 * q as u128, r as u128 * s as u128);
        [
            triple_product(q as u128 * r as u128, s as u128),
            triple_product(p as u128 * r as u128, s as u128),
            triple_product(p as u128 * q as u128, s as u128),
            triple_product(p as u128 * q as u128, r as u128),
            [low.wrapping_neg(), !middle, !high],
        ]
    };
    let natural = (residues + Residues::MODULI).0;
    let shares: [f64; 4] = from_fn(|lane| natural[lane] * Residues::RECIPROCALS.0[lane]);
    let excess = (shares[0] + shares[2]) + (shares[1] + shares[3]);
    let (mut low, mut middle, mut high) = (carry, 0, 0_u64);
    for (factor, weight) in
        [natural[0], natural[1], natural[2], natural[3], excess].into_iter().zip(WEIGHTS)
    {
        let factor = (factor + ROUNDER).to_bits() - ROUNDER.to_bits();
        low += wide_product(factor, weight[0]);
        middle += wide_product(factor, weight[1]);
        high = high.wrapping_add(factor.wrapping_mul(weight[2]));
    }
    ((middle + (low >> 64)).wrapping_add(join(high, 0)), low as u64)
}

/// The three limbs of a product of factors below 2^96.
const fn triple_product(a: u128, b: u128) -> [u64; 3] {
    let (a1, a0, b1, b0) = (a >> 64, a as u64 as u128, b >> 64, b as u64 as u128);
    let upper = ((a0 * b0) >> 64) + a0 * b1 + a1 * b0 + ((a1 * b1) << 64);
    [(a0 * b0) as u64, upper as u64, (upper >> 64) as u64]
}
