//! The private part of a thread: whole during a transition, and interned in between.

use std::hash::BuildHasher;
use std::ops::BitOr;

use foldhash::fast::FixedState;
use imp_base::{Place, RunOptions, options_between};
use imp_bytecode::{Instruction, Link, RoutineId, Value};
use imp_explore::{Interner, Key, KeyReader};
use imp_machine::{Frame, Integer, Location};
use smallvec::{SmallVec, smallvec};

use super::footprint::Footprint;
use crate::cells::{Cells, Codes};
use crate::plan::Plan;
use crate::reach::{self, Known, Locations, Reach};
use crate::specialised::{frame_size, link_slot};
use crate::stacks::{StackId, Stacks};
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
    /// In a deep recursion, the callers that stay parked. They lie between its first frame and its second.
    pub parked_callers: Option<ParkedCallers>,
}

#[derive(Clone, Copy)]
pub(super) struct ParkedCallers {
    /// It has the first frame too.
    stack: StackId,
    count: usize,
    future: Footprint,
}

/// How many callers a thread wakes with, beside its first frame.
const WOKEN_CALLERS: usize = 16;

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
    /// To take one of this many ways.
    Choose(u32),
    /// To wait for another strand.
    Meet,
    Spin {
        is_busy: bool,
    },
    Other,
}

/// A view of the parked threads, by their ids, that several cores can share.
#[derive(Clone, Copy)]
pub(super) struct ThreadTable<'r> {
    pub parked: &'r [Parked],
    /// What the invariant and the properties look at in every state.
    pub watched: Footprint,
    pub has_locks: bool,
}

/// Every parked thread so far, and every value.
pub(super) struct Threads<'p> {
    plan: &'p Plan<'p>,
    pub codes: Codes,
    keys: Interner,
    stacks: Stacks,
    parked: Vec<Parked>,
    bytes: usize,
    scratch: (Key, Vec<u32>),
    pub reach: Reach<'p>,
    has_locks: bool,
    /// Whether a row of joins may be passed over without a fault.
    may_skip_to_joins: bool,
}

impl Thread {
    /// A thread whose slots are 0, and whose links point nowhere yet.
    fn blank(number: u32, id: RoutineId, plan: &Plan<'_>, parent: &[u32]) -> Self {
        let routine = plan.of(id).routine;
        let mut frame = imp_machine::Thread::new(number.into(), id, routine, parent, || 0);
        frame.slots.all.resize_with(frame_size(routine) as usize, Integer::default);
        Self { frame, strands: smallvec![0], spin: None, origin: 0, parked_callers: None }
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
        let mut this =
            Self::blank(number, id, plan, parent.map_or(&[], |parent| &parent.frame.links));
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
        let captured = &this.frame.links[..planned.routine.captures.len()];
        this.origin = FixedState::default().hash_one((id, given, captured)) as u32;
        this
    }

    pub fn number(&self) -> u32 {
        self.frame.number as u32
    }

    /// How many calls it is in.
    pub fn depth(&self) -> usize {
        self.frame.callers.len() + self.parked_callers.map_or(0, |parked| parked.count)
    }

    /// Whether it has to be parked and woken again before it can return.
    pub fn lacks_caller(&self) -> bool {
        self.parked_callers.is_some() && self.frame.callers.len() == 1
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
        let callers = self
            .frame
            .callers
            .iter()
            .map(|caller| plan.of(caller.routine).futures[caller.pc as usize]);
        let parked = self.parked_callers.map_or(Footprint::NONE, |parked| parked.future);
        strands.iter().map(|&at| futures[at as usize]).chain(callers).fold(parked, BitOr::bitor)
    }

    fn access(&self, instruction: Instruction, plan: &Plan<'_>) -> Access {
        match instruction {
            _ if let Some(is_busy) = self.spin => Access::Spin { is_busy },
            Instruction::Join { thread } => {
                Access::Join(self.value(thread, plan).as_word().and_then(|n| n.try_into().ok()))
            }
            Instruction::JoinAll => Access::JoinAll,
            Instruction::Collect => Access::Collect,
            Instruction::Choose { .. } => Access::Choose(2),
            Instruction::Draw { low, high, .. } => {
                let [low, high] = [low, high].map(|end| self.value(end, plan).view().to_bigint());
                Access::Choose(options_between(&low, &high).try_into().unwrap_or(u32::MAX))
            }
            Instruction::EndLeft | Instruction::Meet => Access::Meet,
            _ => Access::Other,
        }
    }
}

