//! The memory that compiled code shares with its helpers.

use crate::plan::{MAX_RESULTS, MAX_WIDTH, MAX_WORDS};

/// Something at a fixed address, which only the back end knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Area {
    /// [`LIMBS`] words: the wide variables on entry, and later the operands of helpers.
    Limbs,
    /// One of [`SPARES`] `Integer`s, for operands and results that are in no slot.
    Spare(usize),
    /// The view of one of the plan's cells.
    View(usize),
    /// One of the module's constants, as an `Integer`.
    Constant(u32),
}

/// The words of a cell's view, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CellField {
    /// The address of the `Location`, which starts with its `Integer`.
    Location,
    Elements,
    /// The length if all elements are plain, and otherwise 0, so that one check covers both.
    PlainLength,
    Length,
}

pub const VIEW_BYTES: usize = 4 * size_of::<i64>();

/// Where a division of limbs has its divisor and its result. The dividend comes first.
pub const DIVISOR_AT: usize = MAX_WIDTH as usize;
pub const RESULT_AT: usize = 2 * DIVISOR_AT;
pub const LIMBS: usize = 3 * DIVISOR_AT;
const _: () = assert!(MAX_WORDS <= LIMBS, "the wide variables must fit on entry");

/// Enough for the results of a procedure, and for two operands and their result.
pub const SPARES: usize = MAX_RESULTS;
pub const RESULT_SPARE: Area = Area::Spare(2);

/// What a helper that divides gives when it has no word to give.
pub const NO_WORD: i64 = i64::MIN;
