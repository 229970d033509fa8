//! How a run starts and what bounds it.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::stop::Limit;
use crate::{Array, BigInt, Datum, Refusal, Sort, Stored};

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
    /// First values of outermost arrays. The last one given for a name wins.
    pub set_arrays: Vec<(String, Array)>,
    /// The names among those whose values are truth values, as 0 and 1.
    pub booleans: BTreeSet<String>,
    /// What `rand`, `havoc` and `[]` take, in the order that they are reached.
    pub take: Vec<BigInt>,
    /// How deeply the calls of one thread may nest. The default is 100,000.
    pub max_depth: usize,
    /// How many entries into loop bodies and calls are allowed.
    pub fuel: Option<u64>,
    /// The most bits that the magnitude of an integer may have.
    pub max_int_bits: u64,
    /// About the most bytes that the run's values and threads may take. The default is 2 GiB.
    pub max_memory: usize,
    /// Schedules threads and makes choices at random from this seed, instead of in turn.
    pub seed: Option<u64>,
    /// Stops the run from outside.
    pub interrupt: Interrupt,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            set: Vec::new(),
            set_arrays: Vec::new(),
            booleans: BTreeSet::new(),
            take: Vec::new(),
            max_depth: 100_000,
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
    is_expired: Option<fn() -> bool>,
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

    /// An interrupt that asks `is_expired` at each check, where there is no other thread to watch a clock.
    pub fn polling(is_expired: fn() -> bool) -> Self {
        Self { is_expired: Some(is_expired), ..Self::default() }
    }

    /// The flag behind [`Interrupt::cancel`], for a signal handler to set.
    pub fn cancel_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }

    /// Fails once the run has been asked to stop.
    #[inline]
    pub fn check(&self) -> Result<(), Limit> {
        if self.cancelled.load(Ordering::Relaxed) {
            Err(Limit::Interrupted)
        } else if self.timed_out.load(Ordering::Relaxed) || self.is_expired.is_some_and(|ask| ask())
        {
            Err(Limit::Timeout)
        } else {
            Ok(())
        }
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

impl RunOptions {
    /// Replaces all first values.
    pub fn give(&mut self, values: impl IntoIterator<Item = (String, Datum)>) {
        (self.set, self.set_arrays, self.booleans) = Default::default();
        for (name, datum) in values {
            self.give_also(name, datum);
        }
    }

    /// Adds one first value.
    pub fn give_also(&mut self, name: String, datum: Datum) {
        match datum.contents().sort().is_boolean() {
            true => self.booleans.insert(name.clone()),
            false => self.booleans.remove(&name),
        };
        match datum.stored() {
            Stored::Integer(value) => self.set.push((name, value)),
            Stored::Array(array) => self.set_arrays.push((name, array)),
        }
    }

    /// Whether a choice may take anything but its first option.
    pub fn leaves_to_chance(&self) -> bool {
        self.seed.is_some() || !self.take.is_empty()
    }

    /// Whether there is a first value for the variable of this name.
    pub fn gives(&self, name: &str) -> bool {
        self.set.iter().any(|(given, _)| given == name)
            || self.set_arrays.iter().any(|(given, _)| given == name)
    }

    /// Pairs each first value with the index of its variable. Each of `variables` is a name, and
    /// its sort. With `naturals`, no value may be negative.
    pub fn presets<'n>(
        &self,
        variables: impl Iterator<Item = (&'n str, Sort)> + Clone,
        naturals: bool,
    ) -> Result<Vec<(usize, Stored)>, Refusal> {
        let locate = |name: &String, is_array: bool, values: &mut dyn Iterator<Item = BigInt>| {
            let found = variables.clone().enumerate().find(|(_, (known, _))| known == name);
            let (index, (_, sort)) =
                found.ok_or_else(|| Refusal::UnknownVariable { name: name.clone() })?;
            let misfit = || Refusal::PresetSort { name: name.clone(), wanted: sort.described() };
            if sort.is_array() != is_array || self.booleans.contains(name) && !sort.is_boolean() {
                return Err(misfit());
            }
            for value in values {
                if sort.is_boolean() && !matches!(u8::try_from(&value), Ok(0 | 1)) {
                    return Err(misfit());
                } else if value.bits() > self.max_int_bits {
                    return Err(Refusal::PresetTooLarge { name: name.clone() });
                } else if naturals && value < BigInt::ZERO {
                    return Err(Refusal::PresetNegative { name: name.clone() });
                }
            }
            Ok(index)
        };
        let integers = self.set.iter().map(|(name, value)| {
            let index = locate(name, false, &mut [value.clone()].into_iter())?;
            Ok((index, Stored::Integer(value.clone())))
        });
        let arrays = self.set_arrays.iter().map(|(name, array)| {
            Ok((locate(name, true, &mut array.iter())?, Stored::Array(array.clone())))
        });
        integers.chain(arrays).collect()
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
    /// The variables that `writes` leaves out: a bit for each, by its index modulo 64. The others
    /// follow `watch:` in hexadecimal.
    pub unwatched: u64,
    /// The two operands of arithmetic, where both could grow too large. Spelled `big`.
    pub overflows: bool,
}

impl Granularity {
    /// Whether writes to the outermost variable with this index are moves of their own.
    pub fn watches(self, variable: usize) -> bool {
        self.writes && self.unwatched >> (variable % 64) & 1 == 0
    }
}
