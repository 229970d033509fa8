//! Decides which thread runs, and carries out `spawn` and `join`.
//!
//! Threads take turns, and a turn is a number of loop entries. Every endless run enters loops, so
//! that is fair; and every tier counts them alike, so it repeats. With a seed, the next thread and
//! the length of its turn, in instructions, are random.

use std::collections::VecDeque;

use hashbrown::{HashMap, HashSet};
use imp_base::stop::{Ending, Fault, Limit, Stop, Stopped, Wait};
use imp_base::{BigInt, InterruptExt, MAX_THREADS, Place};
use imp_bytecode::{RoutineId, Slot};

use crate::machine::Machine;
use crate::step::Pause;
use crate::tiers::Tiers;
use crate::{Location, Shared, Thread};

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
    let mut scheduler = Scheduler {
        fuel: machine.options.fuel,
        random: machine.options.seed.map(fastrand::Rng::with_seed),
        machine,
        tiers,
        ready: VecDeque::from([main]),
        joining: HashMap::new(),
        joining_all: Vec::new(),
        retired: Vec::new(),
        alive: HashSet::from([0]),
        started: 1,
        thread_slots: 0,
    };
    let ending = scheduler.run();
    let Scheduler { ready, joining, joining_all, retired, .. } = scheduler;
    let mut threads =
        retired.into_iter().chain(ready).chain(joining_all).chain(joining.into_values().flatten());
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
    /// The main thread once it has ended, and the thread that ended the program.
    retired: Vec<Thread<Shared>>,
    alive: HashSet<u64>,
    started: u64,
    thread_slots: usize,
}

