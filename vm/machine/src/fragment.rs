//! Runs part of a routine on words alone, for a caller that keeps its own threads.

use std::time::Duration;

use imp_base::{Console, Interrupt, RunOptions};
use imp_bytecode::Module;

use crate::tiers::Tiers;
use crate::{Engine, Integer, Machine, Platform};

/// Interprets the only routine of `module`, which has no variables, from `pc` and with these `slots`.
/// Those that it names must hold words. It
/// stops before an `exit`, a fault, a result beyond 64 bits, or a loop entry that `ticks` has no more room for.
/// Gives where that is.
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
        Tiers::new(module, Engine::Interpreter, platform).expect("there is an interpreter");
    thread.slots.swap_with_slice(slots);
    thread.pc = pc;
    tiers.run(&mut machine, &mut thread, ticks);
    thread.slots.swap_with_slice(slots);
    thread.pc
}
