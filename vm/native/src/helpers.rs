//! What native code calls, and how it says why it left.

use imp_base::{Division, Operator};
use imp_integers::word;
use imp_machine::{Activation, Integer, Kind, Pause, Source};

/// The exit code after a call to [`step`] has failed. Any other is the offset to go on from.
pub(super) const AFTER_STEP: i64 = -1;
/// Added to an exit code where work done ahead of time has failed.
pub(super) const SPECULATION_FAILED: i64 = 1 << 32;
/// What [`divide_wide`] gives when it has no word to give.
pub(super) const NO_WORD: i64 = i64::MIN;

pub(super) enum Exit {
    Plain,
    SpeculationFailed,
    Paused(Pause),
}

#[repr(C)]
pub(super) struct Context<'x, 'r, 'a, 'c> {
    /// Native code leaves its remaining ticks here, at offset 0. Running out makes them negative.
    ticks: i64,
    activation: &'x mut Activation<'r, 'a, 'c>,
    pause: Option<Pause>,
}

impl<'x, 'r, 'a, 'c> Context<'x, 'r, 'a, 'c> {
    pub fn new(activation: &'x mut Activation<'r, 'a, 'c>) -> Self {
        Self { ticks: 0, activation, pause: None }
    }

    pub fn finish(self, code: i64) -> (Exit, u64) {
        let mut exit = self.pause.map_or(Exit::Plain, Exit::Paused);
        if code != AFTER_STEP {
            self.activation.thread.pc = (code % SPECULATION_FAILED) as usize;
        }
        if code >= SPECULATION_FAILED {
            exit = Exit::SpeculationFailed;
        }
        (exit, self.ticks.max(0).cast_unsigned())
    }
}

/// Carries out the instruction at `pc` on the thread's slots, and gives the next offset. Fails if
/// it pauses, or leaves no word in `word_slot`, which is out of range if that does not matter.
pub(super) extern "C" fn step(
    context: &mut Context<'_, '_, '_, '_>,
    pc: usize,
    word_slot: usize,
) -> i64 {
    let activation = &mut *context.activation;
    activation.thread.pc = pc;
    context.pause = activation.step().err();
    let thread = &activation.thread;
    let is_misfit = thread.slots.get(word_slot).is_some_and(|slot| slot.kind != Kind::Word);
    if context.pause.is_some() || is_misfit { AFTER_STEP } else { thread.pc as i64 }
}

/// A quicker way than [`step`] to do arithmetic. It bypasses the profile, so it is only
/// for instructions known to write big integers. Gives 0, having done nothing, if it cannot.
///
/// # Safety
/// The pointers are to the thread's slots or, for the operands, the constants. They may be equal.
#[expect(unsafe_code)]
unsafe extern "C" fn compute_big<const OPERATOR: usize>(
    context: &mut Context<'_, '_, '_, '_>,
    to: *mut Integer,
    left: *const Integer,
    right: *const Integer,
) -> i64 {
    // SAFETY: the pointers are valid, and `to` is never borrowed together with an equal operand.
    let (to, [left, right]) = unsafe {
        let source = |it: *const Integer| {
            if it == to { Source::Destination } else { Source::Other((*it).view()) }
        };
        let sources = [source(left), source(right)];
        (&mut *to, sources)
    };
    let arithmetic = &mut context.activation.machine.arithmetic;
    arithmetic.compute(Operator::ALL[OPERATOR], to, left, right).is_ok().into()
}

/// The [`compute_big`] for an operator.
pub(super) fn big_helper(operator: Operator) -> *const () {
    match operator {
        Operator::Add => compute_big::<0> as _,
        Operator::Subtract => compute_big::<1> as _,
        Operator::Multiply => compute_big::<2> as _,
        Operator::Divide => compute_big::<3> as _,
        Operator::Remainder => compute_big::<4> as _,
    }
}

/// Divides the 128-bit integer `high:low` by a word. `how` comes from [`division_code`].
pub(super) extern "C" fn divide_wide(low: u64, high: i64, divisor: i64, how: usize) -> i64 {
    let (operator, division) = DIVISIONS[how];
    let dividend = i128::from(high) << 64 | i128::from(low);
    let result = if high >= 0 && divisor > 0 {
        // All roundings agree here, and unsigned division is much the quicker.
        let (dividend, divisor) = (dividend.cast_unsigned(), u128::from(divisor.cast_unsigned()));
        Some(
            if operator == Operator::Divide { dividend / divisor } else { dividend % divisor }
                .cast_signed(),
        )
    } else {
        word::compute(operator, division, dividend, divisor.into())
    };
    result.and_then(|result| i64::try_from(result).ok()).unwrap_or(NO_WORD)
}

pub(super) fn division_code(operator: Operator, division: Division) -> i64 {
    DIVISIONS.iter().position(|&how| how == (operator, division)).expect("it is a division") as i64
}

const DIVISIONS: [(Operator, Division); 6] = [
    (Operator::Divide, Division::Truncate),
    (Operator::Divide, Division::Floor),
    (Operator::Divide, Division::Euclid),
    (Operator::Remainder, Division::Truncate),
    (Operator::Remainder, Division::Floor),
    (Operator::Remainder, Division::Euclid),
];
