//! A quotient without its remainder. The leading limbs nearly always decide it, and the remainder is found only
//! if they do not.

use imp_base::Interrupt;
use imp_base::stop::Limit;

use super::schoolbook::{Estimate, scratch_len, truncated_quotient};
use super::{Workspace, compare, copy_padded, is_zero, newton_limbs, subtract_assign, trim};

/// The longest quotient for which the truncated schoolbook beats halving.
const TRUNCATED_LIMBS: usize = 128;
/// Far more than the error of an estimate, which is a few units for each halving.
const MARGIN: u64 = 1 << 32;

impl Workspace {
    /// `quotient ← a / divisor`, saying whether anything remains. `quotient` has one limb more
    /// than `a` has over `divisor`.
    #[inline]
    pub fn quotient(
        &mut self,
        quotient: &mut [u64],
        a: &[u64],
        divisor: &[u64],
    ) -> Result<bool, Limit> {
        let estimate = match quotient.len() {
            ..=TRUNCATED_LIMBS => self.truncated(quotient, a, divisor),
            _ => self.estimate_past_point(quotient, a, divisor)?,
        };
        if estimate != Estimate::Decided {
            return self.settle(estimate, quotient, a, divisor);
        }
        debug_assert!(is_inexact_quotient(quotient, a, divisor));
        Ok(true)
    }

    /// Finds the remainder after all.
    fn settle(
        &mut self,
        estimate: Estimate,
        quotient: &mut [u64],
        a: &[u64],
        divisor: &[u64],
    ) -> Result<bool, Limit> {
        self.with_buffer(a.len() + 1, |this, rest| {
            if estimate == Estimate::Near {
                copy_padded(rest, a);
                this.correct(quotient, rest, divisor)?;
            } else {
                this.divide_copy(quotient, rest, a, divisor)?;
            }
            Ok(!is_zero(&rest[..divisor.len()]))
        })
    }

    #[inline]
    fn truncated(&mut self, quotient: &mut [u64], a: &[u64], divisor: &[u64]) -> Estimate {
        truncated_quotient(quotient, a, divisor, self.scratch.room(scratch_len(quotient.len())))
    }

    /// Estimates one limb past the point. Unless that is nearly whole, the limbs before it are right.
    fn estimate_past_point(
        &mut self,
        quotient: &mut [u64],
        a: &[u64],
        divisor: &[u64],
    ) -> Result<Estimate, Limit> {
        // Of a much longer quotient, hardly any step could be saved.
        if quotient.len() > 4 * divisor.len() {
            return Ok(Estimate::Failed);
        }
        let unused = divisor.len().saturating_sub(quotient.len() + 3);
        let (a, divisor) = (&a[unused..], &divisor[unused..]);
        self.with_buffer(quotient.len() + a.len() + 2, |this, buffer| {
            let (estimate, scaled) = buffer.split_at_mut(quotient.len() + 1);
            scaled[0] = 0;
            scaled[1..].copy_from_slice(a);
            if !this.estimate(estimate, scaled, divisor)? {
                return Ok(Estimate::Failed);
            }
            quotient.copy_from_slice(&estimate[1..]);
            Ok(if (MARGIN..u64::MAX - MARGIN).contains(&estimate[0]) {
                Estimate::Decided
            } else {
                Estimate::Near
            })
        })
    }

    /// Comes near to `a / divisor`, or says that it has not.
    fn estimate(
        &mut self,
        quotient: &mut [u64],
        a: &[u64],
        divisor: &[u64],
    ) -> Result<bool, Limit> {
        if quotient.len() <= TRUNCATED_LIMBS {
            return Ok(self.truncated(quotient, a, divisor) != Estimate::Failed);
        }
        // These limbs change the quotient by less than one.
        let unused = divisor.len().saturating_sub(quotient.len() + 2);
        let (a, divisor) = (&a[unused..], &divisor[unused..]);
        self.with_buffer(a.len() + 1, |this, rest| {
            if quotient.len().min(divisor.len()) >= newton_limbs() * 3 / 2 {
                copy_padded(rest, a);
                return this.estimate_by_reciprocal(quotient, rest, divisor).map(|()| true);
            }
            // Only the upper half needs its remainder.
            let low = quotient.len() / 2;
            rest[..low].copy_from_slice(&a[..low]);
            this.divide_copy(&mut quotient[low..], &mut rest[low..], &a[low..], divisor)?;
            let kept = quotient[low];
            let is_estimated =
                this.estimate(&mut quotient[..=low], &rest[..low + divisor.len()], divisor)?;
            Ok(std::mem::replace(&mut quotient[low], kept) == 0 && is_estimated)
        })
    }
}

fn is_inexact_quotient(quotient: &[u64], a: &[u64], divisor: &[u64]) -> bool {
    let product = Workspace::new(Interrupt::default()).product(quotient, divisor);
    let mut rest = [a, &[0]].concat();
    product.is_ok_and(|product| subtract_assign(&mut rest, &product) == 0)
        && !is_zero(&rest)
        && compare(trim(&rest), divisor).is_lt()
}
