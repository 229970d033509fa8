//! The private part of a thread: whole during a transition, and interned in between.

use imp_base::Place;
use imp_bytecode::{Instruction, Link, RoutineId, Value};
use imp_explore::{Interner, Key, KeyReader};
use imp_machine::{Frame, Integer, Location};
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
    /// The thread that waits for it, if it is a branch.
    pub parent: Option<u32>,
    /// Whether it is inside an indivisible step.
    pub is_locked: bool,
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
    /// To wait for its branches.
    Collect,
    /// To take one of two ways.
    Choose,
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
        frame.slots.all.resize_with((routine.slots + routine.links) as usize, Integer::default);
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
            let (given, points) =
                (planned.routine.captures.get(link.index()), planned.pointer(own.0).is_some());
            if let (Some((&given, parent)), false) = (given.zip(parent), points) {
                let given = link_slot(plan.of(parent.frame.routine).routine, given);
                this.frame.slots[own.index()] = parent.frame.slots[given.index()].clone();
            } else if given.is_none() && points {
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
        let callers =
            self.frame.callers.iter().map(|it| plan.of(it.routine).futures[it.pc as usize]);
        self.strands
            .iter()
            .map(|&at| futures[at as usize])
            .chain(callers)
            .fold(Footprint::NONE, |all, it| all | it)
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
        } else if instruction == Instruction::Collect {
            Access::Collect
        } else if matches!(instruction, Instruction::Choose { .. }) {
            Access::Choose
        } else if instruction == Instruction::Loop {
            Access::Loop
        } else if matches!(instruction, Instruction::EndLeft | Instruction::Meet) {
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

    /// Whether the thread with this number has a branch that has not ended.
    pub fn has_branches(&self, state: &State, number: u32) -> bool {
        state.threads().iter().any(|&id| self.get(id).parent == Some(number))
    }

    pub fn alive(&self, state: &State) -> usize {
        state.threads().len() - usize::from(self.get(state.threads()[0]).strands.is_empty())
    }

    /// Threads that differ only in dead registers get the same number.
    pub fn park(&mut self, thread: &Thread) -> ThreadId {
        let ((key, live), frame) = (&mut self.scratch, &thread.frame);
        key.clear();
        let head = [
            frame.number,
            frame.parent.map_or(0, |parent| parent + 1),
            frame.locks.into(),
            thread.is_spinning.into(),
            thread.strands.len() as u64,
        ];
        head.into_iter()
            .chain(thread.strands.iter().map(|&at| at.into()))
            .for_each(|number| key.number(number));
        let mut cells = Vec::new();
        for (depth, &Frame { routine, pc, slots, links }) in
            frame.callers.iter().chain([&frame.frame()]).enumerate()
        {
            let (planned, resumes) =
                (self.plan.of(routine), (depth < frame.callers.len()).then_some(pc));
            planned
                .liveness
                .live(if resumes.is_some() { resumes.as_slice() } else { &thread.strands }, live);
            key.number(routine.0.into());
            key.number(resumes.unwrap_or(0).into());
            for &register in live.iter() {
                let cell = planned.pointer(register).map(|link| frame.links.all[links + link]);
                let code = cell.unwrap_or_else(|| {
                    self.codes.encode(&frame.slots.all[slots + register as usize])
                });
                cells.extend(cell);
                if code != 0 {
                    key.number(code.into());
                    key.number(register.into());
                }
            }
            key.number(0);
        }
        let id = self.keys.intern(key.as_bytes());
        if id as usize == self.parked.len() {
            let parked = self.describe(thread, cells.into());
            self.bytes += size_of::<Parked>() + size_of_val(&*parked.strands);
            self.bytes += size_of_val(&*parked.cells);
            self.parked.push(parked);
        }
        id
    }

    fn describe(&self, thread: &Thread, cells: Box<[u32]>) -> Parked {
        let planned = self.plan.of(thread.frame.routine);
        let instruction = |at: u32| planned.instruction(at);
        let next_step = |&at: &u32| NextStep {
            // A move from the start is not about the literal that `fits` checks.
            place: planned
                .place(at + u32::from(matches!(instruction(at), Instruction::Fits { .. }))),
            access: thread.access(instruction(at), self.plan),
        };

        let strands: SmallVec<[NextStep; 1]> = thread.strands.iter().map(next_step).collect();
        Parked {
            number: thread.number(),
            awaits: if let [NextStep { access: Access::Join(awaited), .. }] = *strands {
                awaited
            } else {
                None
            },
            strands,
            future: thread.future(self.plan),
            next: match *thread.strands {
                [at] => planned.footprints[at as usize],
                _ => Footprint::NONE,
            },
            cells,
            parent: thread.frame.parent.map(|parent| parent as u32),
            is_locked: thread.frame.locks > 0 && !thread.strands.is_empty(),
        }
    }

    pub fn wake(&self, id: ThreadId) -> Thread {
        let mut key = KeyReader(self.keys.get(id));
        let mut next = || key.next().expect("`park` wrote the whole key") as u32;
        let (number, parent, locks, is_spinning) =
            (next(), next().checked_sub(1), next(), next() != 0);
        let (strands, routine) = ((0..next()).map(|_| next()).collect(), RoutineId(next()));
        let mut planned = self.plan.of(routine);
        let nowhere =
            vec![0; planned.routine.captures.iter().max().map_or(0, |link| link.index() + 1)];
        let mut thread =
            Thread { strands, is_spinning, ..Thread::blank(number, routine, self.plan, &nowhere) };
        let frame = &mut thread.frame;
        (frame.parent, frame.locks) = (parent.map(u64::from), locks);
        loop {
            frame.pc = next() as usize;
            while let code @ 1.. = next() {
                let register = next();
                match planned.pointer(register) {
                    Some(link) => frame.links[link] = code,
                    None => frame.slots[register as usize] = self.codes.decode(code),
                }
            }
            // Only the innermost frame has no offset to return to.
            if frame.pc == 0 {
                return thread;
            }
            let callee = RoutineId(next());
            frame.push_frame(planned.routine, callee, self.plan.of(callee).routine);
            planned = self.plan.of(callee);
            frame.links.all.resize(frame.links.base + planned.routine.links as usize, 0);
        }
    }

    /// The same thread, after each cell has moved to `numbers[cell]`.
    pub fn renumbered(&mut self, id: ThreadId, numbers: &[Option<u32>]) -> ThreadId {
        if self.get(id).cells.iter().all(|&cell| numbers[cell as usize] == Some(cell)) {
            return id;
        }
        let mut thread = self.wake(id);
        for link in &mut thread.frame.links.all {
            *link = numbers.get(*link as usize).copied().flatten().unwrap_or_default();
        }
        self.park(&thread)
    }
}
