//! The helpers for integers beyond a word.
#![expect(unsafe_code)]

use imp_base::Operator;
use imp_integers::{short, word};
use imp_machine::{Integer, Source};

use imp_optimise::ir::layout::{DIVISOR_AT, NO_WORD, RESULT_AT};

use super::Context;

/// # Safety
/// The pointers are to slots, spares or, for the operands, any `Integer`s. They may be equal.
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

pub extern "C" fn copy_big(
    context: &mut Context<'_, '_, '_>,
    to: &mut Integer,
    from: &Integer,
) -> i64 {
    to.assign(from.view(), context.machine.arithmetic.calculator.budget()).is_ok().into()
}

pub extern "C" fn move_big(
    context: &mut Context<'_, '_, '_>,
    to: &mut Integer,
    from: &mut Integer,
    is_overwritten: usize,
) -> i64 {
    let arithmetic = &context.machine.arithmetic;
    let may_take = is_overwritten != 0 && arithmetic.has_room();
    to.move_from(from, may_take, arithmetic.calculator.budget()).is_ok().into()
}

pub extern "C" fn take_big(
    _: &mut Context<'_, '_, '_>,
    to: &mut Integer,
    from: &mut Integer,
) -> i64 {
    to.hand_over(from, true);
    1
}

/// The usual counts have arms of their own, in which the loops are unrolled.
pub extern "C" fn box_limbs(
    context: &mut Context<'_, '_, '_>,
    to: &mut Integer,
    count: usize,
) -> i64 {
    // SAFETY: native code waits for this call, and nothing else uses the exchange.
    let limbs = unsafe { &*context.exchange.limbs.get() };
    match count {
        2 => to.set_limbs(&limbs[..2]),
        3 => to.set_limbs(&limbs[..3]),
        4 => to.set_limbs(&limbs[..4]),
        _ => to.set_limbs(&limbs[..count]),
    }
    1
}

pub extern "C" fn unbox_limbs(
    context: &mut Context<'_, '_, '_>,
    from: &Integer,
    count: usize,
) -> i64 {
    // SAFETY: native code waits for this call, and nothing else uses the exchange.
    let limbs = unsafe { &mut *context.exchange.limbs.get() };
    i64::from(match count {
        2 => from.write_limbs(&mut limbs[..2]),
        3 => from.write_limbs(&mut limbs[..3]),
        4 => from.write_limbs(&mut limbs[..4]),
        _ => from.write_limbs(&mut limbs[..count]),
    })
}

/// # Safety
/// There are `count` of the thread's slots from `slots` on.
pub unsafe extern "C" fn retire(
    context: &mut Context<'_, '_, '_>,
    slots: *mut Integer,
    count: usize,
) -> i64 {
    let first = (slots.addr() - context.thread.slots.all.as_ptr().addr()) / size_of::<Integer>();
    // SAFETY: this is the caller's contract.
    let slots = unsafe { std::slice::from_raw_parts_mut(slots, count) };
    slots.iter_mut().zip(first..).for_each(|(slot, rank)| slot.retire(rank));
    1
}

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
    let exchange = context.exchange;
    // SAFETY: native code waits for this call, and nothing else uses the exchange.
    let (limbs, space) =
        unsafe { (&mut *exchange.limbs.get(), &mut *exchange.division_space.get()) };
    // SAFETY: nothing else uses the spares either.
    let [a, b, out, ..] = unsafe { &mut *exchange.spares.get() };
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
