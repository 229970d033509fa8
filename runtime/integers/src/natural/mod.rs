//! Arithmetic on magnitudes: slices of 64-bit limbs, least significant first.

mod divide;
pub mod kernels;
mod multiply;
mod newton;
mod quotient;
pub mod schoolbook;
mod transform;
pub mod word;
#[cfg(all(target_arch = "x86_64", not(miri)))]
mod x86_64;

use std::cmp::Ordering;

use imp_base::Interrupt;
use imp_base::memory::Budget;
use imp_base::stop::Limit;

pub use self::newton::{Reciprocal, newton_limbs};
use crate::buffer::Buffer;

/// No operation on operands this short looks for an interrupt midway.
pub const UNINTERRUPTED_LIMBS: usize = multiply::KARATSUBA_LIMBS - 1;

/// What multiplication and division need beside their operands: buffers, and a way to be stopped.
#[derive(Debug)]
pub struct Workspace {
    interrupt: Interrupt,
    buffers: Vec<Buffer>,
    /// For short work that calls no other, and so need not take one of the `buffers`.
    scratch: Buffer,
    tables: transform::Tables,
}

impl Workspace {
    pub fn new(interrupt: Interrupt) -> Self {
        let (buffers, scratch, tables) = Default::default();
        Self { interrupt, buffers, scratch, tables }
    }

    #[inline]
    pub fn check(&self) -> Result<(), Limit> {
        self.interrupt.check()
    }

    /// Frees all that it keeps, if `budget` could not hold as much again. The run may need that memory for its values.
    pub fn release_if_tight(&mut self, budget: Budget) {
        let buffers: usize = self.buffers.iter().map(|buffer| size_of_val(&buffer[..])).sum();
        if budget.check(self.tables.bytes() + buffers).is_err() {
            (self.buffers, self.tables) = Default::default();
        }
    }

    /// Lends `work` a buffer of `len` limbs, which hold leftovers.
    #[inline(always)]
    fn with_buffer<T>(&mut self, len: usize, work: impl FnOnce(&mut Self, &mut [u64]) -> T) -> T {
        let mut buffer = self.buffers.pop().unwrap_or_default();
        let result = work(self, buffer.room(len));
        self.buffers.push(buffer);
        result
    }
}

/// `limbs` without its leading zeros.
#[inline]
pub fn trim(mut limbs: &[u64]) -> &[u64] {
    while let [rest @ .., 0] = limbs {
        limbs = rest;
    }
    limbs
}

#[inline]
pub fn is_zero(limbs: &[u64]) -> bool {
    limbs.iter().all(|&limb| limb == 0)
}

/// Copies `limbs` to `out`, which has one limb more.
#[inline]
fn copy_padded(out: &mut [u64], limbs: &[u64]) {
    out[..limbs.len()].copy_from_slice(limbs);
    out[limbs.len()] = 0;
}

/// The length in bits of a trimmed magnitude.
pub fn bits(limbs: &[u64]) -> u64 {
    limbs.last().map_or(0, |top| limbs.len() as u64 * 64 - u64::from(top.leading_zeros()))
}

/// Compares magnitudes that are trimmed, or of one length.
#[inline]
pub fn compare(a: &[u64], b: &[u64]) -> Ordering {
    a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
}

#[inline]
pub fn longer_first<'a>(a: &'a [u64], b: &'a [u64]) -> (&'a [u64], &'a [u64]) {
    if a.len() >= b.len() { (a, b) } else { (b, a) }
}

#[inline]
pub fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// The high limb and the low one.
#[inline]
pub fn split(double: u128) -> (u64, u64) {
    ((double >> 64) as u64, double as u64)
}

#[inline]
fn wide_product(a: u64, b: u64) -> u128 {
    u128::from(a) * u128::from(b)
}

/// `out ← a + b`, giving the carry. `a` is as long as `out`, and `b` no longer.
#[inline]
pub fn add(out: &mut [u64], a: &[u64], b: &[u64]) -> u64 {
    let (low, high) = copy_overhang(out, a, b.len());
    add_limb(high, kernels::add(low, Some(&a[..b.len()]), Some(b)))
}

/// `out ← a - b`, giving the borrow. `a` is as long as `out`, and `b` no longer.
#[inline]
pub fn subtract(out: &mut [u64], a: &[u64], b: &[u64]) -> u64 {
    let (low, high) = copy_overhang(out, a, b.len());
    subtract_limb(high, kernels::subtract(low, Some(&a[..b.len()]), Some(b)))
}

/// Splits `out` at `middle`, and copies its high part from `a`.
#[inline]
fn copy_overhang<'a>(
    out: &'a mut [u64],
    a: &[u64],
    middle: usize,
) -> (&'a mut [u64], &'a mut [u64]) {
    let (low, high) = out.split_at_mut(middle);
    match high {
        // The usual overhangs are not worth a call to `memcpy`.
        [] => {}
        [limb] => *limb = a[middle],
        _ => high.copy_from_slice(&a[middle..]),
    }
    (low, high)
}

/// `a ← a + b`, giving the carry. `b` is no longer than `a`.
#[inline]
pub fn add_assign(a: &mut [u64], b: &[u64]) -> u64 {
    let (low, high) = a.split_at_mut(b.len());
    add_limb(high, kernels::add(low, None, Some(b)))
}

/// `a ← a - b`, giving the borrow. `b` is no longer than `a`.
#[inline]
pub fn subtract_assign(a: &mut [u64], b: &[u64]) -> u64 {
    let (low, high) = a.split_at_mut(b.len());
    subtract_limb(high, kernels::subtract(low, None, Some(b)))
}

/// `a ← a + limb`, giving the carry.
#[inline]
pub fn add_limb(a: &mut [u64], limb: u64) -> u64 {
    ripple(a, limb, u64::overflowing_add)
}

/// `a ← a - limb`, giving the borrow.
#[inline]
fn subtract_limb(a: &mut [u64], limb: u64) -> u64 {
    ripple(a, limb, u64::overflowing_sub)
}

#[inline]
fn ripple(limbs: &mut [u64], mut carry: u64, step: impl Fn(u64, u64) -> (u64, bool)) -> u64 {
    // The first step is taken even for no carry, since a branch on that is unpredictable.
    for limb in limbs {
        let (value, overflowed) = step(*limb, carry);
        *limb = value;
        if !overflowed {
            return 0;
        }
        carry = 1;
    }
    carry
}
