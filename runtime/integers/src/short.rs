//! Division of a few limbs in two's complement, as native code holds them.

use imp_base::Operator;

use crate::natural::schoolbook::{Estimate, divide_short, scratch_len, truncated_quotient};
use crate::natural::trim;

const MAX_LIMBS: usize = 20;
/// How much scratch space a division takes.
pub const SPACE_LIMBS: usize = MAX_LIMBS + scratch_len(MAX_LIMBS);

/// `out ← left operator right`. It gives up unless both are natural, the divisor is not zero, and the result fits.
#[inline(always)]
pub fn divide(
    operator: Operator,
    left: &[u64],
    right: &[u64],
    out: &mut [u64],
    space: &mut [u64; SPACE_LIMBS],
) -> Option<()> {
    let is_natural = |limbs: &[u64]| limbs.last().is_some_and(|top| top >> 63 == 0);
    let (dividend, divisor) = (trim(left), trim(right));
    if !is_natural(left) || !is_natural(right) || divisor.is_empty() || dividend.len() >= MAX_LIMBS
    {
        return None;
    }
    let (quotient, scratch) = space.split_at_mut(MAX_LIMBS);
    let len = (dividend.len() + 1).saturating_sub(divisor.len());
    let result = if len == 0 {
        if operator == Operator::Divide { &[] } else { dividend }
    } else if operator == Operator::Divide
        && divisor.len() > 1
        && truncated_quotient(&mut quotient[..len], dividend, divisor, scratch) == Estimate::Decided
    {
        &quotient[..len]
    } else {
        let len = len - usize::from(dividend.last() < divisor.last());
        let rest = &mut scratch[..len + divisor.len()];
        pad(rest, dividend);
        divide_short(&mut quotient[..len], rest, divisor);
        if operator == Operator::Divide { &quotient[..len] } else { &rest[..divisor.len()] }
    };
    pad(out, result);
    (trim(result).len() <= out.len() && is_natural(out)).then_some(())
}

/// Fills `out` from `limbs` and then with zeros. So few limbs are not worth a call to `memcpy`.
#[inline(always)]
fn pad(out: &mut [u64], limbs: &[u64]) {
    for (index, limb) in out.iter_mut().enumerate() {
        *limb = limbs.get(index).copied().unwrap_or(0);
    }
}
