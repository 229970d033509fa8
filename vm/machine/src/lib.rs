//! Internal. Runs bytecode: the stepper that defines each instruction, the interpreter, and the
//! scheduler. Native code and the search build on it.

mod activation;
mod arithmetic;
mod calls;
pub mod divisor;
mod elements;
mod integer;
mod interpreter;
mod location;
mod machine;
mod native;
mod profile;
mod sampler;
mod scheduler;
mod step;
mod thread;
mod tiers;
mod turn;

use std::time::Duration;

pub use activation::Activation;
pub use arithmetic::{Arithmetic, Source};
pub use elements::{Elements, LEAST_PLAIN};
use imp_base::{Clock, Console, Interrupt, Outcome, Refusal, RunOptions};
use imp_bytecode::{Bytecode, Module};
pub use integer::{Integer, Kind};
pub use location::Location;
pub use machine::{Machine, Shared};
pub use native::{NativeSettings, NativeTier, Sample};
pub use profile::{Profile, Profiles};
pub use step::{Pause, Stepper, Store};
pub use thread::{Frame, Thread};
pub use turn::Turn;

/// Which tiers run a program. All give the same outcome.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets, and compiles a loop or a procedure once it has run for as long as compiling it takes.
    #[default]
    Auto,
    /// Only interprets.
    Interpreter,
    /// Compiles each loop and procedure when it is first reached.
    Native,
}

/// What a run needs from its surroundings.
#[derive(Clone, Copy, Debug)]
pub struct Platform {
    pub clock: Clock,
    /// Starts the native tier, where there is one.
    pub native: Option<StartNative>,
}

type StartNative = fn(NativeSettings) -> Result<Box<dyn NativeTier>, Refusal>;

/// Runs a program to its end, a fault or a limit.
pub fn run(
    bytecode: &Bytecode,
    engine: Engine,
    options: &RunOptions,
    console: &mut Console<'_>,
    platform: Platform,
) -> Result<(Outcome, Stats), Refusal> {
    let start = (platform.clock)();
    let elapsed = || (platform.clock)().saturating_sub(start);
    let module = bytecode.module();
    let (mut machine, main) = Machine::new(module, options, console)?;
    let mut tiers = tiers::Tiers::new(module, engine, platform)?;
    let prepare = elapsed();
    let (ending, main) = scheduler::run(&mut machine, &mut tiers, main);
    let mut stats = Stats { prepare, ..tiers.stats() };
    stats.interpret = elapsed().saturating_sub(prepare + stats.compile + stats.native);
    let store = machine.into_store(main);
    Ok((Outcome::conclude(ending, store, console), stats))
}

/// Interprets the only routine of `module`, which has no variables, from `pc` and with these `slots`.
/// The slots that it names must hold words. Stops before an `exit`, a fault, a result beyond 64 bits,
/// or a loop entry that `ticks` has no more room for, and gives that offset.
pub fn run_on_words(
    module: &Module,
    slots: &mut [Integer],
    pc: usize,
    ticks: &mut u64,
    interrupt: &Interrupt,
) -> usize {
    let (mut options, mut console) = (RunOptions::default(), Console::default());
    (options.max_int_bits, options.interrupt) = (u64::BITS.into(), interrupt.clone());
    let platform = Platform { clock: || Duration::ZERO, native: None };
    let (mut machine, mut thread) =
        Machine::new(module, &options, &mut console).expect("nothing is preset");
    let mut tiers =
        tiers::Tiers::new(module, Engine::Interpreter, platform).expect("it needs no JIT");
    thread.slots.swap_with_slice(slots);
    thread.pc = pc;
    tiers.run(&mut machine, &mut thread, ticks);
    thread.slots.swap_with_slice(slots);
    thread.pc
}

/// Where a run's time went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    pub prepare: Duration,
    pub interpret: Duration,
    pub compile: Duration,
    pub native: Duration,
    /// How many times a loop nest or a procedure was compiled.
    pub regions: u64,
    /// How many times native code was entered.
    pub entries: u64,
}
