//! Division by one limb, with a reciprocal in place of the processor's division. The method is
//! Möller and Granlund's, from "Improved division by invariant integers".

use super::{join, kernels, split, wide_product};

/// From this many limbs on, folding repays its table of powers.
const FOLDING_LIMBS: usize = 20;
/// Below this, five products of a limb and a remainder add up to less than 2^128.
const FOLDING_DIVISOR: u64 = 1 << 61;

/// `limbs ← limbs / divisor`, giving the remainder.
#[inline]
pub fn divide(limbs: &mut [u64], divisor: u64) -> u64 {
    if divisor.is_power_of_two() {
        let rest = remainder(limbs, divisor);
        shift_right(limbs, divisor.trailing_zeros());
        return rest;
    }
    let reciprocal = Reciprocal::new(divisor);
    let mut rest = 0;
    if !folds(limbs, divisor) {
        for limb in limbs.iter_mut().rev() {
            (*limb, rest) = reciprocal.step(rest, *limb);
        }
        return rest >> reciprocal.shift;
    }
    // Each step waits for the last one's remainder. Folding finds the remainder halfway down
    // much sooner, and then the processor can overlap the steps of the two halves.
    let half = limbs.len() / 2;
    let (low, high) = limbs.split_at_mut(half);
    let mut low_rest = reciprocal.fold(high);
    if let Some(odd) = high.get_mut(half) {
        (*odd, rest) = reciprocal.step(0, *odd);
    }
    for (low, high) in low.iter_mut().zip(high).rev() {
        (*high, rest) = reciprocal.step(rest, *high);
        (*low, low_rest) = reciprocal.step(low_rest, *low);
    }
    low_rest >> reciprocal.shift
}

#[inline]
pub fn remainder(limbs: &[u64], divisor: u64) -> u64 {
    if divisor.is_power_of_two() {
        return limbs.first().map_or(0, |low| low & (divisor - 1));
    }
    remainder_by_reciprocal(limbs, divisor)
}

fn remainder_by_reciprocal(limbs: &[u64], divisor: u64) -> u64 {
    let reciprocal = Reciprocal::new(divisor);
    let rest = if folds(limbs, divisor) { reciprocal.fold(limbs) } else { reciprocal.rest(limbs) };
    rest >> reciprocal.shift
}

fn folds(limbs: &[u64], divisor: u64) -> bool {
    limbs.len() >= FOLDING_LIMBS && divisor < FOLDING_DIVISOR
}

fn shift_right(limbs: &mut [u64], shift: u32) {
    let (Some(last), 1..) = (limbs.len().checked_sub(1), shift) else { return };
    for index in 0..last {
        limbs[index] = limbs[index] >> shift | limbs[index + 1] << (64 - shift);
    }
    limbs[last] >>= shift;
}

/// `(2^128 - 1) / divisor - 2^64`, for a divisor whose top bit is set.
#[inline]
pub(super) fn invert(divisor: u64) -> u64 {
    kernels::divide(!divisor, u64::MAX, divisor).0
}

/// A divisor shifted left until its top bit is set. Its remainders are shifted likewise.
#[derive(Clone, Copy)]
struct Reciprocal {
    divisor: u64,
    inverse: u64,
    shift: u32,
}

impl Reciprocal {
    #[inline]
    fn new(divisor: u64) -> Self {
        let shift = divisor.leading_zeros();
        Self { divisor: divisor << shift, inverse: invert(divisor << shift), shift }
    }

    /// Brings down `limb` beside `rest`, and gives the quotient's limb and the new remainder.
    #[inline(always)]
    fn step(self, rest: u64, limb: u64) -> (u64, u64) {
        let (spill, low) = split(wide_product(limb, 1 << self.shift));
        let high = rest | spill;
        let (guess, fraction) = split(wide_product(self.inverse, high) + join(high, low));
        let mut quotient = guess.wrapping_add(1);
        let mut rest = low.wrapping_sub(quotient.wrapping_mul(self.divisor));
        let over = rest > fraction;
        quotient = quotient.wrapping_sub(over.into());
        rest = std::hint::select_unpredictable(over, rest.wrapping_add(self.divisor), rest);
        if rest >= self.divisor {
            std::hint::cold_path();
            return (quotient + 1, rest - self.divisor);
        }
        (quotient, rest)
    }

    #[inline]
    fn rest(self, limbs: &[u64]) -> u64 {
        limbs.iter().rev().fold(0, |rest, &limb| self.step(rest, limb).1)
    }

    /// Like [`Self::rest`], but replaces each power of 2^64 by its remainder, four limbs at a time.
    fn fold(self, limbs: &[u64]) -> u64 {
        let mut power = 1 << self.shift;
        let [p1, p2, p3, p4, p5] = [(); 5].map(|()| {
            power = self.step(power, 0).1;
            power >> self.shift
        });
        let (fours, top) = limbs.as_chunks();
        let mut sum = u128::from(self.rest(top) >> self.shift);
        for &[a, b, c, d] in fours.iter().rev() {
            let (high, low) = split(sum);
            sum = u128::from(a) + wide_product(b, p1) + wide_product(c, p2) + wide_product(d, p3);
            sum += wide_product(low, p4) + wide_product(high, p5);
        }
        let (high, low) = split(sum);
        self.rest(&[low, high])
    }
}
