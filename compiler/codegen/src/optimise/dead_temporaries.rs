//! Drops moves into temporaries and locals that nothing reads. Arithmetic stays, since it may fault.

use imp_bytecode::{Instruction, Liveness, Module};

use super::retain;

pub(super) fn run(module: &mut Module) {
    for index in 0..module.routines.len() {
        let (liveness, code) = (Liveness::of(module, index), &module.routines[index].code);
        let is_needed =
            |at| !(matches!(code[at], Instruction::Move { .. }) && liveness.result_is_dead(at));
        let is_needed: Vec<_> = (0..code.len()).map(is_needed).collect();
        retain(&mut module.routines[index], |at, _| is_needed[at]);
    }
}
