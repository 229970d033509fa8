//! What the scheduler needs to know of the locks that the fast tiers take.

use imp_bytecode::Instruction;

/// The turn of the thread that is running.
#[derive(Default)]
pub struct Turn {
    /// Whether it has done more than fail an `await`.
    pub(crate) has_moved: bool,
    /// Whether it ends as soon as the thread holds no lock.
    pub(crate) is_overdue: bool,
}

impl Turn {
    /// Carries out a `lock`, a `guard` or an `unlock`, unless that ends the turn. Says whether it did.
    #[inline(always)]
    pub fn update(&mut self, locks: &mut u32, instruction: Instruction) -> bool {
        match instruction {
            Instruction::Unlock if self.is_overdue && *locks <= 1 => return false,
            Instruction::Unlock => *locks = locks.saturating_sub(1),
            _ => *locks = locks.saturating_add(1),
        }
        self.has_moved |= instruction != Instruction::Guard;
        true
    }
}
