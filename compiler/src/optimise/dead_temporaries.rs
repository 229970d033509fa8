//! Drops moves into temporaries and locals that nothing reads. Arithmetic stays, since it may fault.

use imp_runtime::bytecode::{Instruction, Liveness, Module};

use super::retain;

pub(super) fn run(module: &mut Module) {
    for index in 0..module.routines.len() {
        let liveness = Liveness::of(module, index);
        retain(&mut module.routines[index], |at, instruction| {
            !(matches!(instruction, Instruction::Move { .. }) && liveness.result_is_dead(at))
        });
    }
}
