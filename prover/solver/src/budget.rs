//! How much work one query may take.

use std::cell::Cell;

use imp_base::Interrupt;

/// A number of steps, each of about one operation on a rational number.
pub struct Budget {
    left: Cell<u64>,
    interrupt: Interrupt,
}

/// The steps are used up, or the work was interrupted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exhausted;

impl Budget {
    pub fn new(steps: u64, interrupt: &Interrupt) -> Self {
        Self { left: steps.into(), interrupt: interrupt.clone() }
    }

    pub fn left(&self) -> u64 {
        self.left.get()
    }

    pub fn spend(&self, steps: usize) -> Result<(), Exhausted> {
        self.left.update(|left| left.saturating_sub(steps as u64));
        if self.left.get() == 0 || self.interrupt.check().is_err() {
            Err(Exhausted)
        } else {
            Ok(())
        }
    }
}
