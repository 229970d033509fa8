//! Multiplication in `n log n` steps: the operands are cut into coefficients of 80 bits, which are convolved modulo
//! three primes by the number-theoretic transform, and the Chinese remainder theorem recovers each.
//!
//! The transform is truncated to as many points as the product has coefficients, so its cost does not jump
//! after a power of two.

mod field;
mod passes;

use imp_base::stop::Limit;

use self::field::{FIELDS, reduce};
use self::passes::Transform;
use super::{Workspace, join, split, wide_product};
use crate::buffer::Buffer;

/// With a shorter factor below this, a coefficient of the product is below the product of the primes.
pub const MAX_LIMBS: usize = 1 << 25;
/// Truncating saves nothing within a block of this many points.
const GRAIN: usize = 64;

/// For each prime, the roots of unity that have been needed so far.
pub type Roots = [Buffer; 3];

/// `out ← a * b`, where `out` is as long as both together.
pub fn multiply(
    workspace: &mut Workspace,
    out: &mut [u64],
    a: &[u64],
    b: &[u64],
) -> Result<(), Limit> {
    let coefficients = |limbs: &[u64]| (limbs.len() * 4).div_ceil(5);
    let points = (coefficients(a) + coefficients(b)).next_multiple_of(GRAIN);
    let len = points.next_power_of_two();
    workspace.with_buffer(2 * points + 2 * len, |workspace, buffer| {
        let (other, residues) = buffer.split_at_mut(len);
        for (index, field) in FIELDS.into_iter().enumerate() {
            field.tabulate(&mut workspace.roots[index], len / 2);
            let transform = Transform { field, roots: &workspace.roots[index] };
            let evaluate = |values: &mut [u64], limbs: &[u64]| {
                let filled = cut(values, limbs, |coefficient| field.shrink(coefficient));
                transform.forward_truncated(values, 0, filled, points);
                workspace.check()
            };
            // Its tail is scratch space, and later the next prime's.
            let values = &mut residues[index * points..][..len];
            evaluate(values, a)?;
            if std::ptr::eq(a, b) {
                other[..points].copy_from_slice(&values[..points]);
            } else {
                evaluate(other, b)?;
            }
            field.multiply_points(&mut values[..points], other, len);
            values[points..].fill(0);
            transform.inverse_truncated(values, 0, points);
            workspace.check()?;
        }
        recombine(out, residues, points);
        Ok(())
    })
}

/// Makes four coefficients of each five limbs, and pads with zeros. Gives how many may not be zero.
fn cut(values: &mut [u64], limbs: &[u64], residue: impl Fn(u128) -> u64) -> usize {
    let (whole, rest) = limbs.as_chunks();
    let last = std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0));
    let groups = whole.iter().chain((!rest.is_empty()).then_some(&last));
    for (four, five) in values.as_chunks_mut::<4>().0.iter_mut().zip(groups) {
        let five: &[u64; 5] = five;
        for (at, value) in four.iter_mut().enumerate() {
            *value = residue((join(five[at + 1], five[at]) >> (16 * at)) % (1 << 80));
        }
    }
    let filled = 4 * limbs.len().div_ceil(5);
    values[filled..].fill(0);
    filled
}

/// Finds each coefficient from its residues by Garner's method, and carries.
fn recombine(out: &mut [u64], residues: &[u64], points: usize) {
    const INVERSES: [u64; 3] = [
        FIELDS[1].invert(FIELDS[0].prime),
        FIELDS[2].invert(FIELDS[0].prime),
        FIELDS[2].invert(FIELDS[1].prime),
    ];
    let ([p, q, r], [over_p_in_q, over_p_in_r, over_q_in_r]) = (FIELDS, INVERSES);
    let mut carry = 0;
    let mut digit = |index: usize| {
        let x = reduce(residues[index], p.prime);
        let y = reduce(q.times(residues[points + index] + q.prime - x, over_p_in_q), q.prime);
        let z = r.times(residues[2 * points + index] + r.prime - x, over_p_in_r);
        let z = reduce(r.times(z + r.prime - y, over_q_in_r), r.prime);
        // The coefficient is `x + p (y + q z)`.
        let (high, low) = split(wide_product(z, q.prime) + u128::from(y));
        let (spill, lowest) = split(wide_product(low, p.prime) + u128::from(x) + carry);
        let upper = wide_product(high, p.prime) + u128::from(spill);
        carry = upper >> 16;
        join(upper as u64 & 0xffff, lowest)
    };
    for (group, limbs) in out.chunks_mut(5).enumerate() {
        let mut five = [0; 5];
        for at in 0..4 {
            let (high, low) = split(digit(4 * group + at) << (16 * at));
            (five[at], five[at + 1]) = (five[at] | low, high);
        }
        limbs.iter_mut().zip(five).for_each(|(to, limb)| *to = limb);
    }
}
