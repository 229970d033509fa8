//! What running a routine has shown so far. The fast tiers specialise on it.

use std::cell::OnceCell;
use std::ops::Range;

use imp_bytecode::{Instruction, Liveness, Module, Slot, loops};

/// A routine with what its runs have shown.
pub struct Profile<'a> {
    module: &'a Module,
    index: usize,
    pub code: &'a [Instruction],
    /// Its loops, in the order of their starts.
    pub loops: Vec<Range<usize>>,
    /// For each instruction, whether it has written a big integer.
    pub wrote_big: Vec<bool>,
    /// For each slot, whether it has held a big integer in any thread.
    pub held_big: Vec<bool>,
    /// Changes when a slot first holds a big integer, or first has a value.
    pub epoch: u64,
    liveness: OnceCell<Liveness<'a>>,
}

impl<'a> Profile<'a> {
    pub fn new(module: &'a Module, index: usize) -> Self {
        let routine = &module.routines[index];
        let mut loops = loops::find(&routine.code);
        loops.retain(|found| routine.code[found.start] == Instruction::Loop);
        Self {
            module,
            index,
            code: &routine.code,
            loops,
            wrote_big: vec![false; routine.code.len()],
            held_big: vec![false; routine.slots as usize],
            epoch: 0,
            liveness: OnceCell::new(),
        }
    }

    #[inline]
    pub fn note_big(&mut self, pc: usize, slot: Slot) {
        self.wrote_big[pc] = true;
        self.note_held_big(slot);
    }

    #[inline]
    pub(crate) fn note_held_big(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.held_big[slot.index()], true) {
            self.epoch += 1;
        }
    }

    /// Worked out on first use, since a program without loops or big integers never needs it.
    #[inline]
    pub fn liveness(&self) -> &Liveness<'a> {
        self.liveness.get_or_init(|| Liveness::of(self.module, self.index))
    }
}
