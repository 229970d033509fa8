//! Decides which thread runs, and carries out what starts, locks or waits.
//!
//! Threads take turns, and a turn is a number of loop entries and calls. Every endless run makes those, so
//! that is fair; and every tier counts them alike, so it repeats. With a seed, the next thread and
//! the length of its turn, in instructions, are random.

use std::collections::VecDeque;

use hashbrown::hash_map::Entry;
use hashbrown::{HashMap, HashSet};
use imp_base::stop::{Ending, Limit, Stopped, Wait};
use imp_base::{BigInt, MAX_THREADS, Place, ThreadNumbers};
use imp_bytecode::{RoutineId, Slot};

use crate::machine::Machine;
use crate::step::Pause;
use crate::tiers::Tiers;
use crate::{Location, Shared, Thread, Turn};

const TURN_TICKS: u64 = 2048;
/// Bounds the slots and links of all spawned threads together, which a small file could
/// otherwise multiply by the limit on threads.
const MAX_THREAD_SLOTS: usize = 1 << 23;

/// Runs the program. Also gives the main thread, whose slots hold most of the store.
pub(crate) fn run<'a>(
    machine: &mut Machine<'a, '_>,
    tiers: &mut Tiers<'a>,
    main: Thread<Shared>,
) -> (Ending, Thread<Shared>) {
    let is_alone = !machine.module.has_threads();
    let mut scheduler = Scheduler {
        numbers: ThreadNumbers::new(machine.module.recycles_numbers),
        fuel: machine.options.fuel,
        random: machine.options.seed.map(fastrand::Rng::with_seed),
        machine,
        tiers,
        ready: VecDeque::from([main]),
        is_alone,
        awaiting: Vec::new(),
        turns_since_retry: 0,
        retrying: HashSet::new(),
        branches: HashMap::new(),
        collecting: HashMap::new(),
        joining: HashMap::new(),
        joining_all: Vec::new(),
        retired: Vec::new(),
        alive: HashSet::from([0]),
        started: 1,
        thread_slots: 0,
    };
    let ending = scheduler.run();
    let Scheduler { ready, joining, joining_all, awaiting, collecting, retired, .. } = scheduler;
    let joining = joining.into_values().flatten().chain(joining_all);
    let blocked = joining.chain(awaiting).chain(collecting.into_values());
    let mut threads = retired.into_iter().chain(ready).chain(blocked);
    (ending, threads.find(|thread| thread.number == 0).expect("the main thread is never dropped"))
}

struct Scheduler<'s, 'a, 'c> {
    machine: &'s mut Machine<'a, 'c>,
    tiers: &'s mut Tiers<'a>,
    fuel: Option<u64>,
    random: Option<fastrand::Rng>,
    ready: VecDeque<Thread<Shared>>,
    /// Blocked threads, by the number that they wait for.
    joining: HashMap<BigInt, Vec<Thread<Shared>>>,
    joining_all: Vec<Thread<Shared>>,
    /// The threads whose `await` has failed, and how many turns have done anything since they were tried.
    awaiting: Vec<Thread<Shared>>,
    turns_since_retry: usize,
    /// The ready threads that stand at an `await` which has failed before.
    retrying: HashSet<u64>,
    /// How many live branches a thread has, and the threads that wait for theirs.
    branches: HashMap<u64, usize>,
    collecting: HashMap<u64, Thread<Shared>>,
    numbers: ThreadNumbers,
    is_alone: bool,
    /// The main thread once it has ended, and the thread that ended the program.
    retired: Vec<Thread<Shared>>,
    alive: HashSet<u64>,
    started: u64,
    thread_slots: usize,
}

