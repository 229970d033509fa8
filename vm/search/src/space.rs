//! Lists the moves of a state.

use hashbrown::HashMap;
use imp_base::memory::Budget;
use imp_base::stop::{Ending, Fault, Stop, Stopped, Wait};
use imp_base::{BigInt, InterruptExt, RunOptions, Store};
use imp_bytecode::{Instruction, RoutineId};
use imp_explore::{Key, Moves, Space, Step};
use imp_machine::Arithmetic;

use super::divergence::{DivergenceCheck, LEAST_WORK};
use super::footprint::Footprint;
use super::plan::{Home, Plan};
use super::state::State;
use super::threads::{Access, NextStep, Thread, ThreadId, Threads};
use super::transition::Transition;
use super::witness::Recorder;
use crate::cells::Cells;

pub(super) struct BytecodeSpace<'p> {
    plan: &'p Plan<'p>,
    threads: Threads<'p>,
    /// Transitions that depend only on their cause: the thread after each, and its cell's new code.
    known: HashMap<Cause, (ThreadId, u32)>,
    names: HashMap<&'p str, usize>,
    options: &'p RunOptions,
    /// For the search, and for retracing a path, which have different interrupts.
    arithmetic: [Option<Arithmetic>; 2],
}

/// A thread, one of its strands, and the code of the value that it reads.
type Cause = (ThreadId, u32, u32);

/// One strand of one thread of a state.
#[derive(Clone, Copy)]
struct Enabled {
    position: usize,
    strand: usize,
    step: Step,
    access: Access,
    /// All that the other threads, and an invariant, may touch before this thread ends.
    others: Footprint,
}

/// A long transition counts against the limit on states, as one for each so many iterations.
const WORK_PER_STATE: u64 = 64;

impl Space for BytecodeSpace<'_> {
    type State = State;

    fn start(&mut self) -> State {
        let (variables, mut cells) = (&self.plan.program.variables, Cells::new(&[]));
        for (_, first) in variables.iter().filter(|(home, _)| matches!(home, Home::Cell(_))) {
            cells.allocate(first.clone());
        }
        let mut main = Thread::start(0, RoutineId(0), self.plan, None, &mut cells);
        for (home, first) in variables {
            if let Home::Slot(slot) = home {
                main.frame.slots[slot.index()] = first.value.clone();
            }
        }
        let cells = cells.encode(&mut self.threads.codes);
        let start = State::new(1, &cells, &[self.threads.park(&main)]);
        self.canonical(start)
    }

    #[inline]
    fn encode(&mut self, state: &State, key: &mut Key) {
        state.words().iter().for_each(|&word| key.number(word.into()));
    }

    fn moves(&mut self, state: &State, moves: &mut Moves<'_, '_, State>) {
        let mut listed = 0;
        for (position, &id) in state.threads().iter().enumerate() {
            for strand in 0..self.threads.get(id).strands.len() {
                let Some(enabled) = self.enabled(state, position, strand) else { continue };
                listed += 1;
                // Thousands of moves from a state that large could exhaust memory on their own.
                let held = || self.bytes() + listed * 2 * size_of_val(state.words());
                if listed > 16 && !moves.has_room_for(held()) {
                    return;
                }
                match self.recall(state, enabled).filter(|_| !moves.wants_witness()) {
                    Some(next) => moves.go(enabled.step, next),
                    None => self.transition(state, enabled, moves),
                }
            }
        }
        if listed == 0 {
            let (step, ending) = self.standstill(state);
            moves.end(step, ending, self.store(state));
        }
    }

    fn store(&self, state: &State) -> Store {
        let main = self.threads.wake(state.threads()[0]);
        let variables = self.plan.program.module.variables.iter().enumerate();
        let entry =
            |index, name: &String| Some((name.clone(), self.value(state, index, || &main)?));
        variables.filter_map(|(index, variable)| entry(index, &variable.name)).collect()
    }

    fn values(&self, state: &State, names: &[String]) -> Vec<Option<BigInt>> {
        let main = std::cell::LazyCell::new(|| self.threads.wake(state.threads()[0]));
        let value = |name: &String| self.value(state, *self.names.get(name.as_str())?, || &main);
        names.iter().map(value).collect()
    }

    fn bytes(&self) -> usize {
        // A table that doubles holds its old entries too.
        self.threads.bytes() + 2 * self.known.allocation_size()
    }

    fn state_bytes(key_bytes: usize) -> usize {
        size_of::<State>() + 4 * key_bytes
    }
}

