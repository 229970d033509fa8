//! Which thread moves next in a run.

use std::collections::{BTreeMap, VecDeque};
use std::mem;

use super::{Awaited, Configuration, Control, ThreadId};

/// Gives each thread a step in turn, or picks threads at random from a seed.
#[derive(Clone)]
pub struct Scheduler {
    random: Option<fastrand::Rng>,
    /// The thread whose turn it is.
    current: Option<ThreadId>,
    /// How many more steps that turn lasts, once it has been extended.
    extension: Option<usize>,
    ready: VecDeque<ThreadId>,
    /// Blocked threads by the one they wait for, so that they cost nothing until it ends.
    parked: BTreeMap<Option<ThreadId>, Vec<ThreadId>>,
    /// How many threads it has heard of.
    known: ThreadId,
}

/// A thread that spawns keeps its turn for one more step for each live thread past this many.
/// Otherwise it would wait a whole round for each step, and reach the limit in quadratic time.
const FEW_THREADS: usize = 8;

impl Scheduler {
    pub fn new(seed: Option<u64>) -> Self {
        let (ready, parked) = Default::default();
        Self {
            random: seed.map(fastrand::Rng::with_seed),
            current: None,
            extension: None,
            ready,
            parked,
            known: 0,
        }
    }

    /// The thread to move, or nothing if none can.
    pub fn next<C: Control>(&mut self, configuration: &Configuration<'_, C>) -> Option<ThreadId> {
        let is_uncontested = self.is_uncontested() && self.known == configuration.started;
        match self.current {
            Some(current) if is_uncontested && configuration.can_move(current) => Some(current),
            _ => self.next_of_several(configuration),
        }
    }

    /// Whether the thread last given keeps its turn until it spawns, waits or ends.
    pub(crate) fn is_uncontested(&self) -> bool {
        self.ready.is_empty()
    }

    fn next_of_several<C: Control>(
        &mut self,
        configuration: &Configuration<'_, C>,
    ) -> Option<ThreadId> {
        if self.known < configuration.started {
            self.ready.extend(mem::replace(&mut self.known, configuration.started)..self.known);
            self.extension.get_or_insert(configuration.threads.len().saturating_sub(FEW_THREADS));
        }
        if let (Some(current), Some(steps @ 1..)) = (self.current, &mut self.extension)
            && configuration.can_move(current)
        {
            *steps -= 1;
            return Some(current);
        }
        self.extension = None;
        self.ready.extend(self.current.take());
        self.current = self.pick(configuration).or_else(|| {
            // Nobody wakes the thread that waits for all others.
            self.ready.extend(mem::take(&mut self.parked).into_values().flatten());
            self.pick(configuration)
        });
        self.current
    }

    fn pick<C: Control>(&mut self, configuration: &Configuration<'_, C>) -> Option<ThreadId> {
        while !self.ready.is_empty() {
            let index =
                self.random.as_mut().map_or(0, |random| random.u64(..self.ready.len() as u64));
            let id = self.ready.swap_remove_front(index as usize)?;
            match configuration.threads.get(&id).map(|thread| configuration.awaited(thread)) {
                Some(None) => return Some(id),
                Some(Some(Awaited::Thread(other))) => self.park(id, other.try_into().ok()),
                Some(Some(Awaited::Everyone)) => self.park(id, None),
                None => self.ready.extend(self.parked.remove(&Some(id)).into_iter().flatten()),
            }
        }
        None
    }

    fn park(&mut self, id: ThreadId, awaited: Option<ThreadId>) {
        self.parked.entry(awaited).or_default().push(id);
    }
}
