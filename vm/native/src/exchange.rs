//! The memory that native code and its helpers share. It stays where it is, so its addresses are constants.

use std::cell::{Cell, RefCell, UnsafeCell};
use std::mem::offset_of;

use imp_integers::short::SPACE_LIMBS;
use imp_machine::Integer;

use crate::ir::Value;
use crate::own_cells::{CellView, OwnCells};
use crate::plan::{MAX_WIDTH, MAX_WORDS};

/// Where a division of limbs has its divisor and its result. The dividend comes first.
pub const DIVISOR_AT: usize = MAX_WIDTH as usize;
pub const RESULT_AT: usize = 2 * DIVISOR_AT;
const LIMBS: usize = 3 * DIVISOR_AT;
const _: () = assert!(MAX_WORDS <= LIMBS, "the wide variables must fit on entry");

#[repr(C)]
pub struct Exchange {
    /// The [`Context`](crate::helpers::Context) of the current run.
    pub context: Cell<*mut ()>,
    /// Where the next exit writes its record.
    pub top: Cell<*mut i64>,
    /// Wide variables on entry, and later the operands of divisions and prints.
    pub limbs: UnsafeCell<[i64; LIMBS]>,
    pub division_space: UnsafeCell<[u64; SPACE_LIMBS]>,
    /// Two operands and a result, for arithmetic on integers that are in no slot.
    pub spares: UnsafeCell<[Integer; 3]>,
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
    pub fn context(self) -> Value {
        Value::from(self.exchange + offset_of!(Exchange, context))
    }

    pub fn top(self) -> Value {
        Value::from(self.exchange + offset_of!(Exchange, top))
    }

    pub fn limbs(self) -> Value {
        Value::from(self.exchange + offset_of!(Exchange, limbs))
    }

    pub fn spare(self, index: usize) -> Value {
        Value::from(self.exchange + offset_of!(Exchange, spares) + index * size_of::<Integer>())
    }

    pub fn view(self, index: usize) -> Value {
        Value::from(self.views + index * size_of::<CellView>())
    }

    pub fn constant(self, index: u32) -> Value {
        Value::from(self.constants + index as usize * size_of::<Integer>())
    }
}
