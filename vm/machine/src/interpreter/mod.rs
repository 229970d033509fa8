//! The interpreter: loops as direct-threaded code over plain words.
//!
//! Each file instruction becomes one [`Op`], whose handler does only the common case and
//! otherwise leaves for [`Activation::step`]. Handlers check an operand's kind only if the profile
//! says that its slot has held something other than a word. When the profile changes, the loop is
//! stepped until that has paid for lowering it again, so lowering never dominates a run.

mod fuse;
mod lower;
mod steps;

use std::ops::Range;

use imp_bytecode::loops;
use steps::{Op, Registers};

use crate::Activation;

/// Roughly the most instructions between two looks at the interrupt.
const MAX_WORK: u64 = 1 << 24;

/// A routine's outermost loops. Code outside them runs once, and is quicker to step than to lower.
pub(crate) struct Interpreter {
    loops: Vec<Range<usize>>,
    chunks: Vec<Chunk>,
    current: usize,
    /// The single steps taken since a loop was last lowered.
    credit: usize,
}

/// One loop, lowered: an op for each instruction, then one for each way out.
#[derive(Default)]
struct Chunk {
    start: usize,
    /// For each instruction, the slot that the accumulator holds on reaching it, if any.
    accumulated: Vec<u32>,
    /// Never changed or borrowed mutably once linked, as its ops point at each other.
    ops: Vec<Op>,
    exits: Vec<usize>,
    slots: usize,
    epoch: u64,
    max_ticks: u64,
}

impl Interpreter {
    pub fn new(loops: &[Range<usize>]) -> Self {
        let loops = loops::outermost(loops, |_| true);
        let chunks = loops.iter().map(|_| Chunk::default()).collect();
        Self { loops, chunks, current: 0, credit: 0 }
    }

    /// Turns to the loop that the thread is in, and lowers it if that is due.
    pub fn prepare(&mut self, activation: &Activation<'_, '_, '_>) {
        let Some(index) = loops::holding(&self.loops, activation.thread.pc) else { return };
        self.current = index;
        let (chunk, range) = (&mut self.chunks[index], &self.loops[index]);
        let is_outdated = chunk.ops.is_empty() || chunk.epoch != activation.profile.epoch;
        if is_outdated && self.credit >= range.len() {
            *chunk = lower::chunk(activation, range.clone());
            self.credit = 0;
        }
    }

    /// Runs the thread as far as lowered code can take it, for at most `budget` and `ticks` loop
    /// entries. Takes those made from `budget`, and gives their number.
    #[inline]
    pub fn run(
        &mut self,
        activation: &mut Activation<'_, '_, '_>,
        budget: &mut u64,
        ticks: u64,
    ) -> u64 {
        let thread = &mut *activation.thread;
        let chunk = self.chunks.get(self.current).filter(|chunk| {
            chunk.epoch == activation.profile.epoch
                && thread.pc.wrapping_sub(chunk.start) < chunk.accumulated.len()
        });
        let Some(chunk) = chunk else {
            self.credit += 1;
            return 0;
        };
        *budget = chunk.max_ticks.min(*budget);
        let allowed = ticks.min(*budget);
        let used = allowed - chunk.run(thread, allowed);
        *budget -= used;
        used
    }
}

impl Chunk {
    /// Gives the ticks that are left.
    #[inline]
    #[expect(unsafe_code)]
    fn run(&self, thread: &mut crate::Thread<crate::Shared>, ticks: u64) -> u64 {
        assert_eq!(thread.slots.len(), self.slots);
        let index = thread.pc - self.start;
        let accumulator =
            thread.slots.get(self.accumulated[index] as usize).map_or(0, |slot| slot.word);
        // SAFETY: `index` is an instruction's, as `accumulated` has it. `lower` made the ops from
        // verified code for a frame of this size, which is the contract of `Registers`.
        let (ip, ticks) = unsafe {
            let (ip, frame) = (self.ops.as_ptr().add(index), thread.slots.as_mut_ptr());
            let left = fuse::run(Registers { ip, frame, ticks, accumulator });
            (left.ip.offset_from_unsigned(self.ops.as_ptr()), left.ticks)
        };
        thread.pc =
            ip.checked_sub(self.accumulated.len()).map_or(self.start + ip, |exit| self.exits[exit]);
        ticks
    }
}
