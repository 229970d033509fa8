//! Records the last steps of a transition, for the witness of a fault or a cycle.

use std::collections::VecDeque;

use imp_bytecode::Effect::{Output, ReadsCell};
use imp_bytecode::{Cell, Instruction, RoutineId, Slot, Value, VariableId};
use imp_explore::{Effect, Event, Step, Witness, brief};

use super::threads::Thread;
use crate::plan::Plan;
use crate::specialised::Home;

#[derive(Default)]
pub(super) struct Recorder {
    steps: VecDeque<Record>,
    is_abridged: bool,
}

struct Record {
    thread: u32,
    routine: RoutineId,
    at: u32,
    /// What the step wrote or printed, abridged, unless it failed.
    value: Option<String>,
    /// The element that it read or wrote, unless the step has overwritten its index.
    index: Option<String>,
}

const KEPT: usize = 1000;

impl Recorder {
    /// Notes that `thread` has made the step at `at`, or has ended the run by trying.
    pub fn record(
        &mut self,
        thread: &Thread,
        routine: RoutineId,
        at: u32,
        succeeded: bool,
        plan: &Plan<'_>,
    ) {
        let instruction = plan.of(routine).instruction(at);
        let is_bookkeeping = matches!(
            instruction,
            Instruction::Jump { .. }
                | Instruction::Exit
                | Instruction::Loop
                | Instruction::Fits { .. }
                | Instruction::Require { .. }
                | Instruction::Argument { .. }
                | Instruction::Return { .. }
                | Instruction::Given { .. }
| Instruction::Has { .. }
                | Instruction::Unlock
        );
        if (succeeded && is_bookkeeping) || instruction.is_for_search() {
            return;
        }
        let show = |value: Value| thread.value(value, plan).get().as_ref().map(brief);
        let [first, second] = instruction.values();
        let value = instruction
            .written()
            .map(Value::Slot)
            .or(second)
            .or(first)
            .filter(|_| succeeded)
            .and_then(show);
        let is_element =
            matches!(instruction, Instruction::GetElement { .. } | Instruction::SetElement { .. });
        let index = first
            .filter(|&it| is_element && Some(it) != instruction.written().map(Value::Slot))
            .and_then(show);
        if self.steps.len() == KEPT {
            self.steps.pop_front();
            self.is_abridged = true;
        }
        self.steps.push_back(Record { thread: thread.number(), routine, index, at, value });
    }

    pub fn witness(self, plan: &Plan<'_>) -> Witness {
        let events = self.steps.iter().map(|record| {
            let place = Some(plan.of(record.routine).place(record.at));
            Event { step: Step { thread: record.thread, place }, effects: record.effects(plan) }
        });
        Witness { is_abridged: self.is_abridged, events: events.collect() }
    }
}

impl Record {
    fn effects(&self, plan: &Plan<'_>) -> Vec<Effect> {
        let instruction = plan.of(self.routine).instruction(self.at);
        if let Instruction::PrintText { text } = instruction {
            return vec![Effect::Printed(plan.program.module.texts[text.index()].clone())];
        }
        let Some(value) = self.value.clone() else { return Vec::new() };
        let name = |index: usize| plan.program.module.variables[index].name.clone();
        let part = |id: VariableId| match (
            plan.program.module.variables[id.index()].is_array,
            &self.index,
        ) {
            (false, _) => name(id.index()),
            _ if matches!(
                instruction,
                Instruction::Length { .. } | Instruction::Allocate { .. }
            ) =>
            {
                format!("len({})", name(id.index()))
            }
            (true, index) => format!("{}[{}]", name(id.index()), index.as_deref().unwrap_or("…")),
        };
        let end = if matches!(instruction, Instruction::PrintLine { .. }) { "\n" } else { "" };
        let shared = match (instruction.effect(), instruction.cell()) {
            (Output, _) => Some(Effect::Printed(value.clone() + end)),
            (ReadsCell, Some(Cell::Variable(id))) => Some(Effect::Saw(part(id), value.clone())),
            (_, Some(Cell::Variable(id))) => Some(Effect::Set(part(id), value.clone())),
            (_, Some(Cell::Link(_)) | None) => None,
        };
        let owner =
            |slot: Slot| plan.program.variables.iter().position(|v| v.0 == Home::Slot(slot));
        let own = instruction.written().filter(|_| self.routine.0 == 0).and_then(owner);
        shared.into_iter().chain(own.map(|index| Effect::Set(name(index), value))).collect()
    }
}
