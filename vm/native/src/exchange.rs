//! The memory that native code and its helpers share. It stays where it is, so its addresses are constants.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::mem::offset_of;

use imp_integers::short::SPACE_LIMBS;
use imp_machine::Integer;

use imp_optimise::ir::Area;
use imp_optimise::ir::layout::{LIMBS, SPARES};

use crate::own_cells::{CellView, OwnCells};

#[repr(C)]
pub struct Exchange {
    /// The [`Context`](crate::helpers::Context) of the current run.
    pub context: Cell<*mut ()>,
    /// Where the next exit writes its record.
    pub top: Cell<*mut i64>,
    pub limbs: UnsafeCell<[i64; LIMBS]>,
    pub division_space: UnsafeCell<[u64; SPACE_LIMBS]>,
    pub spares: UnsafeCell<[Integer; SPARES]>,
    pub own_cells: RefCell<OwnCells>,
    /// One for each cell of the plan. A native link is the address of one, or of the view of an own cell.
    pub views: Box<[Cell<CellView>]>,
}

impl Exchange {
    pub fn new(cells: usize) -> Self {
        Self {
            context: Cell::default(),
            top: Cell::default(),
            limbs: [0; LIMBS].into(),
            division_space: [0; SPACE_LIMBS].into(),
            spares: UnsafeCell::default(),
            own_cells: RefCell::default(),
            views: vec![Cell::default(); cells].into(),
        }
    }

    pub fn addresses(&self, constants: &[Integer]) -> Addresses {
        Addresses {
            exchange: std::ptr::from_ref(self).expose_provenance(),
            views: self.views.as_ptr().expose_provenance(),
            constants: constants.as_ptr().expose_provenance(),
        }
    }

    /// The index of the view at this address, unless that is a call's own.
    pub fn view_at(&self, address: i64) -> Option<usize> {
        let index =
            (address as usize).wrapping_sub(self.views.as_ptr().addr()) / size_of::<CellView>();
        (index < self.views.len()).then_some(index)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Addresses {
    exchange: usize,
    views: usize,
    constants: usize,
}

impl Addresses {
    pub fn context(self) -> usize {
        self.exchange + offset_of!(Exchange, context)
    }

    pub fn top(self) -> usize {
        self.exchange + offset_of!(Exchange, top)
    }

    pub fn of(self, area: Area) -> usize {
        match area {
            Area::Limbs => self.exchange + offset_of!(Exchange, limbs),
            Area::Spare(index) => {
                self.exchange + offset_of!(Exchange, spares) + index * size_of::<Integer>()
            }
            Area::View(index) => self.views + index * size_of::<CellView>(),
            Area::Constant(index) => self.constants + index as usize * size_of::<Integer>(),
        }
    }
}
