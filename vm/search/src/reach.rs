//! Exactly which variables and elements a thread may still touch, by constant propagation from its
//! present registers. Partial-order reduction needs that, where a [`Footprint`](crate::footprint) is too coarse.

use hashbrown::{HashMap, HashSet};
use imp_base::{Division, Operator};
use imp_bytecode::{Cell, Effect, Instruction, Routine, RoutineId, Value, linkage};
use imp_integers::word;
use imp_machine::{Frame, Integer, Thread};

use crate::plan::Plan;
use crate::specialised::link_slot;

/// Sets of locations, as pairs of words: those that are read or written, and those that are written.
#[derive(Clone, Default)]
pub(super) struct Locations {
    /// Most programs need no more than this pair.
    first: [u64; 2],
    rest: Vec<[u64; 2]>,
    /// Whether it stands for every location.
    is_everything: bool,
}

impl Locations {
    /// Whether a move that touches these conflicts with something in `future`.
    #[inline]
    pub fn conflicts_with(&self, future: &Self) -> bool {
        let clash =
            |(now, later): (&[u64; 2], &[u64; 2])| now[0] & later[1] | now[1] & later[0] != 0;
        future.is_everything
            | clash((&self.first, &future.first))
            | self.rest.iter().zip(&future.rest).any(clash)
    }

    pub fn include(&mut self, other: &Self) {
        self.is_everything |= other.is_everything;
        for (index, &more) in [&other.first].into_iter().chain(&other.rest).enumerate() {
            self.include_pair(index, more);
        }
    }

    fn add(&mut self, bit: usize, is_written: bool) {
        self.include_pair(bit / 64, [1, is_written.into()].map(|flag: u64| flag << (bit % 64)));
    }

    fn include_pair(&mut self, index: usize, more: [u64; 2]) {
        self.rest.resize(self.rest.len().max(index), [0; 2]);
        let own = index.checked_sub(1).map_or(&mut self.first, |index| &mut self.rest[index]);
        *own = [own[0] | more[0], own[1] | more[1]];
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// An integer, or the length of an array.
    Whole,
    /// Long arrays share these among their elements.
    Element(u8),
    AnyElement,
}

/// Stands for every cell of a local, since those change their numbers.
const LOCAL: u32 = u32::MAX;

/// A step on a cell, with that cell and the index of its element.
pub(super) type CellAccess = (Instruction, u32, Option<i64>);

/// A routine under analysis, with its registers and the cells of its links.
type Context = (RoutineId, Known, Vec<u32>);

/// The registers whose values are known.
pub(super) type Known = Vec<Option<i64>>;

pub(super) struct Reach<'p> {
    plan: &'p Plan<'p>,
    bits: HashMap<(u32, Part), usize>,
    /// Once it is used up, every thread may touch everything.
    work_left: usize,
    /// The calls and starts that the analysis in hand has looked at.
    entered: HashSet<Context>,
}

impl<'p> Reach<'p> {
    pub fn new(plan: &'p Plan<'p>) -> Self {
        const WORK: usize = 30_000_000;
        Self { plan, bits: HashMap::new(), work_left: WORK, entered: HashSet::new() }
    }

    /// Adds what one step touches. An unknown index in some future is any element.
    pub fn add_step(
        &mut self,
        into: &mut Locations,
        access @ (instruction, cell, index): CellAccess,
    ) {
        self.add(into, access);
        if index.is_some() {
            self.add(into, (instruction, cell, None));
        }
    }

    fn add(&mut self, into: &mut Locations, (instruction, cell, index): CellAccess) {
        let (cell, writes) = (self.fixed(cell), instruction.effect() == Effect::WritesCell);
        let is_element =
            matches!(instruction, Instruction::GetElement { .. } | Instruction::SetElement { .. });
        let element = is_element
            .then(|| (index.map_or(Part::AnyElement, |index| Part::Element(index as u8)), writes));
        for (part, writes) in [(Part::Whole, writes && !is_element)].into_iter().chain(element) {
            let fresh = self.bits.len();
            into.add(*self.bits.entry((cell, part)).or_insert(fresh), writes);
        }
    }

    fn fixed(&self, cell: u32) -> u32 {
        if (cell as usize) < self.plan.program.fixed_cells { cell } else { LOCAL }
    }

    /// What one frame of `thread` may touch from its `pc` on.
    pub fn of(&mut self, thread: &Thread<u32>, frame: Frame) -> Locations {
        let Frame { routine, pc, slots, links } = frame;
        let (mut found, planned) = (Locations::default(), self.plan.of(routine).routine);
        if !self.plan.has_threads() {
            return found;
        }
        self.entered.clear();
        let registers =
            thread.slots.all[slots..].iter().take((planned.slots + planned.links) as usize);
        let known = registers.map(Integer::as_word).collect();
        let given = &thread.links.all[links..links + planned.given_links()];
        let cells = given.iter().map(|&cell| self.fixed(cell)).collect();
        self.walk((routine, known, cells), pc as usize, 0, &mut found);
        found
    }

