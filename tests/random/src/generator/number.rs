//! Numbers at which arithmetic goes wrong.

use imp_base::BigInt;

use super::Generator;

/// Beside the powers of two: the square and cube roots of 2^63, its thirds, and usual moduli.
const NOTABLE: [u64; 7] = [
    3_037_000_500,
    2_097_152,
    3_074_457_345_618_258_602,
    6_148_914_691_236_517_205,
    1_000_000_007,
    2_305_843_009_213_693_951,
    1_000_000_000_000_000_000,
];

impl Generator<'_> {
    pub(super) fn number(&mut self) -> BigInt {
        if self.choices.percent(self.temper.near_edge) {
            return self.large_number();
        }
        let small = self.choices.pick(&[1, 0, 2, 3, -1, 5, -2, 7, 10, -7, 100, -128, 255]);
        self.fitted(small.into())
    }

    pub(super) fn large_number(&mut self) -> BigInt {
        let edge = self.choices.pick(self.temper.edges).min(self.max_bits);
        let centre = match self.choices.below(10) {
            7 => self.choices.pick(&NOTABLE).into(),
            8 => self.choices.bits(edge.min(64) as u32).into(),
            9 => BigInt::from(1) << self.choices.below(edge as usize),
            _ => BigInt::from(1) << edge,
        };
        // Some start far enough below the edge to reach it late in a loop.
        let magnitude = match self.choices.below(8) {
            0 | 1 => centre - 1,
            2 | 3 => centre,
            4 => centre + 1,
            5 => centre - self.choices.below(12),
            _ => centre - self.choices.below(3 * self.iterations),
        };
        let value = if self.choices.percent(35) { -magnitude } else { magnitude };
        self.fitted(value)
    }

    /// Never zero. Powers of two and small odd numbers each have their own way to divide.
    pub(super) fn divisor(&mut self) -> BigInt {
        let magnitude = match self.choices.below(8) {
            0..=2 => self.choices.pick(&[2, 3, 4, 5, 6, 7, 8, 10, 16, 641, 1000]).into(),
            3 => BigInt::from(1),
            4 => BigInt::from(1) << self.choices.below(65),
            5 => self.choices.pick(&NOTABLE).into(),
            _ => self.large_number(),
        };
        let divisor = self.fitted(magnitude);
        match divisor == BigInt::ZERO {
            true => BigInt::from(1),
            false if self.choices.percent(25) => -divisor,
            false => divisor,
        }
    }

    /// Shortens `value` to the limit on integers, since a longer literal stops the run at once.
    pub(super) fn fitted(&self, value: BigInt) -> BigInt {
        let excess = value.bits().saturating_sub(self.max_bits);
        value / (BigInt::from(1) << excess)
    }
}
