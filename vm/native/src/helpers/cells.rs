//! The helpers that make cells and arrays, and those for elements beyond a word. A `cell` is an index of the plan's cells,
//! and an `own` one of the latest call's [own cells](crate::own_cells).

use std::rc::Rc;

use imp_bytecode::Cell;
use imp_machine::{Integer, Location, Shared};

use super::Context;
use crate::own_cells::CellView;

impl Context<'_, '_, '_> {
    fn of_plan(&self, cell: usize) -> &Shared {
        self.location(self.cells[cell], self.thread.links.base)
    }

    fn refresh_views_of(&self, cell: usize) {
        match self.of_plan(cell) {
            only if Rc::strong_count(only) == 1 => {
                self.exchange.views[cell].set(CellView::of(only))
            }
            _ => self.refresh_views(),
        }
    }

    fn fill(&self, location: &mut Location, length: i64) -> bool {
        let arithmetic = &self.machine.arithmetic;
        arithmetic.interrupt.check().is_ok()
            && length.try_into().is_ok_and(|length| {
                location.allocate(length, arithmetic.calculator.budget()).is_ok()
            })
    }
}

/// Gives the address of the first cell's view.
pub extern "C" fn open(context: &mut Context<'_, '_, '_>, count: usize) -> usize {
    context.exchange.own_cells.borrow_mut().open(count)
}

pub extern "C" fn close(context: &mut Context<'_, '_, '_>, count: usize) -> i64 {
    context.exchange.own_cells.borrow_mut().close(count);
    1
}

pub extern "C" fn allocate_own(context: &mut Context<'_, '_, '_>, own: usize, length: i64) -> i64 {
    let cells = context.exchange.own_cells.borrow();
    cells.change(own, |location| context.fill(location, length)).into()
}

pub extern "C" fn allocate(context: &mut Context<'_, '_, '_>, cell: usize, length: i64) -> i64 {
    let is_done = context.fill(&mut context.of_plan(cell).borrow_mut(), length);
    context.refresh_views_of(cell);
    is_done.into()
}

/// The cell is one of the root's links. It serves again, unless a thread has captured it.
pub extern "C" fn fresh(context: &mut Context<'_, '_, '_>, cell: usize) -> i64 {
    let Cell::Link(link) = context.cells[cell] else { return 0 };
    let Some(location) = Rc::get_mut(&mut context.thread.links[link.index()]) else { return 0 };
    location.get_mut().clear();
    context.refresh_views_of(cell);
    1
}

pub extern "C" fn find_element(
    _: &mut Context<'_, '_, '_>,
    location: &mut Location,
    index: usize,
    to: &mut Integer,
) -> *mut Integer {
    location.array.find(index).unwrap_or_else(|word| {
        to.set_word(word);
        to
    })
}

/// Code that calls this does not count on any array's being plain, so the views need no refreshing.
pub extern "C" fn set_element(
    context: &mut Context<'_, '_, '_>,
    location: &mut Location,
    index: usize,
    from: &mut Integer,
    may_take: usize,
) -> i64 {
    let budget = context.machine.arithmetic.calculator.budget();
    location.array.set(index, from, may_take != 0, budget).is_ok().into()
}
