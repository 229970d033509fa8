//! If-conversion: a short `if` on words computes both arms and selects, so that a branch which
//! follows the data is never mispredicted.

use std::ops::Range;

use cranelift_codegen::ir::{InstBuilder, Value};
use imp_base::{Operator, any_of};
use imp_bytecode::{Instruction, Slot, Test};

use super::Emitter;
use crate::helpers::SPECULATION_FAILED;
use crate::plan::{Class, Input};

/// Beyond this, the wasted arm costs more than mispredictions are likely to.
const MAX_INSTRUCTIONS: usize = 7;

impl Emitter<'_, '_> {
    /// Emits the current branch and both its arms, if they suit.
    pub(super) fn select(&mut self, test: Test, target: usize) -> bool {
        let branch = self.at.pc;
        let Some((passed, taken)) = self.arms(test, target) else { return false };
        // The arm not taken may overflow. Then the branch is stepped, and later compiled as it is.
        self.failure = Some(self.exit(SPECULATION_FAILED));
        let holds = self.compare(test, true);
        let join = taken.end;
        let (if_taken, if_passed) = (self.ahead(taken), self.ahead(passed));
        self.at.pc = branch;

        let mut slots: Vec<Slot> =
            if_taken.iter().chain(&if_passed).map(|&(slot, _)| slot).collect();
        slots.sort_unstable();
        slots.dedup();
        for slot in slots {
            let [taken, passed] = [&if_taken, &if_passed].map(|writes| {
                let written = writes.iter().find(|(written, _)| *written == slot);
                written.map_or_else(|| self.read(slot), |&(_, value)| value)
            });
            let value = self.builder.ins().select(holds, taken, passed);
            self.write_variable(slot, value);
        }
        self.jump(branch, join);
        true
    }

    /// The instructions for when the branch is not taken and for when it is, which ends at their join.
    fn arms(&self, test: Test, target: usize) -> Option<(Range<usize>, Range<usize>)> {
        let (plan, branch) = (self.plan, self.at.pc);
        if target <= branch + 1
            || target >= plan.region().end
            || plan.failed_speculations.contains(&branch)
        {
            return None;
        }
        let (passed, taken) = match plan[target - 1].instruction {
            Instruction::Jump { target: join } => (branch + 1..target - 1, target..join.index()),
            any_of!(Instruction: Move Compute Fits Require Branch Loop Read Print PrintLine
                PrintText Exit Stop Result Fail Dismiss Undeclared Load Store Increment Fresh
                Spawn Join JoinAll Call Argument Lend Receive Return Unset GetElement
                SetElement Length Allocate Given Choose Lock Unlock Guard Block Start
                Collect Fork EndLeft Meet) => (branch + 1..target, target..target),
        };
        // Such a branch predicts well.
        let is_lopsided = matches!(test, Test::Equal | Test::NotEqual)
            && taken.is_empty()
            && self.is_seldom_equal();

        let suits = (taken.start..plan.region().end).contains(&taken.end)
            && passed.len() + taken.len() <= MAX_INSTRUCTIONS
            && !is_lopsided
            && !self.holds_wide()
            && passed.clone().chain(taken.clone()).all(|pc| self.is_cheap(pc));
        suits.then_some((passed, taken))
    }

    fn is_cheap(&self, pc: usize) -> bool {
        let planned = self.plan[pc];
        let is_cheap = match planned.instruction {
            // Dividing by a positive constant cannot trap, whatever the dividend.
            Instruction::Compute { operator: Operator::Divide | Operator::Remainder, .. } => {
                matches!(planned.inputs[1], Input::Constant(1..))
            }
            Instruction::Move { .. } | Instruction::Compute { .. } => true,
            any_of!(Instruction: Fits Require Jump Branch Loop Read Print PrintLine
                PrintText Exit Stop Result Fail Dismiss Undeclared Load Store Increment Fresh
                Spawn Join JoinAll Call Argument Lend Receive Return Unset GetElement
                SetElement Length Allocate Given Choose Lock Unlock Guard Block Start
                Collect Fork EndLeft Meet) => false,
        };
        is_cheap
            && !planned.has(Class::Boxed)
            && !planned.has(Class::Wide)
            && self.ranges.inputs(pc).is_some()
    }

    /// Computes an arm, and gives the variables that it would write.
    fn ahead(&mut self, arm: Range<usize>) -> Vec<(Slot, Value)> {
        self.held.clear();
        self.is_ahead = true;
        for pc in arm {
            self.at.pc = pc;
            let result = self.word_result();
            self.finish(Some(result));
        }
        self.is_ahead = false;
        std::mem::take(&mut self.held)
    }
}
