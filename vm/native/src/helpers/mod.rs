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

/// A helper as code calls it.
pub struct Callee {
    pub address: *const (),
    /// The bytes of its result and of each parameter. Cranelift passes each in a 64-bit register.
    #[cfg_attr(not(target_arch = "wasm32"), expect(dead_code))]
    pub sizes: &'static [usize],
}

macro_rules! callee_from_function {
    ($($parameter:ident),+) => {
        impl<R, $($parameter),+> From<unsafe extern "C" fn($($parameter),+) -> R> for Callee {
            fn from(function: unsafe extern "C" fn($($parameter),+) -> R) -> Self {
                let sizes = const { &[size_of::<R>(), $(size_of::<$parameter>()),+] };
                Self { address: function as *const (), sizes }
            }
        }
    };
}
callee_from_function!(A);
callee_from_function!(A, B);
callee_from_function!(A, B, C);
callee_from_function!(A, B, C, D);
callee_from_function!(A, B, C, D, E);

pub fn callee(helper: Helper) -> Callee {
    /// With a `_` for each parameter after the context.
    macro_rules! of {
        ($function:expr $(, $parameter:tt)*) => {
            Callee::from($function as unsafe extern "C" fn(_ $(, $parameter)*) -> _)
        };
    }
    macro_rules! for_operator {
        ($function:ident, $operator:expr) => {
            match $operator as usize {
                0 => of!($function::<0>, _, _, _),
                1 => of!($function::<1>, _, _, _),
                2 => of!($function::<2>, _, _, _),
                3 => of!($function::<3>, _, _, _),
                _ => of!($function::<4>, _, _, _),
            }
        };
    }
    match helper {
        Helper::ComputeBig(operator) => for_operator!(compute_big, operator),
        Helper::CompareBig => of!(integers::compare_big, _, _),
        Helper::CopyBig => of!(integers::copy_big, _, _),
        Helper::MoveBig => of!(integers::move_big, _, _, _),
        Helper::TakeBig => of!(integers::take_big, _, _),
        Helper::BoxLimbs => of!(integers::box_limbs, _, _),
        Helper::UnboxLimbs => of!(integers::unbox_limbs, _, _),
        Helper::Retire => of!(integers::retire, _, _),
        Helper::DivideDouble(operator) => for_operator!(divide_double, operator),
        Helper::DivideLimbs(operator) => for_operator!(divide_limbs, operator),
        Helper::Read => of!(streams::read, _, _),
        Helper::PrintWord => of!(streams::print_word, _, _),
        Helper::PrintBig => of!(streams::print_big, _, _),
        Helper::PrintText => of!(streams::print_text, _),
        Helper::Lock => of!(lock),
        Helper::Await => of!(guard),
        Helper::Unlock => of!(unlock),
        Helper::OpenCells => of!(cells::open, _),
        Helper::CloseCells => of!(cells::close, _),
        Helper::AllocateOwn => of!(cells::allocate_own, _, _),
        Helper::Allocate => of!(cells::allocate, _, _),
        Helper::Fresh => of!(cells::fresh, _),
        Helper::FindElement => of!(cells::find_element, _, _, _),
        Helper::SetElement => of!(cells::set_element, _, _, _, _),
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
