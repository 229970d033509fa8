//! The interpreter: loops and procedures as direct-threaded code over plain words.
//!
//! Each file instruction becomes one [`Op`], whose handler does only the common case and
//! otherwise leaves for [`Activation::step`]. Handlers check an operand's kind only if the profile
//! says that its slot has held something other than a word. When the profile changes, the loop is
//! stepped until that has paid for lowering it again, so lowering never dominates a run.

mod calls;
mod cells;
mod fuse;
mod lower;
mod steps;

use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr::null;

use imp_bytecode::loops;
use steps::Pending;
use steps::{Context, Op, Registers};

use crate::{Activation, Profile};

/// Roughly the most instructions between two looks at the interrupt.
const MAX_WORK: u64 = 1 << 24;

/// The most returns between two looks at the interrupt.
const MAX_RETURNS: u32 = 1 << 11;

/// The most calls that may be pending.
const MAX_PENDING: usize = 256;

/// A whole procedure, or a thread's outermost loops. Code outside them runs once, and is quicker to step than to lower.
pub(crate) struct Interpreter {
    loops: Vec<Range<usize>>,
    chunks: Vec<Chunk>,
    current: usize,
    /// The single steps taken since a loop was last lowered.
    credit: usize,
}

/// A routine's current chunk, as calls and returns in other chunks see it.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    ops: *const Op,
    start: usize,
    length: usize,
    /// The op at which a call starts.
    landing: *const Op,
}

impl Entry {
    /// The entry of a routine that has no chunk which is up to date.
    pub const NONE: Self = Self { ops: null(), start: 0, length: 0, landing: null() };
}

/// A loop or a procedure, lowered: an op for each instruction, then one for each way out, and a way in for calls.
#[derive(Default)]
struct Chunk {
    start: usize,
    /// For each instruction, the slot that the accumulator holds on reaching it, if any.
    accumulated: Vec<u32>,
    /// Never changed or borrowed mutably once linked, as its ops point at each other.
    ops: Vec<Op>,
    exits: Vec<usize>,
    /// The index of the op at which a call starts.
    landing: usize,
    slots: usize,
    epoch: u64,
    max_ticks: u64,
}

impl Interpreter {
    pub fn new(profile: &Profile<'_>, is_procedure: bool) -> Self {
        let loops = if is_procedure {
            std::iter::once(0..profile.code.len()).collect()
        } else {
            loops::outermost(&profile.loops, |_| true)
        };
        let chunks = loops.iter().map(|_| Chunk::default()).collect();
        Self { loops, chunks, current: 0, credit: 0 }
    }

    /// Turns to the chunk that the thread is in, and lowers it if that is due.
    pub fn prepare(&mut self, activation: &Activation<'_, '_, '_>, entries: &mut [Entry]) {
        if !activation.machine.arithmetic.allows_any_word() {
            return;
        }
        let Some(index) = loops::holding(&self.loops, activation.thread.pc) else { return };
        self.current = index;
        entries[activation.thread.routine.index()] = Entry::NONE;
        let (chunk, range) = (&mut self.chunks[index], &self.loops[index]);
        let is_outdated = chunk.ops.is_empty() || chunk.epoch != activation.profile.epoch;
        if is_outdated && self.credit >= range.len() {
            *chunk = lower::chunk(activation, range.clone());
            self.credit = 0;
        }
    }

    /// It holds until the routine's profile changes, or [`Self::prepare`] is called.
    #[inline]
    pub fn entry(&self, profile: &Profile<'_>) -> Entry {
        let chunk = self.chunks.get(self.current);
        let chunk = chunk.filter(|chunk| chunk.epoch == profile.epoch && !chunk.ops.is_empty());
        chunk.map_or(Entry::NONE, |chunk| Entry {
            ops: chunk.ops.as_ptr(),
            start: chunk.start,
            length: chunk.accumulated.len(),
            landing: chunk.ops.as_ptr().wrapping_add(chunk.landing),
        })
    }

    /// Runs the thread as far as lowered code can take it, for at most `budget` and `ticks` loop
    /// entries and calls, which it takes from both. Gives the address of the op at which it left, which
    /// may be another routine's. The `entries` of the other routines must be current.
    #[inline]
    #[expect(unsafe_code)]
    pub fn run(
        &mut self,
        activation: &mut Activation<'_, '_, '_>,
        entries: &mut [Entry],
        budget: &mut u64,
        ticks: &mut u64,
    ) -> Option<usize> {
        let (entry, thread) = (self.entry(activation.profile), &mut *activation.thread);
        let index = thread.pc.wrapping_sub(entry.start);
        if index >= entry.length {
            self.credit += 1;
            return None;
        }
        entries[thread.routine.index()] = entry;
        let chunk = &self.chunks[self.current];
        *budget = chunk.max_ticks.min(*budget);
        let allowed = (*ticks).min(*budget);
        assert!(thread.slots.len() >= chunk.slots);
        let accumulator =
            thread.slots.get(chunk.accumulated[index] as usize).map_or(0, |slot| slot.word);
        let machine = &mut *activation.machine;
        let mut pending = MaybeUninit::<[Pending; MAX_PENDING]>::uninit();
        let pending = pending.as_mut_ptr().cast::<Pending>();
        let depth = machine.options.max_depth.saturating_sub(thread.callers.len());
        let (slots, links) = (thread.slots.all.as_mut_ptr(), thread.links.all.as_mut_ptr());
        let frame = slots.wrapping_add(thread.slots.base);
        let mut context = Context {
            links: links.wrapping_add(thread.links.base),
            slots_end: slots.wrapping_add(thread.slots.all.len()),
            links_end: links.wrapping_add(thread.links.all.capacity()),
            pending_start: pending,
            pending,
            pending_end: pending.wrapping_add(depth.min(MAX_PENDING)),
            thread,
            entries,
            shared: &machine.shared,
            turn: &mut machine.turn,
            returns: MAX_RETURNS,
            #[cfg(tail_calls)]
            ticks: 0,
        };
        // SAFETY: `index` is an instruction's. `lower` made the ops from verified code for a frame of this
        // size, and the entries are those of live chunks, which is the contract of `Registers`.
        let left = unsafe {
            let (ip, pointer) = (entry.ops.add(index), (&raw mut context).cast());
            let left =
                fuse::run(Registers { ip, frame, ticks: allowed, accumulator, context: pointer });
            context.adopt_calls(machine.module);
            left
        };
        (*ticks, *budget) = (*ticks - (allowed - left.ticks), *budget - (allowed - left.ticks));
        Some(left.ip.addr())
    }

    /// The instruction that the op at this address, in the current chunk, stands for.
    #[inline]
    pub fn offset_of(&self, op: usize) -> usize {
        let chunk = &self.chunks[self.current];
        let index = (op - chunk.ops.as_ptr().addr()) / size_of::<Op>();
        let exit = index.checked_sub(chunk.accumulated.len());
        exit.map_or(chunk.start + index, |exit| chunk.exits[exit])
    }
}