impl Scheduler<'_, '_, '_> {
    fn run(&mut self) -> Ending {
        while let Some(mut thread) = self.next_ready() {
            let ending = match self.take_turn(&mut thread) {
                Pause::Join(awaited) => {
                    self.joining.entry(awaited).or_default().push(thread);
                    continue;
                }
                Pause::JoinAll => {
                    self.joining_all.push(thread);
                    continue;
                }
                Pause::Exit => {
                    self.end(thread);
                    continue;
                }
                Pause::Loop
                | Pause::Spawn(..)
                | Pause::Fork(_)
                | Pause::LeftOperandDone
                | Pause::RightOperandDone => {
                    self.ready.push_back(thread);
                    continue;
                }
                Pause::Finish(result) => Ok(result),
                Pause::Stop(stop) => Err(stop.at(self.place(&thread))),
            };
            self.retired.push(thread);
            return ending;
        }
        if self.alive.is_empty() { Ok(None) } else { Err(self.deadlock()) }
    }

    fn next_ready(&mut self) -> Option<Thread<Shared>> {
        match &mut self.random {
            Some(random) if self.ready.len() > 1 => {
                self.ready.swap_remove_back(random.u32(..self.ready.len() as u32) as usize)
            }
            _ => self.ready.pop_front(),
        }
    }

    /// Runs `thread` until it blocks or ends, or its turn does, which is [`Pause::Loop`].
    fn take_turn(&mut self, thread: &mut Thread<Shared>) -> Pause {
        let is_alone = self.machine.module.routines.len() == 1;
        let mut turn = if is_alone { u64::MAX } else { TURN_TICKS };
        loop {
            if let Err(limit) = self.machine.options.interrupt.check() {
                return limit.into();
            }
            let allowed = self.fuel.map_or(turn, |fuel| fuel.min(turn));
            let mut ticks = allowed;
            let pause = match &mut self.random {
                Some(random) if !self.ready.is_empty() => {
                    // Mostly short turns, which find races, and now and then a long one.
                    let steps = 1 << random.u64(1..).trailing_zeros().min(10);
                    self.step_through(thread, steps, &mut ticks)
                }
                _ => Some(self.tiers.run(self.machine, thread, &mut ticks)),
            };
            turn -= allowed - ticks;
            self.fuel = self.fuel.map(|fuel| fuel - (allowed - ticks));
            match pause {
                None => return Pause::Loop,
                Some(Pause::Loop) if self.fuel == Some(0) => return Limit::Fuel.into(),
                Some(Pause::Spawn(to, routine)) => {
                    if let Err(limit) = self.spawn(thread, to, routine) {
                        return limit.into();
                    }
                }
                Some(Pause::Join(awaited)) if self.has_ended(&awaited) => {}
                // Operands that run in turn are left to right.
                Some(Pause::Fork(_) | Pause::LeftOperandDone | Pause::RightOperandDone) => {}
                Some(Pause::JoinAll) if self.alive.len() == 1 => {}
                Some(pause) => return pause,
            }
            thread.pc += 1;
            if self.random.is_some() {
                return Pause::Loop;
            }
        }
    }

    fn step_through(
        &mut self,
        thread: &mut Thread<Shared>,
        steps: u32,
        ticks: &mut u64,
    ) -> Option<Pause> {
        let mut activation = self.tiers.activate(self.machine, thread);
        for _ in 0..steps {
            match activation.step() {
                Ok(()) => {}
                Err(Pause::Loop) if *ticks > 0 => {
                    *ticks -= 1;
                    activation.thread.pc += 1;
                }
                Err(pause) => return Some(pause),
            }
        }
        None
    }

    fn spawn(&mut self, parent: &mut Thread<Shared>, to: Slot, id: RoutineId) -> Result<(), Limit> {
        let routine = &self.machine.module.routines[id.index()];
        // Compiled code starts each routine at most once for each loop entry. Code from elsewhere
        // could double its threads at each level without a loop, so fuel has to bound that too.
        let routines = self.machine.module.routines.len() as u64;
        if self.machine.options.fuel.is_some_and(|fuel| (self.started - 1) / routines > fuel) {
            return Err(Limit::Fuel);
        } else if self.alive.len() >= MAX_THREADS {
            return Err(Limit::TooManyThreads);
        } else if self.thread_slots > MAX_THREAD_SLOTS {
            return Err(Limit::ThreadsTooLarge);
        }
        let bytes = (routine.slots + routine.links) as usize * size_of::<Location>();
        self.machine.arithmetic.calculator.budget().check(bytes)?;
        let child = Thread::new(self.started, id, routine, &parent.links, Shared::default);
        self.started += 1;
        self.thread_slots += child.slots.len() + child.links.len();
        self.alive.insert(child.number);
        let number = child.number.cast_signed();
        self.tiers.activate(self.machine, parent).stepper().set_word(to, number);
        self.ready.push_back(child);
        Ok(())
    }

    fn has_ended(&self, number: &BigInt) -> bool {
        u64::try_from(number)
            .is_ok_and(|number| number < self.started && !self.alive.contains(&number))
    }

    fn end(&mut self, thread: Thread<Shared>) {
        self.alive.remove(&thread.number);
        self.ready.extend(self.joining.remove(&BigInt::from(thread.number)).into_iter().flatten());
        if self.alive.len() == 1 {
            self.ready.extend(self.joining_all.pop());
        }
        match thread.number {
            0 => self.retired.push(thread),
            _ => self.thread_slots -= thread.slots.len() + thread.links.len(),
        }
    }

    fn deadlock(&self) -> Stopped {
        let blocked = self.joining.iter().flat_map(|(awaited, threads)| {
            threads.iter().map(|thread| Wait {
                thread: thread.number,
                awaited: awaited.clone(),
                place: self.place(thread),
            })
        });
        let mut waits: Vec<_> = blocked.collect();
        waits.sort_unstable_by_key(|wait| wait.thread);
        Stopped {
            place: waits.first().map(|wait| wait.place),
            stop: Stop::Fault(Fault::Deadlock(waits)),
        }
    }

    fn place(&self, thread: &Thread<Shared>) -> Place {
        self.machine.module.routines[thread.routine.index()].places[thread.pc]
    }
}
