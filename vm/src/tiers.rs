//! Runs one thread, moving it between single steps, the interpreter and native code.

use std::time::{Duration, Instant};

use imp_runtime::bytecode::Module;
use imp_runtime::{Refusal, RunOptions};

use crate::interpreter::Interpreter;
use crate::machine::{Machine, Thread};
use crate::native::{Compiler, Regions};
use crate::profile::Profile;
use crate::step::{Activation, Pause};
use crate::{Engine, Stats, loops};

/// How many loop entries the interpreter makes before it comes back to be sampled and interrupted.
const SAMPLE_TICKS: u64 = 1024;
/// How many single steps may pass between looks at the interrupt.
const POLL_STEPS: u64 = 1024;
/// How long output may wait in its buffer while the program computes.
const FLUSH_INTERVAL: Duration = Duration::from_millis(100);

pub(crate) struct Tiers<'a> {
    routines: Vec<Option<Box<Tiered<'a>>>>,
    compiler: Compiler,
    clock: Clock,
}

/// A routine that has started to run, in all its forms.
struct Tiered<'a> {
    profile: Profile<'a>,
    interpreter: Interpreter,
    regions: Regions,
}

impl<'a> Tiers<'a> {
    pub fn new(module: &'a Module, engine: Engine, options: &RunOptions) -> Result<Self, Refusal> {
        // Schedules must repeat, so with threads no tier may count loop entries loosely.
        let counts_exactly = options.fuel.is_some() || module.routines.len() > 1;
        let now = Instant::now();
        Ok(Self {
            routines: module.routines.iter().map(|_| None).collect(),
            compiler: Compiler::new(engine, counts_exactly)?,
            clock: Clock { sampled: now, flushed: now },
        })
    }

    pub fn stats(&self) -> Stats {
        self.compiler.stats()
    }

    pub fn activate<'r, 'c>(
        &'r mut self,
        machine: &'r mut Machine<'a, 'c>,
        thread: &'r mut Thread,
    ) -> Activation<'r, 'a, 'c> {
        let profile = &mut Tiered::of(&mut self.routines, machine.module, thread).profile;
        Activation { machine, profile, thread }
    }

    /// Runs `thread` until it needs the scheduler. Each loop entry takes one of `ticks`, and the
    /// pause is [`Pause::Loop`] only when none is left.
    pub fn run(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread,
        ticks: &mut u64,
    ) -> Pause {
        let Tiered { profile, interpreter, regions } =
            Tiered::of(&mut self.routines, machine.module, thread);
        // The fast tiers take it that every word is within the limit on integers.
        let is_fast = machine.max_magnitude == u64::MAX;
        let mut activation = Activation { machine, profile, thread };
        let (mut budget, mut steps) = (0, 0_u64);
        loop {
            match activation.step() {
                Ok(()) => {}
                Err(Pause::Loop) if *ticks > 0 => {
                    if budget == 0 {
                        let elapsed = match self.clock.sample(activation.machine) {
                            Ok(elapsed) => elapsed,
                            Err(pause) => return pause,
                        };
                        let before = *ticks;
                        let entered = is_fast.then(|| {
                            regions.enter(&mut self.compiler, &mut activation, ticks, elapsed)
                        });
                        match entered.flatten() {
                            Some(Err(pause)) => return pause,
                            Some(Ok(left_at)) => {
                                self.clock.sampled = left_at;
                                budget =
                                    self.compiler.patience(SAMPLE_TICKS, Some(before - *ticks)) - 1;
                                continue;
                            }
                            None => budget = self.compiler.patience(SAMPLE_TICKS, None),
                        }
                    }
                    (*ticks, budget) = (*ticks - 1, budget - 1);
                    activation.thread.pc += 1;
                    if is_fast {
                        interpreter.prepare(&activation);
                    }
                }
                Err(pause) => return pause,
            }
            steps += 1;
            if steps % POLL_STEPS == 0
                && let Err(limit) = activation.machine.options.interrupt.check()
            {
                return limit.into();
            }
            let used = interpreter.run(&mut activation, &mut budget, *ticks);
            *ticks -= used;
        }
    }
}

impl<'a> Tiered<'a> {
    fn of<'r>(
        routines: &'r mut [Option<Box<Self>>],
        module: &'a Module,
        thread: &Thread,
    ) -> &'r mut Self {
        let index = thread.routine.index();
        routines[index].get_or_insert_with(|| {
            let profile = Profile::new(module, index);
            let loops = loops::find(profile.code);
            Box::new(Self {
                profile,
                interpreter: Interpreter::new(&loops),
                regions: Regions::new(loops),
            })
        })
    }
}

struct Clock {
    sampled: Instant,
    flushed: Instant,
}

impl Clock {
    /// Does a long run's chores, and gives the time since the last sample.
    fn sample(&mut self, machine: &mut Machine<'_, '_>) -> Result<Duration, Pause> {
        machine.options.interrupt.check()?;
        let now = Instant::now();
        if now - self.flushed >= FLUSH_INTERVAL {
            machine.console.flush()?;
            self.flushed = now;
        }
        Ok(now - std::mem::replace(&mut self.sampled, now))
    }
}
