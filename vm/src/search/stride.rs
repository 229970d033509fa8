//! One move: a step that others may see, and then every step that they cannot.

use imp_runtime::bytecode::{Cell, Instruction, Value};
use imp_runtime::explore::Moves;
use imp_runtime::int::Operator;
use imp_runtime::stop::{Ending, Fault, Limit, Stop};
use imp_runtime::{Interrupt, MAX_THREADS};
use smallvec::SmallVec;

use super::burst::{self, Quick};
use super::footprint::Footprint;
use super::plan::{Home, Line, Plan, register};
use super::state::State;
use super::story::Recorder;
use super::threads::{Thread, Threads};
use super::value::{Arithmetic, Int};
use super::watchdog::{Verdict, Watchdog};

pub(super) struct Stride<'s, 'w, 'c> {
    pub plan: &'s Plan<'s>,
    pub arithmetic: &'s mut Arithmetic,
    pub interrupt: &'s Interrupt,
    pub moves: &'s mut Moves<'w, 'c, State>,
    /// The state that the move leaves.
    pub from: (&'s State, &'s Threads<'s>),
    /// All that the other threads, and an invariant, may still touch.
    pub others: Footprint,
    pub cells: Vec<Int>,
    pub children: Vec<Thread>,
    pub output: String,
    pub watchdog: Watchdog,
    /// Whether the steps after the first depended on anything but the thread itself.
    pub looked_around: bool,
    pub recorder: Option<Recorder>,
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

/// The strands that have yet to run in this stride, rightmost first.
type Pending = SmallVec<[u32; 2]>;

impl Stride<'_, '_, '_> {
    /// Makes the next step of one strand, which must not be blocked, and all that can be merged.
    pub fn make(&mut self, thread: &mut Thread, strand: usize) -> Result<(), Box<Ending>> {
        let mut pending: Pending = thread.strands.drain(strand..).rev().collect();
        let at = pending.pop().expect("the thread has this strand");
        let flow = self.step(thread, at, &mut pending);
        if let Some(recorder) = &mut self.recorder {
            recorder.record(thread, at, !matches!(flow, Flow::End(_)), self.plan);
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
            self.watchdog.hand_over();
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
        let script = &self.plan.routines[thread.routine];
        loop {
            if self.recorder.is_none() && !matches!(script.quick[at as usize], Quick::Not) {
                let (registers, watchdog) = (&mut thread.registers, &mut self.watchdog);
                at = burst::run(&script.quick, at, registers, self.arithmetic, watchdog);
            }
            let line = &script.code[at as usize];
            if (line.footprint != Footprint::NONE && !self.may_merge(line, thread, pending))
                || (matches!(line.instruction, Instruction::Loop) && !self.may_loop(thread, at))
            {
                return Some(at);
            }
            let next = match self.step(thread, at, pending) {
                Flow::To(next) => next,
                Flow::Exited => return None,
                Flow::Blocked | Flow::End(_) => return Some(at),
            };
            if let Some(recorder) = &mut self.recorder {
                recorder.record(thread, at, true, self.plan);
            }
            at = next;
        }
    }

    #[inline]
    fn may_merge(&mut self, line: &Line, thread: &Thread, pending: &Pending) -> bool {
        let is_only_strand = thread.strands.is_empty() && pending.is_empty();
        let is_unseen = is_only_strand && !line.footprint.conflicts_with(self.others);
        if is_unseen {
            self.looked_around = true;
            self.watchdog.pulse.work += SHARED_STEP_WORK;
        }
        is_unseen
    }

    fn may_loop(&mut self, thread: &mut Thread, at: u32) -> bool {
        match self.watchdog.enter(at, thread, &self.cells) {
            Verdict::GoOn => self.interrupt.check().is_ok(),
            Verdict::Pause => false,
            Verdict::Spinning => {
                thread.is_spinning = true;
                false
            }
        }
    }

    #[inline(always)]
    fn step(&mut self, thread: &mut Thread, at: u32, pending: &mut Pending) -> Flow {
        self.try_step(thread, at, pending).unwrap_or_else(|stop| {
            Flow::End(Box::new(Err(stop.at(self.plan.routines[thread.routine].place(at)))))
        })
    }

    #[inline(always)]
    fn try_step(
        &mut self,
        thread: &mut Thread,
        at: u32,
        pending: &mut Pending,
    ) -> Result<Flow, Stop> {
        let plan = self.plan;
        let script = &plan.routines[thread.routine];
        let text = |index: usize| &plan.module.texts[index];
        match script.code[at as usize].instruction {
            Instruction::Move { to, from } => {
                thread.registers[to.index()] = self.operand(thread, from)
            }
            Instruction::Compute { operator, to, left, right } => {
                let (left, right) = (thread.value(left, plan), thread.value(right, plan));
                thread.registers[to.index()] = self.compute(operator, left, right)?;
            }
            Instruction::Fits { bits } if u64::from(bits) <= plan.max_int_bits => {}
            Instruction::Fits { .. } => return Err(Limit::IntTooLarge.into()),
            Instruction::Require { variable } => {
                if let Home::Register(slot) = plan.home(variable)
                    && thread.registers[slot.index()] == Int::Unset
                {
                    return Err(self.unset(variable.index()));
                }
            }

            Instruction::Jump { target } => return Ok(Flow::To(target.0)),
            Instruction::Branch { test, left, right, target } => {
                if test.holds(thread.value(left, plan).compare(thread.value(right, plan))) {
                    return Ok(Flow::To(target.0));
                }
            }
            Instruction::Loop if !self.moves.is_fuel_limited() => {}
            Instruction::Loop => {
                self.looked_around = true;
                self.watchdog.stay_alert();
                self.watchdog.forget();
                self.moves.enter_loop()?;
            }

            Instruction::Read { to } => {
                self.watchdog.forget();
                thread.registers[to.index()] = Int::new(&self.moves.read()?);
            }
            Instruction::Print { value } => self.print(&thread.value(value, plan).decimal()),
            Instruction::PrintLine { value } => {
                self.print(&(thread.value(value, plan).decimal() + "\n"));
            }
            Instruction::PrintText { text: id } => self.print(text(id.index())),

            Instruction::Exit => return Ok(Flow::Exited),
            Instruction::Stop => return Ok(Flow::End(Box::new(Ok(None)))),
            Instruction::Result { value } => {
                let result = thread.value(value, plan).get().unwrap_or_default();
                return Ok(Flow::End(Box::new(Ok(Some(result)))));
            }
            Instruction::Fail => return Err(Fault::Assertion.into()),
            Instruction::Undeclared { name } => {
                return Err(Fault::Undeclared(text(name.index()).clone()).into());
            }

            Instruction::Load { to, cell } => {
                thread.registers[to.index()] = self.load(thread, cell)?
            }
            Instruction::Store { cell, from } => {
                self.cells[thread.cell(cell, plan) as usize] = self.operand(thread, from);
            }
            Instruction::Increment { to, cell } => {
                let sum = self.compute(Operator::Add, &self.load(thread, cell)?, &Int::Word(1))?;
                self.cells[thread.cell(cell, plan) as usize] = sum.clone();
                thread.registers[to.index()] = sum;
            }
            Instruction::Fresh { link, from } => {
                let pointer = self.allocate(self.operand(thread, from));
                thread.registers[register(script.routine, link).index()] = pointer;
            }
            Instruction::Spawn { to, routine } => {
                let number = self.spawn(thread, routine.index())?;
                thread.registers[to.index()] = Int::Word(number.into());
            }
            Instruction::Join { thread: awaited } => {
                self.looked_around = true;
                let (state, threads) = self.from;
                let awaited = thread.value(awaited, plan).index();
                if !awaited.is_some_and(|number| threads.has_ended(state, number)) {
                    return Ok(Flow::Blocked);
                }
            }
            Instruction::JoinAll => {
                self.looked_around = true;
                if self.alive() > 1 || thread.number >= self.from.0.started() {
                    return Ok(Flow::Blocked);
                }
            }

            Instruction::Fork { right } => pending.push(right.0),
            Instruction::Await => return Ok(Flow::Blocked),
            Instruction::Meet => {
                // The left strand has run already, so if it has ended it is the last one parked.
                let waits = |at: &u32| script.code[*at as usize].instruction == Instruction::Await;
                if !thread.strands.last().is_some_and(waits) {
                    return Ok(Flow::Blocked);
                }
                thread.strands.pop();
            }
        }
        Ok(Flow::To(at + 1))
    }

    fn compute(&mut self, operator: Operator, left: &Int, right: &Int) -> Result<Int, Stop> {
        let result = self.arithmetic.compute(operator, left, right)?;
        match &result {
            Int::Word(word) => self.watchdog.pulse.computed(*word as u64),
            Int::Big(big) => {
                self.watchdog.pulse.computed(big.limbs()[0]);
                self.watchdog.pulse.work += big.limbs().len() as u64 / 64;
            }
            Int::Unset => {}
        }
        Ok(result)
    }

    fn print(&mut self, text: &str) {
        if !text.is_empty() {
            self.watchdog.forget();
            self.watchdog.pulse.work += text.len() as u64 / 16;
            self.output.push_str(text);
        }
    }

    /// Only a hand-made file reads a slot that has no value. It gets 0.
    fn operand(&self, thread: &Thread, value: Value) -> Int {
        Some(thread.value(value, self.plan).clone())
            .filter(|v| *v != Int::Unset)
            .unwrap_or(Int::ZERO)
    }

    fn load(&self, thread: &Thread, cell: Cell) -> Result<Int, Stop> {
        match (&self.cells[thread.cell(cell, self.plan) as usize], cell) {
            (Int::Unset, Cell::Variable(id)) => Err(self.unset(id.index())),
            (value, _) => Ok(value.clone()),
        }
    }

    fn unset(&self, variable: usize) -> Stop {
        Fault::UnsetVariable(self.plan.module.variables[variable].name.clone()).into()
    }

    fn allocate(&mut self, value: Int) -> Int {
        self.looked_around = true;
        self.cells.push(value);
        Int::Word(self.cells.len() as i64 - 1)
    }

    fn alive(&self) -> usize {
        self.from.1.alive(self.from.0) + self.children.len()
    }

    fn spawn(&mut self, parent: &Thread, routine: usize) -> Result<u32, Stop> {
        let number = self.from.0.started().saturating_add(self.children.len() as u32);
        if self.alive() >= MAX_THREADS || number == u32::MAX {
            return Err(Limit::TooManyThreads.into());
        }
        let (script, giver) = (&self.plan.routines[routine], &self.plan.routines[parent.routine]);
        let mut child = Thread::new(number, routine, self.plan);
        for (own, &given) in script.routine.captures.iter().enumerate() {
            let given = &parent.registers[register(giver.routine, given).index()];
            child.registers[script.routine.slots as usize + own] = given.clone();
        }
        child.give_cells(self.plan, &mut self.cells);
        self.looked_around = true;
        self.watchdog.forget();
        self.others |= child.future(self.plan);
        self.children.push(child);
        Ok(number)
    }
}
