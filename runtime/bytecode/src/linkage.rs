//! The operands of a `call` and of a `return`, which are the instructions beside it.

use crate::Instruction::{self, Argument, Call, Lend, Receive};
use crate::{Cell, RoutineId, Slot, Value};

/// The values of the `argument`s that `code` starts with.
pub fn arguments(code: &[Instruction]) -> impl Iterator<Item = Value> + Clone {
    code.iter().map_while(|&op| if let Argument { value } = op { Some(value) } else { None })
}

/// The cells of the `lend`s that `code` starts with.
pub fn lent(code: &[Instruction]) -> impl Iterator<Item = Cell> {
    code.iter().map_while(|&op| if let Lend { cell } = op { Some(cell) } else { None })
}

/// The slots of the `receive`s that `code` starts with.
pub fn receivers<'c>(
    code: impl IntoIterator<Item = &'c Instruction>,
) -> impl Iterator<Item = Slot> {
    code.into_iter().map_while(|&op| if let Receive { to } = op { Some(to) } else { None })
}

/// The procedure of the last `call` in `code`.
#[inline]
pub fn last_callee(code: &[Instruction]) -> Option<RoutineId> {
    code.iter()
        .rev()
        .find_map(|&op| if let Call { procedure } = op { Some(procedure) } else { None })
}
