//! A stepping semantics as a space for the explorer: its own configurations, none merged.

use std::hash::Hash;

use imp_base::stop::Stop;
use imp_base::{BigInt, Interrupt, RunOptions, Variables};
use imp_explore::{Key, Moves, Space, Step};
use imp_syntax::SourceExt;
use imp_syntax::checked::ProcId;

use super::{Configuration, Control, StepInfo, Thread};
use crate::term::{Classes, Term};
use crate::world::World;

pub struct StateSpace<'p, C> {
    start: Configuration<'p, C>,
    classes: Classes<'p>,
}

impl<'p, C: Control> StateSpace<'p, C> {
    pub fn new(mut start: Configuration<'p, C>, options: &RunOptions) -> Self {
        let mut classes = Classes::new(start.program, options);
        for (_, main) in start.threads() {
            main.terms().for_each(|term| classes.remember(term));
        }
        for procedure in (0..start.program.procedures.len() as u32).map(ProcId) {
            classes.remember(&start.state.body(procedure));
        }
        // Each option of a choice is a move of its own.
        start.state.random = None;
        Self { start, classes }
    }
}

impl<'p, C: Control> Space for StateSpace<'p, C> {
    type State = Configuration<'p, C>;

    fn start(&mut self) -> Self::State {
        self.start.clone()
    }

    fn encode(&mut self, state: &Self::State, key: &mut Key) {
        (state.numbers.counted(), state.threads.len(), state.result().and_then(Term::as_int))
            .hash(key);
        for (&id, Thread { control, parent, .. }) in &state.threads {
            key.number(id);
            key.number(parent.map_or(0, |parent| parent + 1));
            control.encode(&mut self.classes, key);
        }
        state.state.encode(state.threads.values().map(|thread| &thread.environment), key);
    }

    fn moves(&mut self, state: &Self::State, moves: &mut Moves<'_, '_, Self::State>) {
        let possible = state.moves();
        if possible.is_empty() {
            return moves.end(Step { thread: 0, place: None }, state.ending(), state.store());
        }
        let successor_bytes = state.bytes();
        for (count, taken) in (1..).zip(possible) {
            if !moves.has_room_for(self.bytes() + count * successor_bytes) {
                return;
            }
            let (mut next, mut report) = (state.clone(), StepInfo::default());
            let thread = taken.thread as u32;
            match next.step(taken, moves, &mut report) {
                Ok(()) => {
                    let place = report.touched.map(|span| state.program.source.place(span));
                    moves.go(Step { thread, place }, next);
                }
                Err(abrupt) => {
                    let ending = abrupt.ending(state.program);
                    let place = ending.as_ref().err().and_then(|stopped| stopped.place);
                    moves.end(Step { thread, place }, ending, next.store());
                }
            }
        }
    }

    fn store(&self, state: &Self::State) -> Variables {
        state.store()
    }

    fn is_transient(&self, state: &Self::State) -> bool {
        state.locked.is_some()
    }

    fn bytes(&self) -> usize {
        self.classes.bytes() + self.start.bytes()
    }

    fn state_bytes(key_bytes: usize) -> usize {
        /// A node of the map of threads, and the terms around a redex.
        const FIXED: usize = 2000;
        FIXED + 16 * key_bytes
    }
}

impl<C: Control> Configuration<'_, C> {
    /// About how much memory a clone takes.
    fn bytes(&self) -> usize {
        const THREAD: usize = 300;

        let terms: usize = self.threads().map(|(_, control)| control.terms().count()).sum();
        let calls: usize = self.threads.keys().map(|&id| self.depth(id)).sum();
        THREAD * (self.threads.len() + calls) + Term::BYTES * terms + self.state.bytes()
    }
}

impl<State> World for Moves<'_, '_, State> {
    fn read(&mut self) -> Result<BigInt, Stop> {
        Moves::read(self)
    }

    fn interrupt(&self) -> &Interrupt {
        Moves::interrupt(self)
    }

    fn print(&mut self, text: &str) -> Result<(), Stop> {
        Moves::print(self, text)
    }

    fn enter_loop(&mut self) -> Result<(), Stop> {
        Moves::enter_loop(self)
    }
}
