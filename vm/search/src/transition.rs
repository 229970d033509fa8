//! One move: a step that others may see, and then every step that they cannot.

use std::ops::DerefMut;

use hashbrown::HashSet;
use imp_base::stop::{Ending, Limit, Stop};
use imp_base::{BigInt, MAX_THREADS, RunOptions, ThreadNumbers};
use imp_bytecode::{Cell, Effect, Instruction, Routine, RoutineId};
use imp_explore::{Action, Moves};
use imp_integers::View;
use imp_machine::{Arithmetic, Integer, Location, Pause, Stepper, Store};
use smallvec::SmallVec;

use super::divergence::{DivergenceCheck, Verdict};
use super::footprint::Footprint;
use super::plan::Plan;
use super::state::State;
use super::threads::{Thread, Threads};
use super::witness::Recorder;
use super::word_loop::WordOp;
use super::{long_loop, word_loop};
use crate::cells::{Cells, Codes};
use crate::reach::CellAccess;
use crate::specialised::{Specialised, frame_size};

pub(super) struct Transition<'s, 'w, 'c> {
    pub plan: &'s Plan<'s>,
    pub options: &'s RunOptions,
    /// The option that the first step takes, if it is a choice.
    pub option: u32,
    pub arithmetic: &'s mut Arithmetic,

    pub moves: &'s mut Moves<'w, 'c, State>,
    /// The state that the move leaves.
    pub from: (&'s State, &'s Threads<'s>),
    /// All that the other threads, and an invariant, may still touch.
    pub others: Footprint,
    pub cells: Cells,
    pub children: Vec<Thread>,
    pub output: String,
    pub divergence: DivergenceCheck,
    /// Whether it has depended on anything but its thread and the cells that it has opened.
    pub depends_on_others: bool,
    pub summary: Summary,
    /// After starting this many threads it stops at a loop.
    pub most_children: usize,
    /// Whether threads start on the first of the routines that have the same code.
    pub uses_twins: bool,
    pub recorder: Option<Recorder>,
}

/// What a transition has done, as far as reductions care.
#[derive(Default)]
pub(super) struct Summary {
    pub footprint: Footprint,
    /// The first few steps on cells, each with its cell and the index of its element.
    pub accesses: Vec<CellAccess>,
    pub has_more_accesses: bool,
    /// Whether it has entered a loop or a deep call. Every cycle of states has such a move.
    pub may_close_cycle: bool,
    /// Whether it has stopped because of its children.
    pub hit_spawn_limit: bool,
}

/// Where a strand goes after a step.
enum Flow {
    To(u32),
    /// The step cannot be made yet.
    Blocked,
    Exited,
    /// The step ends the run, and has changed nothing.
    End(Box<Ending>),
}

/// A step on something shared takes about as long as this many iterations of a private loop.
const SHARED_STEP_WORK: u64 = 4;

/// About how many nested calls that touch something shared are merged into one transition.
const DESCENT: usize = 64;

/// The strands that have yet to run in this transition, rightmost first.
type Pending = SmallVec<[u32; 2]>;

