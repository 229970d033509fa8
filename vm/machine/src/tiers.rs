//! Runs one thread, moving it between single steps, the interpreter and native code.

use imp_base::Refusal;
use imp_bytecode::{Instruction, Module, RoutineId};

use crate::interpreter::{Entry, Interpreter};
use crate::sampler::{LONE_SAMPLE_TICKS, SAMPLE_TICKS, Sampler};
use crate::{
    Activation, Engine, Machine, NativeSettings, NativeTier, Pause, Platform, Profiles, Shared,
    Stats, Thread,
};

/// How many single steps may pass between looks at the interrupt.
const POLL_STEPS: u64 = 1024;

pub(crate) struct Tiers<'a> {
    profiles: Profiles<'a>,
    interpreters: Vec<Option<Box<Interpreter>>>,
    /// For each routine, where lowered code may call it or return to it.
    entries: Vec<Entry>,
    native: Option<Box<dyn NativeTier>>,
    sampler: Sampler,
    /// What the last run has left of [`Progress::budget`].
    budget: u64,
}

/// What one call of [`Tiers::run`] has used up.
struct Progress {
    ticks: u64,
    /// The ticks before the next sample.
    budget: u64,
    /// The single steps since the last look at the interrupt.
    steps: u64,
}

/// Why a thread has stopped running in its frame.
enum Switch {
    /// A single step has taken it to another.
    Stepped,
    /// Lowered code has taken it to another, and has left at the op with this address.
    Interpreted(usize),
    /// It stands at a loop or a call, and a sample is due.
    Sample,
}

impl<'a> Tiers<'a> {
    pub fn new(module: &'a Module, engine: Engine, platform: Platform) -> Result<Self, Refusal> {
        let (is_eager, clock) = (engine == Engine::Native, platform.clock);
        let native = match platform.native.filter(|_| engine != Engine::Interpreter) {
            Some(start) => Some(start(NativeSettings { is_eager, clock })?),
            None if is_eager => {
                return Err(Refusal::NoNativeCode { reason: "this build leaves it out".into() });
            }
            None => None,
        };
        Ok(Self {
            profiles: Profiles::new(module),
            interpreters: module.routines.iter().map(|_| None).collect(),
            entries: vec![Entry::NONE; module.routines.len()],
            native,
            sampler: Sampler::new(clock),
            budget: 0,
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
        Activation { machine, profile: self.profiles.of_mut(thread.routine), thread }
    }

    pub fn note_handover(&mut self, thread: &Thread<Shared>) {
        self.entries[thread.routine.index()] = Entry::NONE;
        self.profiles.note_handover(thread);
    }

    /// Runs `thread` until it needs the scheduler. Each loop entry and call takes one of `ticks`, and the
    /// pause is [`Pause::Fuel`] only when none is left.
    pub fn run(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        ticks: &mut u64,
    ) -> Pause {
        let mut progress = Progress { ticks: *ticks, budget: self.budget, steps: 0 };
        let pause = loop {
            let routine = thread.routine;
            let switch = self.run_routine(machine, thread, &mut progress);
            self.publish(routine);
            let resumed = switch.and_then(|switch| match switch {
                Switch::Stepped => self.arrive(machine, thread),
                Switch::Interpreted(op) => {
                    thread.pc = interpreter(&mut self.interpreters, &self.profiles, thread.routine)
                        .offset_of(op);
                    Ok(())
                }
                Switch::Sample => self.sample(machine, thread, &mut progress),
            });
            if let Err(pause) = resumed {
                break pause;
            }
        };
        (*ticks, self.budget) = (progress.ticks, progress.budget);
        pause
    }

    fn run_routine(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        progress: &mut Progress,
    ) -> Result<Switch, Pause> {
        let (routine, Progress { ticks, budget, steps }) = (thread.routine, progress);
        let interpreter = interpreter(&mut self.interpreters, &self.profiles, routine);
        let mut activation = Activation { machine, profile: self.profiles.of_mut(routine), thread };
        loop {
            *steps += 1;
            // A move may have taken the buffer of a variable that the next move overwrites.
            let next = || activation.profile.code[activation.thread.pc];
            if *steps >= POLL_STEPS && !matches!(next(), Instruction::Move { .. }) {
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
                Err(Pause::Fuel) if *ticks > 0 && *budget == 0 => return Ok(Switch::Sample),
                Err(Pause::Fuel) if *ticks > 0 => {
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

    /// Lets the lowered code of other routines call this one and return to it, if it is up to date.
    fn publish(&mut self, routine: RoutineId) {
        let interpreter = self.interpreters[routine.index()].as_ref();
        self.entries[routine.index()] =
            interpreter.map_or(Entry::NONE, |lowered| lowered.entry(self.profiles.of(routine)));
    }

    /// Takes up the frame that a call or a return has brought the thread to.
    fn arrive(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
    ) -> Result<(), Pause> {
        self.profiles.note_handover(thread);
        let interpreter = interpreter(&mut self.interpreters, &self.profiles, thread.routine);
        let activation =
            Activation { machine, profile: self.profiles.of_mut(thread.routine), thread };
        interpreter.prepare(&activation, &mut self.entries);
        Ok(activation.machine.options.interrupt.check()?)
    }

    /// Makes the call that the thread stands at.
    fn call(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        progress: &mut Progress,
    ) -> Result<(), Pause> {
        progress.ticks -= 1;
        let profile = self.profiles.of_mut(thread.routine);
        Activation { machine, profile, thread }.stepper().enter()?;
        self.arrive(machine, thread)
    }

    /// Does the chores, tries native code, and sets the budget until the next sample.
    fn sample(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        progress: &mut Progress,
    ) -> Result<(), Pause> {
        let instruction = self.profiles.of(thread.routine).code[thread.pc];
        // A procedure that returns at once is not worth entering alone, so its time counts for its caller.
        if let Instruction::Call { procedure } = instruction
            && self.profiles.of(procedure).is_straight
        {
            return self.call(machine, thread, progress);
        }
        let sample = self.sampler.sample(machine)?;
        progress.budget = SAMPLE_TICKS;
        // Profiles learn only outside native code.
        if self.sampler.is_time_to_forget() && self.profiles.forget(thread) {
            self.entries.fill(Entry::NONE);
            return Ok(());
        }
        if self.native.is_none() || !machine.arithmetic.allows_any_word() {
            progress.budget = LONE_SAMPLE_TICKS;
            return Ok(());
        }
        if instruction != Instruction::Loop {
            self.call(machine, thread, progress)?;
        }
        let (depth, before) = (thread.callers.len(), progress.ticks);
        let entered = self.native.as_mut().and_then(|native| {
            native.enter(machine, thread, &mut self.profiles, &mut progress.ticks, sample)
        });
        for frame in thread.callers[depth..].iter().chain([&thread.frame()]) {
            self.publish(frame.routine);
        }
        progress.budget = self.sampler.wait_after(before - progress.ticks);
        entered.unwrap_or(Ok(()))
    }
}

fn interpreter<'i>(
    all: &'i mut [Option<Box<Interpreter>>],
    profiles: &Profiles<'_>,
    routine: RoutineId,
) -> &'i mut Interpreter {
    let is_procedure = || profiles.module.routines[routine.index()].signature.is_some();
    all[routine.index()]
        .get_or_insert_with(|| Box::new(Interpreter::new(profiles.of(routine), is_procedure())))
}
