//! Lists the moves of a state.

use hashbrown::HashMap;
use imp_base::memory::Budget;
use imp_base::stop::{Ending, Fault, Stop, Stopped};
use imp_base::{Datum, Place, RunOptions, ThreadNumbers, Variables};
use imp_bytecode::{Effect, Instruction, RoutineId};
use imp_explore::{Key, MoveCache, Moves, Reductions, Space, Step, Traits, Wait};
use imp_machine::Arithmetic;

use crate::cache::{Cache, Cached};
use crate::cells::Cells;
use crate::divergence::{DivergenceCheck, LEAST_WORK};
use crate::enabling::Enabled;
use crate::expander::KnownMoves;
use crate::footprint::{Footprint, Resource};
use crate::plan::Plan;
use crate::reach::Locations;
use crate::specialised::Home;
use crate::state::State;
use crate::symmetry;
use crate::threads::{Access, Thread, Threads};
use crate::transition::{Summary, Transition};
use crate::witness::Recorder;

pub(super) struct BytecodeSpace<'p> {
    pub plan: &'p Plan<'p>,
    pub threads: Threads<'p>,
    cache: Cache,
    names: HashMap<&'p str, usize>,
    options: &'p RunOptions,
    reductions: Reductions,
    /// Whether some state has had two threads that started alike.
    has_symmetric_threads: bool,
    /// For the search, and for retracing a path, which have different interrupts.
    arithmetic: [Option<Arithmetic>; 2],
}

/// A long transition counts against the limit on states, as one for each so many iterations.
const WORK_PER_STATE: u64 = 64;
/// A loop that starts more threads than this starts one in each move, so that they get their turns.
const MOST_CHILDREN: usize = 64;

