//! Drops a `require` that every path reaches through a write or another `require` of its variable.

use imp_bytecode::{Instruction, Module};

use super::dominators::Dominators;
use super::retain;

pub(super) fn run(module: &mut Module) {
    if !module.variables.iter().any(|variable| variable.starts_unset) {
        return;
    }
    let main = &mut module.routines[0];
    let mut dominators = Dominators::new(main.code.len());
    let mut set_since = vec![None; main.slots as usize];
    retain(main, |at, &mut instruction| {
        dominators.enter(at);
        dominators.leave(at, instruction);
        let (slot, is_check) = if let Instruction::Require { variable } = instruction {
            (module.variables[variable.index()].slot, true)
        } else {
            (instruction.written(), false)
        };
        let Some(since) = slot.map(|slot| &mut set_since[slot.index()]) else { return true };
        let was_set = since.is_some_and(|earlier| dominators.include(earlier));
        if !was_set {
            *since = Some(at);
        }
        !(is_check && was_set)
    });
}
