//! The native code of one region: how control gets in and out.

use std::rc::Rc;

use imp_bytecode::{Module, RoutineId, Slot};
use imp_machine::{Kind, Machine, Pause, Profiles, Shared, Thread};

use crate::back_end::{Executable, stack_for_calls};
use crate::deoptimise::ExitLayout;
use crate::exchange::Exchange;
use crate::helpers::Context;
use crate::own_cells::MAX_CELLS;
use imp_optimise::ir::Reason;
use imp_optimise::plan::Plan;
use imp_optimise::{Assumptions, MAX_INLINED_DEPTH};

/// The parameters of a root: the address of its slots, an entry's number, the ticks, and the depth that calls may reach.
pub type RootFunction = unsafe extern "C" fn(u64, u64, u64, u64);

/// The most words that all native frames may record.
const MAX_RECORDED_WORDS: usize = 1 << 21;
/// The most calls that slots are set aside for.
const MAX_BOXED_DEPTH: usize = 256;

pub struct Code {
    pub plan: Plan,
    pub exchange: Rc<Exchange>,
    pub exits: Vec<ExitLayout>,
    /// The most ticks for one stay.
    pub max_ticks: u64,
    pub executable: Executable,
    pub assumptions: Vec<Assumptions>,
    /// The offset of each entry.
    pub entries: Vec<usize>,
    /// The slots to which it may write big integers unseen by the profile.
    pub boxed: Vec<Slot>,
    /// The most words that one native frame records.
    pub record_length: usize,
}

/// Why a thread cannot enter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryFailure {
    NoCode,
    /// A variable is wider than the code holds it.
    Width,
    Range,
    /// It stands in a loop that has been unrolled away, and will soon reach another.
    ShortLoop,
}

/// How a stay has ended.
pub struct Departure {
    pub ticks: u64,
    pub reason: Reason,
    pub pause: Option<Pause>,
}

impl Code {
    /// The number of the entry at the thread's position. Readies its variables for [`Self::run`].
    pub fn admit(
        &self,
        thread: &mut Thread<Shared>,
        profiles: &Profiles<'_>,
    ) -> Result<usize, EntryFailure> {
        // SAFETY: no native code is running, and nothing else uses the exchange.
        #[expect(unsafe_code)]
        let limbs = unsafe { &mut *self.exchange.limbs.get() };
        let (pc, liveness) = (thread.pc, profiles.of(thread.routine).liveness());
        let mut wide = Vec::new();
        let mut start = 0;
        for (slot, width) in self.plan.root.unboxed() {
            let (integer, width) = (&mut thread.slots[slot.index()], usize::from(width));
            if integer.kind != Kind::Word && !liveness.is_live(pc, slot) {
                integer.set_word(0);
            }
            if width > 1 && integer.write_limbs(&mut limbs[start..][..width]) {
                wide.push((slot, start));
                start += width;
            } else if integer.kind != Kind::Word {
                return Err(EntryFailure::Width);
            }
        }
        let assumed = self
            .assumptions
            .binary_search_by_key(&pc, |entry| entry.pc)
            .or(Err(EntryFailure::Range))?;
        let word = |(slot, limb): (Slot, usize)| match wide.iter().find(|(other, _)| *other == slot)
        {
            Some(&(_, start)) => limbs[start + limb],
            None => thread.slots[slot.index()].word,
        };
        if !self.assumptions[assumed].ranges.iter().all(|&(limb, range)| range.contains(word(limb)))
        {
            return Err(EntryFailure::Range);
        }
        self.entries.binary_search(&pc).or(Err(EntryFailure::ShortLoop))
    }

    /// `records` is space to reuse.
    ///
    /// # Safety
    /// The thread is in the root's routine, on the machine that this was compiled for, and [`Self::admit`]
    /// has just given `entry` for it.
    #[expect(unsafe_code)]
    pub unsafe fn run<'a>(
        &self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        profiles: &mut Profiles<'a>,
        (entry, ticks): (usize, u64),
        records: &mut Vec<i64>,
    ) -> Departure {
        let mut depth =
            machine.options.max_depth.saturating_sub(thread.callers.len()).min(self.native_depth());
        if self.plan.passes_slots {
            depth = depth.min(self.reserve_slots(machine.module, thread));
        }
        records.reserve(self.record_length * (depth + 1));
        let (slots, root) = (thread.slots.as_mut_ptr().expose_provenance(), thread.slots.base);
        let (exchange, cells) = (&*self.exchange, &self.plan.cells[..]);
        let mut context = Context { machine, thread, exchange, cells, pause: None };
        context.refresh_views();
        self.exchange.top.set(records.as_mut_ptr());
        self.exchange.context.set((&raw mut context).cast());
        // SAFETY: the code touches only the exchange, the records, the slots that verified instructions of the root
        // and of at most `depth` calls name, and cells through their views, within their lengths. Slots do not
        // move until it has returned, and a helper that may move a cell refreshes the views. Each native frame writes at
        // most one record, and there are at most `depth` beside the root's.
        unsafe { (self.executable.entry)(slots as u64, entry as u64, ticks, depth as u64) };
        // SAFETY: exits have written every word up to the top.
        unsafe { records.set_len(exchange.top.get().offset_from_unsigned(records.as_ptr())) };
        let (reason, ticks_left) = context.deoptimise(records, &self.exits, profiles);
        records.clear();
        for &slot in &self.boxed {
            if context.thread.slots.all[root + slot.index()].kind == Kind::Big {
                profiles.of_mut(self.plan.root.routine).note_held_big(slot);
            }
        }
        Departure { ticks: ticks - ticks_left, reason, pause: context.pause }
    }

    /// Makes room for the slots of calls, and says for how many. The room grows with the depth that has been reached.
    fn reserve_slots(&self, module: &Module, thread: &mut Thread<Shared>) -> usize {
        let size = |routine: RoutineId| module.routines[routine.index()].slots as usize;
        let largest = self.plan.routines().skip(1).map(size).fold(1, usize::max);
        let depth = (thread.callers.len() + MAX_INLINED_DEPTH).min(MAX_BOXED_DEPTH);
        thread.reserve_slots(size(thread.routine) + depth * largest);
        (thread.slots.len() - size(thread.routine)) / largest
    }

    /// How deeply it may call before its frames must move to the thread.
    fn native_depth(&self) -> usize {
        // Calls that are inlined take no stack.
        self.executable.frame_bytes.map_or(MAX_INLINED_DEPTH, |bytes| {
            let own_cells = self.plan.procedures.values().map(|callee| callee.own_cells).max();
            let most =
                own_cells.and_then(|count| MAX_CELLS.checked_div(count)).unwrap_or(usize::MAX);
            (stack_for_calls() / bytes)
                .min(MAX_RECORDED_WORDS / self.record_length.max(1))
                .min(most)
        })
    }
}