/// A transition that is over.
struct FinishedMove {
    thread: Thread,
    ended: Result<(), Box<Ending>>,
    cells: Cells,
    children: Vec<Thread>,
    output: String,
    divergence: DivergenceCheck,
    summary: Summary,
    recorder: Option<Recorder>,
    is_repeatable: bool,
}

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
        let start = State::new(1, &cells, &[[0, self.threads.park(&main)]]);
        self.canonical(start)
    }

    fn encode(&mut self, state: &State, key: &mut Key) {
        state.encode(key);
    }

    fn decode(&self, key: &[u8]) -> Option<State> {
        let mut state = State::empty();
        state.decode(key);
        Some(state)
    }

    fn moves(&mut self, state: &State, moves: &mut Moves<'_, '_, State>) {
        let (mut listed, locked) = (0, self.threads.table().locked(state));
        let futures = self.threads.table().futures(state);
        let may_move = |&position: &usize| locked.is_none_or(|locked| locked == position);
        for position in (0..state.threads().len()).filter(may_move) {
            for strand in 0..self.threads.table().at(state, position).strands.len() {
                let enabled = self.threads.table().enabled(state, &futures, position, strand);
                let Some(options) = enabled.map(Enabled::options) else { continue };
                if !moves.can_list(options.len()) {
                    return;
                }
                for enabled in options {
                    // Thousands of moves from a state that large could exhaust memory on their own.
                    if listed > 16 && !moves.has_room_for(self.bytes() + listed * 2 * state.bytes())
                    {
                        return;
                    }
                    listed += usize::from(self.take(state, enabled, moves));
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

    fn threads(&self, state: &State) -> Vec<Step> {
        let all = self.threads.table().all(state);
        all.filter_map(|(thread, own)| {
            Some(Step { thread, place: Some(own.strands.first()?.place) })
        })
        .collect()
    }

    fn waits(&self, state: &State) -> Vec<Wait> {
        let (table, mut waits) = (self.threads.table(), Vec::new());
        for (thread, own) in table.all(state) {
            let mut joins = own.awaits.iter().map(|&(other, _)| other);
            let joined = joins.find(|&other| !table.has_ended(state, other));
            for (awaited, parked) in table.all(state) {
                let is_awaited = match own.strands.first().map(|next| next.access) {
                    Some(Access::Collect) => parked.parent == Some(thread),
                    Some(Access::JoinAll) => awaited != thread,
                    _ => joined == Some(awaited),
                };
                waits.extend(is_awaited.then_some(Wait { thread, awaited }));
            }
        }
        waits
    }

    /// Only the steps that write count, since others may have any place.
    fn is_opening(&self, state: &State, end: Place) -> bool {
        let (main, planned) = (self.threads.get(state.threads()[0][1]), self.plan.of(RoutineId(0)));
        let may_write = |op: Instruction| {
            op.written().is_some() || matches!(op.effect(), Effect::WritesCell | Effect::Fuel)
        };
        let after = self.plan.opening_end.get_or_init(|| {
            let mut all = planned.routine.code.iter().zip(&planned.routine.places);
            all.rposition(|(&instruction, &place)| place < end && may_write(instruction))
                .map_or(0, |last| last + 1)
        });
        main.outermost_offset.is_some_and(|at| (at as usize) < *after)
    }

    #[inline]
    fn is_transient(&self, state: &State) -> bool {
        self.threads.table().locked(state).is_some()
    }

    fn cache(&self) -> Option<Box<dyn MoveCache + '_>> {
        let reductions = Reductions { symmetry: self.is_symmetric(), ..self.reductions };
        let (cache, table) = (&self.cache, self.threads.table());
        Some(Box::new(KnownMoves { cache, table, reductions }))
    }

    fn reduce(&mut self, reductions: Reductions) {
        self.reductions = reductions;
    }

    /// A thread may run on its twin's code, and a deadlock is placed at its first thread.
    fn needs_exact_threads(&self, Stopped { stop, place }: &Stopped) -> bool {
        let replaced = (0..).zip(&self.plan.twins).filter(|(id, twin)| twin.0 != *id);
        let mut stand_ins = replaced.map(|(_, &twin)| &self.plan.of(twin).routine.places);
        let may_differ = match stop {
            Stop::Fault(Fault::Deadlock(_)) => {
                self.has_symmetric_threads || stand_ins.next().is_some()
            }
            _ => place.is_some_and(|place| stand_ins.any(|places| places.contains(&place))),
        };
        self.reductions.symmetry && may_differ
    }

    fn merges_steps(&self) -> bool {
        true
    }

    fn bytes(&self) -> usize {
        self.threads.bytes() + self.cache.bytes()
    }

    fn state_bytes(key_bytes: usize) -> usize {
        size_of::<State>() + 4 * key_bytes
    }
}

impl<'p> BytecodeSpace<'p> {
    pub fn new(plan: &'p Plan<'p>, options: &'p RunOptions) -> Self {
        Self {
            plan,
            threads: Threads::new(plan, options),
            cache: Cache::default(),
            names: plan.program.module.variables.iter().map(|v| v.name.as_str()).zip(0..).collect(),
            options,
            reductions: Reductions::NONE,
            has_symmetric_threads: false,

            arithmetic: [None, None],
        }
    }

    fn is_symmetric(&self) -> bool {
        self.reductions.symmetry && self.has_symmetric_threads
    }

    fn value<'t>(&self, state: &State, x: usize, main: impl Fn() -> &'t Thread) -> Option<Datum> {
        let program = self.plan.program;
        let location = match &program.variables[x] {
            (Home::Slot(slot), _) => main().frame.slots.all[slot.index()].clone().into(),
            (Home::Cell(cell), _) => {
                self.threads.codes.decode_location(state.cells()[*cell as usize])
            }
            (Home::Constant(_), first) => first.clone(),
        };
        location.into_datum(program.module.variables[x].sort)
    }

    /// Lists the move, unless it turns out to be an `await` that blocks. Gives whether it did.
    fn take(&mut self, state: &State, enabled: Enabled, moves: &mut Moves<'_, '_, State>) -> bool {
        let (table, may_recall) =
            (self.threads.table(), !moves.wants_witness() && !moves.wants_landmarks());
        let cached = self.cache.get(state, table.at(state, enabled.position), enabled);
        let after = match cached.filter(|_| may_recall) {
            Some(cached) => {
                let mut next = state.clone();
                cached.apply(&mut next, enabled.position, table).map(|()| Ok((next, cached.traits)))
            }
            None => self.transition(state, enabled, moves),
        };
        match after {
            None => return false,
            Some(Ok((mut next, mut traits))) => {
                if self.is_symmetric() {
                    traits.renaming = symmetry::sort(&mut next, self.threads.table());
                }
                moves.go(enabled.step, traits, next);
            }
            Some(Err(ending)) => moves.end(enabled.step, *ending, self.store(state)),
        }
        true
    }

    /// Gives the next state or the end of the run, unless the move blocks.
    fn transition(
        &mut self,
        state: &State,
        enabled: Enabled,
        moves: &mut Moves<'_, '_, State>,
    ) -> Option<Result<(State, Traits), Box<Ending>>> {
        let Enabled { position, step, .. } = enabled;
        if let Access::Spin { is_busy } = enabled.access {
            let thread = Some(state.threads()[position][1]);
            let traits = Traits { is_progress: is_busy, ..Traits::default() };
            let cached = Cached { thread, traits, ..Cached::default() };
            self.cache.insert(state, self.threads.table(), enabled, &[], cached);
            if moves.wants_witness() {
                let lap = self.make(state, enabled, usize::MAX, moves).recorder;
                moves.start_again();
                lap.into_iter().for_each(|lap| moves.witness(lap.one_lap().witness(self.plan)));
            }
            return Some(Ok((state.clone(), traits)));
        }
        let mut made = self.make(state, enabled, MOST_CHILDREN, moves);
        if made.summary.hit_spawn_limit {
            moves.start_again();
            made = self.make(state, enabled, 1, moves);
        }
        let planned = self.plan.of(made.thread.frame.routine);
        let blocks = |&at: &u32| matches!(planned.instruction(at), Instruction::Block { .. });
        if made.thread.strands.iter().any(blocks) {
            moves.start_again();
            self.remember(state, enabled, &made, None);
            return None;
        }
        if let Some(recorder) = made.recorder.take() {
            moves.witness(recorder.witness(self.plan));
        }
        if made.divergence.work.iterations >= LEAST_WORK {
            // One thread's quick loop must not use up the limit before the others have moved.
            let quick = if self.plan.has_threads() { 0 } else { made.divergence.interpreted };
            moves.spend((made.divergence.work.iterations.max(quick) / WORK_PER_STATE) as usize);
        }
        if let Err(stop) = moves.print(&made.output) {
            return Some(Err(Box::new(Err(Stopped { stop, place: step.place }))));
        } else if let Err(ending) = made.ended {
            return Some(Err(ending));
        }
        let (cells, id) =
            (made.cells.encode(&mut self.threads.codes), self.threads.park(&made.thread));
        let is_seen = made.summary.footprint.conflicts_with(self.plan.watched)
            || self.threads.get(id).is_locked;
        let is_progress = made.divergence.has_progressed || made.thread.strands.is_empty();
        let traits = Traits { is_progress, is_silent: !is_seen, ..Traits::default() };
        self.remember(state, enabled, &made, Some((id, &cells, traits)));
        let next = self.next_state(state, position, id, &cells, &made.children);
        Some(Ok((self.canonical(next), traits)))
    }

    fn make(
        &mut self,
        state: &State,
        enabled: Enabled,
        most_children: usize,
        moves: &mut Moves<'_, '_, State>,
    ) -> FinishedMove {
        let mut thread = self.threads.wake(state.threads()[enabled.position]);
        let (division, options) = (self.plan.program.module.division, self.options);
        let arithmetic = self.arithmetic[usize::from(moves.is_retracing())]
            .get_or_insert_with(|| Arithmetic::new(division, options, moves.interrupt().clone()));
        arithmetic.calculator.set_budget(Budget::new(options.max_memory.min(moves.room_for_one())));
        let mut transition = Transition {
            plan: self.plan,
            options,
            option: enabled.option,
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
            summary: Summary::default(),
            most_children,
            uses_twins: self.reductions.symmetry,
        };
        let ended = transition.make(&mut thread, enabled.strand);
        let is_repeatable =
            !transition.depends_on_others && transition.moves.interrupt().check().is_ok();
        let Transition { cells, children, output, divergence, summary, recorder, .. } = transition;
        FinishedMove {
            thread,
            ended,
            cells,
            children,
            output,
            divergence,
            summary,
            recorder,
            is_repeatable,
        }
    }

    /// Caches a move, with the thread, cells and traits `after` it unless it blocks. One that makes or
    /// drops the cell of a local renumbers those of other threads, and is not cached.
    fn remember(
        &mut self,
        state: &State,
        enabled: Enabled,
        made: &FinishedMove,
        after: Option<(u32, &[u32], Traits)>,
    ) {
        let own = &self.threads.table().at(state, enabled.position).cells;
        if !made.is_repeatable || after.is_some_and(|(id, ..)| self.threads.get(id).cells != *own) {
            return;
        }
        let (mut touched, summary) = (Locations::default(), &made.summary);
        for &access in &summary.accesses {
            self.threads.reach.add_step(&mut touched, access);
        }
        let (cells, traits) =
            after.map_or((state.cells(), Traits::default()), |(_, cells, traits)| (cells, traits));
        let writes = made.cells.opened.iter().map(|&cell| (cell, cells[cell as usize]));
        let writes = writes.filter(|&(cell, code)| state.cells()[cell as usize] != code).collect();
        let is_plain = !summary.has_more_accesses
            && !summary.may_close_cycle
            && !summary.footprint.conflicts_with(Footprint::reading(Resource::MainVariables));
        if after.is_some() || is_plain {
            let thread = after.map(|(id, ..)| id);
            let is_ample_candidate = is_plain && traits.is_silent;
            let cached = Cached { thread, writes, traits, touched, is_ample_candidate };
            self.cache.insert(state, self.threads.table(), enabled, &made.cells.opened, cached);
        }
    }

    fn next_state(
        &mut self,
        state: &State,
        position: usize,
        id: u32,
        cells: &[u32],
        children: &[Thread],
    ) -> State {
        let mut threads = state.threads().to_vec();
        match self.threads.get(id).strands.is_empty() && position > 0 {
            true => _ = threads.remove(position),
            false => threads[position][1] = id,
        }
        for child in children.iter().filter(|child| !child.strands.is_empty()) {
            self.has_symmetric_threads = self.has_symmetric_threads
                || threads.iter().any(|&[_, id]| self.threads.get(id).origin == child.origin);
            threads.push([child.number(), self.threads.park(child)]);
        }
        if !children.is_empty() {
            threads.sort_unstable();
        }
        let first_reusable =
            ThreadNumbers::first_reusable(self.plan.program.module.recycles_numbers);
        let counted = children.iter().filter(|child| child.frame.number < first_reusable).count();
        State::new(state.started() + counted as u32, cells, &threads)
    }
}
