//! Division of a few limbs in two's complement, as native code holds them.

use imp_base::Operator;

use crate::natural::{divide_short, trim};

const MAX_LIMBS: usize = 20;

/// `out ← left operator right`. It gives up unless both are natural, the divisor is not zero, and the result fits.
#[inline]
pub fn divide(operator: Operator, left: &[u64], right: &[u64], out: &mut [u64]) -> Option<()> {
    let is_natural = |limbs: &[u64]| limbs.last().is_some_and(|top| top >> 63 == 0);
    let (dividend, divisor) = (trim(left), trim(right));
    if !is_natural(left) || !is_natural(right) || divisor.is_empty() || dividend.len() >= MAX_LIMBS
    {
        return None;
    }
    let (mut quotient, mut rest) = ([0; MAX_LIMBS], [0; MAX_LIMBS]);
    rest.iter_mut().zip(dividend).for_each(|(to, &limb)| *to = limb);
    let len = (dividend.len() + usize::from(dividend.last() >= divisor.last()))
        .saturating_sub(divisor.len());
    if len > 0 {
        divide_short(&mut quotient[..len], &mut rest[..len + divisor.len()], divisor);
    }
    let result = if operator == Operator::Divide {
        &quotient[..len]
    } else {
        &rest[..divisor.len().min(dividend.len())]
    };
    let result = trim(result);
    out.iter_mut()
        .enumerate()
        .for_each(|(index, limb)| *limb = result.get(index).copied().unwrap_or(0));
    (result.len() <= out.len() && is_natural(out)).then_some(())
}