impl<'p> BytecodeSpace<'p> {
    pub fn new(plan: &'p Plan<'p>, options: &'p RunOptions) -> Self {
        Self {
            plan,
            threads: Threads::new(plan),
            known: HashMap::new(),
            names: plan.program.module.variables.iter().map(|v| v.name.as_str()).zip(0..).collect(),
            options,
            arithmetic: [None, None],
        }
    }

    fn value<'t>(
        &self,
        state: &State,
        variable: usize,
        main: impl Fn() -> &'t Thread,
    ) -> Option<BigInt> {
        match &self.plan.program.variables[variable] {
            (Home::Slot(slot), _) => main().frame.slots[slot.index()].get(),
            (Home::Cell(cell), _) => {
                self.threads.codes.decode_location(state.cells()[*cell as usize]).value.get()
            }
            (Home::Constant(_), first) => first.value.get(),
        }
    }

    /// Nothing if the strand is blocked.
    #[inline]
    fn enabled(&self, state: &State, position: usize, strand: usize) -> Option<Enabled> {
        let own = self.threads.get(state.threads()[position]);
        let NextStep { place, access } = own.strands[strand];
        match access {
            Access::Join(awaited) if !self.threads.has_ended(state, awaited?) => return None,
            Access::JoinAll if self.threads.alive(state) > 1 => return None,
            Access::Meet => return None,
            _ => {}
        }
        let mut others = self.plan.watched;
        for other in state.threads().iter().map(|&id| self.threads.get(id)) {
            if other.number != own.number && other.awaits != Some(own.number) {
                others |= other.future;
            }
        }
        let step = Step { thread: own.number, place: Some(place) };
        Some(Enabled { position, strand, step, access, others })
    }

    /// What a transition starts from, if it is of a kind that is remembered.
    #[inline]
    fn cause(state: &State, enabled: Enabled) -> Option<Cause> {
        let read = match enabled.access {
            Access::Read(cell) => state.cells()[cell as usize],
            Access::Write(_) | Access::Loop => 0,
            _ => return None,
        };
        Some((state.threads()[enabled.position], enabled.strand as u32, read))
    }

    /// The state after a transition that has been made before.
    #[inline]
    fn recall(&mut self, state: &State, enabled: Enabled) -> Option<State> {
        let &(id, code) = self.known.get(&Self::cause(state, enabled)?)?;
        let thread = self.threads.get(id);
        if thread.next != Footprint::NONE && !thread.next.conflicts_with(enabled.others) {
            // Fewer threads are watching than last time, so the transition goes further.
            return None;
        }
        let mut next = state.copy();
        if let Access::Read(cell) | Access::Write(cell) = enabled.access {
            next.set_cell(cell as usize, code);
        }
        match thread.strands.is_empty() && enabled.position > 0 {
            true => next.remove_thread(enabled.position),
            false => next.set_thread(enabled.position, id),
        }
        Some(self.canonical(next))
    }

    fn transition(&mut self, state: &State, enabled: Enabled, moves: &mut Moves<'_, '_, State>) {
        let Enabled { position, step, access, .. } = enabled;
        if access == Access::Spin {
            return moves.go(step, state.copy());
        }
        let mut thread = self.threads.wake(state.threads()[position]);
        let arithmetic =
            self.arithmetic[usize::from(moves.is_retracing())].get_or_insert_with(|| {
                Arithmetic::new(
                    self.plan.program.module.division,
                    self.options,
                    moves.interrupt().clone(),
                )
            });
        arithmetic.calculator.set_budget(Budget::new(self.options.max_memory));
        let mut transition = Transition {
            plan: self.plan,
            arithmetic,
            recorder: moves.wants_witness().then(Recorder::default),
            moves,
            from: (state, &self.threads),
            others: enabled.others,
            cells: Cells::new(state.cells()),
            children: Vec::new(),
            output: String::new(),
            divergence: DivergenceCheck::default(),
            depends_on_others: false,
        };
        let mut ended = transition.make(&mut thread, enabled.strand);
        let Transition { cells, children, output, divergence, depends_on_others, recorder, .. } =
            transition;
        let is_repeatable = !depends_on_others && moves.interrupt().check().is_ok();
        if let Some(recorder) = recorder {
            moves.witness(recorder.witness(self.plan));
        }
        if divergence.work.iterations >= LEAST_WORK {
            moves.spend((divergence.work.iterations / WORK_PER_STATE) as usize);
        }
        if let Err(stop) = moves.print(&output) {
            ended = Err(Box::new(Err(Stopped { stop, place: step.place })));
        }
        if let Err(ending) = ended {
            return moves.end(step, *ending, self.store(state));
        }

        let cells = cells.encode(&mut self.threads.codes);
        let id = self.threads.park(&thread);
        if let Some(cause) = Self::cause(state, enabled).filter(|_| is_repeatable) {
            let code = match access {
                Access::Read(cell) | Access::Write(cell) => cells[cell as usize],
                _ => 0,
            };
            self.known.insert(cause, (id, code));
        }
        let mut threads = state.threads().to_vec();
        match thread.strands.is_empty() && position > 0 {
            true => _ = threads.remove(position),
            false => threads[position] = id,
        }
        let living = children.iter().filter(|child| !child.strands.is_empty());
        threads.extend(living.map(|child| self.threads.park(child)));
        let next = State::new(state.started() + children.len() as u32, &cells, &threads);
        moves.go(step, self.canonical(next));
    }

    /// Drops the cells of locals that no thread can reach, and numbers the rest as they are met.
    #[inline]
    fn canonical(&mut self, state: State) -> State {
        if state.cells().len() == self.plan.program.fixed_cells {
            state
        } else {
            self.renumbered(&state)
        }
    }

    fn renumbered(&mut self, state: &State) -> State {
        let mut cells = state.cells()[..self.plan.program.fixed_cells].to_vec();
        let mut numbers = vec![None; state.cells().len()];
        for &cell in state.threads().iter().flat_map(|&id| &self.threads.get(id).cells) {
            numbers[cell as usize].get_or_insert_with(|| {
                cells.push(state.cells()[cell as usize]);
                cells.len() as u32 - 1
            });
        }
        let renumber = |&id| self.threads.renumbered(id, &numbers);
        State::new(
            state.started(),
            &cells,
            &state.threads().iter().map(renumber).collect::<Vec<_>>(),
        )
    }

    /// How the run ends when no thread can move.
    fn standstill(&self, state: &State) -> (Step, Ending) {
        let waits: Vec<Wait> = state.threads().iter().filter_map(|&id| self.wait(id)).collect();
        match waits.first() {
            None => (Step { thread: 0, place: None }, Ok(None)),
            Some(&Wait { thread, place, .. }) => {
                let step = Step { thread: thread as u32, place: Some(place) };
                (step, Err(Stop::from(Fault::Deadlock(waits)).at(place)))
            }
        }
    }

    fn wait(&self, id: ThreadId) -> Option<Wait> {
        let thread = self.threads.wake(id);
        let (planned, &at) = (self.plan.of(thread.frame.routine), thread.strands.first()?);
        let Instruction::Join { thread: awaited } = planned.instruction(at) else {
            return None;
        };
        let awaited = thread.value(awaited, self.plan).get().unwrap_or_default();
        Some(Wait { thread: thread.frame.number, awaited, place: planned.place(at) })
    }
}
