//! Procedures, calls and returns. Values arrive in a frame's first slots. Arrays, semaphores and the locals
//! that a procedure uses from around it, arrive in its first links.

use imp_bytecode::{Instruction, RoutineId, Signature, Value};
use imp_core::Span;
use imp_core::checked::{CallId, ExprKind, ProcId, ResultParameter, VarId};
use imp_core::tasks::Tasks;

use super::Home;
use super::routine::Generator;

/// The procedures come right after the main routine.
pub(super) fn routine_of(procedure: ProcId) -> RoutineId {
    RoutineId(procedure.0 + 1)
}

impl Generator<'_, '_> {
    pub fn procedure(mut self, id: ProcId, body: Tasks<'_>) {
        let program = self.tables.program;
        let procedure = &program[id];
        let (mut links, mut integers): (Vec<VarId>, Vec<VarId>) =
            procedure.parameters.iter().partition(|&&x| program[x].sort.passes_by_reference());
        let (observed, fresh): (Vec<_>, Vec<_>) =
            procedure.results.iter().partition(|result| result.is_observed);
        let with_flag =
            |result: &ResultParameter| [self.tables.flag(result.variable), Some(result.variable)];
        integers.extend(observed.into_iter().flat_map(with_flag).flatten());
        links.extend(self.captures(id));
        links.iter().for_each(|&variable| _ = self.frame.link(variable));
        for &parameter in &integers {
            let slot = self.frame.new_slot();
            if let Home::Private(home) = &mut self.tables.homes[parameter.index()] {
                *home = Some(slot);
            } else {
                self.make_local(parameter, Value::Slot(slot), procedure.span);
            }
        }
        for result in fresh {
            self.wait_word(0);
            self.bind(result.variable, procedure.span);
        }
        self.routine.signature = Some(Signature {
            name: procedure.name.clone(),
            values: integers.len() as u32,
            cells: links.len() as u32,
        });
        self.list(body);
        self.finish();
    }

    fn captures(&self, procedure: ProcId) -> Vec<VarId> {
        let with_flag = |&variable: &VarId| [Some(variable), self.tables.flag(variable)];
        self.tables.program[procedure].captures.iter().flat_map(with_flag).flatten().collect()
    }

    pub fn call(&mut self, id: CallId, span: Span) {
        let program = self.tables.program;
        let call = &program[id];
        let arguments_end = self.waiting.len();
        let observed: Vec<_> =
            program[call.procedure].results.iter().filter(|result| result.is_observed).collect();
        // In the semantics, the step that calls copies them all.
        let is_locked = program.spawns && !observed.is_empty();
        if is_locked {
            self.emit(Instruction::Lock, span);
        }
        for result in observed {
            let argument = call.results[result.position].map(|target| target.variable);
            self.copy_in(argument, self.tables.flag(result.variable).is_some(), span);
        }
        if is_locked {
            self.emit(Instruction::Unlock, span);
        }
        let copied = self.pop_several(self.waiting.len() - arguments_end);
        let values = self.pop_several(call.arguments.len());
        let (mut integers, mut lent) = (Vec::new(), Vec::new());
        let passed = call.arguments.iter().zip(&program[call.procedure].parameters);
        for ((&argument, &parameter), value) in passed.zip(values) {
            // A name that is undeclared has not become an array.
            if let (true, ExprKind::Reference(array) | ExprKind::Variable(array)) =
                (program[parameter].sort.passes_by_reference(), program[argument].kind)
            {
                lent.push(array);
            } else {
                integers.push(value);
            }
        }
        integers.extend(copied);
        lent.extend(self.captures(call.procedure));
        let lent: Vec<_> = lent.into_iter().map(|variable| self.array(variable, span)).collect();
        self.emit(Instruction::Call { procedure: routine_of(call.procedure) }, span);
        integers.into_iter().for_each(|value| self.emit(Instruction::Argument { value }, span));
        lent.into_iter().for_each(|cell| self.emit(Instruction::Lend { cell }, span));

        let (depth, results) =
            (self.waiting.len(), if call.has_value { 1 } else { call.results.len() });
        let slots: Vec<_> =
            (depth..depth + results).map(|depth| self.frame.temporary(depth)).collect();
        slots.iter().rev().for_each(|&to| self.emit(Instruction::Receive { to }, span));
        self.waiting.extend(slots.into_iter().map(Value::Slot));
    }

    pub fn return_values(&mut self, count: u32, span: Span) {
        self.unlock_down_to(0, span);
        for value in self.pop_several(count as usize) {
            self.emit(Instruction::Argument { value }, span);
        }
        self.emit(Instruction::Return { count }, span);
    }

    fn pop_several(&mut self, count: usize) -> Vec<Value> {
        let mut values: Vec<_> = (0..count).map(|_| self.pop()).collect();
        values.reverse();
        values
    }
}
