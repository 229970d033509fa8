//! Division by two limbs or more: schoolbook for short operands, by halves for long ones, and
//! [by a reciprocal](super::newton) for huge ones.
//!
//! Divisors are trimmed but never normalised. Only the leading limbs are shifted, as they are read.

use imp_base::stop::Limit;

use super::{
    NEWTON_LIMBS, Workspace, add_assign, compare, join, kernels, split, subtract_assign,
    subtract_limb, trim, wide_product, word,
};

/// The shortest quotient and divisor for which halving beats the schoolbook.
const HALVING_LIMBS: usize = 48;
/// The least that splitting a quotient must save of its divisor.
const SPLIT_LIMBS: usize = 12;

impl Workspace {
    /// `quotient ← rest / divisor` and `rest ← rest % divisor`. `rest` is as long as the other two
    /// together, and the quotient must fit.
    #[inline]
    pub fn divide(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        divisor: &[u64],
    ) -> Result<(), Limit> {
        if quotient.len().min(divisor.len()) < HALVING_LIMBS {
            schoolbook(quotient, rest, divisor);
            return Ok(());
        }
        self.divide_long(quotient, rest, divisor)
    }

    /// `rest ← a % divisor`. `rest` is one limb longer than `a`, and `divisor` no longer than `a`.
    #[inline]
    pub fn remainder(&mut self, rest: &mut [u64], a: &[u64], divisor: &[u64]) -> Result<(), Limit> {
        self.with_buffer(rest.len() - divisor.len(), |this, quotient| {
            this.divide_copy(quotient, rest, a, divisor)
        })
    }

    /// `quotient ← a / divisor`, saying whether anything remains. `quotient` has one limb more
    /// than `a` has over `divisor`.
    pub fn quotient(
        &mut self,
        quotient: &mut [u64],
        a: &[u64],
        divisor: &[u64],
    ) -> Result<bool, Limit> {
        // Only the upper half of a long quotient needs its whole remainder.
        let low = quotient.len() / 2;
        if (SPLIT_LIMBS..NEWTON_LIMBS).contains(&low)
            && (low + SPLIT_LIMBS..2 * low + 4).contains(&divisor.len())
        {
            return self.with_buffer(a.len() + 1, |this, rest| {
                rest[..low].copy_from_slice(&a[..low]);
                this.divide_copy(&mut quotient[low..], &mut rest[low..], &a[low..], divisor)?;
                let kept = quotient[low];
                let is_inexact =
                    this.quotient(&mut quotient[..=low], &rest[..low + divisor.len()], divisor);
                quotient[low] = kept;
                is_inexact
            });
        }
        let mut remainder_len = |skipped: usize, quotient: &mut [u64]| {
            self.with_buffer(a.len() + 1 - skipped, |this, rest| {
                this.divide_copy(quotient, rest, &a[skipped..], &divisor[skipped..])?;
                Ok(trim(rest).len())
            })
        };
        // The skipped limbs take less than `quotient` from the remainder of the leading ones. So if
        // that is longer than the quotient, the leading limbs have decided.
        let skipped = divisor.len().saturating_sub(quotient.len() + 2);
        if skipped > 0 && remainder_len(skipped, quotient)? > quotient.len() {
            return Ok(true);
        }
        Ok(remainder_len(0, quotient)? > 0)
    }

    #[inline]
    fn divide_copy(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        a: &[u64],
        divisor: &[u64],
    ) -> Result<(), Limit> {
        rest[..a.len()].copy_from_slice(a);
        rest[a.len()] = 0;
        let top = quotient.len() - 1;
        quotient[top] = 0;
        let len = top + usize::from(a.last() >= divisor.last());
        self.divide(&mut quotient[..len], &mut rest[..len + divisor.len()], divisor)
    }

