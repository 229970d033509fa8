//! A stepping semantics as a space for the explorer: its own configurations, none merged.

use imp_base::stop::Stop;
use imp_base::{BigInt, Chance, Interrupt, Place, RunOptions, Variables};
use imp_core::checked::ProcId;
use imp_core::term::Term;
use imp_explore::{Action, Key, Landmark, Moves, Space, Step, Traits, Wait};

use super::{Awaited, Configuration, Control, Event, Move, StepInfo, Thread};
use crate::classes::Classes;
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
        start.state.chance = Chance::default();
        Self { start, classes }
    }
}

impl<'p, C: Control> Space for StateSpace<'p, C> {
    type State = Configuration<'p, C>;

    fn start(&mut self) -> Self::State {
        self.start.clone()
    }

    fn encode(&mut self, state: &Self::State, key: &mut Key) {
        state.encode(&mut self.classes, key);
    }

    fn moves(&mut self, state: &Self::State, moves: &mut Moves<'_, '_, Self::State>) {
        let count = state.count_moves();
        if count == 0 {
            return moves.end(Step { thread: 0, place: None }, state.ending(), state.store());
        } else if !moves.can_list(count) {
            return;
        }
        let successor_bytes = state.bytes();
        for (count, taken) in (1..).zip(state.moves()) {
            if !moves.has_room_for(self.bytes() + count * successor_bytes) {
                return;
            }
            let (mut next, mut report) = (state.clone(), StepInfo::default());
            let thread = taken.thread as u32;
            if moves.wants_landmarks() {
                next.record_events();
            }
            let stepped = next.step(taken, moves, &mut report);
            if moves.wants_landmarks() {
                report_landmarks(state, taken, &next, stepped.is_ok(), moves);
            }
            match stepped {
                Ok(()) => {
                    let place = report.touched.map(|span| state.program.source.place(span));
                    let written = report.written.filter(|_| report.touched.is_some());
                    let has_changed = written.is_some_and(|x| {
                        let variable = &state.program[x];
                        (variable.is_outermost()
                            || variable.is_captured
                            || variable.sort.passes_by_reference())
                            && state.contents(taken.thread, x) != next.contents(taken.thread, x)
                    });
                    let is_progress = has_changed || next.threads.len() != state.threads.len();
                    let traits = Traits { is_progress, ..Traits::default() };
                    moves.go(Step { thread, place }, traits, next);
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

    fn threads(&self, state: &Self::State) -> Vec<Step> {
        let step =
            |id, span| Step { thread: id as u32, place: Some(state.program.source.place(span)) };
        state.threads().map(|(id, control)| step(id, control.span())).collect()
    }

    fn waits(&self, state: &Self::State) -> Vec<Wait> {
        let mut waits = Vec::new();
        for (&id, thread) in &state.threads {
            let Some(awaited) = state.awaited(thread) else { continue };
            for (&other, Thread { parent, .. }) in &state.threads {
                let is_awaited = match awaited {
                    Awaited::Thread(number) => *number == other.into(),
                    Awaited::Branches => *parent == Some(id),
                    Awaited::Everyone => other != id,
                    Awaited::Condition(_) => false,
                };
                waits.extend(
                    is_awaited.then_some(Wait { thread: id as u32, awaited: other as u32 }),
                );
            }
        }
        waits
    }

    fn is_opening(&self, state: &Self::State, end: Place) -> bool {
        let Some(main) = state.threads.get(&0) else { return false };
        let span = main.environment.calls().next().map_or(main.control.span(), |(_, span)| span);
        state.program.source.place(span) < end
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

/// Reports the events of the move from `before` to `after` as landmarks.
fn report_landmarks<'p, C: Control>(
    before: &Configuration<'p, C>,
    taken: Move,
    after: &Configuration<'p, C>,
    has_stepped: bool,
    moves: &mut Moves<'_, '_, Configuration<'p, C>>,
) {
    let mut control = before.threads[&taken.thread].control.clone();
    let is_reordered = taken.redex > 0 && control.options().is_none();
    control.choose(taken.redex);
    let is_limited = moves.is_fuel_limited();
    let counts = |event: &&Event| has_stepped && (event.act != Action::Fuel || is_limited);
    let events = after.events.iter().flatten().filter(counts).map(|event| (event.act, event.span));
    let last = if !has_stepped || after.threads.is_empty() {
        Some(Action::Stop)
    } else {
        after.control(taken.thread).is_none().then_some(Action::Exit)
    };
    for (act, span) in events.chain(last.map(|act| (act, control.touched()))) {
        let place = before.program.source.place(span);
        moves.landmark(Landmark { thread: taken.thread as u32, act, place }, is_reordered);
    }
}

impl<C: Control> Configuration<'_, C> {
    /// About how much memory a clone takes.
    pub fn bytes(&self) -> usize {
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
