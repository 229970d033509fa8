//! Multiplication: schoolbook, then Karatsuba's, then by transform, as the operands grow.

use imp_base::stop::Limit;

use super::{
    Workspace, add_assign, compare, kernels, longer_first, split, subtract, subtract_assign,
    transform, trim, wide_product,
};

/// The lengths at which a square is best made by its own schoolbook method.
const SQUARING_LIMBS: std::ops::Range<usize> = 12..64;
/// The shortest operand for which Karatsuba's method beats the schoolbook.
pub(super) const KARATSUBA_LIMBS: usize = 28;

impl Workspace {
    /// `out ← a * b`. Neither is empty, and `out` is as long as both together.
    #[inline(always)]
    pub fn multiply(&mut self, out: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Limit> {
        match longer_first(a, b) {
            (a, &[factor]) => {
                out[a.len()] = kernels::multiply(&mut out[..a.len()], Some(a), factor)
            }
            (&[a0, a1], b) => kernels::portable::short_product(out, &[a0, a1], b),
            (&[a0, a1, a2], b) => kernels::portable::short_product(out, &[a0, a1, a2], b),
            (a, b) if let Some(a) = a.as_array::<4>() => kernels::short_product(out, a, b),
            (a, b) if let Some(a) = a.as_array::<5>() => kernels::short_product(out, a, b),
            (a, b) if let Some(a) = a.as_array::<6>() => kernels::short_product(out, a, b),
            (a, b) if let Some(a) = a.as_array::<7>() => kernels::short_product(out, a, b),
            (a, b) if let Some(a) = a.as_array::<8>() => kernels::short_product(out, a, b),
            (a, b) if std::ptr::eq(a, b) && SQUARING_LIMBS.contains(&a.len()) => {
                schoolbook_square(out, a);
            }
            (a, b) if b.len() < KARATSUBA_LIMBS => schoolbook(out, a, b),
            (a, b) => self.multiply_long(out, a, b)?,
        }
        Ok(())
    }

    /// `a * b` in a vector of its own, for work so long that allocating does not matter.
    pub fn product(&mut self, a: &[u64], b: &[u64]) -> Result<Vec<u64>, Limit> {
        let mut product = vec![0; a.len() + b.len()];
        if !a.is_empty() && !b.is_empty() {
            self.multiply(&mut product, a, b)?;
        }
        Ok(product)
    }

    fn multiply_long(&mut self, out: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Limit> {
        self.check()?;
        if transform::suits(a, b) {
            self.tables.multiply(out, a, b, &self.interrupt)
        } else if b.len() > a.len().div_ceil(2) {
            self.karatsuba(out, a, b)
        } else {
            self.multiply_by_halves(out, a, b)
        }
    }

    /// For an `a` much longer than `b`.
    fn multiply_by_halves(&mut self, out: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Limit> {
        let (low, high) = a.split_at(a.len() / 2);
        self.multiply(&mut out[..low.len() + b.len()], low, b)?;
        self.with_buffer(b.len(), |this, overlap| {
            let upper = &mut out[low.len()..];
            overlap.copy_from_slice(&upper[..b.len()]);
            this.multiply(upper, high, b)?;
            add_assign(upper, overlap);
            Ok(())
        })
    }

    /// Three products of half the length: `a₀b₁ + a₁b₀ = a₀b₀ + a₁b₁ - (a₀ - a₁)(b₀ - b₁)`.
    fn karatsuba(&mut self, out: &mut [u64], a: &[u64], b: &[u64]) -> Result<(), Limit> {
        let half = a.len().div_ceil(2);
        let ((a0, a1), (b0, b1)) = (a.split_at(half), b.split_at(half));
        self.with_buffer(4 * half + 1, |this, buffer| {
            let (cross, middle) = buffer.split_at_mut(2 * half);
            let (a_gap, b_gap) = middle[1..].split_at_mut(half);
            let a_rises = distance(a_gap, a0, a1);
            let (b_rises, b_gap) = if std::ptr::eq(a, b) {
                (a_rises, &*a_gap)
            } else {
                (distance(b_gap, b0, b1), &*b_gap)
            };
            this.multiply(cross, a_gap, b_gap)?;

            let (low, high) = out.split_at_mut(2 * half);
            this.multiply(low, a0, b0)?;
            this.multiply(high, a1, b1)?;
            middle[2 * half] = super::add(&mut middle[..2 * half], low, high);
            if a_rises == b_rises {
                subtract_assign(middle, cross);
            } else {
                add_assign(middle, cross);
            }
            add_assign(&mut out[half..], trim(middle));
            Ok(())
        })
    }
}

/// `out ← |low - high|`, saying whether `high` is the greater. It is no longer than `low`.
fn distance(out: &mut [u64], low: &[u64], high: &[u64]) -> bool {
    let rises = compare(trim(low), trim(high)).is_lt();
    if rises {
        subtract(&mut out[..high.len()], high, &low[..high.len()]);
        out[high.len()..].fill(0);
    } else {
        subtract(out, low, high);
    }
    rises
}

fn schoolbook(out: &mut [u64], a: &[u64], b: &[u64]) {
    let len = a.len();
    out[len] = kernels::multiply(&mut out[..len], Some(a), b[0]);
    for (index, &factor) in b.iter().enumerate().skip(1) {
        out[index + len] = kernels::add_product(&mut out[index..index + len], a, factor);
    }
}

/// Takes each product of two different limbs once, doubles their sum, and adds the squares.
fn schoolbook_square(out: &mut [u64], a: &[u64]) {
    let len = a.len();
    out[0] = 0;
    out[len] = kernels::multiply(&mut out[1..len], Some(&a[1..]), a[0]);
    for index in 1..len {
        let row = &mut out[2 * index + 1..index + len];
        out[index + len] = kernels::add_product(row, &a[index + 1..], a[index]);
    }
    kernels::add(out, None, None);
    let mut carry = false;
    for ([low, high], &limb) in out.as_chunks_mut().0.iter_mut().zip(a) {
        let square = split(wide_product(limb, limb));
        (*low, carry) = low.carrying_add(square.1, carry);
        (*high, carry) = high.carrying_add(square.0, carry);
    }
}
