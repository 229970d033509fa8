//! Conditions, loops and jumps.

use imp_bytecode::{Instruction, Target, Value};
use imp_core::Span;
use imp_core::checked::Jump;
use imp_core::spelling::Comparison;
use imp_core::tasks::{Task, TaskKind, Tasks};

use super::condition::{Condition, Jumps, UNPATCHED};
use super::routine::Generator;

impl Generator<'_, '_> {
    /// Emits a jump that is patched later, and returns its offset.
    pub fn emit_jump(&mut self, jump: Instruction, span: Span) -> usize {
        self.emit(jump, span);
        self.routine.code.len() - 1
    }

    pub fn catch(&mut self, jump: Jump, body: Tasks<'_>) {
        self.catches.push((jump, self.locks, Jumps::new()));
        self.list(body);
        let (.., jumps) = self.catches.pop().expect("it was pushed above");
        self.land(&jumps);
    }

    pub fn jump_out(&mut self, jump: Jump, span: Span) {
        let catch = self.catches.iter().rposition(|&(caught, ..)| caught == jump);
        let catch = catch.expect("a jump is inside its catch");
        self.unlock_down_to(self.catches[catch].1, span);
        let at = self.emit_jump(Instruction::Jump { target: UNPATCHED }, span);
        self.catches[catch].2.push(at);
    }

    /// The pending condition, or else the test of the boolean that waits.
    pub fn take_condition(&mut self, span: Span) -> Condition {
        self.condition.take().unwrap_or_else(|| {
            Condition::compare(Comparison::NotEqual, self.pop(), self.word(0), span)
        })
    }

    /// Makes the pending condition wait as a value.
    pub fn materialise(&mut self, span: Span) {
        if let Some(value) = self.condition.as_ref().and_then(Condition::as_constant) {
            self.condition = None;
            return self.wait_word(value.into());
        }
        let to = self.frame.temporary(self.waiting.len());
        let [no, yes] = [0, 1].map(|stored| Instruction::Move { to, from: self.word(stored) });
        self.select(yes, no, span);
        self.waiting.push(Value::Slot(to));
    }

    /// Ends the pending condition with one instruction for each of its values.
    pub fn select(&mut self, if_true: Instruction, if_false: Instruction, span: Span) {
        let fails = self.jump_if(false, span);
        self.emit(if_true, span);
        let over = self.emit_jump(Instruction::Jump { target: UNPATCHED }, span);
        self.land(&fails);
        self.emit(if_false, span);
        self.land(&[over]);
    }

    /// Ends the pending condition. Gives the jumps taken if it is `value`; otherwise control falls through.
    pub fn jump_if(&mut self, value: bool, span: Span) -> Jumps {
        let (last, mut taken, others) = self.take_condition(span).jump_if(value, span);
        taken.extend(last.map(|(jump, span)| self.emit_jump(jump, span)));
        self.land(&others);
        taken
    }

    /// Jumps unless `left` and `right` compare so.
    pub fn jump_unless(&mut self, left: Value, op: Comparison, right: Value, span: Span) -> Jumps {
        self.condition = Some(Condition::compare(op, left, right, span));
        self.jump_if(false, span)
    }

    /// Makes the `jumps` go to the next instruction.
    pub fn land(&mut self, jumps: &[usize]) {
        self.label = self.routine.code.len();
        self.patch(jumps, self.label);
    }

    fn patch(&mut self, jumps: &[usize], landing: usize) {
        for &jump in jumps {
            self.routine.code[jump].set_target(Target(landing as u32));
        }
    }

    /// `and` is decided by a false left side, and `or` by a true one.
    pub fn short_circuit(&mut self, decisive: bool, right: Tasks<'_>, span: Span) {
        let left = self.take_condition(span);
        // The right side may write a variable that waits, and its copy must be made on both ways.
        self.copy_waiting(span);
        self.condition = Some(left);
        let decided = self.jump_if(decisive, span);
        self.list(right);
        self.condition = Some(self.take_condition(span).with_exits(decisive, decided));
    }

    /// Operands that search interleaves, so the right one may not reuse the left one's slots.
    pub fn strands(&mut self, left: Tasks<'_>, right: Tasks<'_>, span: Span) {
        let fork = self.emit_jump(Instruction::Fork { right: UNPATCHED }, span);
        self.list(left);
        self.emit(Instruction::EndLeft, span);
        let right_start = Target(self.routine.code.len() as u32);
        self.routine.code[fork] = Instruction::Fork { right: right_start };
        self.frame.retire_temporaries(self.waiting.len());
        self.list(right);
        self.emit(Instruction::Meet, span);
    }

    /// `then`, or `otherwise` if one of the `skips` is taken.
    pub fn either(&mut self, mut skips: Jumps, then: Tasks<'_>, otherwise: Tasks<'_>, span: Span) {
        self.list(then);
        if !otherwise.is_empty() {
            let over_otherwise =
                vec![self.emit_jump(Instruction::Jump { target: UNPATCHED }, span)];
            self.land(&std::mem::replace(&mut skips, over_otherwise));
            self.list(otherwise);
        }
        self.land(&skips);
    }

    /// `B ↷ while(B, S)` has its condition twice, which is loop inversion: the first copy guards
    /// the loop and the second is its one jump per iteration.
    pub fn repeat(&mut self, condition: Tasks<'_>, body: Tasks<'_>, span: Span) {
        let never = self.jump_if(false, span);
        let header = self.routine.code.len();
        self.emit(Instruction::Loop, span);
        self.list(body);
        self.list(condition);
        let again = self.jump_if(true, span);
        self.patch(&again, header);
        self.land(&never);
    }

    /// A list whose loops have their condition once. With two copies, a thread that spins would
    /// have two states.
    pub fn with_single_tests(&mut self, tasks: Tasks<'_>) {
        for part in tasks.split_inclusive(|task| matches!(task.kind, TaskKind::While(_))) {
            let &[ref before @ .., Task { kind: TaskKind::While(&[condition, body]), span, .. }] =
                part
            else {
                return part.iter().for_each(|task| self.task(task));
            };
            before[..before.len() - condition.len()].iter().for_each(|task| self.task(task));
            let entry = self.emit_jump(Instruction::Jump { target: UNPATCHED }, span);
            self.emit(Instruction::Loop, span);
            self.list(body);
            self.land(&[entry]);
            self.list(condition);
            let again = self.jump_if(true, span);
            self.patch(&again, entry + 1);
        }
    }
}