    fn walk(&mut self, context: Context, start: usize, depth: usize, found: &mut Locations) {
        const DEEPEST: usize = 30;
        let (id, mut first, mut links) = context;
        let (plan, routine) = (self.plan, self.plan.of(id).routine);
        first.resize((routine.slots + routine.links) as usize, None);
        links.resize(routine.links as usize, LOCAL);
        let (mut at_targets, mut pending) = (HashMap::<usize, Known>::new(), vec![(start, first)]);
        while let Some((at, mut known)) = pending.pop() {
            self.work_left = self.work_left.saturating_sub(8 + known.len() / 4);
            let instruction = routine.code[at];
            found.is_everything |= self.work_left == 0
                || depth > DEEPEST
                || instruction.effect() == Effect::EndsProgram;
            if found.is_everything {
                return;
            }
            let cell = |cell: Cell| plan.program.cell(cell, &links);
            if let Instruction::Call { procedure } = instruction {
                let (operands, count) =
                    (&routine.code[at + 1..], plan.of(procedure).routine.given_slots());
                // A recursion has ever new arguments.
                let argument = |operand| value(operand, &known, plan).filter(|_| depth < 4);
                let arguments = linkage::arguments(operands).take(count).map(argument).collect();
                let lent = linkage::lent(&operands[count..]).map(cell).collect();
                self.enter((procedure, arguments, lent), depth, found);
            } else if let Some(child) = instruction.started() {
                let Routine { slots, captures, .. } = plan.of(child).routine;
                let mut own = vec![None; *slots as usize];
                own.extend(captures.iter().map(|&link| known[link_slot(routine, link).index()]));
                let captured = captures.iter().map(|link| links[link.index()]).collect();
                self.enter((child, own, captured), depth, found);
            } else if let Some(touched) = instruction.cell()
                && instruction.effect() != Effect::Linkage
            {
                let index = instruction.values()[0].and_then(|index| value(index, &known, plan));
                self.add(found, (instruction, cell(touched), index));
            }
            // No other thread is left after a `joinall`.
            if instruction == Instruction::JoinAll {
                continue;
            }
            let [next, target] = propagate(instruction, at, &mut known, plan);
            if let Some(target) = target {
                let seen = at_targets.get(&target);
                let pairs = known.iter().zip(seen.unwrap_or(&known));
                let joined: Known =
                    pairs.map(|(own, other)| own.filter(|_| own == other)).collect();
                if seen != Some(&joined) {
                    at_targets.insert(target, joined.clone());
                    pending.push((target, joined));
                }
            }
            pending.extend(next.map(|next| (next, known)));
        }
    }

    fn enter(&mut self, context: Context, depth: usize, found: &mut Locations) {
        if self.entered.insert(context.clone()) {
            self.walk(context, 0, depth + 1, found);
        }
    }
}

pub(super) fn value(value: Value, known: &Known, plan: &Plan<'_>) -> Option<i64> {
    match value {
        Value::Slot(slot) => known[slot.index()],
        Value::Constant(index) => plan.program.constants[index as usize].as_word(),
    }
}

/// Does to `known` what the instruction at `at` does. Gives the next instruction and its target, where
/// it may go on to them.
pub(super) fn propagate(
    instruction: Instruction,
    at: usize,
    known: &mut Known,
    plan: &Plan<'_>,
) -> [Option<usize>; 2] {
    let [first, second] = instruction.values().map(|operand| value(operand?, known, plan));
    if let Some(to) = instruction.written() {
        known[to.index()] = if let Instruction::Compute { operator, .. } = instruction {
            first.zip(second).and_then(|(left, right)| compute(operator, left, right))
        } else {
            first.filter(|_| matches!(instruction, Instruction::Move { .. }))
        };
    }
    let is_taken = match instruction {
        Instruction::Branch { test, .. } => first.zip(second).map(|(a, b)| test.holds(a.cmp(&b))),
        _ => None,
    };
    [
        (instruction.falls_through() && is_taken != Some(true)).then_some(at + 1),
        instruction.target().filter(|_| is_taken != Some(false)),
    ]
}

/// Only where every way to divide agrees.
fn compute(operator: Operator, left: i64, right: i64) -> Option<i64> {
    let divides = matches!(operator, Operator::Divide | Operator::Remainder);
    let agrees = !divides || left >= 0 && right > 0;
    word::compute(operator, Division::Truncate, left, right).filter(|_| agrees)
}
