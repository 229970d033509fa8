//! Decides, from the profile, what is compiled together and how each value is held.

mod frame;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use imp_bytecode::Instruction::{self, Argument, Lend};
use imp_bytecode::{Cell, Effect, RoutineId, Slot, linkage};
use imp_machine::Profiles;

use self::frame::result_class;
pub use self::frame::{Class, FramePlan, MAX_WIDTH, MAX_WORDS, constant_width, mentioned, written};
use crate::ir::Site;
use crate::ir::interval::Interval;

/// Cranelift's time soars on huge functions. A larger loop is interpreted around its inner loops.
pub const MAX_REGION: usize = 3000;
const MAX_PROCEDURE: usize = 500;
pub const MAX_RESULTS: usize = 4;

/// What code for a region may not assume, beyond what the profiles say. Most of it comes from failed guesses.
#[derive(Clone, Default)]
pub struct Feedback {
    pub failed_speculations: HashSet<Site>,
    pub unusual_operands: HashSet<Site>,
    /// The ranges of the parameters that are not small and natural.
    pub parameters: HashMap<(RoutineId, Slot), Interval>,
    /// The width of each variable that has been big on entry.
    pub widths: HashMap<Slot, u8>,
    /// The variables that have no value yet.
    pub unset: BTreeSet<Slot>,
}

impl Feedback {
    const SMALL: Interval = Interval { low: 0, high: i32::MAX as i128 };

    pub fn parameter(&self, routine: RoutineId, slot: Slot) -> Interval {
        self.parameters.get(&(routine, slot)).copied().unwrap_or(Self::SMALL)
    }

    pub fn widen_parameter(&mut self, routine: RoutineId, slot: Slot, word: i64) {
        let needed = self.parameter(routine, slot).join(Interval::point(word));
        let classes = [
            Self::SMALL,
            Interval { low: i32::MIN.into(), ..Self::SMALL },
            Interval { low: 0, ..Interval::WORD },
        ];
        let class = classes.into_iter().find(|&class| needed.is_within(class));
        self.parameters.insert((routine, slot), class.unwrap_or(Interval::WORD));
    }
}

pub struct Plan {
    /// The code whose frame is the thread's own.
    pub root: FramePlan,
    /// The procedures that it calls natively. Their frames exist only if they exit.
    pub procedures: BTreeMap<RoutineId, Procedure>,
    /// The outermost variables that any of them names, and the root's links.
    pub cells: Vec<Cell>,
    pub feedback: Feedback,
    /// Whether an array may stop being plain while the code runs.
    pub stores_long: bool,
    /// Whether some procedure boxes values. Each call then has its slots where the thread would have them.
    pub passes_slots: bool,
}

#[derive(PartialEq)]
pub struct Procedure {
    pub frame: FramePlan,
    /// The most values that a caller receives.
    pub results: usize,
    pub result_class: Class,
    /// How many links it has beyond those that it is lent.
    pub own_cells: usize,
}

impl Procedure {
    /// How many words of its results come back in registers.
    pub fn result_words(&self) -> usize {
        if let Class::Limbs(width) = self.result_class {
            self.results * usize::from(width)
        } else {
            0
        }
    }
}

