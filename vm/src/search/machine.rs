//! Lists the moves of a state.

use hashbrown::HashMap;
use imp_runtime::bytecode::Instruction;
use imp_runtime::explore::{Key, Moves, Space, Step};
use imp_runtime::stop::{Ending, Fault, Stop, Stopped, Wait};
use imp_runtime::{BigInt, Interrupt, RunOptions, Store};

use super::footprint::Footprint;
use super::plan::{Home, Plan};
use super::state::State;
use super::story::Recorder;
use super::stride::Stride;
use super::threads::{Intent, Poised, Thread, ThreadId, Threads};
use super::value::Arithmetic;
use super::watchdog::{PATIENCE, Watchdog};

pub(super) struct Machine<'p> {
    plan: &'p Plan<'p>,
    threads: Threads<'p>,
    /// Strides that depend only on their cause: the thread after each, and its cell's new code.
    known: HashMap<Cause, (ThreadId, u32)>,
    names: HashMap<&'p str, usize>,
    /// For the search, and for retracing a path, which nothing interrupts.
    workers: [(Arithmetic, Interrupt); 2],
}

/// A thread, one of its strands, and the code of the value that it reads.
type Cause = (ThreadId, u32, u32);

/// One strand of one thread of a state.
#[derive(Clone, Copy)]
struct Mover {
    position: usize,
    strand: usize,
    step: Step,
    intent: Intent,
    /// All that the other threads, and an invariant, may touch before this thread ends.
    others: Footprint,
}

/// A long stride counts against the limit on states, as one for each so many iterations.
const WORK_PER_STATE: u64 = 64;

