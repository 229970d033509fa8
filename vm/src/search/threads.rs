//! The private part of a thread: awake while it strides, and parked under a number in between.

use imp_runtime::Place;
use imp_runtime::bytecode::{Cell, Instruction, Value};
use imp_runtime::explore::{Interner, Key, KeyReader};
use smallvec::{SmallVec, smallvec};

use super::footprint::Footprint;
use super::plan::{Home, Plan, register};
use super::state::State;
use super::value::{Codes, Int};

pub(super) struct Thread {
    pub number: u32,
    pub routine: usize,
    /// Where each strand is, from left to right. There are several only within unordered
    /// operands, and none once the thread has ended.
    pub strands: SmallVec<[u32; 2]>,
    pub registers: Vec<Int>,
    /// Whether it is known to go round for ever, unseen by the others.
    pub is_spinning: bool,
}

pub(super) type ThreadId = u32;

/// What listing moves needs to know about a parked thread.
pub(super) struct Parked {
    pub number: u32,
    pub strands: SmallVec<[Poised; 1]>,
    pub future: Footprint,
    /// The thread that has to end before this one can move.
    pub awaits: Option<u32>,
    /// The footprint of the next step, if there is one strand.
    pub next: Footprint,
    /// The cells of captured locals that it can still reach.
    pub cells: Box<[u32]>,
}

/// A strand, before its next step.
#[derive(Clone, Copy)]
pub(super) struct Poised {
    pub place: Place,
    pub intent: Intent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Intent {
    /// To read this cell, and perhaps write it.
    Read(u32),
    Write(u32),
    Loop,
    /// To join this thread, or one that cannot exist.
    Join(Option<u32>),
    JoinAll,
    /// To wait for another strand.
    Meet,
    Spin,
    Other,
}

/// Every parked thread so far, and every value.
pub(super) struct Threads<'p> {
    plan: &'p Plan<'p>,
    pub codes: Codes,
    keys: Interner,
    parked: Vec<Parked>,
    bytes: usize,
    scratch: (Key, Vec<u32>),
}

impl Thread {
    pub fn new(number: u32, routine: usize, plan: &Plan<'_>) -> Self {
        let registers = vec![Int::ZERO; plan.routines[routine].registers()];
        Self { number, routine, strands: smallvec![0], registers, is_spinning: false }
    }

    /// Points the links that a new thread does not inherit at new cells that hold 0.
    pub fn give_cells(&mut self, plan: &Plan<'_>, cells: &mut Vec<Int>) {
        let script = &plan.routines[self.routine];
        let inherited = script.routine.slots as usize + script.routine.captures.len();
        for register in (inherited..script.registers()).filter(|&r| script.is_pointer(r)) {
            self.registers[register] = Int::Word(cells.len() as i64);
            cells.push(Int::ZERO);
        }
    }

    #[inline(always)]
    pub fn value<'a>(&'a self, value: Value, plan: &'a Plan<'_>) -> &'a Int {
        match value {
            Value::Slot(slot) => &self.registers[slot.index()],
            Value::Constant(index) => &plan.constants[index as usize],
        }
    }

    pub fn cell(&self, cell: Cell, plan: &Plan<'_>) -> u32 {
        let index = match cell {
            Cell::Link(link) => {
                self.registers[register(plan.routines[self.routine].routine, link).index()].index()
            }
            Cell::Variable(id) => match plan.home(id) {
                Home::Cell(index) => Some(index as u32),
                _ => None,
            },
        };
        index.expect("the plan leaves only cells that are in states")
    }

    pub fn future(&self, plan: &Plan<'_>) -> Footprint {
        let futures = &plan.routines[self.routine].futures;
        self.strands.iter().fold(Footprint::NONE, |all, &at| all | futures[at as usize])
    }

    fn intent(&self, instruction: Instruction, plan: &Plan<'_>) -> Intent {
        match instruction {
            _ if self.is_spinning => Intent::Spin,
            Instruction::Load { cell, .. } | Instruction::Increment { cell, .. } => {
                Intent::Read(self.cell(cell, plan))
            }
            Instruction::Store { cell, .. } => Intent::Write(self.cell(cell, plan)),
            Instruction::Loop => Intent::Loop,
            Instruction::Join { thread } => Intent::Join(self.value(thread, plan).index()),
            Instruction::JoinAll => Intent::JoinAll,
            Instruction::Await | Instruction::Meet => Intent::Meet,
            _ => Intent::Other,
        }
    }
}

