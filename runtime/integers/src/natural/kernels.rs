//! The carry chains in which big arithmetic spends its time.
//!
//! All slices of a chain have one length, and it gives what it carries out of the last limb.

// Miri cannot run assembly.
#[cfg(any(miri, not(target_arch = "x86_64")))]
pub use portable::*;

#[cfg(all(target_arch = "x86_64", not(miri)))]
pub use super::x86_64::*;

/// An operand's limbs, or `None` where the output is itself the operand.
pub type Input<'a> = Option<&'a [u64]>;

/// The chains for any processor, and the definition of the faster ones.
pub(super) mod portable {
    use super::Input;

    /// `out ← a + b`
    #[cfg(any(test, miri, not(target_arch = "x86_64")))]
    pub fn add(out: &mut [u64], a: Input<'_>, b: Input<'_>) -> u64 {
        chain(out, a, b, u64::carrying_add).into()
    }

    /// `out ← a - b`
    #[cfg(any(test, miri, not(target_arch = "x86_64")))]
    pub fn subtract(out: &mut [u64], a: Input<'_>, b: Input<'_>) -> u64 {
        chain(out, a, b, u64::borrowing_sub).into()
    }

    /// `out ← a * factor`
    pub fn multiply(out: &mut [u64], a: Input<'_>, factor: u64) -> u64 {
        chain(out, a, None, |a, _, carry| a.carrying_mul(factor, carry))
    }

    /// `out ← out + a * factor`
    pub fn add_product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
        chain(out, Some(a), None, |a, out, carry| a.carrying_mul_add(factor, out, carry))
    }

    /// `out ← out - a * factor`
    pub fn subtract_product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
        chain(out, Some(a), None, |a, out, borrow| {
            let (low, high) = a.carrying_mul(factor, borrow);
            (out.wrapping_sub(low), high + u64::from(out < low))
        })
    }

    /// The quotient and remainder of two limbs by one, which is greater than `high`.
    #[cfg(any(test, miri, not(target_arch = "x86_64")))]
    pub fn divide(high: u64, low: u64, divisor: u64) -> (u64, u64) {
        let quotient = (crate::natural::join(high, low) / u128::from(divisor)) as u64;
        (quotient, low.wrapping_sub(quotient.wrapping_mul(divisor)))
    }

    /// `out ← a * b`, for an `a` so short that a row stays in registers. `out` is as long as both together.
    #[inline]
    pub fn short_product<const LEN: usize>(out: &mut [u64], a: &[u64; LEN], b: &[u64]) {
        by_rows(out, b, |row: &mut [u64; LEN], factor| {
            let (lowest, mut carry) = a[0].carrying_mul(factor, row[0]);
            for index in 1..LEN {
                (row[index - 1], carry) = a[index].carrying_mul_add(factor, row[index], carry);
            }
            row[LEN - 1] = carry;
            lowest
        });
    }

    /// `add_row` adds the product with one limb of `b`, shifts the row down by a limb, and gives the limb that drops out.
    #[inline(always)]
    pub fn by_rows<const LEN: usize>(
        out: &mut [u64],
        b: &[u64],
        add_row: impl Fn(&mut [u64; LEN], u64) -> u64,
    ) {
        let ((low, high), mut row) = (out.split_at_mut(b.len()), [0; LEN]);
        for (limb, &factor) in low.iter_mut().zip(b) {
            *limb = add_row(&mut row, factor);
        }
        high[..LEN].copy_from_slice(&row);
    }

    #[inline(always)]
    fn chain<Carry: Default>(
        out: &mut [u64],
        a: Input<'_>,
        b: Input<'_>,
        step: impl Fn(u64, u64, Carry) -> (u64, Carry),
    ) -> Carry {
        let [a, b] = [a, b].map(|input| input.map(|limbs| &limbs[..out.len()]));
        let mut carry = Carry::default();
        for (index, limb) in out.iter_mut().enumerate() {
            let read = |input: Input<'_>| input.map_or(*limb, |limbs| limbs[index]);
            (*limb, carry) = step(read(a), read(b), carry);
        }
        carry
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [u64; 7] = [u64::MAX, 0, u64::MAX, 1, 1 << 63, u64::MAX - 1, 0x9e37_79b9 << 9];

    type Kernel = fn(&mut [u64], &[u64], u64) -> u64;

    /// Each length with each number that picks three of the seven [`EDGES`].
    fn lengths_and_patterns(
        lengths: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (usize, usize)> {
        lengths.flat_map(|len| (0..343).map(move |pattern| (len, pattern)))
    }

    macro_rules! both {
        ($name:ident, |$a:pat_param, $factor:pat_param| $($argument:expr),*) => {
            [
                |out, $a, $factor| $name(out, $($argument),*),
                |out, $a, $factor| portable::$name(out, $($argument),*),
            ]
        };
    }

    #[test]
    fn this_processors_division_equals_the_portable_one() {
        for (high, low, divisor) in (0..343)
            .map(|n| (EDGES[n % 7], EDGES[n / 7 % 7], EDGES[n / 49]))
            .filter(|(high, _, divisor)| high < divisor)
        {
            assert_eq!(divide(high, low, divisor), portable::divide(high, low, divisor));
        }
    }

    #[test]
    fn this_processors_short_products_equal_the_portable_ones() {
        fn check<const LEN: usize>() {
            for (len, pattern) in lengths_and_patterns(1..=LEN) {
                let a: [u64; LEN] =
                    std::array::from_fn(|i| EDGES[(pattern + i * (pattern / 7)) % 7]);
                let b: Vec<_> =
                    (0..len).map(|i| EDGES[(pattern + i * (pattern / 49)) % 7]).collect();
                let (mut fast, mut plain) = (vec![1; LEN + len], vec![2; LEN + len]);
                short_product(&mut fast, &a, &b);
                portable::short_product(&mut plain, &a, &b);
                assert_eq!(fast, plain, "{a:x?} by {b:x?}");
            }
        }
        [check::<4>, check::<5>, check::<6>, check::<7>, check::<8>]
            .iter()
            .for_each(|check| check());
    }

    #[test]
    fn this_processors_chains_equal_the_portable_ones() {
        let pairs: [[Kernel; 2]; 8] = [
            both!(add, |a, _| None, Some(a)),
            both!(add, |a, _| Some(a), Some(a)),
            both!(subtract, |a, _| None, Some(a)),
            both!(subtract, |a, _| Some(a), None),
            both!(multiply, |a, factor| Some(a), factor),
            both!(multiply, |_, factor| None, factor),
            both!(add_product, |a, factor| a, factor),
            both!(subtract_product, |a, factor| a, factor),
        ];
        for (len, pattern) in lengths_and_patterns(0..=13) {
            let limbs =
                |stride: usize| (0..len).map(|i| EDGES[(pattern / 49 + i * stride) % 7]).collect();
            let (start, a): (Vec<_>, Vec<_>) = (limbs(pattern), limbs(pattern / 7));
            for (index, pair) in pairs.iter().enumerate() {
                for factor in EDGES {
                    let [fast, plain] = pair.map(|kernel| {
                        let mut out = start.clone();
                        (kernel(&mut out, &a, factor), out)
                    });
                    assert_eq!(fast, plain, "pair {index} on {start:x?}, {a:x?}, {factor:x}");
                }
            }
        }
    }
}
