//! Runs one thread, moving it between single steps, the interpreter and native code.

use std::time::Duration;

use imp_base::{Clock, ConsoleExt, InterruptExt, Refusal, RunOptions};
use imp_bytecode::{Instruction, Module};

use crate::interpreter::Interpreter;
use crate::machine::Machine;
use crate::profile::Profile;
use crate::step::Pause;
use crate::{Activation, Engine, Platform, Shared, Stats, Thread};

/// How many loop entries the interpreter makes before it comes back to be sampled and interrupted.
const SAMPLE_TICKS: u64 = 1024;
/// A shorter stay in native code costs more than it saves, so the next is put off.
const WORTHWHILE_TICKS: u64 = 16;
/// How many single steps may pass between looks at the interrupt.
const POLL_STEPS: u64 = 1024;
/// How long output may wait in its buffer while the program computes.
const FLUSH_INTERVAL: Duration = Duration::from_millis(100);

/// Compiles hot loops to machine code, and runs them.
pub trait NativeTier {
    /// Runs a thread that stands at a `loop` in native code, if there is any for it or it is time
    /// to make some. `elapsed` is how long it has been interpreted. Gives the time at which it left.
    fn enter(
        &mut self,
        activation: &mut Activation<'_, '_, '_>,
        ticks: &mut u64,
        elapsed: Duration,
    ) -> Option<Result<Duration, Pause>>;

    fn stats(&self) -> Stats;
}

/// What a native tier is told of its run.
pub struct NativeSettings {
    /// Whether to compile each loop when it is first reached.
    pub is_eager: bool,
    /// Whether every loop entry must be counted.
    pub counts_exactly: bool,
    pub clock: Clock,
}

pub(crate) struct Tiers<'a> {
    routines: Vec<Option<Box<Tiered<'a>>>>,
    native: Option<Box<dyn NativeTier>>,
    is_eager: bool,
    sampler: Sampler,
}

/// A routine that has started to run, in all its forms.
struct Tiered<'a> {
    profile: Profile<'a>,
    interpreter: Interpreter,
}

impl<'a> Tiers<'a> {
    pub fn new(
        module: &'a Module,
        engine: Engine,
        options: &RunOptions,
        platform: Platform,
    ) -> Result<Self, Refusal> {
        // Schedules must repeat, so with threads no tier may count loop entries loosely.
        let counts_exactly = options.fuel.is_some() || module.routines.len() > 1;
        let (is_eager, clock) = (engine == Engine::Native, platform.clock);
        let native = match platform.native.filter(|_| engine != Engine::Interpreter) {
            Some(start) => Some(start(NativeSettings { is_eager, counts_exactly, clock })?),
            None if is_eager => {
                return Err(Refusal::NoNativeCode { reason: "this build leaves it out".into() });
            }
            None => None,
        };
        let routines = module.routines.iter().map(|_| None).collect();
        Ok(Self {
            routines,
            native,
            is_eager,
            sampler: Sampler { clock, sampled: clock(), flushed: clock() },
        })
    }

    pub fn stats(&self) -> Stats {
        self.native.as_ref().map(|native| native.stats()).unwrap_or_default()
    }

    pub fn activate<'r, 'c>(
        &'r mut self,
        machine: &'r mut Machine<'a, 'c>,
        thread: &'r mut Thread<Shared>,
    ) -> Activation<'r, 'a, 'c> {
        let profile = &mut Tiered::of(&mut self.routines, machine.module, thread).profile;
        Activation { machine, profile, thread }
    }

    /// Runs `thread` until it needs the scheduler. Each loop entry takes one of `ticks`, and the
    /// pause is [`Pause::Loop`] only when none is left.
    pub fn run(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        ticks: &mut u64,
    ) -> Pause {
        let Tiered { profile, interpreter } =
            Tiered::of(&mut self.routines, machine.module, thread);
        // The fast tiers take it that every word is within the limit on integers.
        let is_fast = machine.arithmetic.max_magnitude == u64::MAX;
        let mut activation = Activation { machine, profile, thread };
        let (mut budget, mut steps) = (0, 0_u64);
        loop {
            match activation.step() {
                Ok(()) => {}
                Err(Pause::Loop) if *ticks > 0 => {
                    if budget == 0 {
                        let elapsed = match self.sampler.sample(activation.machine) {
                            Ok(elapsed) => elapsed,
                            Err(pause) => return pause,
                        };
                        let before = *ticks;
                        let native = self.native.as_mut().filter(|_| is_fast);
                        let entered =
                            native.and_then(|native| native.enter(&mut activation, ticks, elapsed));
                        let is_soon_due = self.is_eager || before - *ticks >= WORTHWHILE_TICKS;
                        budget = if is_soon_due { 1 } else { SAMPLE_TICKS };
                        match entered {
                            Some(Err(pause)) => return pause,
                            Some(Ok(left_at)) => {
                                self.sampler.sampled = left_at;
                                budget -= 1;
                                continue;
                            }
                            None => {}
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
            // A move may have taken the buffer of a variable that the next move overwrites.
            let is_at_move = || {
                matches!(activation.profile.code[activation.thread.pc], Instruction::Move { .. })
            };
            if steps >= POLL_STEPS && !is_at_move() {
                steps = 0;
            }
            if steps == 0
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
        thread: &Thread<Shared>,
    ) -> &'r mut Self {
        let index = thread.routine.index();
        routines[index].get_or_insert_with(|| {
            let profile = Profile::new(module, index);
            Box::new(Self { interpreter: Interpreter::new(&profile.loops), profile })
        })
    }
}

struct Sampler {
    clock: Clock,
    sampled: Duration,
    flushed: Duration,
}

impl Sampler {
    /// Does a long run's chores, and gives the time since the last sample.
    fn sample(&mut self, machine: &mut Machine<'_, '_>) -> Result<Duration, Pause> {
        machine.options.interrupt.check()?;
        let now = (self.clock)();
        if now.saturating_sub(self.flushed) >= FLUSH_INTERVAL {
            machine.console.flush()?;
            self.flushed = now;
        }
        Ok(now.saturating_sub(std::mem::replace(&mut self.sampled, now)))
    }
}
