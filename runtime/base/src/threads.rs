//! Which number a new thread gets. Every engine gives the same.

use std::collections::BTreeSet;

/// A thread whose number the program can see counts from 1 as it starts. Any other takes the
/// lowest that is free, so that starting threads in a loop does not make ever new states.
#[derive(Clone, Debug)]
pub struct ThreadNumbers {
    /// Whether even `spawn` reuses numbers, since the program never looks at one.
    recycles_all: bool,
    counted: u64,
    /// The reusable numbers from here on have never been given.
    unused: u64,
    freed: BTreeSet<u64>,
}

/// Where the reusable numbers start, if others are counted.
const FIRST_BESIDE_COUNTED: u64 = 1_000_000_000;

impl ThreadNumbers {
    /// The main thread already has the number 0.
    pub fn new(recycles_all: bool) -> Self {
        let unused = Self::first_reusable(recycles_all);
        Self { recycles_all, counted: 1, unused, freed: BTreeSet::new() }
    }

    pub fn first_reusable(recycles_all: bool) -> u64 {
        if recycles_all { 1 } else { FIRST_BESIDE_COUNTED }
    }

    /// How many threads have been counted. Those below this number have started.
    pub fn counted(&self) -> u64 {
        self.counted
    }

    /// The number that [`Self::spawn`] would give.
    pub fn next_spawned(&self) -> u64 {
        if self.recycles_all {
            self.freed.first().copied().unwrap_or(self.unused)
        } else {
            self.counted
        }
    }

    /// A number for a thread that `spawn` starts.
    pub fn spawn(&mut self) -> u64 {
        if self.recycles_all {
            return self.branch();
        }
        self.counted += 1;
        self.counted - 1
    }

    /// A number for a branch of `par`. It stays clear of the counted ones.
    pub fn branch(&mut self) -> u64 {
        self.freed.pop_first().unwrap_or_else(|| {
            self.unused += 1;
            self.unused - 1
        })
    }

    /// Whether counting has come so far that another `spawn` could take a number of a branch.
    pub fn is_exhausted(&self) -> bool {
        self.counted == FIRST_BESIDE_COUNTED && self.unused > FIRST_BESIDE_COUNTED
    }

    /// Frees the number of a thread that has ended.
    pub fn release(&mut self, number: u64) {
        if (Self::first_reusable(self.recycles_all)..self.unused).contains(&number) {
            self.freed.insert(number);
        }
    }
}
