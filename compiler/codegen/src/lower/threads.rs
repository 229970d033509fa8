//! Starting threads, and locking them out.

use imp_bytecode::{Instruction, RoutineId, Target};
use imp_core::Span;
use imp_core::tasks::Tasks;

use super::condition::{Condition, UNPATCHED};
use super::routine::Generator;

impl Generator<'_, '_> {
    pub fn spawn(&mut self, body: Tasks<'_>, task: u32, span: Span) {
        let routine =
            self.tables.spawns.get(&task).copied().unwrap_or_else(|| self.thread(body, span));
        self.tables.spawns.insert(task, routine);
        self.produce(span, |to| Instruction::Spawn { to, routine });
    }

    /// Generates the routine of a thread that this one starts.
    pub fn thread(&mut self, body: Tasks<'_>, span: Span) -> RoutineId {
        let routine = self.tables.reserve_routine();
        let mut child = Generator::new(self.tables, routine);
        child.list(body);
        child.emit(Instruction::Exit, Span { start: span.end - 1, end: span.end });
        let captures =
            child.finish().into_iter().map(|variable| self.frame.link(variable)).collect();
        self.tables.module.routines[routine.index()].captures = captures;
        self.spawned.push(routine.index() - self.id.index());
        routine
    }

    pub fn await_condition(&mut self, condition: Tasks<'_>, body: Tasks<'_>, span: Span) {
        let guard = Target(self.routine.code.len() as u32);
        self.emit(Instruction::Guard, span);
        self.list(condition);
        let holds = self.jump_if(true, span);
        self.emit(Instruction::Block { target: guard }, span);
        self.land(&holds);

        if !self.has_locks() {
            self.emit(Instruction::Unlock, span);
        }
        self.locks += 1;
        self.list(body);
    }

    /// A pending condition unlocks on both its ways out.
    pub fn unlock(&mut self, span: Span) {
        self.locks -= 1;
        if !self.has_locks() {
            return;
        }
        if self.condition.is_some() {
            let holds = self.jump_if(true, span);
            self.emit(Instruction::Unlock, span);
            let fails = self.emit_jump(Instruction::Jump { target: UNPATCHED }, span);
            self.land(&holds);
            self.condition = Some(Condition::constant(true).with_exits(false, vec![fails]));
        }
        self.emit(Instruction::Unlock, span);
    }

    /// A lone thread has nobody to lock out, except the invariant of a search.
    fn has_locks(&self) -> bool {
        self.tables.program.spawns || self.tables.unordered.is_for_search()
    }

    pub fn atomic(&mut self, body: Tasks<'_>, span: Span) {
        if self.has_locks() {
            self.emit(Instruction::Lock, span);
        }
        self.locks += 1;
        self.list(body);
    }

    /// Before a jump to where only this many `locks` are open.
    pub fn unlock_down_to(&mut self, locks: u32, span: Span) {
        if self.has_locks() {
            (locks..self.locks).for_each(|_| self.emit(Instruction::Unlock, span));
        }
    }
}
