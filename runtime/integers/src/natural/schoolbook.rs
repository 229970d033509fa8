//! Division one limb of the quotient at a time.

use super::{join, kernels, split, wide_product, word};

/// As [`super::Workspace::divide`], for a divisor of any length and operands too short to need a workspace.
#[inline]
pub fn divide_short(quotient: &mut [u64], rest: &mut [u64], divisor: &[u64]) {
    match *divisor {
        [word] => divide_by_one(quotient, rest, word),
        [low, high] => divide_by_two(quotient, rest, join(high, low)),
        _ => divide(quotient, rest, divisor),
    }
}

#[inline]
fn divide_by_one(quotient: &mut [u64], rest: &mut [u64], word: u64) {
    let mut remainder = std::mem::take(&mut rest[quotient.len()]);
    for (digit, limb) in quotient.iter_mut().zip(&mut *rest).rev() {
        (*digit, remainder) = kernels::divide(remainder, std::mem::take(limb), word);
    }
    rest[0] = remainder;
}

/// The leading limbs are all there is, so the remainder stays in registers.
#[inline]
fn divide_by_two(quotient: &mut [u64], rest: &mut [u64], divisor: u128) {
    let (len, shift) = (quotient.len(), split(divisor).0.leading_zeros() % 64);
    let (high, low) = split(divisor << shift);
    let leading = Leading::new(high, low);
    let mut remainder = join(shifted(rest, len + 1, shift), shifted(rest, len, shift));
    for (index, digit) in quotient.iter_mut().enumerate().rev() {
        (*digit, remainder) =
            leading.divide(remainder, shifted(rest, index, shift)).expect("the quotient fits");
        rest[index + 2] = 0;
    }
    (rest[1], rest[0]) = split(remainder >> shift);
}

/// Knuth's algorithm D. The divisor is not normalised: only the leading limbs are shifted, as they are read.
pub fn divide(quotient: &mut [u64], rest: &mut [u64], divisor: &[u64]) {
    let len = divisor.len();
    let shift = divisor[len - 1].leading_zeros();
    let shifted = |limbs: &[u64], index| shifted(limbs, index, shift);
    let leading = Leading::new(shifted(divisor, len - 1), shifted(divisor, len - 2));
    for (index, digit) in quotient.iter_mut().enumerate().rev() {
        let window = &mut rest[index..=index + len];
        let high = join(shifted(window, len), shifted(window, len - 1));
        *digit =
            leading.divide(high, shifted(window, len - 2)).map_or(u64::MAX, |(digit, _)| digit);
        let top = std::mem::take(&mut window[len]);
        if kernels::subtract_product(&mut window[..len], divisor, *digit) > top {
            std::hint::cold_path();
            *digit -= 1;
            kernels::add(&mut window[..len], None, Some(divisor));
        }
    }
}

/// What is known of a quotient that was found without its remainder.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Estimate {
    /// It is right, and something remains.
    Decided,
    /// It is within a few units.
    Near,
    /// It is unfinished.
    Failed,
}

/// How many limbs of scratch space [`truncated_quotient`] takes.
pub const fn scratch_len(quotient_len: usize) -> usize {
    2 * quotient_len
}

/// `quotient ← a / divisor`, in half the steps: what falls below the divisor's two leading limbs is left out.
/// `quotient` has one limb more than `a` has over `divisor`.
#[inline]
pub fn truncated_quotient(
    quotient: &mut [u64],
    a: &[u64],
    divisor: &[u64],
    scratch: &mut [u64],
) -> Estimate {
    let (below, top) = (divisor.len() - 2, quotient.len() - 1);
    let shift = divisor[below + 1].leading_zeros();
    let leading = Leading::new(shifted(divisor, below + 1, shift), shifted(divisor, below, shift));
    let (rest, tail) = scratch.split_at_mut(top + 1);
    let tail = &mut tail[..top.min(below)];
    shift_from(rest, a, below, shift);
    shift_from(tail, divisor, below - tail.len(), shift);
    let mut high =
        join(split(u128::from(a[a.len() - 1]) << (shift % 64)).0, shifted(a, a.len() - 1, shift));
    let mut len = top + 1;
    if a.last() < divisor.last() {
        (quotient[top], high, len) = (0, join(high as u64, rest[top]), top);
    }
    for (index, digit) in quotient[..len].iter_mut().enumerate().rev() {
        let Some(divided) = leading.divide(high, rest[index]) else { return Estimate::Failed };
        (*digit, high) = divided;
        let width = index.min(tail.len());
        let (window, tail) = (&mut rest[index - width..index], &tail[tail.len() - width..]);
        let is_over;
        (high, is_over) =
            high.overflowing_sub(kernels::subtract_product(window, tail, *digit).into());
        if is_over {
            std::hint::cold_path();
            *digit -= 1;
            high = high
                .wrapping_add(leading.divisor)
                .wrapping_add(kernels::add(window, None, Some(tail)).into());
        }
    }
    // Each row has left out less than one unit of the remainder's top limb.
    if split(high).0 > top as u64 { Estimate::Decided } else { Estimate::Near }
}

/// Limb `index` of `limbs << shift`.
#[inline(always)]
fn shifted(limbs: &[u64], index: usize, shift: u32) -> u64 {
    let below = if index == 0 { 0 } else { limbs[index - 1] };
    split(join(limbs[index], below) << (shift % 64)).0
}

/// Fills `out` with the limbs of `limbs << shift`, from `start` on.
#[inline(always)]
fn shift_from(out: &mut [u64], limbs: &[u64], start: usize, shift: u32) {
    let mut below = if start == 0 { 0 } else { limbs[start - 1] };
    for (to, &limb) in out.iter_mut().zip(&limbs[start..]) {
        (*to, below) = (split(join(limb, below) << (shift % 64)).0, limb);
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

    /// Divides three limbs, and gives the quotient and the remainder, unless the quotient is more than a limb.
    #[inline(always)]
    fn divide(self, high: u128, low: u64) -> Option<(u64, u128)> {
        if high >= self.divisor {
            return None;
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
            return Some((digit + 1, rest - self.divisor));
        }
        Some((digit, rest))
    }
}
