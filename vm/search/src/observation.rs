//! What a transition notes of its steps: for reductions, for telling stuck threads from busy ones,
//! and for the guide that lets another engine follow it.

use imp_base::Place;
use imp_bytecode::{Effect, Instruction, RoutineId, linkage};
use imp_explore::{Action, Landmark};
use imp_machine::Integer;

use crate::footprint::Footprint;
use crate::threads::Thread;
use crate::transition::Transition;

/// Where a step may change an outermost or shared variable.
#[derive(Clone, Copy)]
pub(super) enum Spot {
    /// A slot of the main routine.
    Slot(usize),
    /// The slots that the main routine receives a call's results in.
    Results(usize),
    Cell(u32),
    Element(u32, usize),
}

impl Transition<'_, '_, '_> {
    /// The spot that `instruction` writes and what is there now, while that still matters.
    #[inline]
    pub(super) fn observe(
        &mut self,
        instruction: Instruction,
        thread: &Thread,
    ) -> Option<(Spot, Vec<Integer>)> {
        let frame = &thread.frame;
        let spot = if self.divergence.is_lap_busy {
            return None;
        } else if instruction.effect() == Effect::WritesCell {
            let cell = self.plan.program.cell(instruction.cell()?, &frame.links);
            match instruction {
                Instruction::SetElement { .. } => {
                    Spot::Element(cell, self.index(instruction, thread)? as usize)
                }
                _ => Spot::Cell(cell),
            }
        } else if let (Instruction::Return { .. }, [caller]) = (instruction, &frame.callers[..]) {
            (caller.routine.0 == 0).then_some(Spot::Results(caller.pc as usize))?
        } else {
            let slot = instruction.written().filter(|_| frame.routine.0 == 0)?.index();
            self.plan.variable_in.get(slot)?.map(|_| Spot::Slot(slot))?
        };
        Some((spot, self.value_at(spot, thread)))
    }

    pub(super) fn value_at(&mut self, spot: Spot, thread: &Thread) -> Vec<Integer> {
        let (slots, codes) = (&thread.frame.slots.all, &self.from.1.codes);
        match spot {
            Spot::Slot(slot) => vec![slots[slot].clone()],
            Spot::Results(at) => {
                let receivers = linkage::receivers(&self.plan.routines[0].routine.code[at..]);
                let variables =
                    receivers.filter(|slot| self.plan.variable_in[slot.index()].is_some());
                variables.map(|slot| slots[slot.index()].clone()).collect()
            }
            Spot::Cell(cell) => vec![self.cells.open(cell, codes).value.clone()],
            Spot::Element(cell, index) => {
                let array = &self.cells.open(cell, codes).array;
                let element = (index < array.words().len()).then(|| array.view(index));
                element.into_iter().map(Integer::from).collect()
            }
        }
    }

    fn index(&self, instruction: Instruction, thread: &Thread) -> Option<i64> {
        thread.value(instruction.values()[0]?, self.plan).as_word()
    }

    #[inline]
    pub(super) fn summarise(&mut self, instruction: Instruction, thread: &Thread, at: u32) {
        const MOST_ACCESSES: usize = 32;
        self.summary.footprint |= self.plan.of(thread.frame.routine).footprints[at as usize];
        self.summary.may_close_cycle |= instruction == Instruction::Loop;
        self.summary.has_more_accesses |= self.summary.accesses.len() > MOST_ACCESSES;
        // A recursion may go on for ever as a loop does.
        self.summary.may_close_cycle |=
            matches!(instruction, Instruction::Call { .. }) && thread.frame.callers.len() > 4;
        if !self.summary.has_more_accesses
            && matches!(instruction.effect(), Effect::ReadsCell | Effect::WritesCell)
            && let Some(cell) = instruction.cell()
        {
            let cell = self.plan.program.cell(cell, &thread.frame.links);
            self.summary.accesses.push((instruction, cell, self.index(instruction, thread)));
        }
    }

    /// Tells of the step at `at`, which has been made.
    pub(super) fn tell_step(&mut self, thread: &Thread, routine: RoutineId, at: u32) {
        let planned = self.plan.of(routine);
        let instruction = planned.instruction(at);

        let act = match instruction.effect() {
            Effect::ReadsCell | Effect::WritesCell => {
                (!planned.is_in_guard(at)).then_some(Action::Access)
            }
            Effect::Input => Some(Action::Input),
            Effect::Output => Some(Action::Output),
            Effect::Fuel => self.moves.is_fuel_limited().then_some(Action::Fuel),
            Effect::StartsThread => (!planned.starts_later_branch(at)).then_some(Action::Start),
            Effect::Schedules if instruction == Instruction::Guard => Some(Action::Await),
            Effect::Schedules => {
                matches!(instruction, Instruction::Choose { .. } | Instruction::Draw { .. })
                    .then_some(Action::Choice(self.option))
            }
            Effect::Private if instruction == Instruction::Exit => Some(Action::Exit),
            _ => None,
        };
        let is_seen = routine.0 == 0 && planned.footprints[at as usize] != Footprint::NONE;
        let slot = instruction.written().filter(|_| is_seen);
        let variable = slot.and_then(|slot| *self.plan.variable_in.get(slot.index())?);
        let is_shown =
            |&x: &usize| self.plan.program.sharing.sees_main || self.plan.granularity.watches(x);
        for act in act.into_iter().chain(variable.filter(is_shown).map(Action::Write)) {
            self.tell(thread, act, planned.place(at));
        }
    }

    pub(super) fn tell(&mut self, thread: &Thread, act: Action, place: Place) {
        let planned = self.plan.of(thread.frame.routine);
        let is_reordered =
            thread.strands.iter().any(|&at| planned.instruction(at) != Instruction::EndLeft);
        self.moves.landmark(Landmark { thread: thread.number(), act, place }, is_reordered);
    }
}
