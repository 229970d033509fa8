//! The kernels in assembly, because compiled loops do not keep a carry in the flags.
#![allow(unsafe_code)]

use std::arch::{asm, is_x86_feature_detected};
use std::sync::LazyLock;

use super::kernels::{Input, portable};

/// Runs `$step` for each limb of `$out`, singly and then in fours, and gives `{carry}`.
///
/// `{carry}`, CF and OF start at zero. The loop keeps CF but clears OF, so `$round` must use it up.
macro_rules! chain {
    (
        $out:ident, [$($input:ident),*], $step:ident,
        start: $start:literal, round: $round:literal, finish: $finish:literal, $($operands:tt)*
    ) => {{
        let (len, out) = ($out.len(), $out.as_mut_ptr());
        $(let $input = address($input, out, len);)*
        let carry: u64;
        asm!(
            "xor {carry:e}, {carry:e}",
            $start,
            "jmp 3f",
            "2:",
            $step!(0),
            $round,
            "lea {out}, [{out} + 8]",
            $(concat!("lea {", stringify!($input), "}, [{", stringify!($input), "} + 8]"),)*
            "3:",
            "dec {singles}",
            "jns 2b",
            "jmp 5f",
            ".p2align 4",
            "4:",
            $step!(0), $step!(8), $step!(16), $step!(24),
            $round,
            "lea {out}, [{out} + 32]",
            $(concat!("lea {", stringify!($input), "}, [{", stringify!($input), "} + 32]"),)*
            "5:",
            "dec {fours}",
            "jns 4b",
            $finish,
            out = inout(reg) out => _,
            $($input = inout(reg) $input => _,)*
            singles = inout(reg) len % 4 => _,
            fours = inout(reg) len / 4 => _,
            carry = out(reg) carry,
            low = out(reg) _,
            $($operands)*
            options(nostack),
        );
        carry
    }};
}

/// Defines `$name!(offset)`, which gives the instructions for the limb at that offset. Each `@`
/// between two pieces of text stands for the offset.
macro_rules! step {
    ($name:ident: $first:literal $(@ $rest:literal)*) => {
        macro_rules! $name {
            ($offset:literal) => { concat!($first $(, $offset, $rest)*) };
        }
    };
}

/// Where `len` limbs of `input` can be read.
#[inline(always)]
fn address(input: Input<'_>, out: *mut u64, len: usize) -> *const u64 {
    input.map_or(out.cast_const(), |limbs| limbs[..len].as_ptr())
}

#[inline(always)]
fn has_mulx_and_adx() -> bool {
    // One flag is quicker to test than two features, and this is asked for every row of a product.
    static HAS_BOTH: LazyLock<bool> =
        LazyLock::new(|| is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("adx"));
    *HAS_BOTH
}

/// `out ← a + b`
#[inline]
pub fn add(out: &mut [u64], a: Input<'_>, b: Input<'_>) -> u64 {
    step!(sum: "mov {low}, [{a}+"@"]; adc {low}, [{b}+"@"]; mov [{out}+"@"], {low}");
    // SAFETY: the chain touches `out.len()` limbs of each slice, which `address` has checked.
    unsafe { chain!(out, [a, b], sum, start: "", round: "", finish: "adc {carry}, 0",) }
}

/// `out ← a - b`
#[inline]
pub fn subtract(out: &mut [u64], a: Input<'_>, b: Input<'_>) -> u64 {
    step!(difference: "mov {low}, [{a}+"@"]; sbb {low}, [{b}+"@"]; mov [{out}+"@"], {low}");
    // SAFETY: the chain touches `out.len()` limbs of each slice, which `address` has checked.
    unsafe { chain!(out, [a, b], difference, start: "", round: "", finish: "adc {carry}, 0",) }
}

/// `out ← a * factor`
#[inline]
pub fn multiply(out: &mut [u64], a: Input<'_>, factor: u64) -> u64 {
    step!(product: "mulx {high}, {low}, [{a}+"@"]; adc {low}, {carry}
                    mov [{out}+"@"], {low}; mov {carry}, {high}");
    if !has_mulx_and_adx() {
        return portable::multiply(out, a, factor);
    }
    // SAFETY: the processor has `mulx`, and `address` has checked the length of `a`.
    unsafe {
        chain!(out, [a], product, start: "", round: "", finish: "adc {carry}, 0",
            high = out(reg) _, in("rdx") factor,)
    }
}

/// `out ← out + a * factor`. The product's carry runs through OF, and the sum's through CF.
#[inline]
pub fn add_product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
    step!(sum: "mulx {high}, {low}, [{a}+"@"]; adox {low}, {carry}
                adcx {low}, [{out}+"@"]; mov [{out}+"@"], {low}; mov {carry}, {high}");
    if !has_mulx_and_adx() {
        return portable::add_product(out, a, factor);
    }
    let a = Some(a);
    // SAFETY: the processor has these instructions, and `address` has checked the length of `a`.
    unsafe {
        chain!(out, [a], sum, start: "", round: "adox {carry}, {zero}", finish: "adc {carry}, 0",
            high = out(reg) _, zero = in(reg) 0_u64, in("rdx") factor,)
    }
}

/// `out ← out - a * factor`, as `out + !product + 1`, since no subtraction spares OF.
#[inline]
pub fn subtract_product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
    step!(difference: "mulx {high}, {low}, [{a}+"@"]; adox {low}, {carry}; not {low}
                       adcx {low}, [{out}+"@"]; mov [{out}+"@"], {low}; mov {carry}, {high}");
    if !has_mulx_and_adx() {
        return portable::subtract_product(out, a, factor);
    }
    let a = Some(a);
    // SAFETY: the processor has these instructions, and `address` has checked the length of `a`.
    unsafe {
        chain!(out, [a], difference,
            start: "stc", round: "adox {carry}, {zero}", finish: "sbb {carry}, -1",
            high = out(reg) _, zero = in(reg) 0_u64, in("rdx") factor,)
    }
}
