//! What native code calls. Each takes the context first. One that gives a flag gives 0 if native code must
//! leave, and then, unless it says otherwise, the frame is unchanged.

mod cells;
mod integers;

use imp_base::stop::Stop;
use imp_bytecode::Cell;
use imp_machine::{Activation, Kind, Machine, Pause, Profiles, Shared, Thread};

use self::integers::{
    compare_big, compute_big, divide_double, divide_limbs, move_big, print_limbs,
};
use crate::code::Code;
use crate::ir::Helper;
use crate::own_cells::CellView;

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
            ][$operator as usize]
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
        Helper::PrintLimbs => print_limbs as _,
        Helper::PrintText => print_text as _,
        Helper::OpenCells => cells::open as _,
        Helper::CloseCells => cells::close as _,
        Helper::AllocateOwn => cells::allocate_own as _,
        Helper::Allocate => cells::allocate as _,
        Helper::Fresh => cells::fresh as _,
        Helper::GetBigElement => cells::get_big_element as _,
        Helper::SetBigElement => cells::set_big_element as _,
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

extern "C" fn print_word(context: &mut Context<'_, '_, '_>, word: i64, ends_line: usize) -> i64 {
    let written =
        context.machine.console.write_item(itoa::Buffer::new().format(word), &"\n"[..ends_line]);
    context.keep_failure(written)
}

extern "C" fn print_text(context: &mut Context<'_, '_, '_>, text: usize) -> i64 {
    let Machine { options, console, module, .. } = context.machine;
    let checked = options.interrupt.check().map_err(Stop::from);
    let written = checked.and_then(|()| console.write_item(&module.texts[text], ""));
    context.keep_failure(written)
}
