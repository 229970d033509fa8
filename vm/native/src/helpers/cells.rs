//! The helpers that make cells and arrays, and those for elements beyond a word. A `cell` is an index of the plan's cells,
//! and an `own` one of the latest call's [own cells](crate::own_cells).

use std::rc::Rc;

use imp_bytecode::Cell;
use imp_integers::View;
use imp_machine::{Integer, Location, Shared};

use super::Context;
use crate::own_cells::CellView;

impl Context<'_, '_, '_> {
    fn of_plan(&self, cell: usize) -> &Shared {
        self.location(self.code.plan.cells[cell], self.thread.links.base)
    }

    fn refresh_views_of(&self, cell: usize) {
        match self.of_plan(cell) {
            only if Rc::strong_count(only) == 1 => {
                self.code.exchange.views[cell].set(CellView::of(only))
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
    context.code.exchange.own_cells.borrow_mut().open(count)
}

pub extern "C" fn close(context: &mut Context<'_, '_, '_>, count: usize) -> i64 {
    context.code.exchange.own_cells.borrow_mut().close(count);
    1
}

pub extern "C" fn allocate_own(context: &mut Context<'_, '_, '_>, own: usize, length: i64) -> i64 {
    let cells = context.code.exchange.own_cells.borrow();
    cells.change(own, |location| context.fill(location, length)).into()
}

pub extern "C" fn allocate(context: &mut Context<'_, '_, '_>, cell: usize, length: i64) -> i64 {
    let is_done = context.fill(&mut context.of_plan(cell).borrow_mut(), length);
    context.refresh_views_of(cell);
    is_done.into()
}

/// The cell is one of the root's links. It serves again, unless a thread has captured it.
pub extern "C" fn fresh(context: &mut Context<'_, '_, '_>, cell: usize, word: i64) -> i64 {
    let Cell::Link(link) = context.code.plan.cells[cell] else { return 0 };
    let Some(location) = Rc::get_mut(&mut context.thread.links[link.index()]) else { return 0 };
    location.get_mut().clear();
    location.get_mut().value.set_word(word);
    context.refresh_views_of(cell);
    1
}

pub extern "C" fn get_big_element(
    context: &mut Context<'_, '_, '_>,
    cell: usize,
    index: i64,
    to: &mut Integer,
) -> i64 {
    let (location, budget) =
        (context.of_plan(cell).borrow(), context.machine.arithmetic.calculator.budget());
    let Ok(position) = location.position(View::Word(index)) else { return 0 };
    location.read_element(position, to, budget).is_ok().into()
}

pub extern "C" fn set_big_element(
    context: &mut Context<'_, '_, '_>,
    cell: usize,
    index: i64,
    from: &Integer,
) -> i64 {
    let (mut location, budget) =
        (context.of_plan(cell).borrow_mut(), context.machine.arithmetic.calculator.budget());
    let was_plain = location.array.long().is_empty();
    let Ok(position) = location.position(View::Word(index)) else { return 0 };
    let is_done = location.write_element(position, from.view(), budget).is_ok();
    let has_changed = was_plain != location.array.long().is_empty();
    drop(location);
    if has_changed {
        context.refresh_views_of(cell);
    }
    is_done.into()
}