impl<'w, 'c> Transition<'_, 'w, 'c> {
    /// Makes the next step of one strand, which must not be blocked, and all that can be merged.
    pub fn make(&mut self, thread: &mut Thread, strand: usize) -> Result<(), Box<Ending>> {
        let mut pending: Pending = thread.strands.drain(strand..).rev().collect();
        let at = pending.pop().expect("the thread has this strand");
        let routine = thread.frame.routine;
        let flow = self.step(thread, at, &mut pending);
        if matches!(flow, Flow::End(_)) {
            self.tell(thread, Action::Stop, self.plan.of(routine).place(at));
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.record(thread, routine, at, !matches!(flow, Flow::End(_)), self.plan);
        }
        match flow {
            Flow::To(next) => pending.push(next),
            Flow::Exited => {}
            Flow::End(ending) => return Err(ending),
            Flow::Blocked => unreachable!("a blocked strand has no move"),
        }
        self.run(thread, pending);

        // A new thread's first private steps are part of starting it.
        self.others = Footprint::EVERYTHING;
        let mut children = std::mem::take(&mut self.children);
        for child in &mut children {
            self.divergence.reset_for_child();
            let start = std::mem::take(&mut child.strands);
            self.run(child, start);
        }
        self.children = children;
        Ok(())
    }

    fn run(&mut self, thread: &mut Thread, mut pending: Pending) {
        while let Some(at) = pending.pop() {
            let parked = self.run_strand(thread, at, &mut pending);
            thread.strands.extend(parked);
        }
    }

    /// Gives the first step that is not merged. A fault is such a step: the others get their
    /// turn before it, and the move that makes it tries it again.
    fn run_strand(
        &mut self,
        thread: &mut Thread,
        mut at: u32,
        pending: &mut Pending,
    ) -> Option<u32> {
        loop {
            let routine = thread.frame.routine;
            let planned = self.plan.of(routine);
            // Until a variable is seen to change, the stepper makes the writes that might.
            let word_ops = planned.word_ops(self.divergence.is_lap_busy);
            if self.recorder.is_none() && !matches!(word_ops[at as usize], WordOp::Other) {
                let (registers, divergence) = (&mut thread.frame.slots, &mut self.divergence);
                at = word_loop::run(word_ops, at, registers, self.arithmetic, divergence);
            }
            let (footprint, instruction) =
                (planned.footprints[at as usize], planned.instruction(at));
            if (footprint != Footprint::NONE
                && !planned.starts_later_branch(at)
                && !self.may_merge(footprint, thread, pending))
                || starts_move(instruction, thread)
                || (matches!(instruction, Instruction::Return { .. })
                    && (thread.lacks_caller() || self.arithmetic.interrupt.check().is_err()))
                || (instruction.effect() == Effect::Fuel && !self.may_loop(thread, at))
            {
                return Some(at);
            }
            if std::mem::take(&mut self.divergence.is_long)
                && self.may_interpret(instruction, thread)
            {
                let word_ops = planned.word_ops(self.divergence.has_progressed);
                let (plan, interrupt) = (self.plan, &self.arithmetic.interrupt);
                self.recorder.iter_mut().for_each(Recorder::skip);
                at = self.divergence.fast_forward(|ticks| {
                    long_loop::interpret(plan, word_ops, thread, at, ticks, interrupt)
                });
                continue;
            }
            let next = match self.step(thread, at, pending) {
                Flow::To(next) => next,
                Flow::Exited => return None,
                Flow::Blocked | Flow::End(_) => return Some(at),
            };
            if let Some(recorder) = &mut self.recorder {
                recorder.record(thread, routine, at, true, self.plan);
            }
            at = next;
        }
    }

    #[inline]
    fn may_merge(&mut self, footprint: Footprint, thread: &Thread, pending: &Pending) -> bool {
        let is_only_strand = thread.strands.is_empty() && pending.is_empty();
        let is_unseen =
            is_only_strand && (thread.frame.locks > 0 || !footprint.conflicts_with(self.others));
        if is_unseen {
            self.divergence.work.iterations += SHARED_STEP_WORK;
        }
        is_unseen
    }

    /// The loop must have paid for a copy of its routine.
    fn may_interpret(&self, instruction: Instruction, thread: &Thread) -> bool {
        let size = self.plan.of(thread.frame.routine).routine.code.len()
            + self.plan.program.constants.len();
        instruction == Instruction::Loop
            && !self.moves.is_fuel_limited()
            && self.options.max_int_bits >= u64::BITS.into()
            && self.divergence.work.iterations >= size as u64
    }

    fn may_loop(&mut self, thread: &mut Thread, at: u32) -> bool {
        // A call that is too deep has used its fuel by the time it fails, so it must not be tried twice.
        let is_call = self.plan.of(thread.frame.routine).instruction(at) != Instruction::Loop;
        if is_call && thread.depth() >= self.options.max_depth {
            return false;
        }
        // Descents that began at different depths meet at these, and are followed further only once.
        let has_descended =
            thread.frame.callers.len() > DESCENT && thread.depth().is_multiple_of(DESCENT);
        if is_call && has_descended && self.summary.footprint != Footprint::NONE {
            return false;
        }
        if !is_call && self.children.len() >= self.most_children {
            self.summary.hit_spawn_limit = true;
            return false;
        }
        match self.divergence.enter(at, thread, &self.cells) {
            Verdict::GoOn => {
                if self.divergence.has_fresh_snapshot() {
                    self.recorder.iter_mut().for_each(Recorder::start_lap);
                }
                self.arithmetic.interrupt.check().is_ok()
            }
            Verdict::Pause => false,
            Verdict::Spinning => {
                thread.spin = Some(self.divergence.is_lap_busy);
                false
            }
        }
    }

    /// Makes the step at `at`, and does the scheduler's part of it.
    fn step(&mut self, thread: &mut Thread, at: u32, pending: &mut Pending) -> Flow {
        let (planned, printed) = (self.plan.of(thread.frame.routine), self.output.len());
        let instruction = planned.instruction(at);
        thread.frame.pc = at as usize;
        let (routine, before) = (thread.frame.routine, self.observe(instruction, thread));
        self.summarise(instruction, thread, at);
        let flow = match self.stepper(thread).step(&instruction) {
            Ok(()) => {
                self.note(instruction, thread, self.output.len() - printed);
                Ok(Flow::To(thread.frame.pc as u32))
            }
            Err(pause) => self.resume(pause, thread, at, pending),
        };
        if before.is_some_and(|(spot, value)| self.value_at(spot, thread) != value)
            || matches!(flow, Ok(Flow::To(_)))
                && matches!(instruction, Instruction::Allocate { .. })
        {
            (self.divergence.has_progressed, self.divergence.is_lap_busy) = (true, true);
        }
        if self.moves.wants_landmarks() && matches!(flow, Ok(Flow::To(_) | Flow::Exited)) {
            self.tell_step(thread, routine, at);
        }
        flow.unwrap_or_else(|stop| Flow::End(Box::new(Err(stop.at(planned.place(at))))))
    }

    fn stepper<'t>(&'t mut self, thread: &'t mut Thread) -> Stepper<'t, PathStore<'t, 'w, 'c>> {
        let (program, codes) = (self.plan.program, &self.from.1.codes);
        let Self { options, arithmetic, cells, moves, output, option, .. } = self;
        let store = PathStore { program, codes, cells, moves, output, option: *option };
        let (module, constants) = (&program.module, &program.constants);
        Stepper { module, options, constants, arithmetic, store, thread: &mut thread.frame }
    }

    /// Tells the check for divergence of a step that has been made and has `printed` some bytes.
    fn note(&mut self, instruction: Instruction, thread: &Thread, printed: usize) {
        let work = &mut self.divergence.work;
        if let Instruction::Compute { to, .. }
        | Instruction::Increment { to, .. }
        | Instruction::GetElement { to, .. } = instruction
        {
            match thread.frame.slots[to.index()].view() {
                View::Word(word) => work.computed(word as u64),
                View::Big(big) => {
                    work.computed(big.limbs()[0]);
                    work.iterations += big.limbs().len() as u64 / 64;
                }
            }
        }
        work.iterations += printed as u64 / 16;
        if printed > 0 || instruction.effect() == Effect::Input {
            self.divergence.forget();
        }
        self.depends_on_others |= matches!(instruction.effect(), Effect::Input | Effect::Output);
    }

    fn resume(
        &mut self,
        pause: Pause,
        thread: &mut Thread,
        at: u32,
        pending: &mut Pending,
    ) -> Result<Flow, Stop> {
        let (state, threads) = (self.from.0, self.from.1.table());
        let goes_on = match pause {
            Pause::Fuel => {
                if self.moves.is_fuel_limited() {
                    self.depends_on_others = true;
                    self.divergence.check_next_entry();
                    self.divergence.forget();
                    self.moves.enter_loop()?;
                }
                // The stepper counts only the callers that are awake.
                if let Instruction::Call { procedure } =
                    self.plan.of(thread.frame.routine).instruction(at)
                    && thread.depth() >= self.options.max_depth
                {
                    return Err(Stop::TooDeep(self.plan.of(procedure).routine.name().into()));
                }
                self.stepper(thread).enter()?;
                return Ok(Flow::To(thread.frame.pc as u32));
            }
            Pause::Start(routine) => self.spawn(thread, routine, true).map(|_| true)?,
            Pause::Collect => {
                self.depends_on_others = true;
                let is_own = |child: &Thread| child.frame.parent == Some(thread.frame.number);
                !threads.has_branches(state, thread.number()) && !self.children.iter().any(is_own)
            }
            Pause::Choose(second) => {
                return Ok(Flow::To(if self.option > 0 { second.0 } else { at + 1 }));
            }
            Pause::Lock | Pause::Guard => {
                thread.frame.locks = thread.frame.locks.saturating_add(1);
                true
            }
            Pause::Unlock => {
                thread.frame.locks = thread.frame.locks.saturating_sub(1);
                true
            }
            Pause::Block(_) => false,
            Pause::Spawn(to, routine) => {
                let number = self.spawn(thread, routine, false)?;
                thread.frame.slots[to.index()].set_word(number.into());
                true
            }
            Pause::Join(awaited) => {
                self.depends_on_others = true;
                u32::try_from(awaited).is_ok_and(|number| threads.has_ended(state, number))
            }
            Pause::JoinAll => {
                self.depends_on_others = true;
                self.alive() == 1 && thread.number() < state.started()
            }
            Pause::Fork(right) => {
                pending.push(right.0);
                true
            }
            Pause::LeftOperandDone => false,
            Pause::RightOperandDone => {
                // The left strand has run already, so if it has ended it is the last one parked.
                let planned = self.plan.of(thread.frame.routine);
                let waits = |&at: &u32| planned.instruction(at) == Instruction::EndLeft;
                thread.strands.last().is_some_and(waits) && thread.strands.pop().is_some()
            }
            Pause::Exit => {
                thread.frame.unwind();
                (thread.frame.locks, thread.parked_callers) = (0, None);
                return Ok(Flow::Exited);
            }
            Pause::Finish(result) => return Ok(Flow::End(Box::new(Ok(result)))),
            Pause::Stop(stop) => return Err(*stop),
        };
        Ok(if goes_on { Flow::To(at + 1) } else { Flow::Blocked })
    }

    fn alive(&self) -> usize {
        self.from.1.table().alive(self.from.0) + self.children.len()
    }

    /// The number that [`ThreadNumbers`] would give.
    fn next_number(&self, is_branch: bool) -> Option<u32> {
        let (state, recycles) = (self.from.0, self.plan.program.module.recycles_numbers);
        let first_reusable = ThreadNumbers::first_reusable(recycles) as u32;
        let children = self.children.iter().map(Thread::number);
        if !is_branch && !recycles {
            let number =
                state.started() + children.filter(|&child| child < first_reusable).count() as u32;
            return (number < first_reusable).then_some(number);
        }
        let taken: HashSet<_> =
            state.threads().iter().map(|&[number, _]| number).chain(children).collect();
        (first_reusable..).find(|number| !taken.contains(number))
    }

    fn spawn(&mut self, parent: &Thread, routine: RoutineId, is_branch: bool) -> Result<u32, Stop> {
        let number = self
            .next_number(is_branch)
            .filter(|_| self.alive() < MAX_THREADS)
            .ok_or(Limit::TooManyThreads)?;
        let routine = if self.uses_twins { self.plan.twins[routine.index()] } else { routine };
        let mut child = Thread::start(number, routine, self.plan, Some(parent), &mut self.cells);
        child.frame.parent = is_branch.then_some(parent.frame.number);
        self.depends_on_others = true;
        self.divergence.has_progressed = true;
        self.divergence.forget();
        self.others |= child.future(self.plan);
        self.children.push(child);
        Ok(number)
    }
}