impl Plan {
    pub fn new(
        profiles: &Profiles<'_>,
        routine: RoutineId,
        range: Range<usize>,
        feedback: &Feedback,
        max_bits: u64,
    ) -> Self {
        let root = FramePlan::new(profiles, routine, range, Some(feedback), max_bits);
        let code = |frame: &FramePlan| {
            &profiles.module.routines[frame.routine.index()].code[frame.range.clone()]
        };
        let (mut procedures, mut refused, mut room) =
            (BTreeMap::new(), BTreeSet::new(), MAX_REGION);
        let mut pending: Vec<_> = calls(code(&root)).collect();
        while let Some((id, receivers)) = pending.pop() {
            if !procedures.contains_key(&id) && !refused.contains(&id) {
                let Some(frame) =
                    callable(profiles, id, max_bits).filter(|frame| frame.range.len() <= room)
                else {
                    refused.insert(id);
                    continue;
                };
                room -= frame.range.len();
                pending.extend(calls(code(&frame)));
                let routine = &profiles.module.routines[id.index()];
                let own_cells = routine.links as usize - routine.given_links();
                let result_class = result_class(profiles, id);
                procedures.insert(id, Procedure { frame, results: 0, result_class, own_cells });
            }
            if let Some(procedure) = procedures.get_mut(&id) {
                procedure.results = procedure.results.max(receivers);
            }
        }
        procedures.retain(|_, procedure| procedure.results <= MAX_RESULTS);
        // Each call of a procedure that is not native would unwind the native frames.
        while let Some((&id, _)) = procedures.iter().find(|(_, caller)| {
            calls(code(&caller.frame)).any(|(callee, _)| !procedures.contains_key(&callee))
        }) {
            procedures.remove(&id);
        }

        let own = code(&root).iter().filter_map(|&instruction| match instruction {
            Instruction::Fresh { link, .. } => Some(Cell::Link(link)),
            _ => instruction.cell(),
        });
        let called = procedures.values().flat_map(|procedure| code(&procedure.frame));
        let named = called.filter_map(|instruction| instruction.cell());
        let variables = named.filter(|cell| matches!(cell, Cell::Variable(_)));
        let mut seen = HashSet::new();
        let cells = own.chain(variables).filter(|&cell| seen.insert(cell)).collect();
        let frames = procedures.values().map(|procedure| &procedure.frame);
        let stores_long = frames.chain([&root]).any(|frame| frame.stores_long(profiles.module));
        let passes_slots = procedures.values().any(|procedure| procedure.frame.boxes);
        Self { root, procedures, cells, feedback: feedback.clone(), stores_long, passes_slots }
    }

    /// Whether it gives the same code.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.root, &self.procedures) == (&other.root, &other.procedures)
            && self.guesses_like(other)
    }

    /// Whether the code for `other` would do as well, if perhaps more slowly.
    pub fn is_narrower_than(&self, other: &Self) -> bool {
        let is_narrower = |(id, own): (&RoutineId, &Procedure)| {
            other.procedures.get(id).is_some_and(|theirs| own.frame.is_narrower_than(&theirs.frame))
        };
        self.guesses_like(other)
            && self.root.is_narrower_than(&other.root)
            && self.procedures.iter().all(is_narrower)
    }

    fn guesses_like(&self, other: &Self) -> bool {
        let (mine, theirs) = (&self.feedback, &other.feedback);
        (&mine.failed_speculations, &mine.unusual_operands)
            == (&theirs.failed_speculations, &theirs.unusual_operands)
            && (&mine.parameters, &mine.unset) == (&theirs.parameters, &theirs.unset)
    }

    /// How many instructions its procedures have.
    pub fn called_length(&self) -> usize {
        self.procedures.values().map(|procedure| procedure.frame.range.len()).sum()
    }

    /// The root's comes first.
    pub fn routines(&self) -> impl Iterator<Item = RoutineId> {
        [self.root.routine].into_iter().chain(self.procedures.keys().copied())
    }
}

/// Each call's procedure, and how many values it receives.
fn calls(code: &[Instruction]) -> impl Iterator<Item = (RoutineId, usize)> {
    code.iter().enumerate().filter_map(|(at, instruction)| {
        let &Instruction::Call { procedure } = instruction else { return None };
        let is_operand = |next: &&Instruction| matches!(next, Argument { .. } | Lend { .. });
        Some((procedure, linkage::receivers(code[at + 1..].iter().skip_while(is_operand)).count()))
    })
}

/// The plan of a procedure that needs no frame in the thread.
fn callable(profiles: &Profiles<'_>, id: RoutineId, max_bits: u64) -> Option<FramePlan> {
    let routine = &profiles.module.routines[id.index()];
    let needs_no_frame = |instruction: &Instruction| match *instruction {
        // Its callers count on the shapes of their cells.
        Instruction::Fresh { link, .. } | Instruction::Allocate { cell: Cell::Link(link), .. } => {
            link.index() >= routine.given_links()
        }
        Instruction::Allocate { .. } | Instruction::Has { .. } | Instruction::Given { .. } => false,
        Instruction::Block { .. } => true,
        _ => {
            !matches!(instruction.effect(), Effect::Operands | Effect::StartsThread | Effect::Waits)
        }
    };
    let is_small =
        routine.code.len().max(routine.given_slots() + routine.links as usize) <= MAX_PROCEDURE;
    let suits = is_small && routine.code.iter().all(needs_no_frame);
    let frame =
        suits.then(|| FramePlan::new(profiles, id, 0..routine.code.len(), None, max_bits))?;
    (frame.words() <= MAX_WORDS).then_some(frame)
}
