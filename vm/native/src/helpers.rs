//! What native code calls. Each takes the context first. One that gives a flag gives 0 if native code must
//! leave, and then, unless it says otherwise, the frame is unchanged.
#![expect(unsafe_code)]

use imp_base::stop::Stop;
use imp_base::{ConsoleExt, InterruptExt, Operator};
use imp_bytecode::Cell;
use imp_integers::{short, word};
use imp_machine::{Activation, Integer, Kind, Machine, Pause, Profiles, Shared, Source, Thread};

use crate::code::Code;
use crate::exchange::{CellView, DIVISOR_AT, RESULT_AT};
use crate::ir::Helper;

/// What [`divide_double`] gives when it has no word to give.
pub const NO_WORD: i64 = i64::MIN;

/// One stay in native code. Until it ends, the thread is in the root's frame.
pub struct Context<'x, 'a, 'c> {
    pub machine: &'x mut Machine<'a, 'c>,
    pub thread: &'x mut Thread<Shared>,
    pub profiles: &'x mut Profiles<'a>,
    pub code: &'x Code,
    /// Where the records of exits start.
    pub records: *mut i64,
    /// As the last exit or step has left them.
    pub ticks: u64,
    pub pause: Option<Pause>,
}

impl Context<'_, '_, '_> {
    pub fn refresh_views(&self) {
        for (view, &cell) in self.code.exchange.views.iter().zip(&self.code.plan.cells) {
            view.set(CellView::of(self.location(cell, self.thread.links.base)));
        }
    }

    /// The root's links start at `root_links`.
    pub fn location(&self, cell: Cell, root_links: usize) -> &Shared {
        match cell {
            Cell::Variable(variable) => &self.machine.shared[variable.index()],
            Cell::Link(link) => &self.thread.links.all[root_links + link.index()],
        }
    }

    fn step(&mut self) -> Result<(), Pause> {
        let profile = self.profiles.of_mut(self.thread.routine);
        Activation { machine: self.machine, profile, thread: self.thread }.step()
    }

    fn keep_failure(&mut self, written: Result<(), Stop>) -> i64 {
        self.pause = written.err().map(Pause::from);
        self.pause.is_none().into()
    }
}

pub fn address(helper: Helper) -> *const () {
    macro_rules! for_operator {
        ($function:ident, $operator:expr) => {
            [
                $function::<0> as *const (),
                $function::<1> as _,
                $function::<2> as _,
                $function::<3> as _,
                $function::<4> as _,
            ][Operator::ALL.iter().position(|&it| it == $operator).expect("it is an operator")]
        };
    }
    match helper {
        Helper::ComputeBig(operator) => for_operator!(compute_big, operator),
        Helper::CompareBig => compare_big as _,
        Helper::MoveBig => move_big as _,
        Helper::StepInPlace => step_in_place as _,
        Helper::DivideDouble(operator) => for_operator!(divide_double, operator),
        Helper::DivideLimbs(operator) => for_operator!(divide_limbs, operator),
        Helper::PrintWord => print_word as _,
        Helper::PrintText => print_text as _,
    }
}

/// Takes up the record that has just been written, and carries out the instruction there. Gives 0 if native code must
/// return: the step has paused, or has left no word in `word_slot`, which is out of range if that does not matter.
pub extern "C" fn step(context: &mut Context<'_, '_, '_>, word_slot: usize) -> i64 {
    context.deoptimise();
    context.pause = context.step().err();
    context.refresh_views();
    let is_misfit = context.thread.slots.get(word_slot).is_some_and(|slot| slot.kind != Kind::Word);
    (context.pause.is_none() && !is_misfit).into()
}

extern "C" fn step_in_place(context: &mut Context<'_, '_, '_>, pc: usize) -> i64 {
    context.thread.pc = pc;
    context.step().is_ok().into()
}

