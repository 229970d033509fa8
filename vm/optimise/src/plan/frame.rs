//! How the values of one frame are held.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use imp_base::Operator;
use imp_bytecode::{Instruction, Module, RoutineId, Slot, Value};
use imp_machine::Profiles;
use smallvec::SmallVec;

use super::Feedback;

/// The widest variable that is held as limbs: eight and a sign. A temporary may be a product of two.
const MAX_VARIABLE_WIDTH: u8 = 9;
pub const MAX_WIDTH: u8 = 17;
/// The widest value that is worth converting each time that it passes through a cell or an element.
const MAX_STORED_WIDTH: u8 = 4;
/// The most words that a procedure gives back in registers.
const MAX_RESULT_WORDS: usize = 6;
/// For one product and for all together. Cranelift keeps no carry in the flags, so a call is quicker for longer ones.
const MAX_PARTIAL_PRODUCTS: (usize, usize) = (20, 100);
/// The most words that a frame holds outside its slots, if it must hold them all so.
pub const MAX_WORDS: usize = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// As this many plain words in two's complement. A result that does not fit leaves native code.
    Limbs(u8),
    /// In its slot, as a word or without a value.
    Optional,
    /// In its slot, with a call for each operation.
    Boxed,
}

impl Class {
    /// The most limbs that it holds.
    pub fn width(self) -> u8 {
        match self {
            Self::Limbs(width) => width,
            Self::Optional => 1,
            Self::Boxed => u8::MAX,
        }
    }
}

#[derive(PartialEq)]
pub struct FramePlan {
    pub routine: RoutineId,
    pub range: Range<usize>,
    pub is_root: bool,
    /// The slots that it mentions and that outlive blocks. The others are temporaries.
    pub variables: BTreeMap<Slot, Class>,
    /// Whether its big values are boxed. If not, they are held as limbs.
    pub boxes: bool,
    /// The width of each instruction's result.
    widths: Vec<u8>,
}

impl FramePlan {
    /// Only the root has `feedback` about its slots.
    pub fn new(
        profiles: &Profiles<'_>,
        routine: RoutineId,
        range: Range<usize>,
        feedback: Option<&Feedback>,
        max_bits: u64,
    ) -> Self {
        let (module, profile) = (profiles.module, profiles.of(routine));
        let (results, mut widths) =
            (result_widths(profiles, routine, range.clone()), BTreeMap::new());
        for pc in range.clone() {
            let instruction = profile.code[pc];
            let slots = mentioned(module, instruction);
            for slot in slots.filter(|&slot| profile.liveness().outlives_blocks(slot)) {
                let on_entry = feedback.and_then(|feedback| feedback.widths.get(&slot).copied());
                let on_entry = on_entry.max(profile.parameter_widths.get(slot.index()).copied());
                let width = widths.entry(slot).or_insert(on_entry.unwrap_or(1));
                if instruction.written() == Some(slot) {
                    *width = results[pc - range.start].max(*width);
                }
            }
        }
        let class =
            |(slot, width)| match feedback.is_some_and(|feedback| feedback.unset.contains(&slot)) {
                false => (slot, Class::Limbs(width)),
                true => (slot, if width == 1 { Class::Optional } else { Class::Boxed }),
            };
        let (variables, widths) = (widths.into_iter().map(class).collect(), results);
        let mut plan =
            Self { routine, range, is_root: feedback.is_some(), variables, boxes: false, widths };
        if !plan.suits_limbs(module, max_bits) {
            plan.boxes = true;
            // How big they are no longer matters, and must not look like a change of plan.
            plan.widths.iter_mut().for_each(|width| *width = (*width).min(2));
            let wide =
                plan.variables.values_mut().filter(|class| matches!(class, Class::Limbs(2..)));
            wide.for_each(|class| *class = Class::Boxed);
        }
        plan
    }

    pub fn width(&self, pc: usize) -> u8 {
        self.widths[pc - self.range.start]
    }

    /// How the instruction at `pc` is to write `slot`.
    pub fn class(&self, pc: usize, slot: Slot) -> Class {
        match self.variables.get(&slot) {
            Some(&class) => class,
            None if self.boxes && self.width(pc) > 1 => Class::Boxed,
            None => Class::Limbs(self.width(pc)),
        }
    }

    /// The variables that are held as limbs, each with its width.
    pub fn unboxed(&self) -> impl Iterator<Item = (Slot, u8)> {
        self.variables.iter().filter_map(|(&slot, class)| {
            if let Class::Limbs(width) = *class { Some((slot, width)) } else { None }
        })
    }

    /// Whether `other` has room for each of its values.
    pub fn is_narrower_than(&self, other: &Self) -> bool {
        let room = |plan: &Self, width| if plan.boxes && width > 1 { u8::MAX } else { width };
        let fits = |(&own, &theirs): (&u8, &u8)| room(self, own) <= room(other, theirs);
        let mut variables = self.variables.values().zip(other.variables.values());
        self.widths.iter().zip(&other.widths).all(fits)
            && variables.all(|(own, theirs)| own.width() <= theirs.width())
    }

