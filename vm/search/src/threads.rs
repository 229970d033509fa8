//! The private part of a thread: whole during a transition, and interned in between.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use imp_base::{Place, RunOptions};
use imp_bytecode::{Instruction, Link, RoutineId, Value};
use imp_explore::{Interner, Key, KeyReader};
use imp_machine::{Frame, Integer, Location};
use smallvec::{SmallVec, smallvec};

use super::footprint::Footprint;
use crate::cells::{Cells, Codes};
use crate::enabling::Roster;
use crate::plan::Plan;
use crate::reach::{self, Known, Locations, Reach};
use crate::specialised::{frame_size, link_slot};
use crate::state::Live;
use crate::word_loop::WordOp;

pub(super) struct Thread {
    /// Its `pc` is valid only during a step.
    pub frame: imp_machine::Thread<u32>,
    /// Where each strand is, from left to right. There are several only within unordered
    /// operands, and none once the thread has ended.
    pub strands: SmallVec<[u32; 2]>,

    /// If it is known to go round for ever, unseen by the others: whether it changes a variable.
    pub spin: Option<bool>,
    /// Equal for threads that started on the same code and values.
    pub origin: u32,
}

pub(super) type ThreadId = u32;

/// What listing moves needs to know about a parked thread.
pub(super) struct Parked {
    pub origin: u32,
    pub strands: SmallVec<[NextStep; 1]>,
    pub future: Footprint,
    pub reach: Locations,
    /// Where it is in its first routine, unless it has ended. In a call, that is at the call.
    pub outermost_offset: Option<u32>,
    /// The threads that have to end before this one can move, each with the place of its `join`.
    pub awaits: Box<[(u32, Place)]>,
    /// Whether it waits for those, or for its branches.
    pub waits: bool,
    /// Whether it may start or join a thread after those.
    pub looks_at_numbers_later: bool,
    /// The thread that waits for it, if it is a branch.
    pub parent: Option<u32>,
    /// Whether it is inside an indivisible step.
    pub is_locked: bool,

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
    /// To join this thread, or one that cannot exist.
    Join(Option<u32>),
    JoinAll,
    /// To wait for its branches.
    Collect,
    /// To take one of two ways.
    Choose,
    /// To wait for another strand.
    Meet,
    Spin {
        is_busy: bool,
    },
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
    pub reach: Reach<'p>,
    has_locks: bool,
    /// Whether a row of joins may be passed over without a fault.
    may_skip_to_joins: bool,
    /// Whether that has been done.
    pub has_grouped_joins: bool,
}

impl Thread {
    /// A thread whose slots are 0, and whose links point nowhere yet.
    fn blank(number: u32, id: RoutineId, plan: &Plan<'_>, parent: &[u32]) -> Self {
        let routine = plan.of(id).routine;
        let mut frame = imp_machine::Thread::new(number.into(), id, routine, parent, || 0);
        frame.slots.all.resize_with(frame_size(routine) as usize, Integer::default);
        Self { frame, strands: smallvec![0], spin: None, origin: 0 }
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
        let given = this.frame.slots.iter().map(Integer::as_word).collect::<Vec<_>>();
        this.origin = FixedState::default().hash_one((
            id,
            given,
            &this.frame.links[..planned.routine.captures.len()],
        )) as u32;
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
        self.future_from(&self.strands, plan)
    }

    fn future_from(&self, strands: &[u32], plan: &Plan<'_>) -> Footprint {
        let futures = &plan.of(self.frame.routine).futures;
        let callers =
            self.frame.callers.iter().map(|it| plan.of(it.routine).futures[it.pc as usize]);
        strands
            .iter()
            .map(|&at| futures[at as usize])
            .chain(callers)
            .fold(Footprint::NONE, |all, it| all | it)
    }

    fn access(&self, instruction: Instruction, plan: &Plan<'_>) -> Access {
        if let Some(is_busy) = self.spin {
            Access::Spin { is_busy }
        } else if let Instruction::Join { thread } = instruction {
            Access::Join(self.value(thread, plan).as_word().and_then(|it| it.try_into().ok()))
        } else if instruction == Instruction::JoinAll {
            Access::JoinAll
        } else if instruction == Instruction::Collect {
            Access::Collect
        } else if matches!(instruction, Instruction::Choose { .. }) {
            Access::Choose
        } else if matches!(instruction, Instruction::EndLeft | Instruction::Meet) {
            Access::Meet
        } else {
            Access::Other
        }
    }
}

impl<'p> Threads<'p> {
    pub fn new(plan: &'p Plan<'p>, options: &RunOptions) -> Self {
        let (codes, keys, parked, scratch) = Default::default();
        let mut code = plan.program.module.routines.iter().flat_map(|it| &it.code);
        let has_locks = code.any(|it| matches!(it, Instruction::Lock | Instruction::Guard));
        let may_skip_to_joins =
            plan.granularity.merges_more && options.max_int_bits >= i64::BITS.into();
        Self {
            plan,
            codes,
            keys,
            parked,
            bytes: 0,
            scratch,
            reach: Reach::new(plan),
            has_locks,
            may_skip_to_joins,
            has_grouped_joins: false,
        }
    }

