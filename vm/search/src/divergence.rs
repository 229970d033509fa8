//! Ends a transition that loops for long, so that it hides neither a cycle nor the other threads.

use super::threads::Thread;
use crate::cells::Cells;

/// What to do on entering a loop's body.
pub(super) enum Verdict {
    GoOn,
    /// Make a state here, and let the others move.
    Pause,
    /// The thread has been exactly here before, so it will never do anything else.
    Spinning,
}

/// A short cycle is caught within a transition, by Brent's method. A long one must show as a cycle of
/// states, so the pauses have to fall on the same iterations in each lap. They are therefore
/// chosen by the values that an iteration computes, and not by counting.
#[derive(Default)]
pub(super) struct DivergenceCheck {
    pub work: Work,
    /// Whether the transition has changed an outermost or shared variable, and whether since the snapshot.
    pub has_progressed: bool,
    pub is_lap_busy: bool,
    /// The amount of work at which to take the next snapshot.
    due: u64,
    /// Whether the loop has gone on for long enough to be handed to the interpreter.
    pub is_long: bool,
    /// The iterations that the interpreter has made. They count for less as work.
    pub interpreted: u64,
    snapshot: Option<Snapshot>,
}

/// The part of the check that changes in every iteration.
#[derive(Clone, Copy, Default)]
pub(super) struct Work {
    /// Iterations so far, with heavy steps counted as several.
    pub iterations: u64,
    /// A hash of the values computed since the last entry.
    digest: u64,
    /// Below this much work an entry needs no verdict, unless it has the snapshot's digest.
    next_check: u64,
    snapshot_digest: u64,
}

struct Snapshot {
    at: u32,
    digest: u64,
    thread: imp_machine::Thread<u32>,
    cells: Cells,
}

/// No transition pauses before this much work.
pub(super) const LEAST_WORK: u64 = 1 << 16;
/// After that, one iteration in `2^RARITY` pauses. The odds double with each `2^RARITY` that don't.
const RARITY: u64 = 12;
/// A digest whose hash is far from rare.
const COMMON_DIGEST: u64 = 1;
const LONG_LOOP: u64 = 1 << 12;
/// This many iterations in the interpreter are as much work as one here.
const INTERPRETED_PER_WORK: u64 = 16;
/// Most transitions end within a few iterations, and need no snapshot.
const FIRST_SNAPSHOT: u64 = 4;
/// A transition looks at the interrupt at least this often.
const POLL_INTERVAL: u64 = 1 << 10;

impl Work {
    #[inline(always)]
    pub fn computed(&mut self, word: u64) {
        self.digest = (self.digest.rotate_left(23) ^ word).wrapping_add(1);
    }

    /// Counts an entry into a loop's body, if [`DivergenceCheck::enter`] would surely let it go on.
    #[inline(always)]
    pub fn enter_fast(&mut self) -> Option<()> {
        let needs_no_check =
            self.iterations + 1 < self.next_check && self.digest != self.snapshot_digest;
        needs_no_check.then(|| (self.iterations, self.digest) = (self.iterations + 1, 0))
    }
}

impl DivergenceCheck {
    pub fn enter(&mut self, at: u32, thread: &Thread, cells: &Cells) -> Verdict {
        let digest = std::mem::take(&mut self.work.digest);
        self.work.iterations += 1;
        let work = self.work.iterations;
        if let Some(seen) = &self.snapshot
            && (seen.digest, seen.at) == (digest, at)
            && seen.thread.callers == thread.frame.callers
            && (seen.thread.routine, seen.thread.locks)
                == (thread.frame.routine, thread.frame.locks)
            && seen.thread.slots == thread.frame.slots
            && seen.thread.links == thread.frame.links
            && seen.cells == *cells
        {
            return Verdict::Spinning;
        }
        if work >= LEAST_WORK {
            let hash = (digest ^ digest >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            if u64::from(hash.leading_zeros()) + ((work - LEAST_WORK) >> RARITY) >= RARITY {
                return Verdict::Pause;
            }
        } else if work >= self.due.max(FIRST_SNAPSHOT) {
            self.snapshot =
                Some(Snapshot { at, digest, thread: thread.frame.clone(), cells: cells.clone() });
            (self.due, self.work.snapshot_digest, self.is_lap_busy) = (2 * work, digest, false);
            self.is_long = work >= LONG_LOOP;
        }
        self.work.next_check = self.due.min(LEAST_WORK).min(work + POLL_INTERVAL);
        Verdict::GoOn
    }

    /// Whether the last entry has taken a snapshot.
    pub fn has_fresh_snapshot(&self) -> bool {
        self.due == 2 * self.work.iterations
    }

    /// Lets `run` make iterations with no cycle detection, up to where the transition may pause.
    pub fn fast_forward<T>(&mut self, run: impl FnOnce(&mut u64) -> T) -> T {
        let allowed = LEAST_WORK.saturating_sub(self.work.iterations) * INTERPRETED_PER_WORK;
        let mut ticks = allowed;
        let result = run(&mut ticks);
        self.interpreted += allowed - ticks;
        self.work.iterations += (allowed - ticks) / INTERPRETED_PER_WORK;
        // Where it has stopped depends on a count, so the next entry must not be one that pauses.
        self.work.digest = COMMON_DIGEST;
        self.forget();
        self.check_next_entry();
        result
    }

    /// Call this after a step that a snapshot cannot show.
    pub fn forget(&mut self) {
        self.snapshot = None;
    }

    /// Leaves the next entry to [`Self::enter`].
    pub fn check_next_entry(&mut self) {
        self.work.next_check = 0;
    }

    /// Starts to watch another thread, on the same allowance of work.
    pub fn reset_for_child(&mut self) {
        *self = Self {
            has_progressed: self.has_progressed,
            interpreted: self.interpreted,
            work: Work { iterations: self.work.iterations, ..Work::default() },
            ..Self::default()
        };
    }
}
