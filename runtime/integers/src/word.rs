//! Arithmetic on machine words, for the VM and for constant folding.

use imp_base::{Division, Operator};
use num_integer::Integer;
use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, Signed};

/// `left operator right`, unless that overflows or divides by zero.
#[inline]
pub fn compute<W>(operator: Operator, division: Division, left: W, right: W) -> Option<W>
where
    W: Copy + Integer + Signed + CheckedAdd + CheckedSub + CheckedMul + CheckedDiv,
{
    match operator {
        Operator::Add => left.checked_add(&right),
        Operator::Subtract => left.checked_sub(&right),
        Operator::Multiply => left.checked_mul(&right),
        Operator::Divide => divide(division, left, right).map(|(quotient, _)| quotient),
        Operator::Remainder => divide(division, left, right).map(|(_, remainder)| remainder),
    }
}

#[inline]
fn divide<W: Copy + Integer + Signed + CheckedDiv>(
    division: Division,
    left: W,
    right: W,
) -> Option<(W, W)> {
    let quotient = left.checked_div(&right)?;
    let remainder = left - quotient * right;
    Some(match division {
        Division::Floor
            if !remainder.is_zero() && remainder.is_negative() != right.is_negative() =>
        {
            (quotient - W::one(), remainder + right)
        }
        Division::Euclid if remainder.is_negative() && right.is_negative() => {
            (quotient + W::one(), remainder - right)
        }
        Division::Euclid if remainder.is_negative() => (quotient - W::one(), remainder + right),
        _ => (quotient, remainder),
    })
}
