//! How a run starts and what bounds it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::stop::Limit;
use crate::{BigInt, Refusal};

/// The largest source or bytecode file, in bytes.
pub const MAX_FILE_BYTES: usize = 64 << 20;
/// The default for [`RunOptions::max_int_bits`], and the longest literal.
pub const MAX_INT_BITS: u64 = 1 << 25;
/// How many threads may be alive at once, the main thread included.
pub const MAX_THREADS: usize = 100_000;

/// The settings of one run, the same for every engine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOptions {
    /// First values of outermost variables. The last one given for a name wins.
    pub set: Vec<(String, BigInt)>,
    /// How many entries into loop bodies are allowed.
    pub fuel: Option<u64>,
    /// The most bits that the magnitude of an integer may have.
    pub max_int_bits: u64,
    /// About the most bytes that the run's values and threads may take. The default is 2 GiB.
    pub max_memory: usize,
    /// Schedules threads at random from this seed, instead of in turn.
    pub seed: Option<u64>,
    /// Stops the run from outside.
    pub interrupt: Interrupt,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            set: Vec::new(),
            fuel: None,
            max_int_bits: MAX_INT_BITS,
            max_memory: 2 << 30,
            seed: None,
            interrupt: Interrupt::default(),
        }
    }
}

/// A handle that stops a run from another thread or a signal handler. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    cancelled: Arc<AtomicBool>,
    timed_out: Arc<AtomicBool>,
}

impl Interrupt {
    /// Stops the run with the code `interrupted`.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Stops the run with the code `timeout`.
    pub fn time_out(&self) {
        self.timed_out.store(true, Ordering::Relaxed);
    }
}

/// How `/` rounds. `%` always gives the matching remainder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Division {
    /// Toward zero.
    #[default]
    Truncate,
    /// Toward negative infinity.
    Floor,
    /// So that the remainder is never negative.
    Euclid,
}

/// What the toolchain needs of [`RunOptions`], beyond its stable interface.
pub trait RunOptionsExt {
    /// Pairs each first value with the index of its variable among `names`.
    fn presets<'n>(
        &self,
        names: impl Iterator<Item = &'n str> + Clone,
    ) -> Result<Vec<(usize, &BigInt)>, Refusal>;
}

impl RunOptionsExt for RunOptions {
    fn presets<'n>(
        &self,
        names: impl Iterator<Item = &'n str> + Clone,
    ) -> Result<Vec<(usize, &BigInt)>, Refusal> {
        let locate = |name: &String, value: &BigInt| {
            if value.bits() > self.max_int_bits {
                return Err(Refusal::PresetTooLarge { name: name.clone() });
            }
            let index = names.clone().position(|known| known == name);
            index.ok_or_else(|| Refusal::UnknownVariable { name: name.clone() })
        };
        self.set.iter().map(|(name, value)| Ok((locate(name, value)?, value))).collect()
    }
}

/// What the toolchain needs of an [`Interrupt`], beyond its stable interface.
pub trait InterruptExt {
    /// The flag behind [`Self::cancel`], for a signal handler to set.
    fn cancel_flag(&self) -> Arc<AtomicBool>;

    /// Fails once the run has been asked to stop.
    fn check(&self) -> Result<(), Limit>;
}

impl InterruptExt for Interrupt {
    fn cancel_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }

    #[inline]
    fn check(&self) -> Result<(), Limit> {
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Limit::Interrupted)
        } else if self.timed_out.load(Ordering::Relaxed) {
            Err(Limit::Timeout)
        } else {
            Ok(())
        }
    }
}

/// The steps that a search makes moves of their own only on request. A schedule records them, so that it
/// replays without the flags of its search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Granularity {
    /// Entries into loop bodies, when this much fuel is shared. Spelled `fuel100`.
    pub fuel: Option<u64>,
    /// Writes to outermost variables, spelled `watch`.
    pub writes: bool,
}