/// # Safety
/// The pointers are to slots, spares or, for the operands, constants. They may be equal.
unsafe extern "C" fn compute_big<const OPERATOR: usize>(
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
        context
            .machine
            .arithmetic
            .compute_any(Operator::ALL[OPERATOR], to, left, right)
            .is_ok()
            .into()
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
        let source = |it: *const Integer| {
            if it == to { Source::Destination } else { Source::Other((*it).view()) }
        };
        let (left, right) = (source(left), source(right));
        (&mut *to, left, right)
    }
}

/// The slots differ.
extern "C" fn move_big(
    context: &mut Context<'_, '_, '_>,
    to: &mut Integer,
    from: &mut Integer,
    may_take: usize,
) -> i64 {
    let arithmetic = &context.machine.arithmetic;
    to.move_from(from, may_take != 0 && arithmetic.has_room(), arithmetic.calculator.budget())
        .is_ok()
        .into()
}

/// Gives -1, 0 or 1.
extern "C" fn compare_big(_: &mut Context<'_, '_, '_>, left: &Integer, right: &Integer) -> i64 {
    left.view().compare(right.view()) as i64
}

/// Divides the 128-bit integer `high:low` by a word.
extern "C" fn divide_double<const OPERATOR: usize>(
    context: &mut Context<'_, '_, '_>,
    low: u64,
    high: i64,
    divisor: i64,
) -> i64 {
    let (operator, dividend) = (Operator::ALL[OPERATOR], i128::from(high) << 64 | i128::from(low));
    let result = if high >= 0 && divisor > 0 {
        // All roundings agree here, and unsigned division is much the quicker.
        let (dividend, divisor) = (dividend.cast_unsigned(), u128::from(divisor.cast_unsigned()));
        Some(
            if operator == Operator::Divide { dividend / divisor } else { dividend % divisor }
                .cast_signed(),
        )
    } else {
        word::compute(operator, context.machine.module.division, dividend, divisor.into())
    };
    result.and_then(|result| i64::try_from(result).ok()).unwrap_or(NO_WORD)
}

/// Takes how many limbs the operands have in the exchange, and how many the result may have.
extern "C" fn divide_limbs<const OPERATOR: usize>(
    context: &mut Context<'_, '_, '_>,
    left: usize,
    right: usize,
    result: usize,
) -> i64 {
    let exchange = &context.code.exchange;
    // SAFETY: native code waits for this call, and nothing else uses the exchange.
    let (limbs, space, [a, b, out]) = unsafe {
        (
            &mut *exchange.limbs.get(),
            &mut *exchange.division_space.get(),
            &mut *exchange.spares.get(),
        )
    };
    // SAFETY: any bits are a `u64`.
    let (_, unsigned, _) = unsafe { limbs.align_to_mut::<u64>() };
    let (operands, quotient) = unsigned.split_at_mut(RESULT_AT);
    if short::divide(
        Operator::ALL[OPERATOR],
        &operands[..left],
        &operands[DIVISOR_AT..][..right],
        &mut quotient[..result],
        space,
    )
    .is_some()
    {
        return 1;
    }
    a.set_limbs(&limbs[..left]);
    b.set_limbs(&limbs[DIVISOR_AT..][..right]);
    let divided = context.machine.arithmetic.compute(
        Operator::ALL[OPERATOR],
        out,
        Source::Other(a.view()),
        Source::Other(b.view()),
    );
    (divided.is_ok() && out.write_limbs(&mut limbs[RESULT_AT..][..result])).into()
}

extern "C" fn print_word(context: &mut Context<'_, '_, '_>, word: i64, ends_line: usize) -> i64 {
    let written =
        context.machine.console.write_item(itoa::Buffer::new().format(word), &"\n"[..ends_line]);
    context.keep_failure(written)
}

extern "C" fn print_text(context: &mut Context<'_, '_, '_>, text: usize) -> i64 {
    let Machine { options, console, module, .. } = context.machine;
    let written = options
        .interrupt
        .check()
        .map_err(Stop::from)
        .and_then(|()| console.write_item(&module.texts[text], ""));
    context.keep_failure(written)
}