impl<'p> Threads<'p> {
    pub fn new(plan: &'p Plan<'p>, options: &RunOptions) -> Self {
        let mut code = plan.program.module.routines.iter().flat_map(|routine| &routine.code);
        Self {
            plan,
            codes: Codes::default(),
            keys: Interner::default(),
            stacks: Stacks::default(),
            parked: Vec::new(),
            bytes: 0,
            scratch: Default::default(),
            reach: Reach::new(plan),
            has_locks: code.any(|op| matches!(op, Instruction::Lock | Instruction::Guard)),
            may_skip_to_joins: options.max_int_bits >= i64::BITS.into(),
        }
    }

    pub fn table(&self) -> ThreadTable<'_> {
        ThreadTable { parked: &self.parked, watched: self.plan.watched, has_locks: self.has_locks }
    }

    pub fn bytes(&self) -> usize {
        self.codes.bytes() + self.keys.bytes() + self.stacks.bytes() + self.bytes
    }

    pub fn get(&self, id: ThreadId) -> &Parked {
        &self.parked[id as usize]
    }

    /// Threads that differ only in their numbers and in dead registers get the same id.
    pub fn park(&mut self, thread: &Thread) -> ThreadId {
        let (callers, frame) = (self.park_callers(thread), &thread.frame);
        self.scratch.0.clear();
        let head = [
            thread.origin.into(),
            frame.parent.map_or(0, |parent| parent + 1),
            frame.locks.into(),
            thread.spin.map_or(0, |is_busy| 1 + u64::from(is_busy)),
            callers.map_or(0, |stack| u64::from(stack) + 1),
            thread.strands.len() as u64,
        ];
        let strands = thread.strands.iter().map(|&at| at.into());
        head.into_iter().chain(strands).for_each(|number| self.scratch.0.number(number));
        let cells = self.encode(thread, Frame { pc: 0, ..frame.frame() }, &thread.strands);
        let id = self.keys.intern(self.scratch.0.as_bytes());
        if id as usize == self.parked.len() {
            let parked = self.describe(thread, callers, &cells);
            self.bytes += size_of::<Parked>() + size_of_val(&*parked.strands);
            self.bytes += size_of_val(&*parked.cells);
            self.parked.push(parked);
        }
        id
    }

    fn park_callers(&mut self, thread: &Thread) -> Option<StackId> {
        let mut stack = thread.parked_callers.map(|parked| parked.stack);
        for &caller in &thread.frame.callers[usize::from(stack.is_some())..] {
            self.scratch.0.clear();
            let cells = self.encode(thread, caller, &[caller.pc]);
            let future = self.plan.of(caller.routine).futures[caller.pc as usize];
            let touches = || (future, self.reach.of(&thread.frame, caller));
            stack = Some(self.stacks.push(stack, self.scratch.0.as_bytes(), &cells, touches));
        }
        stack
    }

    /// Adds a frame to the scratch key, with its registers that are live at these offsets. Gives the
    /// cells of locals that they point at.
    fn encode(&mut self, thread: &Thread, frame: Frame, offsets: &[u32]) -> Vec<u32> {
        let ((key, live), planned, mut cells) =
            (&mut self.scratch, self.plan.of(frame.routine), Vec::new());
        planned.liveness.live(offsets, live);
        key.number(frame.routine.0.into());
        key.number(frame.pc.into());
        for &register in live.iter() {
            let cell =
                planned.pointer(register).map(|link| thread.frame.links.all[frame.links + link]);
            let code = cell.unwrap_or_else(|| {
                self.codes.encode(&thread.frame.slots.all[frame.slots + register as usize])
            });
            cells.extend(cell.filter(|&cell| cell as usize >= self.plan.program.fixed_cells));
            if code != 0 {
                key.number(code.into());
                key.number(register.into());
            }
        }
        cells
    }

    fn describe(&mut self, thread: &Thread, callers: Option<StackId>, cells: &[u32]) -> Parked {
        let planned = self.plan.of(thread.frame.routine);
        let (awaits, after) = self.row_of_joins(thread);
        let instruction = |at: u32| planned.instruction(at);
        let next_step = |&at: &u32| NextStep {
            // A move from the start is not about the literal that `fits` checks.
            place: planned
                .place(at + u32::from(matches!(instruction(at), Instruction::Fits { .. }))),
            access: thread.access(instruction(at), self.plan),
        };

        let strands: SmallVec<[NextStep; 1]> = thread.strands.iter().map(next_step).collect();
        let mut reach =
            callers.map(|stack| self.stacks.get(stack).reach.clone()).unwrap_or_default();
        // The leftmost strand leads through the operands to its right.
        if let Some(&pc) = thread.strands.first() {
            reach.include(&self.reach.of(&thread.frame, Frame { pc, ..thread.frame.frame() }));
        }
        let mut all_cells = self.stacks.cells(callers);
        all_cells.extend(cells);
        let first_call = thread.frame.callers.first().map(|caller| caller.pc - 1);
        Parked {
            outermost_offset: first_call.or(thread.strands.first().copied()),
            origin: thread.origin,
            waits: !awaits.is_empty() || strands.iter().any(|next| next.access == Access::Collect),
            awaits: awaits.into(),
            looks_at_numbers_later: thread.future_from(&after, self.plan).looks_at_numbers(),
            reach,
            strands,
            future: thread.future(self.plan),
            cells: all_cells.into(),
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
            let mut operands = instruction.values().into_iter().flatten();
            let is_known = operands.all(|value| reach::value(value, &known, self.plan).is_some());
            let next = reach::propagate(instruction, at as usize, &mut known, self.plan);
            if let Instruction::Join { thread } = instruction
                && let Some(Ok(awaited)) =
                    reach::value(thread, &known, self.plan).map(u32::try_from)
            {
                row.push((awaited, planned.place(at)));
            } else if !is_unseen
                || !is_known
                || matches!(planned.private_word_ops[at as usize], WordOp::Other)
                || instruction.written().is_some_and(|slot| known[slot.index()].is_none())
            {
                break;
            }
            at = next.into_iter().flatten().next().expect("it goes on") as u32;
            after[0] = at;
        }
        (row, after)
    }

    pub fn wake(&self, live: Live) -> Thread {
        self.wake_with(live, WOKEN_CALLERS)
    }

    fn wake_with(&self, [number, id]: Live, most_callers: usize) -> Thread {
        let mut key = KeyReader(self.keys.get(id));
        let mut next = || key.next().expect("`park` wrote the whole key") as u32;
        let (origin, parent, locks) = (next(), next().checked_sub(1), next());
        let (spin, mut stack) =
            (next().checked_sub(1).map(|is_busy| is_busy == 1), next().checked_sub(1));
        let strands = (0..next()).map(|_| next()).collect();
        // The frames from the innermost out.
        let (mut frames, mut parked_callers) = (SmallVec::<[_; 4]>::from_iter([key]), None);
        while let Some(mut id) = stack {
            let rest = self.stacks.get(id);
            if frames.len() > most_callers && rest.depth > 1 {
                parked_callers =
                    Some(ParkedCallers { stack: id, count: rest.depth - 1, future: rest.future });
                id = rest.bottom;
            }
            let (below, frame) = self.stacks.pop(id);
            frames.push(frame);
            stack = below;
        }
        let decoded = self.decode(number, frames.into_iter().rev());
        let mut thread = Thread { strands, spin, origin, parked_callers, ..decoded };
        (thread.frame.parent, thread.frame.locks) = (parent.map(u64::from), locks);
        thread
    }

    /// A thread with these frames, from the first one in.
    fn decode<'k>(&self, number: u32, frames: impl Iterator<Item = KeyReader<'k>>) -> Thread {
        let mut thread = None::<Thread>;
        for key in frames {
            let mut numbers = key.map(|number| number as u32);
            let (routine, pc) = numbers.next().zip(numbers.next()).expect("`encode` wrote both");
            let (routine, planned) = (RoutineId(routine), self.plan.of(RoutineId(routine)));
            if let Some(Thread { frame, .. }) = &mut thread {
                let caller = self.plan.of(frame.routine).routine;
                let links = frame.links.all.len();
                frame.push_frame(caller, routine, planned.routine, links, frame_size);
                frame.links.all.resize(frame.links.base + planned.routine.links as usize, 0);
            }
            let Thread { frame, .. } = thread.get_or_insert_with(|| {
                let last_captured = planned.routine.captures.iter().max();
                let nowhere = vec![0; last_captured.map_or(0, |link| link.index() + 1)];
                Thread::blank(number, routine, self.plan, &nowhere)
            });
            frame.pc = pc as usize;
            while let Some((code, register)) = numbers.next().zip(numbers.next()) {
                match planned.pointer(register) {
                    Some(link) => frame.links[link] = code,
                    None => frame.slots[register as usize] = self.codes.decode(code),
                }
            }
        }
        thread.expect("a thread has a frame")
    }

    /// The same thread, after each cell has moved to `numbers[cell]`.
    pub fn renumbered(&mut self, id: ThreadId, numbers: &[Option<u32>]) -> ThreadId {
        if self.get(id).cells.iter().all(|&cell| numbers[cell as usize] == Some(cell)) {
            return id;
        }
        let mut thread = self.wake_with([0, id], usize::MAX);
        for link in &mut thread.frame.links.all {
            *link = numbers.get(*link as usize).copied().flatten().unwrap_or_default();
        }
        self.park(&thread)
    }
}
