//! What running each routine has shown lately. The fast tiers specialise on it.

use std::cell::OnceCell;
use std::ops::Range;

use imp_bytecode::{Effect, Instruction, Liveness, Module, RoutineId, Slot, Value, linkage, loops};

use crate::{Integer, Kind, Shared, Thread};

/// A routine with what its runs have shown.
pub struct Profile<'a> {
    module: &'a Module,
    index: usize,
    pub code: &'a [Instruction],
    /// Its loops, in the order of their starts.
    pub loops: Vec<Range<usize>>,
    /// Whether it has no loop and no call.
    pub(crate) is_straight: bool,
    /// For each instruction, the greatest [`Integer::width`] that it has written.
    pub widths: Vec<u8>,
    /// The same for each parameter of a procedure, and for all its results.
    pub parameter_widths: Vec<u8>,
    pub result_width: u8,
    /// Changes with the widths.
    pub revision: u64,
    /// For each slot, whether it may hold a big integer in any frame. The interpreter relies on this.
    pub(crate) held_big: Vec<bool>,
    /// Changes with `held_big`, and when a slot first has a value.
    pub(crate) epoch: u64,
    liveness: OnceCell<Liveness<'a>>,
}

impl<'a> Profile<'a> {
    fn new(module: &'a Module, index: usize) -> Self {
        let routine = &module.routines[index];
        let mut loops = loops::find(&routine.code);
        loops.retain(|found| routine.code[found.start] == Instruction::Loop);
        Self {
            module,
            index,
            code: &routine.code,
            loops,
            is_straight: routine
                .code
                .iter()
                .all(|instruction| instruction.effect() != Effect::Fuel),
            widths: vec![1; routine.code.len()],
            parameter_widths: vec![1; routine.given_slots()],
            result_width: 1,
            revision: 0,
            held_big: vec![false; routine.slots as usize],
            epoch: 0,
            liveness: OnceCell::new(),
        }
    }

    /// Notes that the instruction at `pc` has put a big `value` in `slot`.
    #[inline]
    pub(crate) fn note_big(&mut self, pc: usize, slot: Slot, value: &Integer) {
        self.revision += widen(&mut self.widths[pc], value);
        self.note_held_big(slot);
    }

    #[inline]
    pub fn note_held_big(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.held_big[slot.index()], true) {
            self.epoch += 1;
        }
    }

    /// Whether the instruction at `pc` may take the buffer of `source`, because that is dead or about to be overwritten, as in
    /// `a := b; b := t`. The second move must then have room, or its failure would show the stale buffer.
    #[inline]
    pub fn may_take(&self, pc: usize, source: Slot, has_room: bool) -> bool {
        let is_overwritten = match self.code.get(pc + 1) {
            Some(&Instruction::Move { to, from }) => to == source && from != Value::Slot(source),
            _ => false,
        };
        (is_overwritten && has_room) || self.liveness().is_last_read(pc, source)
    }

    /// Worked out on first use, since a program without loops or big integers never needs it.
    #[inline]
    pub fn liveness(&self) -> &Liveness<'a> {
        self.liveness.get_or_init(|| Liveness::of(self.module, self.index))
    }
}

/// Makes `width` enough for `value`. Gives 1 if that changes it.
#[inline]
fn widen(width: &mut u8, value: &Integer) -> u64 {
    let old = std::mem::replace(width, value.width().max(*width));
    (old != *width).into()
}

/// The profile of each routine, made on first use.
pub struct Profiles<'a> {
    pub module: &'a Module,
    all: Vec<OnceCell<Box<Profile<'a>>>>,
    /// How many times they have forgotten something.
    pub generation: u64,
}

impl<'a> Profiles<'a> {
    pub fn new(module: &'a Module) -> Self {
        let all = module.routines.iter().map(|_| OnceCell::new()).collect();
        Self { module, all, generation: 0 }
    }

    #[inline]
    pub fn of(&self, routine: RoutineId) -> &Profile<'a> {
        self.all[routine.index()]
            .get_or_init(|| Box::new(Profile::new(self.module, routine.index())))
    }

    #[inline]
    pub fn of_mut(&mut self, routine: RoutineId) -> &mut Profile<'a> {
        self.of(routine);
        self.all[routine.index()].get_mut().expect("it has just been made")
    }

    /// Notes the big integers that a call or a return has just handed to the thread's frame.
    pub(crate) fn note_handover(&mut self, thread: &Thread<Shared>) {
        let (profile, mut result) = (self.of_mut(thread.routine), None);
        let big =
            |slot: Slot| Some(&thread.slots[slot.index()]).filter(|value| value.kind == Kind::Big);
        for slot in (0..profile.parameter_widths.len() as u32).map(Slot).filter(|_| thread.pc == 0)
        {
            let Some(value) = big(slot) else { continue };
            profile.revision += widen(&mut profile.parameter_widths[slot.index()], value);
            profile.note_held_big(slot);
        }
        let before = &profile.code[..thread.pc];
        for (at, slot) in (0..thread.pc).rev().zip(linkage::receivers(before.iter().rev())) {
            let Some(value) = big(slot) else { continue };
            profile.note_big(at, slot, value);
            result = result.into_iter().chain([value]).max_by_key(|value| value.width());
        }
        if let Some(result) = result
            && let Some(callee) = linkage::last_callee(before)
        {
            let callee = self.of_mut(callee);
            callee.revision += widen(&mut callee.result_width, result);
        }
    }

    /// Forgets the big integers of the past, so that code which no longer meets any is fast again.
    /// Says whether there were any.
    pub(crate) fn forget(&mut self, thread: &Thread<Shared>) -> bool {
        let is_alone = !self.module.has_threads();
        let mut had_big = false;
        let made = self.all.iter_mut().filter_map(OnceCell::get_mut);
        for profile in
            made.filter(|profile| profile.result_width > 1 || profile.held_big.contains(&true))
        {
            had_big = true;
            profile.widths.fill(1);
            profile.parameter_widths.fill(1);
            profile.result_width = 1;
            profile.revision += 1;
            // Another thread's frames are out of sight.
            if is_alone || profile.index == 0 && thread.number == 0 {
                profile.held_big.fill(false);
                profile.epoch += 1;
            }
        }
        for frame in thread.callers.iter().chain([&thread.frame()]).filter(|_| had_big) {
            let profile = self.of_mut(frame.routine);
            for (held, slot) in profile.held_big.iter_mut().zip(&thread.slots.all[frame.slots..]) {
                *held |= slot.kind == Kind::Big;
            }
        }
        self.generation += u64::from(had_big);
        had_big
    }
}