/// Whether `instruction` is never merged: a choice, or the start of an indivisible step.
#[inline]
fn starts_move(instruction: Instruction, thread: &Thread) -> bool {
    matches!(
        instruction,
        Instruction::Choose { .. } | Instruction::Draw { .. } | Instruction::Guard
    ) || (instruction == Instruction::Lock && thread.frame.locks == 0)
}

/// The store of one path of a search.
struct PathStore<'s, 'w, 'c> {
    program: &'s Specialised,
    codes: &'s Codes,
    cells: &'s mut Cells,
    moves: &'s mut Moves<'w, 'c, State>,
    output: &'s mut String,
    option: u32,
}

impl Store for PathStore<'_, '_, '_> {
    type Link = u32;

    fn location(&mut self, cell: Cell, links: &[u32]) -> u32 {
        self.program.cell(cell, links)
    }

    fn open<'s>(&'s mut self, &link: &'s u32) -> impl DerefMut<Target = Location> {
        self.cells.open(link, self.codes)
    }

    fn allocate(&mut self, location: Location) -> u32 {
        self.cells.allocate(location)
    }

    fn frame_size(routine: &Routine) -> u32 {
        frame_size(routine)
    }

    fn read(&mut self) -> Result<Integer, Stop> {
        Ok(Integer::from_bigint(&self.moves.read()?))
    }

    fn draw(&mut self, low: &BigInt, _high: &BigInt) -> Result<BigInt, Stop> {
        Ok(low + self.option)
    }

    fn arbitrary(&mut self) -> Result<BigInt, Stop> {
        unreachable!("`explore` has refused the program")
    }

    fn print(&mut self, text: &str, end: &str) -> Result<(), Stop> {
        self.output.extend([text, end]);
        Ok(())
    }
}