impl<'p> Threads<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        let (codes, keys, parked, scratch) = Default::default();
        Self { plan, codes, keys, parked, bytes: 0, scratch }
    }

    pub fn bytes(&self) -> usize {
        self.codes.bytes() + self.keys.bytes() + self.bytes
    }

    #[inline]
    pub fn get(&self, id: ThreadId) -> &Parked {
        &self.parked[id as usize]
    }

    /// Whether the thread with this number has started and ended.
    #[inline]
    pub fn has_ended(&self, state: &State, number: u32) -> bool {
        let threads = state.threads();
        match threads.binary_search_by_key(&number, |&id| self.get(id).number) {
            Ok(position) => self.get(threads[position]).strands.is_empty(),
            Err(_) => number < state.started(),
        }
    }

    pub fn alive(&self, state: &State) -> usize {
        state.threads().len() - usize::from(self.get(state.threads()[0]).strands.is_empty())
    }

    /// Threads that differ only in dead registers get the same number.
    pub fn park(&mut self, thread: &Thread) -> ThreadId {
        let (key, live) = &mut self.scratch;
        let script = &self.plan.routines[thread.routine];
        script.liveness.live(&thread.strands, live);
        key.clear();
        let counts = [thread.routine, thread.is_spinning.into(), thread.strands.len()];
        counts.iter().for_each(|&count| key.number(count as u64));
        thread.strands.iter().for_each(|&at| key.number(at.into()));
        key.number(thread.number.into());
        for &register in live.iter() {
            let value = &thread.registers[register as usize];
            if *value != Int::ZERO {
                key.number(register.into());
                key.number(self.codes.encode(value).into());
            }
        }
        let id = self.keys.intern(key.as_bytes());
        if id as usize == self.parked.len() {
            let parked = self.describe(thread, &self.scratch.1);
            self.bytes += size_of::<Parked>() + size_of_val(&*parked.strands);
            self.bytes += size_of_val(&*parked.cells);
            self.parked.push(parked);
        }
        id
    }

    fn describe(&self, thread: &Thread, live: &[u32]) -> Parked {
        let script = &self.plan.routines[thread.routine];
        let instruction = |at: u32| script.code[at as usize].instruction;
        let poised = |&at: &u32| Poised {
            // A move from the start is not about the literal that `fits` checks.
            place: script
                .place(at + u32::from(matches!(instruction(at), Instruction::Fits { .. }))),
            intent: thread.intent(instruction(at), self.plan),
        };
        let pointers = live.iter().map(|&live| live as usize).filter(|&r| script.is_pointer(r));
        let strands: SmallVec<[Poised; 1]> = thread.strands.iter().map(poised).collect();
        Parked {
            number: thread.number,
            awaits: match *strands {
                [Poised { intent: Intent::Join(awaited), .. }] => awaited,
                _ => None,
            },
            strands,
            future: thread.future(self.plan),
            next: match *thread.strands {
                [at] => script.code[at as usize].footprint,
                _ => Footprint::NONE,
            },
            cells: pointers.filter_map(|pointer| thread.registers[pointer].index()).collect(),
        }
    }

    pub fn wake(&self, id: ThreadId) -> Thread {
        let mut key = KeyReader(self.keys.get(id));
        let mut next = || key.next().expect("`park` wrote the whole key") as u32;
        let (routine, is_spinning) = (next() as usize, next() != 0);
        let strands = (0..next()).map(|_| next()).collect();
        let number = next();
        let mut registers = vec![Int::ZERO; self.plan.routines[routine].registers()];
        while let Some((register, code)) = key.next().zip(key.next()) {
            registers[register as usize] = self.codes.decode(code as u32);
        }
        Thread { number, routine, strands, registers, is_spinning }
    }

    /// The same thread, after each cell has moved to `numbers[cell]`.
    pub fn renumbered(&mut self, id: ThreadId, numbers: &[Option<u32>]) -> ThreadId {
        if self.get(id).cells.iter().all(|&cell| numbers[cell as usize] == Some(cell)) {
            return id;
        }
        let mut thread = self.wake(id);
        let script = &self.plan.routines[thread.routine];
        for (register, value) in thread.registers.iter_mut().enumerate() {
            if script.is_pointer(register)
                && let Some(moved) = value.index().and_then(|cell| numbers[cell as usize])
            {
                *value = Int::Word(moved.into());
            }
        }
        self.park(&thread)
    }
}
