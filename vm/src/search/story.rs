//! Records the last steps of a stride, for the story of a fault or a cycle.

use std::collections::VecDeque;

use imp_runtime::bytecode::{Cell, Instruction, Slot};
use imp_runtime::explore::{Effect, Event, Step, Story};

use super::plan::{Home, Plan};
use super::threads::Thread;
use super::value::Int;

#[derive(Default)]
pub(super) struct Recorder {
    steps: VecDeque<Record>,
    is_abridged: bool,
}

struct Record {
    thread: u32,
    routine: usize,
    at: u32,
    /// What the step wrote or printed, unless it failed.
    value: Option<Int>,
}

const KEPT: usize = 1000;

impl Recorder {
    /// Notes that `thread` has made the step at `at`, or has ended the run by trying.
    pub fn record(&mut self, thread: &Thread, at: u32, succeeded: bool, plan: &Plan<'_>) {
        let value = match plan.routines[thread.routine].code[at as usize].instruction {
            Instruction::Jump { .. } | Instruction::Exit | Instruction::Loop if succeeded => return,
            Instruction::Fits { .. } | Instruction::Require { .. } if succeeded => return,
            strands if strands.is_for_search() => return,
            _ if !succeeded => None,
            Instruction::Store { from: value, .. }
            | Instruction::Print { value }
            | Instruction::PrintLine { value } => Some(thread.value(value, plan).clone()),
            other => other.written().map(|slot| thread.registers[slot.index()].clone()),
        };
        if self.steps.len() == KEPT {
            self.steps.pop_front();
            self.is_abridged = true;
        }
        self.steps.push_back(Record { thread: thread.number, routine: thread.routine, at, value });
    }

    pub fn story(self, plan: &Plan<'_>) -> Story {
        let events = self.steps.iter().map(|record| {
            let place = Some(plan.routines[record.routine].place(record.at));
            Event { step: Step { thread: record.thread, place }, effects: record.effects(plan) }
        });
        Story { is_abridged: self.is_abridged, events: events.collect() }
    }
}

impl Record {
    fn effects(&self, plan: &Plan<'_>) -> Vec<Effect> {
        let instruction = plan.routines[self.routine].code[self.at as usize].instruction;
        if let Instruction::PrintText { text } = instruction {
            return vec![Effect::Printed(plan.module.texts[text.index()].clone())];
        }
        let Some((int, value)) = self.value.as_ref().and_then(|int| Some((int, int.get()?))) else {
            return Vec::new();
        };
        let name = |index: usize| plan.module.variables[index].name.clone();
        let shared = match instruction {
            Instruction::Print { .. } => Some(Effect::Printed(int.decimal())),
            Instruction::PrintLine { .. } => Some(Effect::Printed(int.decimal() + "\n")),
            Instruction::Load { cell: Cell::Variable(id), .. } => {
                Some(Effect::Saw(name(id.index()), value.clone()))
            }
            Instruction::Store { cell: Cell::Variable(id), .. }
            | Instruction::Increment { cell: Cell::Variable(id), .. } => {
                Some(Effect::Set(name(id.index()), value.clone()))
            }
            _ => None,
        };
        let owner = |slot: Slot| plan.variables.iter().position(|v| v.0 == Home::Register(slot));
        let own = instruction.written().filter(|_| self.routine == 0).and_then(owner);
        shared.into_iter().chain(own.map(|index| Effect::Set(name(index), value))).collect()
    }
}
