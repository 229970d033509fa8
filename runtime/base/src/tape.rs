//! Input that can be read again, for the paths of a search and for going back in the debugger.

use crate::BigInt;
use crate::stop::Stop;

/// What each `read()` so far has given.
#[derive(Debug, Default)]
pub struct InputTape {
    values: Vec<Result<BigInt, Stop>>,
    bytes: usize,
}

impl InputTape {
    /// What the `read()` at `position` gives. The first to get that far calls `read`.
    pub fn get(
        &mut self,
        position: usize,
        read: impl FnOnce() -> Result<BigInt, Stop>,
    ) -> Result<BigInt, Stop> {
        if position == self.values.len() {
            let next = read();
            if next.as_ref().is_err_and(Stop::is_external) {
                return next;
            }
            self.bytes += size_of_val(&next) + next.as_ref().map_or(0, |i| i.bits() as usize / 8);
            self.values.push(next);
        }
        self.values[position].clone()
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        self.bytes
    }
}
