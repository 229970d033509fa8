//! The lengths of integer literals.

use std::f64::consts::LOG2_10;

use imp_base::{Code, MAX_INT_BITS};
use imp_core::Span;
use imp_core::spelling::Literal;

use super::Checker;

impl Checker<'_, '_, '_> {
    /// Notes the longest literal so far, and rejects one past the limit on integers.
    pub(super) fn measure(&mut self, literal: Literal<'_>, span: Span) {
        let bits = bit_length(literal);
        if self.program.longest_literal.is_none_or(|(most, _)| bits > most) {
            self.program.longest_literal = Some((bits, span));
        }
        if bits > MAX_INT_BITS {
            let advice = format!("a literal has at most {MAX_INT_BITS} bits");
            self.report.error(Code::IntTooLarge, span, "this literal is too large", &advice);
        }
    }
}

/// Exact up to just past the limit. The leading digits decide, unless a power of two is very near.
fn bit_length(literal: Literal<'_>) -> u64 {
    const LEADING: usize = 17;
    const ROUNDING: f64 = 1e-6;
    let digits = match literal {
        Literal::Word(word) => return (u64::BITS - word.unsigned_abs().leading_zeros()).into(),
        Literal::Long(digits) => digits.trim_start_matches('-'),
    };
    let leading: f64 = digits[..LEADING].parse().expect("a long literal has at least 19 digits");
    // Not `f64::log2`, for which every command would load the C maths library.
    let logarithm = libm::log2(leading) + (digits.len() - LEADING) as f64 * LOG2_10;
    let [least, most] = [logarithm - ROUNDING, logarithm + ROUNDING].map(|log| log as u64 + 1);
    if least == most || least > MAX_INT_BITS { least } else { literal.value().bits() }
}
