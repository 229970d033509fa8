//! Division by a constant, as a shift or as a multiplication by its reciprocal.

/// How to divide a magnitude of at most 2^63.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Divisor {
    Shift(u32),
    /// Takes the high word of the product, then shifts (Granlund and Montgomery, 1994).
    Reciprocal {
        multiplier: u64,
        shift: u32,
    },
}

impl Divisor {
    /// Only positive divisors are common enough to deserve this.
    pub fn new(divisor: i64) -> Option<Self> {
        let divisor = u64::try_from(divisor).ok().filter(|&divisor| divisor > 0)?;
        let shift = divisor.ilog2();
        Some(match divisor.is_power_of_two() {
            true => Self::Shift(shift),
            false => Self::Reciprocal {
                multiplier: (1_u128 << (64 + shift)).div_ceil(divisor.into()) as u64,
                shift,
            },
        })
    }
}

#[inline(always)]
pub(crate) fn by_reciprocal(magnitude: u64, multiplier: u64, shift: u32) -> u64 {
    (((u128::from(magnitude) * u128::from(multiplier)) >> 64) as u64).wrapping_shr(shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reciprocals_are_exact_up_to_the_largest_magnitude() {
        let near_powers = (2..63).flat_map(|bits| [(1_i64 << bits) - 1, (1 << bits) + 1]);
        for divisor in near_powers.chain([7, 10, 1_000_000_007, i64::MAX]) {
            let Some(Divisor::Reciprocal { multiplier, shift }) = Divisor::new(divisor) else {
                panic!("{divisor} is no power of two");
            };
            let divisor = divisor as u64;
            let last_multiple = (1 << 63) / divisor * divisor;
            for magnitude in [0, divisor - 1, divisor, last_multiple - 1, last_multiple, 1 << 63] {
                assert_eq!(by_reciprocal(magnitude, multiplier, shift), magnitude / divisor);
            }
        }
    }
}
