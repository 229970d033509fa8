//! The processor's floating-point unit, with or without a fused multiply-add. Both give exact residues.

/// Adding this to a double below 2^51 rounds it to an integer, which is then the low bits of the sum.
pub const ROUNDER: f64 = (3_u64 << 51) as f64;

pub trait Unit: Copy {
    /// Does `work` in code that is compiled for this unit. That reaches only what is inlined into it.
    fn run<T>(self, work: impl FnOnce() -> T) -> T;

    /// `a * b + c`, rounded once or twice.
    fn multiply_add(self, a: f64, b: f64, c: f64) -> f64;

    /// Exactly `a * b - c * d`, for integers whose products nearly cancel. `b` and `c` are below 2^51.
    fn difference_of_products(self, a: f64, b: f64, c: f64, d: f64) -> f64;
}

/// Any processor.
#[derive(Clone, Copy)]
pub struct Plain;

impl Unit for Plain {
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn multiply_add(self, a: f64, b: f64, c: f64) -> f64 {
        a * b + c
    }

    /// The difference fits a word, so the low words of the products decide it.
    #[inline(always)]
    fn difference_of_products(self, a: f64, b: f64, c: f64, d: f64) -> f64 {
        let word =
            |small: f64| (small + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits()).cast_signed();
        (a as i64).wrapping_mul(word(b)).wrapping_sub(word(c).wrapping_mul(d as i64)) as f64
    }
}

/// Proof that the processor has vectors with a fused multiply-add.
#[derive(Clone, Copy)]
pub struct Fused(());

impl Fused {
    #[inline]
    pub fn detect() -> Option<Self> {
        cfg_select! {
            target_arch = "x86_64" => {
                (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
            }
            _ => cfg!(target_arch = "aarch64").then_some(Self(())),
        }
    }
}

impl Unit for Fused {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    #[expect(unsafe_code)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,fma")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `detect` has found both features.
        unsafe { with_features(work) }
    }

    #[cfg(not(target_arch = "x86_64"))]
    #[inline(always)]
    fn run<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    #[inline(always)]
    fn multiply_add(self, a: f64, b: f64, c: f64) -> f64 {
        a.mul_add(b, c)
    }

    /// The rounding error of a product is itself a double.
    #[inline(always)]
    fn difference_of_products(self, a: f64, b: f64, c: f64, d: f64) -> f64 {
        let rounded = a * b;
        (-c).mul_add(d, rounded) + a.mul_add(b, -rounded)
    }
}