impl Scheduler<'_, '_, '_> {
    fn run(&mut self) -> Ending {
        while let Some(mut thread) = self.next_ready() {
            let has_moved = !self.retrying.remove(&thread.number);
            self.machine.turn = Turn { has_moved, is_overdue: self.random.is_some() };
            let pause = self.take_turn(&mut thread);
            self.turns_since_retry += usize::from(self.machine.turn.has_moved);
            match pause {
                Pause::Block(guard) => {
                    (thread.pc, thread.locks) = (guard.index(), thread.locks.saturating_sub(1));
                    self.awaiting.push(thread);
                }
                Pause::Collect => _ = self.collecting.insert(thread.number, thread),
                Pause::Join(awaited) => self.joining.entry(awaited).or_default().push(thread),
                Pause::JoinAll => self.joining_all.push(thread),
                Pause::Exit => self.end(thread),
                Pause::Finish(result) => {
                    self.retired.push(thread);
                    return Ok(result);
                }
                Pause::Stop(stop) => {
                    let stopped = stop.at(self.place(&thread));
                    self.retired.push(thread);
                    return Err(stopped);
                }
                // The turn is over. `take_turn` has carried out every other pause.
                _ => self.ready.push_back(thread),
            }
        }
        self.deadlock().map_or(Ok(None), Err)
    }

    fn next_ready(&mut self) -> Option<Thread<Shared>> {
        // The more threads wait, the more rarely they are tried, so that trying costs each turn little.
        if self.turns_since_retry > 0
            && (self.ready.is_empty() || self.turns_since_retry >= self.awaiting.len())
        {
            self.turns_since_retry = 0;
            self.retrying.extend(self.awaiting.iter().map(|thread| thread.number));
            self.ready.extend(self.awaiting.drain(..));
        }
        match &mut self.random {
            Some(random) if self.ready.len() > 1 => {
                self.ready.swap_remove_back(random.u32(..self.ready.len() as u32) as usize)
            }
            _ => self.ready.pop_front(),
        }
    }

    /// Runs `thread` until it blocks or ends, or its turn does, which is [`Pause::Fuel`]. No turn
    /// ends inside an indivisible step.
    fn take_turn(&mut self, thread: &mut Thread<Shared>) -> Pause {
        let mut turn = if self.is_alone { u64::MAX } else { TURN_TICKS };
        loop {
            if let Err(limit) = self.machine.options.interrupt.check() {
                return limit.into();
            }
            let allowed = self.fuel.map_or(turn, |fuel| fuel.min(turn));
            let mut ticks = allowed;
            let pause = match &mut self.random {
                Some(random)
                    if thread.locks == 0
                        && !(self.ready.is_empty() && self.awaiting.is_empty()) =>
                {
                    // Mostly short turns, which find races, and now and then a long one.
                    let steps = 1 << random.u64(1..).trailing_zeros().min(10);
                    self.step_through(thread, steps, &mut ticks)
                }
                _ => Some(self.tiers.run(self.machine, thread, &mut ticks)),
            };
            turn -= allowed - ticks;
            self.fuel = self.fuel.map(|fuel| fuel - (allowed - ticks));
            self.machine.turn.has_moved |= !matches!(pause, Some(Pause::Guard | Pause::Block(_)));
            // The branches of one `par` start together.
            let (mut next, may_end) = (thread.pc + 1, !matches!(pause, Some(Pause::Start(_))));
            match pause {
                None => return Pause::Fuel,
                Some(Pause::Fuel) if self.fuel == Some(0) => return Limit::Fuel.into(),
                Some(Pause::Fuel) if thread.locks > 0 => {
                    (turn, self.machine.turn.is_overdue, next) = (TURN_TICKS, true, thread.pc)
                }
                Some(Pause::Spawn(to, routine)) => {
                    if let Err(limit) = self.spawn(thread, Some(to), routine) {
                        return limit.into();
                    }
                }
                Some(Pause::Start(routine)) => {
                    if let Err(limit) = self.spawn(thread, None, routine) {
                        return limit.into();
                    }
                }
                Some(Pause::Collect) if !self.branches.contains_key(&thread.number) => {}
                Some(Pause::Choose(second)) => {
                    if self.machine.chance.flip() {
                        next = second.index();
                    }
                }
                Some(Pause::Lock | Pause::Guard) => thread.locks = thread.locks.saturating_add(1),
                Some(Pause::Unlock) => thread.locks = thread.locks.saturating_sub(1),
                Some(Pause::Join(awaited)) if self.has_ended(&awaited) => {}
                // Operands that run in turn are left to right.
                Some(Pause::Fork(_) | Pause::LeftOperandDone | Pause::RightOperandDone) => {}
                Some(Pause::JoinAll) if self.alive.len() == 1 => {}
                Some(pause) => return pause,
            }
            thread.pc = next;
            if self.machine.turn.is_overdue && may_end && thread.locks == 0 {
                return Pause::Fuel;
            }
        }
    }

    fn step_through(
        &mut self,
        thread: &mut Thread<Shared>,
        steps: u32,
        ticks: &mut u64,
    ) -> Option<Pause> {
        for _ in 0..steps {
            let depth = thread.callers.len();
            let mut activation = self.tiers.activate(self.machine, thread);
            let stepped = match activation.step() {
                Err(Pause::Fuel) if *ticks > 0 => {
                    *ticks -= 1;
                    activation.stepper().enter().map_err(Pause::from)
                }
                stepped => stepped,
            };
            if stepped.is_err() {
                return stepped.err();
            }
            if thread.callers.len() != depth {
                self.tiers.note_handover(thread);
            }
        }
        None
    }

    /// Starts a thread whose number goes to the slot `to`, or else a branch.
    fn spawn(
        &mut self,
        parent: &mut Thread<Shared>,
        to: Option<Slot>,
        id: RoutineId,
    ) -> Result<(), Limit> {
        let routine = &self.machine.module.routines[id.index()];
        // Compiled code starts each routine at most once for each tick. Code from elsewhere
        // could double its threads at each level without a loop, so fuel has to bound that too.
        let routines = self.machine.module.routines.len() as u64;
        if self.machine.options.fuel.is_some_and(|fuel| (self.started - 1) / routines > fuel) {
            return Err(Limit::Fuel);
        } else if self.alive.len() >= MAX_THREADS || self.numbers.is_exhausted() {
            return Err(Limit::TooManyThreads);
        } else if self.thread_slots > MAX_THREAD_SLOTS {
            return Err(Limit::ThreadsTooLarge);
        }
        let bytes = (routine.slots + routine.links) as usize * size_of::<Location>();
        self.machine.arithmetic.calculator.budget().check(bytes)?;
        let number = if to.is_some() { self.numbers.spawn() } else { self.numbers.branch() };
        let mut child = Thread::new(number, id, routine, &parent.links, Shared::default);
        self.started += 1;
        self.thread_slots += (routine.slots + routine.links) as usize;
        self.alive.insert(child.number);
        if let Some(to) = to {
            self.tiers.activate(self.machine, parent).stepper().set_word(to, number.cast_signed());
        } else {
            child.parent = Some(parent.number);
            *self.branches.entry(parent.number).or_default() += 1;
        }
        self.ready.push_back(child);
        Ok(())
    }

    fn has_ended(&self, number: &BigInt) -> bool {
        u64::try_from(number)
            .is_ok_and(|number| number < self.numbers.counted() && !self.alive.contains(&number))
    }

    fn end(&mut self, mut thread: Thread<Shared>) {
        thread.unwind();
        self.numbers.release(thread.number);
        if let Some(Entry::Occupied(mut live)) =
            thread.parent.map(|parent| self.branches.entry(parent))
        {
            *live.get_mut() -= 1;
            if *live.get() == 0 {
                self.ready.extend(self.collecting.remove(&live.remove_entry().0));
            }
        }
        let routine = &self.machine.module.routines[thread.routine.index()];
        self.alive.remove(&thread.number);
        self.ready.extend(self.joining.remove(&BigInt::from(thread.number)).into_iter().flatten());
        if self.alive.len() == 1 {
            self.ready.extend(self.joining_all.pop());
        }
        match thread.number {
            0 => self.retired.push(thread),
            _ => self.thread_slots -= (routine.slots + routine.links) as usize,
        }
    }

    fn deadlock(&self) -> Option<Stopped> {
        let joining = self.joining.iter().flat_map(|(awaited, threads)| {
            threads.iter().map(move |thread| (thread, Some(awaited.clone())))
        });
        // Only in code from elsewhere can these be stuck by themselves.
        let are_alone = self.joining.is_empty() && self.awaiting.is_empty();
        let others = self.collecting.values().chain(&self.joining_all).filter(|_| are_alone);
        let others = self.awaiting.iter().chain(others).map(|thread| (thread, None));
        let wait = |(thread, awaited): (&Thread<Shared>, _)| Wait {
            thread: thread.number,
            awaited,
            place: self.place(thread),
        };
        Stopped::deadlock(joining.chain(others).map(wait).collect())
    }

    fn place(&self, thread: &Thread<Shared>) -> Place {
        self.machine.module.routines[thread.routine.index()].places[thread.pc]
    }
}
