//! The arrays and captured locals of procedures that are called natively. Such a call has no frame in the thread, so
//! its cells lie here until it returns or exits.

use std::cell::Cell;

use imp_machine::{Location, Shared};

/// Where a cell's contents are, in the order of [`CellField`](imp_optimise::ir::CellField).
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct CellView {
    location: u64,
    elements: u64,
    plain_length: u64,
    length: u64,
}

impl CellView {
    #[inline]
    pub fn of(cell: &Shared) -> Self {
        let array = &mut cell.borrow_mut().array;
        let (elements, length) =
            (array.words_mut().as_mut_ptr().expose_provenance() as u64, array.words().len() as u64);
        let plain_length = if array.are_plain() { length } else { 0 };
        Self { location: cell.as_ptr().expose_provenance() as u64, elements, plain_length, length }
    }
}

/// The most cells that the calls under way may have. Nothing checks the memory for them until they exit.
pub const MAX_CELLS: usize = 1 << 12;

#[derive(Default)]
pub struct OwnCells {
    /// Those of the calls that are under way come first, outermost first. All cells of the others are empty and hold 0.
    frames: Vec<Frame>,
    open: usize,
}

#[derive(Default)]
struct Frame {
    views: Vec<Cell<CellView>>,
    cells: Vec<Shared>,
}

impl OwnCells {
    /// Gives a call `count` cells, and gives the address of their views. Those stay where they are until it ends.
    #[inline]
    pub fn open(&mut self, count: usize) -> usize {
        if self.frames.get(self.open).is_none_or(|frame| frame.cells.len() < count) {
            self.grow(count);
        }
        self.open += 1;
        self.frames[self.open - 1].views.as_ptr().expose_provenance()
    }

    #[cold]
    fn grow(&mut self, count: usize) {
        self.frames.resize_with(self.frames.len().max(self.open + 1), Frame::default);
        let Frame { views, cells } = &mut self.frames[self.open];
        cells.resize_with(count, || Shared::new(Location::local().into()));
        *views = cells.iter().map(|cell| CellView::of(cell).into()).collect();
    }

    /// Changes a cell of the latest call.
    #[inline]
    pub fn change<T>(&self, index: usize, change: impl FnOnce(&mut Location) -> T) -> T {
        let Frame { views, cells } = &self.frames[self.open - 1];
        let result = change(&mut cells[index].borrow_mut());
        views[index].set(CellView::of(&cells[index]));
        result
    }

    /// Ends the latest call, which has `count` cells.
    #[inline]
    pub fn close(&mut self, count: usize) {
        (0..count).for_each(|index| self.change(index, Location::clear));
        self.open -= 1;
        // A closed cell keeps some buffers, which a deep recursion must not leave behind at every level.
        const MOST_CLOSED: usize = 256;
        self.frames.truncate(self.open + MOST_CLOSED);
    }

    /// Hands over the cells of each call that is under way, outermost first.
    pub fn take_open(&mut self) -> impl Iterator<Item = Vec<Shared>> + use<> {
        let open = self.frames.drain(..std::mem::take(&mut self.open));
        open.map(|frame| frame.cells).collect::<Vec<_>>().into_iter()
    }
}
