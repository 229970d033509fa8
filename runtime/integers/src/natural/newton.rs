//! Division of huge operands, as multiplication by a reciprocal that Newton's method finds.
//!
//! `B` is 2^64. Divisors are not normalised, so each estimate has spare limbs, which keep its error to a few units.
//! A [quotient alone](super::quotient) relies on that bound, and is not corrected.

use imp_base::stop::Limit;

use super::{Workspace, add_assign, subtract_assign, transform, trim};

/// A shorter reciprocal is found by dividing.
const DIRECT_LIMBS: usize = 300;
const SPARE: usize = 2;

/// The shortest quotient and divisor for which this beats division by halves.
pub fn newton_limbs() -> usize {
    2 * transform::least_limbs()
}

/// An approximate reciprocal of a divisor, which finds a quotient one block of limbs at a time.
pub struct Reciprocal {
    /// Within a few units of `B^2k / h`, where `h` is the divisor's leading `k = block + SPARE` limbs.
    limbs: Vec<u64>,
    block: usize,
}

impl Workspace {
    /// For quotients of about `len` limbs, in at least `blocks` blocks. Longer blocks cost more here, and less in each division.
    pub fn reciprocal(
        &mut self,
        divisor: &[u64],
        len: usize,
        blocks: usize,
    ) -> Result<Reciprocal, Limit> {
        let block = len.div_ceil(len.div_ceil(divisor.len() - SPARE).max(blocks));
        Ok(Reciprocal { limbs: self.invert(&divisor[divisor.len() - block - SPARE..])?, block })
    }

    /// As [`Self::divide`].
    pub fn divide_by(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        divisor: &[u64],
        reciprocal: &Reciprocal,
    ) -> Result<(), Limit> {
        for (index, digits) in quotient.chunks_mut(reciprocal.block).enumerate().rev() {
            let window = &mut rest[index * reciprocal.block..][..digits.len() + divisor.len()];
            self.estimate_block(digits, window, reciprocal)?;
            self.correct(digits, window, divisor)?;
        }
        Ok(())
    }

    /// As [`Self::divide`], but only to within a few units, and without a remainder.
    pub(super) fn estimate_by_reciprocal(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        divisor: &[u64],
    ) -> Result<(), Limit> {
        let reciprocal = self.reciprocal(divisor, quotient.len(), 2)?;
        let (low, high) = quotient.split_at_mut(reciprocal.block);
        self.divide_by(high, &mut rest[low.len()..], divisor, &reciprocal)?;
        self.estimate_block(low, &rest[..low.len() + divisor.len()], &reciprocal)
    }

    /// Comes within a few units of the quotient of `window`, which is as long as `digits` and the divisor together.
    fn estimate_block(
        &mut self,
        digits: &mut [u64],
        window: &[u64],
        reciprocal: &Reciprocal,
    ) -> Result<(), Limit> {
        let inverse = &reciprocal.limbs[reciprocal.block - digits.len()..];
        let product = self.product(&window[window.len() - digits.len() - SPARE..], inverse)?;
        let (estimate, excess) = product[digits.len() + 2 * SPARE..].split_at(digits.len());
        if trim(excess).is_empty() {
            digits.copy_from_slice(estimate)
        } else {
            digits.fill(u64::MAX)
        }
        Ok(())
    }

    /// About `B^2k / head`, for a `head` of `k` limbs.
    fn invert(&mut self, head: &[u64]) -> Result<Vec<u64>, Limit> {
        let (len, mut inverse) = (head.len(), vec![0; head.len() + 2]);
        if len < DIRECT_LIMBS {
            self.quotient(&mut inverse[..=len], &vec![u64::MAX; 2 * len], head)?;
            return Ok(inverse);
        }
        // With y near B^(len + half) / head, a step adds y e / B^(2 half), where e = B^(len + half) - head y.
        let half = len / 2 + SPARE;
        let guess = self.invert(&head[len - half..])?;
        let mut error = self.product(head, trim(&guess))?;
        let is_over = !trim(&error[len + half..]).is_empty();
        error.truncate(len + half);
        if !is_over {
            error.iter_mut().for_each(|limb| *limb = !*limb);
        }
        let product = self.product(trim(&guess), trim(&error[half - 1..]))?;
        let step = trim(product.get(half + 1..).unwrap_or_default());
        inverse[len - half..].copy_from_slice(&guess);
        (if is_over { subtract_assign } else { add_assign })(&mut inverse, step);
        Ok(inverse)
    }
}
