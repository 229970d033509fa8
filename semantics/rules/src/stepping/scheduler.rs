//! Which thread moves next in a run.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::mem;
use std::rc::Rc;

use imp_base::Refusal;
use imp_base::stop::Stopped;
use imp_explore::{Guide, MOST_MOVES, Player, Schedule};

use super::follower::Follower;
use super::{Awaited, Configuration, Control, Move, ThreadId};

/// Gives each thread a step in turn, picks threads at random from a seed, or follows a schedule.
#[derive(Clone, Default)]
pub struct Scheduler {
    random: Option<fastrand::Rng>,
    player: Option<Player>,
    follower: Option<Follower>,
    /// The thread whose turn it is.
    current: Option<ThreadId>,
    /// How many more steps that turn lasts, once it has been extended.
    extension: Option<usize>,
    ready: VecDeque<ThreadId>,
    /// Blocked threads by the one they wait for, so that they cost nothing until it ends.
    parked: BTreeMap<Option<ThreadId>, Vec<ThreadId>>,
    /// The threads at an `await` that has failed, and how many turns ago they were last tried.
    polled: Vec<ThreadId>,
    turns_since_poll: usize,
    /// How many threads had started when it last looked.
    known: u64,
    /// The threads that it holds. A number may be reused before its first thread has been dropped.
    held: BTreeSet<ThreadId>,
}

/// How a run is led to what a search has found.
#[derive(Clone, Debug)]
pub enum Route {
    /// From a search with the run's own engine.
    Schedule(Schedule),
    /// From a search with any engine. The configuration must [record its events](Configuration::record_events).
    Guide(Rc<Guide>),
}

/// Why a schedule gives no next move.
#[derive(Clone, Debug)]
pub enum Deviation {
    /// The schedule ends here, where the invariant of its search is false.
    Breach(Stopped),
    /// The schedule is not one of this program.
    Misfit(Refusal),
}

/// A thread that spawns keeps its turn for one more step for each live thread past this many.
/// Otherwise it would wait a whole round for each step, and reach the limit in quadratic time.
const FEW_THREADS: usize = 8;

impl Scheduler {
    pub fn new(seed: Option<u64>) -> Self {
        Self { random: seed.map(fastrand::Rng::with_seed), ..Self::default() }
    }

    /// A scheduler that takes `route`, if there is one.
    pub fn following(route: Option<&Route>, seed: Option<u64>) -> Self {
        let mut this = Self::new(seed);
        match route {
            None => {}
            Some(Route::Schedule(schedule)) => this.player = Some(schedule.player()),
            Some(Route::Guide(guide)) => this.follower = Some(Follower::new(Rc::clone(guide))),
        }
        this
    }

    /// The next move, or nothing if no thread can move.
    pub fn next_move<C: Control>(
        &mut self,
        now: &Configuration<'_, C>,
    ) -> Result<Option<Move>, Deviation> {
        if let Some(follower) = &mut self.follower {
            match follower.next_move(now)? {
                None => self.follower = None,
                next => return Ok(next),
            }
        }
        let Some(player) = &mut self.player else {
            return Ok(self.next(now).map(Move::leftmost));
        };
        // No search gets past a state with more moves than this, so no schedule does.
        let moves: Vec<_> = now.moves().take(MOST_MOVES).collect();
        let threads: Vec<_> = moves.iter().map(|listed| listed.thread as u32).collect();
        let index = player.choose(&threads).map_err(Deviation::Misfit)?;
        Ok(moves.get(index.ok_or_else(|| Deviation::Breach(player.breach(None)))?).copied())
    }

    /// Checks that a run which has ended has used its whole schedule.
    pub fn finish(&self) -> Result<(), Refusal> {
        self.player.as_ref().map_or(Ok(()), Player::finish)
    }

    /// The thread whose turn it is, or nothing if none can move.
    pub(crate) fn next<C: Control>(&mut self, now: &Configuration<'_, C>) -> Option<ThreadId> {
        if now.locked.is_some() {
            return now.locked;
        }
        let is_uncontested = self.is_uncontested() && self.known == now.started;
        match self.current {
            Some(current) if is_uncontested && now.can_move(current) => Some(current),
            _ => self.next_of_several(now),
        }
    }

    /// Whether the thread last given keeps its turn until it spawns, waits or ends.
    pub(crate) fn is_uncontested(&self) -> bool {
        self.ready.is_empty() && self.polled.is_empty()
    }

    fn next_of_several<C: Control>(&mut self, now: &Configuration<'_, C>) -> Option<ThreadId> {
        if self.known < now.started {
            let count = now.started - mem::replace(&mut self.known, now.started);
            let mut new = now.newest.clone();
            if count > new.len() as u64 {
                new = now.threads.keys().chain(&new).copied().collect();
            }
            for id in new {
                // If the number is held, its earlier thread has ended.
                if self.held.insert(id) {
                    self.ready.push_back(id);
                } else {
                    self.wake_waiters(id);
                }
            }
            self.extension.get_or_insert(now.threads.len().saturating_sub(FEW_THREADS));
        }
        if let (Some(current), Some(steps @ 1..)) = (self.current, &mut self.extension)
            && now.can_move(current)
        {
            *steps -= 1;
            return Some(current);
        }
        self.extension = None;
        self.turns_since_poll += 1;
        if self.turns_since_poll > self.polled.len() {
            self.turns_since_poll = 0;
            self.ready.extend(self.polled.drain(..));
        }
        self.ready.extend(self.current.take());
        self.current = self.pick(now).or_else(|| {
            self.ready.extend(self.polled.drain(..));
            // Nobody wakes the thread that waits for all others.
            self.ready.extend(mem::take(&mut self.parked).into_values().flatten());
            self.pick(now)
        });
        self.current
    }

    fn pick<C: Control>(&mut self, now: &Configuration<'_, C>) -> Option<ThreadId> {
        while !self.ready.is_empty() {
            let index =
                self.random.as_mut().map_or(0, |random| random.u64(..self.ready.len() as u64));
            let id = self.ready.swap_remove_front(index as usize)?;
            match now.threads.get(&id).map(|thread| now.awaited(thread)) {
                Some(None) => return Some(id),
                Some(Some(Awaited::Thread(other))) => self.park(id, other.try_into().ok()),
                Some(Some(Awaited::Everyone)) => self.park(id, None),
                Some(Some(Awaited::Branches)) => {
                    self.park(id, now.threads[&id].branches.first().copied())
                }
                Some(Some(Awaited::Condition(_))) => self.polled.push(id),
                None => {
                    self.held.remove(&id);
                    self.wake_waiters(id);
                }
            }
        }
        None
    }

    fn wake_waiters(&mut self, ended: ThreadId) {
        self.ready.extend(self.parked.remove(&Some(ended)).into_iter().flatten());
    }

    fn park(&mut self, id: ThreadId, awaited: Option<ThreadId>) {
        self.parked.entry(awaited).or_default().push(id);
    }
}
