//! The private part of a thread: whole during a transition, and interned in between.

use imp_base::Place;
use imp_bytecode::{Instruction, Link, RoutineId, Value};
use imp_explore::{Interner, Key, KeyReader};
use imp_machine::{Integer, Location};
use smallvec::{SmallVec, smallvec};

use super::footprint::Footprint;
use super::plan::{Plan, link_slot};
use super::state::State;
use crate::cells::{Cells, Codes};

pub(super) struct Thread {
    /// Its `pc` is valid only during a step.
    pub frame: imp_machine::Thread<u32>,
    /// Where each strand is, from left to right. There are several only within unordered
    /// operands, and none once the thread has ended.
    pub strands: SmallVec<[u32; 2]>,

    /// Whether it is known to go round for ever, unseen by the others.
    pub is_spinning: bool,
}

pub(super) type ThreadId = u32;

/// What listing moves needs to know about a parked thread.
pub(super) struct Parked {
    pub number: u32,
    pub strands: SmallVec<[NextStep; 1]>,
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
pub(super) struct NextStep {
    pub place: Place,
    pub access: Access,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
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
    /// A thread whose slots are 0, and whose links point nowhere yet.
    fn blank(number: u32, id: RoutineId, plan: &Plan<'_>, parent: &[u32]) -> Self {
        let routine = plan.of(id).routine;
        let mut frame = imp_machine::Thread::new(number.into(), id, routine, parent, || 0);
        frame.slots.resize_with((routine.slots + routine.links) as usize, Integer::default);
        Self { frame, strands: smallvec![0], is_spinning: false }
    }

    /// A thread at its start. The links that it does not inherit point at new cells that hold 0.
    pub fn start(
        number: u32,
        id: RoutineId,
        plan: &Plan<'_>,
        parent: Option<&Self>,
        cells: &mut Cells,
    ) -> Self {
        let planned = plan.of(id);
        let mut this = Self::blank(number, id, plan, parent.map_or(&[], |it| &it.frame.links));
        for link in (0..planned.routine.links).map(Link) {
            let own = link_slot(planned.routine, link);
            if let Some((&given, parent)) = planned.routine.captures.get(link.index()).zip(parent) {
                let given = link_slot(plan.of(parent.frame.routine).routine, given);
                this.frame.slots[own.index()] = parent.frame.slots[given.index()].clone();
            } else if planned.pointer(own.0).is_some() {
                this.frame.links[link.index()] = cells.allocate(Location::default());
            }
        }
        this
    }

    pub fn number(&self) -> u32 {
        self.frame.number as u32
    }

    pub fn value<'a>(&'a self, value: Value, plan: &'a Plan<'_>) -> &'a Integer {
        match value {
            Value::Slot(slot) => &self.frame.slots[slot.index()],
            Value::Constant(index) => &plan.program.constants[index as usize],
        }
    }

    pub fn future(&self, plan: &Plan<'_>) -> Footprint {
        let futures = &plan.of(self.frame.routine).futures;
        self.strands.iter().fold(Footprint::NONE, |all, &at| all | futures[at as usize])
    }

    fn access(&self, instruction: Instruction, plan: &Plan<'_>) -> Access {
        let cell = instruction.cell().map(|cell| plan.program.cell(cell, &self.frame.links));
        if self.is_spinning {
            Access::Spin
        } else if let Some(cell) = cell {
            if matches!(instruction, Instruction::Store { .. }) {
                Access::Write(cell)
            } else {
                Access::Read(cell)
            }
        } else if let Instruction::Join { thread } = instruction {
            Access::Join(self.value(thread, plan).as_word().and_then(|it| it.try_into().ok()))
        } else if instruction == Instruction::JoinAll {
            Access::JoinAll
        } else if instruction == Instruction::Loop {
            Access::Loop
        } else if matches!(instruction, Instruction::Await | Instruction::Meet) {
            Access::Meet
        } else {
            Access::Other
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
        let planned = self.plan.of(thread.frame.routine);
        planned.liveness.live(&thread.strands, live);
        key.clear();
        let counts =
            [thread.frame.routine.index(), thread.is_spinning.into(), thread.strands.len()];
        counts.iter().for_each(|&count| key.number(count as u64));
        thread.strands.iter().for_each(|&at| key.number(at.into()));
        key.number(thread.frame.number);
        for &register in live.iter() {
            let code = match planned.pointer(register) {
                Some(link) => thread.frame.links[link],
                None => self.codes.encode(&thread.frame.slots[register as usize]),
            };
            if code != 0 {
                key.number(register.into());
                key.number(code.into());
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
        let planned = self.plan.of(thread.frame.routine);
        let instruction = |at: u32| planned.instruction(at);
        let next_step = |&at: &u32| NextStep {
            // A move from the start is not about the literal that `fits` checks.
            place: planned
                .place(at + u32::from(matches!(instruction(at), Instruction::Fits { .. }))),
            access: thread.access(instruction(at), self.plan),
        };
        let pointers = live.iter().filter_map(|&register| planned.pointer(register));
        let strands: SmallVec<[NextStep; 1]> = thread.strands.iter().map(next_step).collect();
        Parked {
            number: thread.number(),
            awaits: match *strands {
                [NextStep { access: Access::Join(awaited), .. }] => awaited,
                _ => None,
            },
            strands,
            future: thread.future(self.plan),
            next: match *thread.strands {
                [at] => planned.footprints[at as usize],
                _ => Footprint::NONE,
            },
            cells: pointers.map(|link| thread.frame.links[link]).collect(),
        }
    }

    pub fn wake(&self, id: ThreadId) -> Thread {
        let mut key = KeyReader(self.keys.get(id));
        let mut next = || key.next().expect("`park` wrote the whole key") as u32;
        let (routine, is_spinning) = (RoutineId(next()), next() != 0);
        let strands = (0..next()).map(|_| next()).collect();
        let planned = self.plan.of(routine);
        let nowhere =
            vec![0; planned.routine.captures.iter().max().map_or(0, |link| link.index() + 1)];
        let mut thread =
            Thread { strands, is_spinning, ..Thread::blank(next(), routine, self.plan, &nowhere) };
        while let Some((register, code)) = key.next().zip(key.next()) {
            match planned.pointer(register as u32) {
                Some(link) => thread.frame.links[link] = code as u32,
                None => thread.frame.slots[register as usize] = self.codes.decode(code as u32),
            }
        }
        thread
    }

    /// The same thread, after each cell has moved to `numbers[cell]`.
    pub fn renumbered(&mut self, id: ThreadId, numbers: &[Option<u32>]) -> ThreadId {
        if self.get(id).cells.iter().all(|&cell| numbers[cell as usize] == Some(cell)) {
            return id;
        }
        let mut thread = self.wake(id);
        for link in &mut thread.frame.links {
            *link = numbers.get(*link as usize).copied().flatten().unwrap_or_default();
        }
        self.park(&thread)
    }
}
