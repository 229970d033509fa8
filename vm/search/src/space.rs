//! Lists the moves of a state.

use hashbrown::HashMap;
use imp_base::memory::Budget;
use imp_base::stop::{Ending, Stopped, Wait};
use imp_base::{Datum, InterruptExt, RunOptions, ThreadNumbers, Variables};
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
    has_locks: bool,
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
    /// Whether it takes the second option of a choice.
    is_second: bool,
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
        let (mut listed, locked) = (0, self.locked(state));
        for (position, &id) in state.threads().iter().enumerate() {
            if locked.is_some_and(|locked| locked != position) {
                continue;
            }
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
                    None => listed -= usize::from(!self.transition(state, enabled, moves)),
                }
                if enabled.access == Access::Choose {
                    self.transition(state, Enabled { is_second: true, ..enabled }, moves);
                }
            }
        }
        if listed == 0 {
            let (step, ending) = self.standstill(state);
            moves.end(step, ending, self.store(state));
        }
    }

    fn store(&self, state: &State) -> Variables {
        let main = self.threads.wake(state.threads()[0]);
        let variables = self.plan.program.module.variables.iter().enumerate();
        let entry =
            |index, name: &String| Some((name.clone(), self.value(state, index, || &main)?));
        variables.filter_map(|(index, variable)| entry(index, &variable.name)).collect()
    }

    fn values(&self, state: &State, names: &[String]) -> Vec<Option<Datum>> {
        let main = std::cell::LazyCell::new(|| self.threads.wake(state.threads()[0]));
        let value = |name: &String| self.value(state, *self.names.get(name.as_str())?, || &main);
        names.iter().map(value).collect()
    }

    #[inline]
    fn is_transient(&self, state: &State) -> bool {
        self.locked(state).is_some()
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
            has_locks: plan
                .program
                .module
                .routines
                .iter()
                .flat_map(|it| &it.code)
                .any(|it| matches!(it, Instruction::Lock | Instruction::Guard)),
            arithmetic: [None, None],
        }
    }

    fn value<'t>(
        &self,
        state: &State,
        variable: usize,
        main: impl Fn() -> &'t Thread,
    ) -> Option<Datum> {
        let program = self.plan.program;
        match &program.variables[variable] {
            (Home::Slot(slot), _) => main().frame.slots.all[slot.index()].get().map(Datum::Integer),
            (Home::Cell(cell), _) => self
                .threads
                .codes
                .decode_location(state.cells()[*cell as usize])
                .into_datum(program.module.variables[variable].is_array),
            (Home::Constant(_), first) => first.value.get().map(Datum::Integer),
        }
    }

    /// The position of the thread that is inside an indivisible step.
    #[inline]
    fn locked(&self, state: &State) -> Option<usize> {
        self.has_locks
            .then(|| state.threads().iter().position(|&id| self.threads.get(id).is_locked))?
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
            Access::Collect if self.threads.has_branches(state, own.number) => return None,
            _ => {}
        }
        let mut others = self.plan.watched;
        for other in state.threads().iter().map(|&id| self.threads.get(id)) {
            let collects = own.parent == Some(other.number)
                && other.strands.iter().any(|next| next.access == Access::Collect);
            if other.number != own.number && other.awaits != Some(own.number) && !collects {
                others |= other.future;
            }
        }
        let step = Step { thread: own.number, place: Some(place) };
        Some(Enabled { position, strand, is_second: false, step, access, others })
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

    /// Lists the move, unless it turns out to be an `await` that blocks. Gives whether it did.
    fn transition(
        &mut self,
        state: &State,
        enabled: Enabled,
        moves: &mut Moves<'_, '_, State>,
    ) -> bool {
        let Enabled { position, step, access, .. } = enabled;
        if access == Access::Spin {
            moves.go(step, state.copy());
            return true;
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
            options: self.options,
            is_second: enabled.is_second,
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
        let planned = self.plan.of(thread.frame.routine);
        if thread
            .strands
            .iter()
            .any(|&at| matches!(planned.instruction(at), Instruction::Block { .. }))
        {
            return false;
        }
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
            moves.end(step, *ending, self.store(state));
            return true;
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
        if !children.is_empty() {
            threads.sort_by_key(|&id| self.threads.get(id).number);
        }
        let first_reusable =
            ThreadNumbers::first_reusable(self.plan.program.module.recycles_numbers);
        let counted = children.iter().filter(|child| child.frame.number < first_reusable).count();
        let next = State::new(state.started() + counted as u32, &cells, &threads);
        moves.go(step, self.canonical(next));
        true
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
        let mut numbers: Vec<_> = (0..cells.len() as u32).map(Some).collect();
        numbers.resize(state.cells().len(), None);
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
        let Some(stopped) = Stopped::deadlock(waits.clone()) else {
            return (Step { thread: 0, place: None }, Ok(None));
        };
        let first = waits.iter().find(|wait| Some(wait.place) == stopped.place);
        (
            Step { thread: first.map_or(0, |wait| wait.thread as u32), place: stopped.place },
            Err(stopped),
        )
    }

    fn wait(&self, id: ThreadId) -> Option<Wait> {
        let thread = self.threads.wake(id);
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
