//! The kernels in assembly, because compiled loops do not keep a carry in the flags.
#![allow(unsafe_code)]

use std::arch::{asm, is_x86_feature_detected};
use std::sync::LazyLock;

use super::kernels::{Input, portable};

/// Runs `$step` for each limb of `$out`, singly and then in fours, and gives `{carry}`.
///
/// `{carry}` and `{high}` take turns to hold what a limb carries to the next. They, CF and OF start at zero.
/// The loop keeps CF but clears OF, so `$round` must use it up.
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
            "xor {high:e}, {high:e}",
            $start,
            "jmp 3f",
            "2:",
            $step!(0, "{carry}", "{high}"),
            "mov {carry}, {high}",
            $round,
            "lea {out}, [{out} + 8]",
            $(concat!("lea {", stringify!($input), "}, [{", stringify!($input), "} + 8]"),)*
            "3:",
            "dec {singles}",
            "jns 2b",
            "jmp 5f",
            ".p2align 4",
            "4:",
            $step!(0, "{carry}", "{high}"), $step!(8, "{high}", "{carry}"),
            $step!(16, "{carry}", "{high}"), $step!(24, "{high}", "{carry}"),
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
            high = out(reg) _,
            $($operands)*
            options(nostack),
        );
        carry
    }};
}

// Each of these gives the instructions for the limb at an offset, which takes a carry in one register and gives one in another.

macro_rules! sum {
    ($at:literal, $in:literal, $out:literal) => {
        concat!(
            "mov {low}, [{a}+",
            $at,
            "]; adc {low}, [{b}+",
            $at,
            "]; mov [{out}+",
            $at,
            "], {low}"
        )
    };
}

macro_rules! difference {
    ($at:literal, $in:literal, $out:literal) => {
        concat!(
            "mov {low}, [{a}+",
            $at,
            "]; sbb {low}, [{b}+",
            $at,
            "]; mov [{out}+",
            $at,
            "], {low}"
        )
    };
}

macro_rules! product {
    ($at:literal, $in:literal, $out:literal) => {
        concat!(
            "mulx ",
            $out,
            ", {low}, [{a}+",
            $at,
            "]; adc {low}, ",
            $in,
            "; mov [{out}+",
            $at,
            "], {low}"
        )
    };
}

macro_rules! sum_of_product {
    ($at:literal, $in:literal, $out:literal $(, $change:literal)?) => {
        concat!(
            concat!("mulx ", $out, ", {low}, [{a}+", $at, "]; adox {low}, ", $in, "; "),
            $($change,)?
            concat!("adcx {low}, [{out}+", $at, "]; mov [{out}+", $at, "], {low}"),
        )
    };
}

macro_rules! sum_of_complement {
    ($at:literal, $in:literal, $out:literal) => {
        sum_of_product!($at, $in, $out, "not {low}; ")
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
    // SAFETY: the chain touches `out.len()` limbs of each slice, which `address` has checked.
    unsafe { chain!(out, [a, b], sum, start: "", round: "", finish: "adc {carry}, 0",) }
}

/// `out ← a - b`
#[inline]
pub fn subtract(out: &mut [u64], a: Input<'_>, b: Input<'_>) -> u64 {
    // SAFETY: the chain touches `out.len()` limbs of each slice, which `address` has checked.
    unsafe { chain!(out, [a, b], difference, start: "", round: "", finish: "adc {carry}, 0",) }
}

/// `out ← a * factor`
#[inline]
pub fn multiply(out: &mut [u64], a: Input<'_>, factor: u64) -> u64 {
    if !has_mulx_and_adx() {
        return portable::multiply(out, a, factor);
    }
    // SAFETY: the processor has `mulx`, and `address` has checked the length of `a`.
    unsafe {
        chain!(out, [a], product, start: "", round: "", finish: "adc {carry}, 0",
            in("rdx") factor,)
    }
}

/// `out ← out + a * factor`. The product's carry runs through OF, and the sum's through CF.
#[inline]
pub fn add_product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
    if !has_mulx_and_adx() {
        return portable::add_product(out, a, factor);
    }
    let a = Some(a);
    // SAFETY: the processor has these instructions, and `address` has checked the length of `a`.
    unsafe {
        chain!(out, [a], sum_of_product, start: "", round: "adox {carry}, {zero}", finish: "adc {carry}, 0",
            zero = in(reg) 0_u64, in("rdx") factor,)
    }
}

/// `out ← out - a * factor`, as `out + !product + 1`, since no subtraction spares OF.
#[inline]
pub fn subtract_product(out: &mut [u64], a: &[u64], factor: u64) -> u64 {
    if !has_mulx_and_adx() {
        return portable::subtract_product(out, a, factor);
    }
    let a = Some(a);
    // SAFETY: the processor has these instructions, and `address` has checked the length of `a`.
    unsafe {
        chain!(out, [a], sum_of_complement,
            start: "stc", round: "adox {carry}, {zero}", finish: "sbb {carry}, -1",
            zero = in(reg) 0_u64, in("rdx") factor,)
    }
}

/// As [`portable::short_product`], for four to eight limbs. Low halves of products carry through CF, and the row through OF.
#[inline(never)]
pub fn short_product<const LEN: usize>(out: &mut [u64], a: &[u64; LEN], b: &[u64]) {
    const { assert!(4 <= LEN && LEN <= 8) };
    if !has_mulx_and_adx() {
        return portable::short_product(out, a, b);
    }
    portable::by_rows(out, b, |row: &mut [u64; LEN], factor| {
        let (row, lowest) = (&mut row[..], &mut 0);
        // It takes the index of each limb after the first, with that of the one before, and then the last index.
        macro_rules! add_row {
            ($($before:literal $index:literal),*; $last:literal) => {
                // SAFETY: the processor has these instructions, and they read only the `LEN` limbs of `a`.
                unsafe {
                    asm!(
                        "xor {low:e}, {low:e}; mov {lowest}, {0}",
                        "mulx {0}, {low}, [{a}]; adcx {lowest}, {low}",
                        $(
                            concat!("adox {", $before, "}, {", $index, "}"),
                            concat!("mulx {", $index, "}, {low}, [{a}+8*", $index, "]"),
                            concat!("adcx {", $before, "}, {low}"),
                        )*
                        concat!("mov {low:e}, 0; adox {", $last, "}, {low}; adcx {", $last, "}, {low}"),
                        inout(reg) row[0],
                        $(inout(reg) row[$index],)*
                        a = in(reg) a.as_ptr(),
                        low = out(reg) _,
                        lowest = out(reg) *lowest,
                        in("rdx") factor,
                        options(nostack, pure, readonly),
                    )
                }
            };
        }
        match LEN {
            4 => add_row!(0 1, 1 2, 2 3; 3),
            5 => add_row!(0 1, 1 2, 2 3, 3 4; 4),
            6 => add_row!(0 1, 1 2, 2 3, 3 4, 4 5; 5),
            7 => add_row!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6; 6),
            _ => add_row!(0 1, 1 2, 2 3, 3 4, 4 5, 5 6, 6 7; 7),
        }
        *lowest
    });
}

/// The quotient and remainder of two limbs by one, which is greater than `high`. Compiled code would make a call.
#[inline]
pub fn divide(mut high: u64, mut low: u64, divisor: u64) -> (u64, u64) {
    assert!(high < divisor);
    // SAFETY: the quotient fits a limb, so the instruction cannot trap.
    unsafe {
        asm!("div {}", in(reg) divisor, inout("rax") low, inout("rdx") high, options(nostack, nomem));
    }
    (low, high)
}