    pub fn roster(&self) -> Roster<'_> {
        Roster { parked: &self.parked, watched: self.plan.watched, has_locks: self.has_locks }
    }

    pub fn bytes(&self) -> usize {
        self.codes.bytes() + self.keys.bytes() + self.bytes
    }

    pub fn get(&self, id: ThreadId) -> &Parked {
        &self.parked[id as usize]
    }

    /// Threads that differ only in their numbers and in dead registers get the same id.
    pub fn park(&mut self, thread: &Thread) -> ThreadId {
        let ((key, live), frame) = (&mut self.scratch, &thread.frame);
        key.clear();
        let head = [
            thread.origin.into(),
            frame.parent.map_or(0, |parent| parent + 1),
            frame.locks.into(),
            thread.spin.map_or(0, |is_busy| 1 + u64::from(is_busy)),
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
                cells.extend(cell.filter(|&it| it as usize >= self.plan.program.fixed_cells));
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

    fn describe(&mut self, thread: &Thread, cells: Box<[u32]>) -> Parked {
        let planned = self.plan.of(thread.frame.routine);
        let (awaits, after) = self.row_of_joins(thread);
        self.has_grouped_joins |= awaits.len() > 1;
        let instruction = |at: u32| planned.instruction(at);
        let next_step = |&at: &u32| NextStep {
            // A move from the start is not about the literal that `fits` checks.
            place: planned
                .place(at + u32::from(matches!(instruction(at), Instruction::Fits { .. }))),
            access: thread.access(instruction(at), self.plan),
        };

        let strands: SmallVec<[NextStep; 1]> = thread.strands.iter().map(next_step).collect();
        Parked {
            outermost_offset: thread
                .frame
                .callers
                .first()
                .map(|it| it.pc - 1)
                .or(thread.strands.first().copied()),
            origin: thread.origin,
            waits: !awaits.is_empty() || strands.iter().any(|it| it.access == Access::Collect),
            awaits: awaits.into(),
            looks_at_numbers_later: thread.future_from(&after, self.plan).looks_at_numbers(),
            reach: if self.plan.has_threads() {
                self.reach.of(thread)
            } else {
                Locations::default()
            },
            strands,
            future: thread.future(self.plan),

            cells,
            parent: thread.frame.parent.map(|parent| parent as u32),
            is_locked: thread.frame.locks > 0 && !thread.strands.is_empty(),
        }
    }

    /// The joins that `thread` is at, with only private steps between them, and where it is after those.
    /// Waiting for them all at once lets the threads that it waits for end in any order alike.
    fn row_of_joins(&self, thread: &Thread) -> (Vec<(u32, Place)>, SmallVec<[u32; 2]>) {
        const MOST_STEPS: usize = 400;
        let (planned, mut row, mut after) =
            (self.plan.of(thread.frame.routine), Vec::new(), thread.strands.clone());
        let (&[mut at], None) = (&thread.strands[..], thread.spin) else { return (row, after) };
        if !matches!(planned.instruction(at), Instruction::Join { .. }) {
            return (row, after);
        }
        let mut known: Known = thread.frame.slots.iter().map(Integer::as_word).collect();
        for _ in 0..if self.may_skip_to_joins { MOST_STEPS } else { 1 } {
            let instruction = planned.instruction(at);
            let is_unseen = planned.footprints[at as usize] == Footprint::NONE;
            let is_known = instruction
                .values()
                .into_iter()
                .flatten()
                .all(|it| reach::value(it, &known, self.plan).is_some());
            let next = reach::propagate(instruction, at as usize, &mut known, self.plan);
            if let Instruction::Join { thread } = instruction
                && let Some(Ok(awaited)) =
                    reach::value(thread, &known, self.plan).map(u32::try_from)
            {
                row.push((awaited, planned.place(at)));
            } else if !is_unseen
                || !is_known
                || matches!(planned.private_word_ops[at as usize], WordOp::Other)
                || instruction.written().is_some_and(|it| known[it.index()].is_none())
            {
                break;
            }
            at = next.into_iter().flatten().next().expect("it goes on") as u32;
            after[0] = at;
        }
        (row, after)
    }

    pub fn wake(&self, [number, id]: Live) -> Thread {
        let mut key = KeyReader(self.keys.get(id));
        let mut next = || key.next().expect("`park` wrote the whole key") as u32;
        let (origin, parent, locks, spin) =
            (next(), next().checked_sub(1), next(), next().checked_sub(1).map(|it| it == 1));
        let (strands, routine) = ((0..next()).map(|_| next()).collect(), RoutineId(next()));
        let mut planned = self.plan.of(routine);
        let nowhere =
            vec![0; planned.routine.captures.iter().max().map_or(0, |link| link.index() + 1)];
        let mut thread =
            Thread { strands, spin, origin, ..Thread::blank(number, routine, self.plan, &nowhere) };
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
            frame.push_frame(
                planned.routine,
                callee,
                self.plan.of(callee).routine,
                frame.links.all.len(),
                frame_size,
            );
            planned = self.plan.of(callee);
            frame.links.all.resize(frame.links.base + planned.routine.links as usize, 0);
        }
    }

    /// The same thread, after each cell has moved to `numbers[cell]`.
    pub fn renumbered(&mut self, id: ThreadId, numbers: &[Option<u32>]) -> ThreadId {
        if self.get(id).cells.iter().all(|&cell| numbers[cell as usize] == Some(cell)) {
            return id;
        }
        let mut thread = self.wake([0, id]);
        for link in &mut thread.frame.links.all {
            *link = numbers.get(*link as usize).copied().flatten().unwrap_or_default();
        }
        self.park(&thread)
    }
}
