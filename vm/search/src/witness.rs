//! Records the last steps of a transition, for the witness of a fault or a cycle.

use std::collections::VecDeque;

use imp_bytecode::Effect::{Linkage, Output, ReadsCell};
use imp_bytecode::{Instruction, RoutineId, Slot, Value, linkage};
use imp_explore::{Effect, Event, Step, Witness, brief};

use super::threads::Thread;
use crate::plan::Plan;
use crate::specialised::Home;

#[derive(Default)]
pub(super) struct Recorder {
    steps: VecDeque<Record>,
    is_abridged: bool,
    /// How many steps there have been since a lap may have started.
    lap: usize,
}

struct Record {
    thread: u32,
    routine: RoutineId,
    at: u32,
    /// What the step wrote or printed, abridged, unless it failed.
    value: Option<String>,
    /// The element that it read or wrote, unless the step has overwritten its index.
    index: Option<String>,
    /// The cell that it read or wrote.
    cell: Option<u32>,
    /// The variables that a return has set, with their values.
    results: Vec<(usize, String)>,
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
                | Instruction::Given { .. }
                | Instruction::Has { .. }
                | Instruction::Unlock
        );
        let is_return = matches!(instruction, Instruction::Return { .. });
        let results = if is_return && succeeded { results(thread, plan) } else { Vec::new() };
        if (succeeded && (is_bookkeeping || is_return && results.is_empty()))
            || instruction.is_for_search()
        {
            return;
        }
        let show = |value: Value| thread.value(value, plan).get().as_ref().map(brief);
        let [first, second] = instruction.values();
        let written = instruction.written().map(Value::Slot);
        let value = written.or(second).or(first).filter(|_| succeeded).and_then(show);
        let is_element =
            matches!(instruction, Instruction::GetElement { .. } | Instruction::SetElement { .. });
        let index = first.filter(|_| is_element && first != written).and_then(show);
        if self.steps.len() == KEPT {
            self.steps.pop_front();
            self.is_abridged = true;
        }
        let cell = instruction.cell().filter(|_| instruction.effect() != Linkage);
        let cell = cell.map(|cell| plan.program.cell(cell, &thread.frame.links));
        self.lap += 1;
        let thread = thread.number();
        self.steps.push_back(Record { thread, routine, index, at, value, cell, results });
    }

    /// Notes that some steps are not recorded, so that those before them lead nowhere.
    pub fn skip(&mut self) {
        self.steps.clear();
        self.is_abridged = true;
    }

    pub fn start_lap(&mut self) {
        self.lap = 0;
    }

    /// Of a thread that has gone round and round from its first step, keeps one lap.
    pub fn one_lap(mut self) -> Self {
        if !self.is_abridged {
            self.steps.truncate(self.lap);
        }
        self
    }

    pub fn witness(self, plan: &Plan<'_>) -> Witness {
        let events = self.steps.iter().map(|record| {
            let place = Some(plan.of(record.routine).place(record.at));
            Event { step: Step { thread: record.thread, place }, effects: record.effects(plan) }
        });
        Witness { is_abridged: self.is_abridged, events: events.collect() }
    }
}

/// The outermost variables that the call before the main thread's next step has set.
fn results(thread: &Thread, plan: &Plan<'_>) -> Vec<(usize, String)> {
    if thread.frame.routine.0 != 0 {
        return Vec::new();
    }
    let receivers =
        linkage::receivers(plan.routines[0].routine.code[..thread.frame.pc].iter().rev());
    let result = |slot: Slot| {
        let variable = (*plan.variable_in.get(slot.index())?)?;
        Some((variable, brief(&thread.frame.slots[slot.index()].get()?)))
    };
    receivers.filter_map(result).collect()
}

impl Record {
    fn effects(&self, plan: &Plan<'_>) -> Vec<Effect> {
        let instruction = plan.of(self.routine).instruction(self.at);
        if let Instruction::PrintText { text } = instruction {
            return vec![Effect::Printed(plan.program.module.texts[text.index()].clone())];
        }
        let variables = &plan.program.module.variables;
        let name = |index: usize| variables[index].name.clone();
        let is_length =
            matches!(instruction, Instruction::Length { .. } | Instruction::Allocate { .. });
        let shown = |index: usize, value: &str| match variables[index].sort.is_boolean() {
            true => (value != "0").to_string(),
            false => value.to_owned(),
        };
        let Some(value) = self.value.clone() else {
            let set =
                |(index, value): &(usize, String)| Effect::Set(name(*index), shown(*index, value));
            return self.results.iter().map(set).collect();
        };
        let part = |effect: fn(String, String) -> Effect, index: usize| {
            let element = self.index.as_deref().unwrap_or("…");
            match variables[index].sort.is_array() {
                false => effect(name(index), shown(index, &value)),
                true if is_length => effect(format!("len({})", name(index)), value.clone()),
                true => effect(format!("{}[{element}]", name(index)), shown(index, &value)),
            }
        };
        let variable_at =
            |home: Home| plan.program.variables.iter().position(|variable| variable.0 == home);
        let end = if matches!(instruction, Instruction::PrintLine { .. }) { "\n" } else { "" };
        let variable = self.cell.and_then(|cell| variable_at(Home::Cell(cell)));
        let shared = match (instruction.effect(), variable) {
            (Output, _) => Some(Effect::Printed(value.clone() + end)),
            (ReadsCell, Some(index)) => Some(part(Effect::Saw, index)),
            (_, variable) => variable.map(|index| part(Effect::Set, index)),
        };
        let slot = instruction.written().filter(|_| self.routine.0 == 0);
        let own = slot.and_then(|slot| variable_at(Home::Slot(slot)));
        shared.into_iter().chain(own.map(|index| part(Effect::Set, index))).collect()
    }
}
