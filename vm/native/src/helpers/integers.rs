//! The helpers for integers beyond a word.
#![expect(unsafe_code)]

use imp_base::Operator;
use imp_base::stop::Stop;
use imp_integers::{short, word};
use imp_machine::{Integer, Source};

use super::{Context, NO_WORD};
use crate::exchange::{DIVISOR_AT, RESULT_AT};

/// # Safety
/// The pointers are to slots, spares or, for the operands, constants. They may be equal.
pub unsafe extern "C" fn compute_big<const OPERATOR: usize>(
    context: &mut Context<'_, '_, '_>,
    to: *mut Integer,
    left: *const Integer,
    right: *const Integer,
) -> i64 {
    /// Apart, so that the shortcuts need not save its registers.
    #[inline(never)]
    unsafe extern "C" fn any<const OPERATOR: usize>(
        context: &mut Context<'_, '_, '_>,
        to: *mut Integer,
        left: *const Integer,
        right: *const Integer,
    ) -> i64 {
        // SAFETY: as for the caller.
        let (to, left, right) = unsafe { operands(to, left, right) };
        let arithmetic = &mut context.machine.arithmetic;
        arithmetic.compute_any(Operator::ALL[OPERATOR], to, left, right).is_ok().into()
    }
    // SAFETY: the pointers are valid, and the first borrows have ended before the second are made.
    unsafe {
        let (target, a, b) = operands(to, left, right);
        match context.machine.arithmetic.try_shortcut(Operator::ALL[OPERATOR], target, a, b) {
            true => 1,
            false => any::<OPERATOR>(context, to, left, right),
        }
    }
}

/// # Safety
/// As for [`compute_big`].
#[inline(always)]
unsafe fn operands<'i>(
    to: *mut Integer,
    left: *const Integer,
    right: *const Integer,
) -> (&'i mut Integer, Source<'i>, Source<'i>) {
    // SAFETY: the pointers are valid, and `to` is never borrowed together with an equal operand.
    unsafe {
        let source = |operand: *const Integer| {
            if operand == to { Source::Destination } else { Source::Other((*operand).view()) }
        };
        let (left, right) = (source(left), source(right));
        (&mut *to, left, right)
    }
}

/// The slots differ.
pub extern "C" fn move_big(
    context: &mut Context<'_, '_, '_>,
    to: &mut Integer,
    from: &mut Integer,
    may_take: usize,
) -> i64 {
    let arithmetic = &context.machine.arithmetic;
    let may_take = may_take != 0 && arithmetic.has_room();
    to.move_from(from, may_take, arithmetic.calculator.budget()).is_ok().into()
}

/// Gives -1, 0 or 1.
pub extern "C" fn compare_big(_: &mut Context<'_, '_, '_>, left: &Integer, right: &Integer) -> i64 {
    left.view().compare(right.view()) as i64
}

/// Divides the 128-bit integer `high:low` by a word.
pub extern "C" fn divide_double<const OPERATOR: usize>(
    context: &mut Context<'_, '_, '_>,
    low: u64,
    high: i64,
    divisor: i64,
) -> i64 {
    let (operator, dividend) = (Operator::ALL[OPERATOR], i128::from(high) << 64 | i128::from(low));
    let result = if high >= 0 && divisor > 0 {
        // All roundings agree here, and unsigned division is much the quicker.
        let (dividend, divisor) = (dividend.cast_unsigned(), u128::from(divisor.cast_unsigned()));
        let result =
            if operator == Operator::Divide { dividend / divisor } else { dividend % divisor };
        Some(result.cast_signed())
    } else {
        word::compute(operator, context.machine.module.division, dividend, divisor.into())
    };
    result.and_then(|result| i64::try_from(result).ok()).unwrap_or(NO_WORD)
}

/// Takes how many limbs the operands have in the exchange, and how many the result may have.
pub extern "C" fn divide_limbs<const OPERATOR: usize>(
    context: &mut Context<'_, '_, '_>,
    left: usize,
    right: usize,
    result: usize,
) -> i64 {
    let exchange = &context.code.exchange;
    // SAFETY: native code waits for this call, and nothing else uses the exchange.
    let (limbs, space) =
        unsafe { (&mut *exchange.limbs.get(), &mut *exchange.division_space.get()) };
    // SAFETY: nothing else uses the spares either.
    let [a, b, out] = unsafe { &mut *exchange.spares.get() };
    // SAFETY: any bits are a `u64`.
    let (_, unsigned, _) = unsafe { limbs.align_to_mut::<u64>() };
    let (operands, quotient) = unsigned.split_at_mut(RESULT_AT);
    let (operator, divisor) = (Operator::ALL[OPERATOR], &operands[DIVISOR_AT..][..right]);
    if short::divide(operator, &operands[..left], divisor, &mut quotient[..result], space).is_some()
    {
        return 1;
    }
    a.set_limbs(&limbs[..left]);
    b.set_limbs(&limbs[DIVISOR_AT..][..right]);
    let (a, b) = (Source::Other(a.view()), Source::Other(b.view()));
    let divided = context.machine.arithmetic.compute(operator, out, a, b);
    (divided.is_ok() && out.write_limbs(&mut limbs[RESULT_AT..][..result])).into()
}

/// Takes how many limbs the integer has in the exchange.
pub extern "C" fn print_limbs(
    context: &mut Context<'_, '_, '_>,
    count: usize,
    ends_line: usize,
) -> i64 {
    let exchange = &context.code.exchange;
    // SAFETY: native code waits for this call, and nothing else uses the exchange.
    let (limbs, [spare, ..]) = unsafe { (&*exchange.limbs.get(), &mut *exchange.spares.get()) };
    spare.big.set_twos_complement(&limbs[..count]);
    let digits = spare.big.to_decimal(&context.machine.arithmetic.interrupt).map_err(Stop::from);
    let written =
        digits.and_then(|digits| context.machine.console.write_item(&digits, &"\n"[..ends_line]));
    context.keep_failure(written)
}
