//! Division by two limbs or more: schoolbook for short operands, by halves for long ones, and
//! [by a reciprocal](super::newton) for huge ones.

use imp_base::stop::Limit;

use super::{
    Workspace, add_assign, add_limb, compare, copy_padded, newton_limbs, schoolbook,
    subtract_assign, subtract_limb, trim,
};

/// The shortest quotient and divisor for which halving beats the schoolbook.
const HALVING_LIMBS: usize = 48;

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
            schoolbook::divide_short(quotient, rest, divisor);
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

    /// As [`Self::divide`], with `a` copied to `rest`. That and `quotient` each have one limb to spare.
    #[inline]
    pub(super) fn divide_copy(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        a: &[u64],
        divisor: &[u64],
    ) -> Result<(), Limit> {
        copy_padded(rest, a);
        let top = quotient.len() - 1;
        quotient[top] = 0;
        let len = top + usize::from(a.last() >= divisor.last());
        self.divide(&mut quotient[..len], &mut rest[..len + divisor.len()], divisor)
    }

    /// As [`Self::divide`], for a `quotient` that is already within a few units.
    pub(super) fn correct(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        divisor: &[u64],
    ) -> Result<(), Limit> {
        let mut borrow = self.with_buffer(rest.len(), |this, product| {
            this.multiply(product, quotient, divisor)?;
            Ok(subtract_assign(rest, product))
        })?;
        while borrow != 0 {
            subtract_limb(quotient, 1);
            borrow -= add_assign(rest, divisor);
        }
        while compare(trim(rest), divisor).is_ge() {
            add_limb(quotient, 1);
            subtract_assign(rest, divisor);
        }
        Ok(())
    }

    fn divide_long(
        &mut self,
        quotient: &mut [u64],
        rest: &mut [u64],
        divisor: &[u64],
    ) -> Result<(), Limit> {
        self.check()?;
        let len = quotient.len();
        if len.min(divisor.len()) >= newton_limbs() {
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
