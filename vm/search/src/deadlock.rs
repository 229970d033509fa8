//! Says who waits for whom in a state that has no move.

use imp_base::stop::{Ending, Stopped, Wait};
use imp_bytecode::Instruction;
use imp_explore::Step;

use crate::space::BytecodeSpace;
use crate::state::{Live, State};

impl BytecodeSpace<'_> {
    /// How the run ends when no thread can move.
    pub(super) fn standstill(&self, state: &State) -> (Step, Ending) {
        let waits: Vec<Wait> =
            state.threads().iter().filter_map(|&live| self.wait(state, live)).collect();
        let Some(stopped) = Stopped::deadlock(waits.clone()) else {
            return (Step { thread: 0, place: None }, Ok(None));
        };
        let first = waits.iter().find(|wait| Some(wait.place) == stopped.place);
        let thread = first.map_or(0, |wait| wait.thread as u32);
        (Step { thread, place: stopped.place }, Err(stopped))
    }

    fn wait(&self, state: &State, live: Live) -> Option<Wait> {
        let (table, row) = (self.threads.table(), &self.threads.get(live[1]).awaits);
        if let Some(&(awaited, place)) = row.iter().find(|join| !table.has_ended(state, join.0)) {
            return Some(Wait { thread: live[0].into(), awaited: Some(awaited.into()), place });
        }
        let thread = self.threads.wake(live);
        let (planned, &at) = (self.plan.of(thread.frame.routine), thread.strands.first()?);
        let awaited = match planned.instruction(at) {
            Instruction::Join { thread: awaited } => {
                Some(thread.value(awaited, self.plan).get().unwrap_or_default())
            }
            Instruction::Guard => None,
            _ => return None,
        };
        Some(Wait { thread: thread.frame.number, awaited, place: planned.place(at) })
    }
}
