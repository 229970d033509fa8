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
            state.threads().iter().filter_map(|&it| self.wait(state, it)).collect();
        let Some(stopped) = Stopped::deadlock(waits.clone()) else {
            return (Step { thread: 0, place: None }, Ok(None));
        };
        let first = waits.iter().find(|wait| Some(wait.place) == stopped.place);
        (
            Step { thread: first.map_or(0, |wait| wait.thread as u32), place: stopped.place },
            Err(stopped),
        )
    }

    fn wait(&self, state: &State, live: Live) -> Option<Wait> {
        let mut row = self.threads.get(live[1]).awaits.iter();
        if let Some(&(awaited, place)) =
            row.find(|it| !self.threads.roster().has_ended(state, it.0))
        {
            return Some(Wait { thread: live[0].into(), awaited: Some(awaited.into()), place });
        }
        let thread = self.threads.wake(live);
        let (planned, &at) = (self.plan.of(thread.frame.routine), thread.strands.first()?);
        let awaited = if let Instruction::Join { thread: awaited } = planned.instruction(at) {
            Some(thread.value(awaited, self.plan).get().unwrap_or_default())
        } else if planned.instruction(at) == Instruction::Guard {
            None
        } else {
            return None;
        };
        Some(Wait { thread: thread.frame.number, awaited, place: planned.place(at) })
    }
}