    fn divide_long(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        divisor: &[u64],
    ) -> Result<(), Limit> {
        self.check()?;
        let len = quotient.len();
        if len.min(divisor.len()) >= NEWTON_LIMBS {
            let reciprocal =
                self.reciprocal(divisor, len, if 2 * len > divisor.len() { 2 } else { 1 })?;
            return self.divide_by(quotient, rest, divisor, &reciprocal);
        }
        if len + 1 >= divisor.len() {
            let (low, high) = quotient.split_at_mut(len / 2);
            self.divide(high, &mut rest[low.len()..], divisor)?;
            return self.divide(low, &mut rest[..len / 2 + divisor.len()], divisor);
        }
        // Dividing by the leading limbs gives a quotient that is right or just too large.
        let (tail, head) = divisor.split_at(divisor.len() - len - 1);
        let leading = &mut rest[tail.len()..];
        if compare(&leading[len..], head).is_lt() {
            self.divide(quotient, leading, head)?;
        } else {
            quotient.fill(u64::MAX);
            leading[len..].fill(0);
            add_assign(leading, head);
        }
        let mut borrow = self.with_buffer(len + tail.len(), |this, product| {
            this.multiply(product, quotient, tail)?;
            Ok(subtract_assign(rest, product))
        })?;
        while borrow != 0 {
            subtract_limb(quotient, 1);
            borrow -= add_assign(rest, divisor);
        }
        Ok(())
    }
}

/// As [`Workspace::divide`], for a divisor of any length and operands too short to need a workspace.
#[inline]
pub fn divide_short(quotient: &mut [u64], rest: &mut [u64], divisor: &[u64]) {
    let &[word] = divisor else { return schoolbook(quotient, rest, divisor) };
    let mut remainder = std::mem::take(&mut rest[quotient.len()]);
    for (digit, limb) in quotient.iter_mut().zip(&mut *rest).rev() {
        let dividend = join(remainder, std::mem::take(limb));
        *digit = (dividend / u128::from(word)) as u64;
        remainder = (dividend as u64).wrapping_sub(digit.wrapping_mul(word));
    }
    rest[0] = remainder;
}

/// Knuth's algorithm D.
fn schoolbook(quotient: &mut [u64], rest: &mut [u64], divisor: &[u64]) {
    let len = divisor.len();
    let shift = divisor[len - 1].leading_zeros();
    let shifted = |limbs: &[u64], index: usize| {
        let below = if index == 0 { 0 } else { limbs[index - 1] };
        split(join(limbs[index], below) << (shift % 64)).0
    };
    let leading = Leading::new(shifted(divisor, len - 1), shifted(divisor, len - 2));
    for (index, digit) in quotient.iter_mut().enumerate().rev() {
        let window = &mut rest[index..=index + len];
        let high = join(shifted(window, len), shifted(window, len - 1));
        *digit = leading.estimate(high, shifted(window, len - 2));
        let top = std::mem::take(&mut window[len]);
        if kernels::subtract_product(&mut window[..len], divisor, *digit) > top {
            std::hint::cold_path();
            *digit -= 1;
            kernels::add(&mut window[..len], None, Some(divisor));
        }
    }
}

/// The first 128 bits of a divisor, and Möller and Granlund's reciprocal of them.
#[derive(Clone, Copy)]
struct Leading {
    divisor: u128,
    inverse: u64,
}

impl Leading {
    #[inline]
    fn new(high: u64, low: u64) -> Self {
        let divisor = join(high, low);
        // The reciprocal of `high` alone is at most four too large. Lower it until
        // `(2^64 + inverse) * divisor` no longer overflows three limbs.
        let mut inverse = word::invert(high);
        let upper = wide_product(inverse, high) + (wide_product(inverse, low) >> 64);
        let (mut upper, mut overflows) = upper.overflowing_add(divisor);
        let mut lower = inverse.wrapping_mul(low);
        while overflows {
            inverse -= 1;
            let borrow;
            (lower, borrow) = lower.overflowing_sub(low);
            let step = u128::from(high) + u128::from(borrow);
            overflows = upper >= step;
            upper = upper.wrapping_sub(step);
        }
        Self { divisor, inverse }
    }

    /// The next limb of the quotient, or one more, from the first three limbs of what remains.
    #[inline(always)]
    fn estimate(self, high: u128, low: u64) -> u64 {
        if high >= self.divisor {
            return u64::MAX;
        }
        let (top, middle) = split(high);
        let (guess, fraction) = split(wide_product(self.inverse, top) + high);
        let product = self.divisor.wrapping_mul(guess.into());
        let rest = join(middle, low).wrapping_sub(self.divisor).wrapping_sub(product);
        let over = split(rest).0 >= fraction;
        let rest = std::hint::select_unpredictable(over, rest.wrapping_add(self.divisor), rest);
        let digit = guess.wrapping_add(u64::from(!over));
        if rest >= self.divisor {
            std::hint::cold_path();
            return digit + 1;
        }
        digit
    }
}
