//! What native code calls. [`Helper`] says what each takes after the context, and what it gives.

mod cells;
mod integers;
mod streams;

use imp_bytecode::{Cell, Instruction};
use imp_machine::{Machine, Pause, Shared, Thread};
use imp_optimise::ir::Helper;

use self::integers::{compute_big, divide_double, divide_limbs};
use crate::exchange::Exchange;
use crate::own_cells::CellView;

/// One stay in native code. Until it ends, the thread is in the root's frame.
pub struct Context<'x, 'a, 'c> {
    pub machine: &'x mut Machine<'a, 'c>,
    pub thread: &'x mut Thread<Shared>,
    pub exchange: &'x Exchange,
    /// Those of the plan.
    pub cells: &'x [Cell],
    /// What has gone wrong in reading or writing.
    pub pause: Option<Pause>,
}

impl Context<'_, '_, '_> {
    pub fn refresh_views(&self) {
        for (view, &cell) in self.exchange.views.iter().zip(self.cells) {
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
        Helper::CompareBig => integers::compare_big as _,
        Helper::CopyBig => integers::copy_big as _,
        Helper::MoveBig => integers::move_big as _,
        Helper::TakeBig => integers::take_big as _,
        Helper::BoxLimbs => integers::box_limbs as _,
        Helper::UnboxLimbs => integers::unbox_limbs as _,
        Helper::Retire => integers::retire as _,
        Helper::DivideDouble(operator) => for_operator!(divide_double, operator),
        Helper::DivideLimbs(operator) => for_operator!(divide_limbs, operator),
        Helper::Read => streams::read as _,
        Helper::PrintWord => streams::print_word as _,
        Helper::PrintBig => streams::print_big as _,
        Helper::PrintText => streams::print_text as _,
        Helper::Lock => lock as _,
        Helper::Await => guard as _,
        Helper::Unlock => unlock as _,
        Helper::OpenCells => cells::open as _,
        Helper::CloseCells => cells::close as _,
        Helper::AllocateOwn => cells::allocate_own as _,
        Helper::Allocate => cells::allocate as _,
        Helper::Fresh => cells::fresh as _,
        Helper::FindElement => cells::find_element as _,
        Helper::SetElement => cells::set_element as _,
    }
}

extern "C" fn lock(context: &mut Context<'_, '_, '_>) -> i64 {
    context.machine.turn.update(&mut context.thread.locks, Instruction::Lock).into()
}

extern "C" fn guard(context: &mut Context<'_, '_, '_>) -> i64 {
    context.machine.turn.update(&mut context.thread.locks, Instruction::Guard).into()
}

extern "C" fn unlock(context: &mut Context<'_, '_, '_>) -> i64 {
    context.machine.turn.update(&mut context.thread.locks, Instruction::Unlock).into()
}
