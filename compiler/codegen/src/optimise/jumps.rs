//! Shortens chains of jumps, and drops unreachable code and jumps to the next instruction.

use imp_bytecode::{Instruction, Module, Routine, Target};

use super::retain;

pub(super) fn run(module: &mut Module) {
    for routine in &mut module.routines {
        shorten_chains(&mut routine.code);
        drop_unreachable(routine);
        retain(routine, |at, instruction| instruction.target() != Some(at + 1));
    }
}

/// Goes bottom up, so that the jump landed on is already as short as it gets.
fn shorten_chains(code: &mut [Instruction]) {
    for at in (0..code.len()).rev() {
        if let Some(landing) = code[at].target()
            && let Instruction::Jump { target: Target(onward) } = code[landing]
            && onward as usize > landing
        {
            code[at].set_target(Target(onward));
        }
    }
}

fn drop_unreachable(routine: &mut Routine) {
    let mut is_landed_on = vec![false; routine.code.len()];
    let mut is_fallen_into = true;
    retain(routine, |at, instruction| {
        let is_reachable = is_fallen_into || is_landed_on[at];
        is_fallen_into = is_reachable && instruction.falls_through();
        if let Some(target) = instruction.target() {
            is_landed_on[target] |= is_reachable;
        }
        is_reachable
    });
}