impl Space for Machine<'_> {
    type State = State;

    fn start(&mut self) -> State {
        let (mut main, mut cells) = (Thread::new(0, 0, self.plan), Vec::new());
        for (home, value) in &self.plan.variables {
            match home {
                Home::Register(slot) => main.registers[slot.index()] = value.clone(),
                Home::Cell(_) => cells.push(value.clone()),
                Home::Constant(_) => {}
            }
        }
        main.give_cells(self.plan, &mut cells);
        let cells: Vec<u32> = cells.iter().map(|value| self.threads.codes.encode(value)).collect();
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
                let Some(mover) = self.mover(state, position, strand) else { continue };
                listed += 1;
                // Thousands of moves from a state that large could exhaust memory on their own.
                let held = || self.bytes() + listed * 2 * size_of_val(state.words());
                if listed > 16 && !moves.has_room_for(held()) {
                    return;
                }
                match self.recall(state, mover).filter(|_| !moves.wants_story()) {
                    Some(next) => moves.go(mover.step, next),
                    None => self.stride(state, mover, moves),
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
        let variables = self.plan.module.variables.iter().enumerate();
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

impl<'p> Machine<'p> {
    pub fn new(plan: &'p Plan<'p>, options: &RunOptions) -> Self {
        let worker = |interrupt: Interrupt| {
            let division = plan.module.division;
            (Arithmetic::new(division, options.max_int_bits, interrupt.clone()), interrupt)
        };
        Self {
            plan,
            threads: Threads::new(plan),
            known: HashMap::new(),
            names: plan.module.variables.iter().map(|v| v.name.as_str()).zip(0..).collect(),
            workers: [options.interrupt.clone(), Interrupt::default()].map(worker),
        }
    }

    fn value<'t>(
        &self,
        state: &State,
        variable: usize,
        main: impl Fn() -> &'t Thread,
    ) -> Option<BigInt> {
        match &self.plan.variables[variable] {
            (Home::Register(slot), _) => main().registers[slot.index()].get(),
            (Home::Cell(cell), _) => self.threads.codes.decode(state.cells()[*cell]).get(),
            (Home::Constant(_), value) => value.get(),
        }
    }

    /// Nothing if the strand is blocked.
    #[inline]
    fn mover(&self, state: &State, position: usize, strand: usize) -> Option<Mover> {
        let own = self.threads.get(state.threads()[position]);
        let Poised { place, intent } = own.strands[strand];
        match intent {
            Intent::Join(awaited) if !self.threads.has_ended(state, awaited?) => return None,
            Intent::JoinAll if self.threads.alive(state) > 1 => return None,
            Intent::Meet => return None,
            _ => {}
        }
        let mut others = self.plan.watched;
        for other in state.threads().iter().map(|&id| self.threads.get(id)) {
            if other.number != own.number && other.awaits != Some(own.number) {
                others |= other.future;
            }
        }
        let step = Step { thread: own.number, place: Some(place) };
        Some(Mover { position, strand, step, intent, others })
    }

    /// What a stride starts from, if it is of a kind that is remembered.
    #[inline]
    fn cause(state: &State, mover: Mover) -> Option<Cause> {
        let read = match mover.intent {
            Intent::Read(cell) => state.cells()[cell as usize],
            Intent::Write(_) | Intent::Loop => 0,
            _ => return None,
        };
        Some((state.threads()[mover.position], mover.strand as u32, read))
    }

    /// The state after a stride that has been made before.
    #[inline]
    fn recall(&mut self, state: &State, mover: Mover) -> Option<State> {
        let &(id, code) = self.known.get(&Self::cause(state, mover)?)?;
        let thread = self.threads.get(id);
        if thread.next != Footprint::NONE && !thread.next.conflicts_with(mover.others) {
            // Fewer threads are watching than last time, so the stride goes further.
            return None;
        }
        let mut next = state.copy();
        if let Intent::Read(cell) | Intent::Write(cell) = mover.intent {
            next.set_cell(cell as usize, code);
        }
        match thread.strands.is_empty() && mover.position > 0 {
            true => next.remove_thread(mover.position),
            false => next.set_thread(mover.position, id),
        }
        Some(self.canonical(next))
    }

    fn stride(&mut self, state: &State, mover: Mover, moves: &mut Moves<'_, '_, State>) {
        let Mover { position, step, intent, .. } = mover;
        if intent == Intent::Spin {
            return moves.go(step, state.copy());
        }
        let mut thread = self.threads.wake(state.threads()[position]);
        let (arithmetic, interrupt) = &mut self.workers[usize::from(moves.is_retracing())];
        let mut stride = Stride {
            plan: self.plan,
            arithmetic,
            interrupt,
            recorder: moves.wants_story().then(Recorder::default),
            moves,
            from: (state, &self.threads),
            others: mover.others,
            cells: state.cells().iter().map(|&code| self.threads.codes.decode(code)).collect(),
            children: Vec::new(),
            output: String::new(),
            watchdog: Watchdog::default(),
            looked_around: false,
        };
        let mut ended = stride.make(&mut thread, mover.strand);
        let Stride { cells, children, output, watchdog, looked_around, recorder, .. } = stride;
        let is_repeatable = !looked_around && interrupt.check().is_ok();
        if let Some(recorder) = recorder {
            moves.tell(recorder.story(self.plan));
        }
        if watchdog.pulse.work >= PATIENCE {
            moves.spend((watchdog.pulse.work / WORK_PER_STATE) as usize);
        }
        if let Err(stop) = moves.print(&output) {
            ended = Err(Box::new(Err(Stopped { stop, place: step.place })));
        }
        if let Err(ending) = ended {
            return moves.end(step, *ending, self.store(state));
        }

        let cells: Vec<u32> = cells.iter().map(|value| self.threads.codes.encode(value)).collect();
        let id = self.threads.park(&thread);
        if let Some(cause) = Self::cause(state, mover).filter(|_| is_repeatable) {
            let code = match intent {
                Intent::Read(cell) | Intent::Write(cell) => cells[cell as usize],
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
        if state.cells().len() == self.plan.fixed_cells { state } else { self.renumbered(&state) }
    }

    fn renumbered(&mut self, state: &State) -> State {
        let mut cells = state.cells()[..self.plan.fixed_cells].to_vec();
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
        let (script, &at) = (&self.plan.routines[thread.routine], thread.strands.first()?);
        let Instruction::Join { thread: awaited } = script.code[at as usize].instruction else {
            return None;
        };
        let awaited = thread.value(awaited, self.plan).get().unwrap_or_default();
        Some(Wait { thread: thread.number.into(), awaited, place: script.place(at) })
    }
}
