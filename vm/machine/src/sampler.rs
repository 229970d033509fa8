//! The chores of a long run, and when they are due.

use std::time::Duration;

use imp_base::Clock;

use crate::{Machine, Pause, Sample};

/// How many ticks the interpreter makes before it comes back to be sampled and interrupted.
pub(crate) const SAMPLE_TICKS: u64 = 1024;
/// The same, where there is no native code to look for.
pub(crate) const LONE_SAMPLE_TICKS: u64 = 8 * SAMPLE_TICKS;
/// A shorter stay in native code costs more than it saves.
const WORTHWHILE_TICKS: u64 = 64;
/// The wait before native code is tried again doubles with this many tries that were not worthwhile.
const MISSES_PER_DOUBLING: u32 = 16;
/// How long output may wait in its buffer while the program computes.
const FLUSH_INTERVAL: Duration = Duration::from_millis(100);
const FIRST_FORGETTING: Duration = Duration::from_millis(1);

pub(crate) struct Sampler {
    clock: Clock,
    started: Duration,
    sampled: Duration,
    flushed: Duration,
    next_forgetting: Duration,
    misses: u32,
}

impl Sampler {
    pub fn new(clock: Clock) -> Self {
        let now = clock();
        let next_forgetting = now + FIRST_FORGETTING;
        Self { clock, started: now, sampled: now, flushed: now, next_forgetting, misses: 0 }
    }

    pub fn sample(&mut self, machine: &mut Machine<'_, '_>) -> Result<Sample, Pause> {
        machine.options.interrupt.check()?;
        let now = (self.clock)();
        if now.saturating_sub(self.flushed) >= FLUSH_INTERVAL {
            machine.console.flush()?;
            self.flushed = now;
        }
        Ok(Sample { now, elapsed: now.saturating_sub(std::mem::replace(&mut self.sampled, now)) })
    }

    /// The intervals grow with the run, so that relearning takes an ever smaller share of it.
    pub fn is_time_to_forget(&mut self) -> bool {
        let is_due = self.sampled >= self.next_forgetting;
        if is_due {
            self.next_forgetting = self.sampled
                + (self.sampled.saturating_sub(self.started) / 2).max(FIRST_FORGETTING);
        }
        is_due
    }

    /// How many ticks to interpret after native code has made `ticks`. If it made none, that is at least one.
    pub fn wait_after(&mut self, ticks: u64) -> u64 {
        self.misses = if ticks >= WORTHWHILE_TICKS { 0 } else { self.misses.saturating_add(1) };
        let wait = (1 << (self.misses / MISSES_PER_DOUBLING).min(16)) - u64::from(ticks > 0);
        // Waits differ, so that samples do not always fall on the same place in a loop.
        wait.min(SAMPLE_TICKS - u64::from(self.misses % 31))
    }
}
