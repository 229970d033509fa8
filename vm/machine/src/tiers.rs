//! Runs one thread, moving it between single steps, the interpreter and native code.

use std::time::Duration;

use imp_base::{Clock, ConsoleExt, InterruptExt, Refusal, RunOptions};
use imp_bytecode::{Instruction, Module};

use crate::interpreter::{Entry, Interpreter};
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

/// Whether native code knows `instruction`. Calls, arrays and locks are the interpreter's.
pub fn is_for_native(instruction: Instruction) -> bool {
    instruction.version() == 1
}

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
    /// For each routine, where lowered code may call it or return to it.
    entries: Vec<Entry>,
    native: Option<Box<dyn NativeTier>>,
    is_eager: bool,
    /// Whether every loop has only instructions that native code knows.
    is_all_native: bool,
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
        let counts_exactly = options.fuel.is_some() || module.has_threads();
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
            entries: vec![Entry::NONE; module.routines.len()],
            native,
            is_eager,
            is_all_native: is_eager
                && module.routines.iter().flat_map(|it| &it.code).all(|&it| is_for_native(it)),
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
        // Its steps may outdate the lowered code.
        self.entries[thread.routine.index()] = Entry::NONE;
        let profile = &mut Tiered::of(&mut self.routines, machine.module, thread).profile;
        Activation { machine, profile, thread }
    }

    /// Runs `thread` until it needs the scheduler. Each loop entry and call takes one of `ticks`, and the
    /// pause is [`Pause::Fuel`] only when none is left.
    pub fn run(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        ticks: &mut u64,
    ) -> Pause {
        let mut progress = Progress { ticks: *ticks, budget: 0, steps: 0 };
        let pause = loop {
            let routine = thread.routine.index();
            let left = self.run_routine(machine, thread, &mut progress);
            self.entries[routine] = self.routines[routine]
                .as_ref()
                .map_or(Entry::NONE, |it| it.interpreter.entry(&it.profile));
            match left {
                Ok(Switch::Stepped) => {
                    let Tiered { profile, interpreter } =
                        Tiered::of(&mut self.routines, machine.module, thread);
                    let mut activation = Activation { machine, profile, thread };
                    activation.note_handover();
                    if let Err(limit) = activation.machine.options.interrupt.check() {
                        break limit.into();
                    }
                    interpreter.prepare(&activation, &mut self.entries);
                }
                Ok(Switch::Interpreted(op)) => {
                    thread.pc = Tiered::of(&mut self.routines, machine.module, thread)
                        .interpreter
                        .offset_of(op)
                }
                Err(pause) => break pause,
            }
        };
        *ticks = progress.ticks;
        pause
    }

    /// Runs `thread` until a call or a return takes it to another frame.
    fn run_routine(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        progress: &mut Progress,
    ) -> Result<Switch, Pause> {
        let Tiered { profile, interpreter } =
            Tiered::of(&mut self.routines, machine.module, thread);
        let (routine, Progress { ticks, budget, steps }) = (thread.routine, progress);
        let mut activation = Activation { machine, profile, thread };
        loop {
            *steps += 1;
            // A move may have taken the buffer of a variable that the next move overwrites.
            if *steps >= POLL_STEPS
                && !matches!(
                    activation.profile.code[activation.thread.pc],
                    Instruction::Move { .. }
                )
            {
                *steps = 0;
                activation.machine.options.interrupt.check()?;
            }
            if let Some(op) = interpreter.run(&mut activation, &mut self.entries, budget, ticks) {
                if activation.thread.routine != routine {
                    return Ok(Switch::Interpreted(op));
                }
                activation.thread.pc = interpreter.offset_of(op);
            }
            let depth = activation.thread.callers.len();
            match activation.step() {
                Ok(()) => {}
                Err(Pause::Fuel) if *ticks > 0 => {
                    if *budget == 0 {
                        let (elapsed, before) = (self.sampler.sample(activation.machine)?, *ticks);
                        let native = self
                            .native
                            .as_mut()
                            .filter(|_| activation.machine.arithmetic.allows_any_word());
                        let entered =
                            native.and_then(|native| native.enter(&mut activation, ticks, elapsed));
                        let is_soon_due = self.is_all_native
                            || (self.is_eager && entered.is_some())
                            || before - *ticks >= WORTHWHILE_TICKS;
                        *budget = if is_soon_due { 1 } else { SAMPLE_TICKS };
                        if let Some(left_at) = entered {
                            (self.sampler.sampled, *budget) = (left_at?, *budget - 1);
                            continue;
                        }
                    }
                    (*ticks, *budget) = (*ticks - 1, *budget - 1);
                    activation.stepper().enter()?;
                    if activation.thread.callers.len() == depth {
                        interpreter.prepare(&activation, &mut self.entries);
                    }
                }
                Err(pause) => return Err(pause),
            }
            if activation.thread.callers.len() != depth {
                return Ok(Switch::Stepped);
            }
        }
    }
}

/// What one call of [`Tiers::run`] has used up.
struct Progress {
    ticks: u64,
    /// The ticks before the next sample.
    budget: u64,
    /// The single steps since the last look at the interrupt.
    steps: u64,
}

/// How a thread came to another frame.
enum Switch {
    Stepped,
    /// In lowered code, which left at the op with this address.
    Interpreted(usize),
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
            Box::new(Self {
                interpreter: Interpreter::new(&profile, module.routines[index].signature.is_some()),
                profile,
            })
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