    pub fn words(&self) -> usize {
        self.unboxed().map(|(_, width)| usize::from(width)).sum()
    }

    /// Each instruction, with the widths of its operands and of its result.
    fn operations(&self, module: &Module) -> impl Iterator<Item = (Instruction, [u8; 3])> {
        let widths = self.variables.iter().map(|(&slot, class)| (slot, class.width()));
        let mut widths: BTreeMap<_, _> = widths.collect();
        self.range.clone().map(move |pc| {
            let instruction = module.routines[self.routine.index()].code[pc];
            let [left, right] = instruction.values().map(|value| match value {
                Some(Value::Slot(slot)) => widths.get(&slot).copied().unwrap_or(1),
                Some(Value::Constant(index)) => constant_width(module, index),
                None => 1,
            });
            let temporary = instruction.written().filter(|slot| !self.variables.contains_key(slot));
            widths.extend(temporary.map(|slot| (slot, self.width(pc))));
            (instruction, [left, right, self.width(pc)])
        })
    }

    /// Whether it may put more than a word in an array.
    pub fn stores_long(&self, module: &Module) -> bool {
        self.operations(module).any(|(instruction, [_, value, _])| {
            matches!(instruction, Instruction::SetElement { .. }) && value > 1
        })
    }

    /// Whether all big values are short enough to be quicker as limbs.
    fn suits_limbs(&self, module: &Module, max_bits: u64) -> bool {
        let has_wide_variable = self.unboxed().any(|(_, width)| width > 1);
        let (mut widest, mut partial_products) = (1, (0, 0));
        let (mut conversions, mut computations) = (0, 0);
        for (instruction, [left, right, result]) in self.operations(module) {
            let width = left.max(right).max(result);
            if width > 2 {
                conversions += usize::from(instruction.cell().is_some());
                computations += usize::from(matches!(instruction, Instruction::Compute { .. }));
            }
            if width > MAX_STORED_WIDTH && instruction.cell().is_some() {
                return false;
            } else if let Instruction::Compute { operator: Operator::Multiply, .. } = instruction
                && width > 1
            {
                let count = usize::from(left) * usize::from(right);
                partial_products = (count.max(partial_products.0), count + partial_products.1);
            }
            widest = widest.max(width);
        }
        let is_short =
            |class: &Class| matches!(class, Class::Limbs(..=MAX_VARIABLE_WIDTH) | Class::Optional);
        self.variables.values().all(is_short)
            && (!has_wide_variable || self.words() <= MAX_WORDS)
            && widest <= MAX_WIDTH
            && conversions <= computations
            && partial_products.0 <= MAX_PARTIAL_PRODUCTS.0
            && partial_products.1 <= MAX_PARTIAL_PRODUCTS.1
            && (widest == 1 || max_bits >= 64 * u64::from(MAX_WIDTH))
    }
}

/// How a procedure gives back each of its results: as limbs in registers, or boxed in the spares.
pub fn result_class(profiles: &Profiles<'_>, procedure: RoutineId) -> Class {
    let profile = profiles.of(procedure);
    let is_too_much = |instruction: &Instruction| {
        matches!(*instruction, Instruction::Return { count }
            if count as usize * usize::from(profile.result_width) > MAX_RESULT_WORDS)
    };
    let is_boxed = profile.result_width > 1 && profile.code.iter().any(is_too_much);
    if is_boxed { Class::Boxed } else { Class::Limbs(profile.result_width) }
}

/// The width of each instruction's result. A `receive` cannot fail, so it has room for all that its procedure may give.
fn result_widths(profiles: &Profiles<'_>, routine: RoutineId, range: Range<usize>) -> Vec<u8> {
    let (profile, mut received) = (profiles.of(routine), 1);
    let width = |pc: usize| match profile.code[pc] {
        Instruction::Call { procedure } => {
            received = result_class(profiles, procedure).width();
            1
        }
        Instruction::Receive { .. } => profile.widths[pc].max(received),
        _ => profile.widths[pc],
    };
    range.map(width).collect()
}

/// The slots that `instruction` reads, requires or writes.
pub fn mentioned(module: &Module, instruction: Instruction) -> impl Iterator<Item = Slot> {
    let mut slots = SmallVec::<[Slot; 2]>::new();
    instruction.for_each_read(|slot| slots.push(slot));
    if let Instruction::Require { variable } = instruction {
        slots.extend(module.variables[variable.index()].slot);
    }
    slots.into_iter().chain(instruction.written())
}

/// The slots that any of `code` writes.
pub fn written(code: &[Instruction]) -> BTreeSet<Slot> {
    code.iter().filter_map(|instruction| instruction.written()).collect()
}

pub fn constant_width(module: &Module, index: u32) -> u8 {
    let constant = &module.constants[index as usize];
    let limbs = if i64::try_from(constant).is_ok() { 1 } else { constant.bits() / 64 + 1 };
    limbs.try_into().unwrap_or(u8::MAX)
}
