//! An integer modulo four primes at once, as a vector of doubles. The method is van der Hoeven, Lecerf and Quintin's,
//! from "Modular SIMD arithmetic in Mathemagix".
//!
//! Every double holds an exact integer of either sign. Bounds are on magnitudes, in multiples of the prime `p`.

use std::array::from_fn;
use std::ops::{Add, Neg, Sub};

use super::unit::{ROUNDER, Unit};
use crate::buffer::Buffer;

/// Just under 2^47, and each one more than a multiple of 2^32.
pub const PRIMES: [u64; 4] =
    [0x7fc8_0000_0001, 0x7fbf_0000_0001, 0x7fbd_0000_0001, 0x7fad_0000_0001];
/// For each prime, a number that is not a square, so that its powers include every root of unity needed.
const NON_SQUARES: [u64; 4] = [5, 13, 3, 11];

/// The residues that `$value` gives for each `$lane`, from natural numbers, at compile time.
macro_rules! constant {
    (|$lane:ident| $value:expr) => {{
        let (mut lanes, mut $lane) = ([0.0; 4], 0);
        while $lane < 4 {
            let (value, prime) = ($value, PRIMES[$lane]);
            lanes[$lane] = value as f64 - if value > prime / 2 { prime as f64 } else { 0.0 };
            $lane += 1;
        }
        Residues(lanes)
    }};
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Residues(pub [f64; 4]);

impl Residues {
    pub const HALF: Self = Self::over(2);
    pub const MODULI: Self =
        Self([PRIMES[0] as f64, PRIMES[1] as f64, PRIMES[2] as f64, PRIMES[3] as f64]);
    pub const RECIPROCALS: Self = {
        let [p, q, r, s] = Self::MODULI.0;
        Self([1.0 / p, 1.0 / q, 1.0 / r, 1.0 / s])
    };
    /// For each prime, the inverse of the product of the others.
    pub const OVER_OTHER_PRIMES: Self = constant!(|lane| {
        let prime = PRIMES[lane];
        let two = product(PRIMES[(lane + 1) % 4], PRIMES[(lane + 2) % 4], prime);
        power(product(two, PRIMES[(lane + 3) % 4], prime), prime - 2, prime)
    });

    /// For a value below `p / 2`.
    #[inline(always)]
    pub fn of(value: u64) -> Self {
        Self([value.cast_signed() as f64; 4])
    }

    /// The inverse of a power of two.
    pub const fn over(power_of_two: usize) -> Self {
        constant!(|lane| PRIMES[lane] - (PRIMES[lane] - 1) / power_of_two as u64)
    }

    /// The same residues, at most `p / 2 + 1`.
    #[inline(always)]
    pub fn reduced(self, unit: impl Unit) -> Self {
        Self(from_fn(|lane| {
            let value = self.0[lane];
            unit.multiply_add(-quotient(unit, value, lane), Self::MODULI.0[lane], value)
        }))
    }

    /// `other` is reduced. If the product is below `k p²`, where `k` is at most 16, the result is below `(1/2 + k/20) p`.
    #[inline(always)]
    pub fn times(self, other: Self, unit: impl Unit) -> Self {
        Self(from_fn(|lane| {
            let (a, b) = (self.0[lane], other.0[lane]);
            debug_assert!((a * b).abs() <= 16.0 * Self::MODULI.0[lane].powi(2));
            unit.difference_of_products(a, b, quotient(unit, a * b, lane), Self::MODULI.0[lane])
        }))
    }
}

/// An integer near `value / p`.
#[inline(always)]
fn quotient(unit: impl Unit, value: f64, lane: usize) -> f64 {
    unit.multiply_add(value, Residues::RECIPROCALS.0[lane], ROUNDER) - ROUNDER
}

impl Add for Residues {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] + other.0[lane]))
    }
}

impl Sub for Residues {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] - other.0[lane]))
    }
}

impl Neg for Residues {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(from_fn(|lane| -self.0[lane]))
    }
}

/// Extends `roots` to `count` roots of unity, a power of two. They are in bit-reversed order, so that block `i` of
/// any pass uses root `i`.
pub fn tabulate(unit: impl Unit, roots: &mut Buffer<Residues>, count: usize) {
    /// At each level, a root of order `2^(level + 2)`.
    const STEPS: [Residues; 31] = {
        let (mut steps, mut level) = ([Residues([0.0; 4]); 31], 0);
        while level < steps.len() {
            steps[level] = constant!(|lane| power(
                NON_SQUARES[lane],
                (PRIMES[lane] - 1) >> (level + 2),
                PRIMES[lane]
            ));
            level += 1;
        }
        steps
    };
    let known = roots.len().max(1);
    let roots = roots.room(count.max(known));
    roots[0] = Residues::of(1);
    for level in known.ilog2()..count.ilog2() {
        let ((known, next), step) = (roots.split_at_mut(1 << level), STEPS[level as usize]);
        unit.run(
            #[inline(always)]
            || {
                for (next, known) in next.iter_mut().zip(&*known) {
                    *next = known.times(step, unit).reduced(unit);
                }
            },
        );
    }
}

const fn product(a: u64, b: u64, prime: u64) -> u64 {
    (a as u128 * b as u128 % prime as u128) as u64
}

const fn power(mut square: u64, mut exponent: u64, prime: u64) -> u64 {
    let mut power = 1;
    while exponent > 0 {
        power = if exponent % 2 == 1 { product(power, square, prime) } else { power };
        (square, exponent) = (product(square, square, prime), exponent / 2);
    }
    power
}
