//! Hands a private loop that has run for a while to the interpreter.
//!
//! The interpreter is faster than `word_loop`, but cannot replace it: it first needs a copy of the
//! routine, which a short loop would not pay for, and it keeps no digest by which to detect a cycle.

use imp_base::{BigInt, Interrupt};
use imp_bytecode::{Instruction, Module, Routine, Slot};
use imp_machine::Integer;

use crate::plan::Plan;
use crate::specialised::frame_size;
use crate::threads::Thread;
use crate::word_loop::WordOp;

/// Runs `thread` from `at` for as long as it meets only these `word_ops`, and has `ticks`. Gives where it stops.
pub(super) fn interpret(
    plan: &Plan<'_>,
    word_ops: &[WordOp],
    thread: &mut Thread,
    at: u32,
    ticks: &mut u64,
    interrupt: &Interrupt,
) -> u32 {
    let routine = plan.of(thread.frame.routine).routine;
    let slots = &mut thread.frame.slots[..frame_size(routine) as usize];
    let is_on_words = |instruction: Instruction| {
        let is_word = |slot: Slot| slots[slot.index()].as_word().is_some();
        let mut are_words = instruction.written().is_none_or(is_word);
        instruction.for_each_read(|slot| are_words &= is_word(slot));
        are_words
    };
    let keep = |(&instruction, op): (&Instruction, &WordOp)| {
        let stays = !matches!(op, WordOp::Other) && is_on_words(instruction);
        if stays { instruction } else { Instruction::Exit }
    };
    let (code, places) =
        (routine.code.iter().zip(word_ops).map(keep).collect(), routine.places.clone());
    let word = |constant: &Integer| BigInt::from(constant.as_word().unwrap_or(0));
    let module = Module {
        division: plan.program.module.division,
        naturals: plan.program.module.naturals,
        constants: plan.program.constants.iter().map(word).collect(),
        routines: vec![Routine { slots: frame_size(routine), code, places, ..Routine::default() }],
        ..Module::default()
    };
    imp_machine::run_on_words(&module, slots, at as usize, ticks, interrupt) as u32
}
