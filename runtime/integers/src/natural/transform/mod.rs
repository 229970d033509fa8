//! Multiplication in `n log n` steps: the operands are cut into coefficients of 80 bits, which are convolved modulo
//! four primes by the number-theoretic transform, and the Chinese remainder theorem recovers each.
//!
//! The transform is truncated to as many points as the product has coefficients, so its cost does not jump
//! after a power of two.

mod coefficients;
mod passes;
mod residues;
mod unit;

use imp_base::Interrupt;
use imp_base::stop::Limit;

use self::passes::Transform;
use self::residues::Residues;
use self::unit::{Fused, Plain, Unit};
use crate::buffer::Buffer;

/// With a shorter factor below this, a coefficient of the product is below a quarter of the product of the primes.
const MAX_LIMBS: usize = 1 << 25;
/// Truncating saves nothing within a block of this many points.
const GRAIN: usize = 32;

/// The shortest factors for which a transform beats Karatsuba's method on this processor.
pub fn least_limbs() -> usize {
    match Fused::detect() {
        Some(_) => 180,
        // There the other methods are in assembly.
        None if cfg!(target_arch = "x86_64") => 4000,
        None => 600,
    }
}

/// Whether a transform is the way to multiply these factors.
pub fn suits(longer: &[u64], shorter: &[u64]) -> bool {
    // Karatsuba's method gains more from a square.
    let least = if std::ptr::eq(longer, shorter) { least_limbs() * 3 / 2 } else { least_limbs() };
    (least..MAX_LIMBS).contains(&shorter.len()) && longer.len() / 8 < shorter.len()
}

/// The tables that are kept from one product to the next.
#[derive(Debug, Default)]
pub struct Tables {
    /// The roots of unity that have been needed so far.
    roots: Buffer<Residues>,
    values: Buffer<Residues>,
}

impl Tables {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.roots[..]) + size_of_val(&self.values[..])
    }

    /// `out ← a * b`, where `out` is as long as both together.
    pub fn multiply(
        &mut self,
        out: &mut [u64],
        a: &[u64],
        b: &[u64],
        interrupt: &Interrupt,
    ) -> Result<(), Limit> {
        match Fused::detect() {
            Some(fused) => self.multiply_on(fused, out, a, b, interrupt),
            None => self.multiply_on(Plain, out, a, b, interrupt),
        }
    }

    fn multiply_on(
        &mut self,
        unit: impl Unit,
        out: &mut [u64],
        a: &[u64],
        b: &[u64],
        interrupt: &Interrupt,
    ) -> Result<(), Limit> {
        let points =
            (coefficients::count(a.len()) + coefficients::count(b.len())).next_multiple_of(GRAIN);
        let (len, is_square) = (points.next_power_of_two(), std::ptr::eq(a, b));
        residues::tabulate(unit, &mut self.roots, len / 2);
        let transform = Transform { unit, roots: &self.roots };
        let evaluate = |values: &mut [Residues], limbs: &[u64]| {
            let filled = coefficients::cut(unit, values, limbs);
            transform.forward_truncated(&mut values[..len], 0, filled, points);
            interrupt.check()
        };
        // Past its points, a transform's values are only scratch space.
        let values = self.values.room(if is_square { len } else { points + len });
        evaluate(values, a)?;
        let (product, other) = values.split_at_mut(points);
        // The way back multiplies by `len`.
        let scale = Residues::over(len).times(Residues::OVER_OTHER_PRIMES, Plain).reduced(Plain);
        let multiply = |x: Residues, y: Residues| x.times(scale, unit).times(y.reduced(unit), unit);
        if is_square {
            transform.each(product, |x| multiply(x, x));
        } else {
            evaluate(other, b)?;
            transform.pairs(product, other, |x, y| (multiply(x, y), y));
        }
        values[points..len].fill(Residues::default());
        transform.inverse_truncated(&mut values[..len], 0, points);
        interrupt.check()?;
        coefficients::recombine(unit, out, values);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;

    fn check(unit: impl Unit) {
        let number = |limbs: &[u64]| {
            let bytes: Vec<_> = limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect();
            BigUint::from_bytes_le(&bytes)
        };
        let mixed: Vec<_> = (1..=700_u64)
            .map(|n| n.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(n as u32))
            .collect();
        let tables = &mut Tables::default();
        for limbs in [&mixed[..], &[u64::MAX; 700]] {
            for (left, right) in
                [(1, 1), (7, 3), (40, 40), (41, 40), (700, 90), (330, 311), (700, 700)]
            {
                let (a, b, mut out) =
                    (&limbs[..left], &limbs[700 - right..], vec![1; left + right]);
                tables.multiply_on(unit, &mut out, a, b, &Interrupt::default()).unwrap();
                assert_eq!(number(&out), number(a) * number(b), "{left} by {right} limbs");
            }
        }
        // All ones give the largest coefficients, and their square is B^2n - 2 B^n + 1.
        const LONG: usize = 40_000;
        let (ones, mut square, mut expected) =
            (vec![u64::MAX; LONG], vec![0; 2 * LONG], vec![0; LONG]);
        expected.extend(&ones);
        (expected[0], expected[LONG]) = (1, u64::MAX - 1);
        tables.multiply_on(unit, &mut square, &ones, &ones, &Interrupt::default()).unwrap();
        assert!(square == expected);
    }

    #[test]
    fn both_units_give_exact_products() {
        check(Plain);
        Fused::detect().into_iter().for_each(check);
    }
}
