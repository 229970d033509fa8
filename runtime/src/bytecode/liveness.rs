//! Which values are read for the last time where, in two linear scans.
//!
//! A slot that some block reads before writing it counts as live between all blocks. That is exact
//! for temporaries, which is where it matters, and safe for the rest.

use super::{Instruction, Module, Operand, Slot, Value};

pub struct Liveness {
    /// For each instruction, the `DEAD_…` bits.
    flags: Vec<u8>,
    is_block_start: Vec<bool>,
    outlives_blocks: Vec<bool>,
}

const DEAD_RESULT: u8 = 1;
const DEAD_FIRST_VALUE: u8 = 2;

impl Liveness {
    /// Analyses the routine of this index.
    pub fn of(module: &Module, index: usize) -> Self {
        let routine = &module.routines[index];
        // Any stop shows the outermost variables, so they are always live.
        let mut is_variable = vec![false; routine.slots as usize];
        let variables = if index == 0 { &module.variables[..] } else { &[] };
        variables.iter().filter_map(|v| v.slot).for_each(|slot| is_variable[slot.index()] = true);

        let is_block_start = block_starts(&routine.code);
        let mut outlives_blocks = is_variable.clone();
        let (mut block, mut written_in) = (0, vec![0_u32; is_variable.len()]);
        for (instruction, &starts) in routine.code.iter().zip(&is_block_start) {
            block += u32::from(starts);
            instruction
                .for_each_read(|s| outlives_blocks[s.index()] |= written_in[s.index()] != block);
            instruction.written().into_iter().for_each(|slot| written_in[slot.index()] = block);
        }

        let mut flags = vec![0; routine.code.len()];
        // For each slot: the block last scanned that mentions it, and whether it is live there.
        let mut seen = vec![(0, false); is_variable.len()];
        for (at, &(mut instruction)) in routine.code.iter().enumerate().rev() {
            let mut mention = |slot: Slot, is_read: bool| {
                let (seen_in, is_live) =
                    std::mem::replace(&mut seen[slot.index()], (block, is_read));
                let is_live =
                    if seen_in == block { is_live } else { outlives_blocks[slot.index()] };
                !is_live && !is_variable[slot.index()]
            };
            if instruction.written().is_some_and(|slot| mention(slot, false)) {
                flags[at] |= DEAD_RESULT;
            }
            let mut flag = DEAD_FIRST_VALUE;
            instruction.for_each_operand(|operand| {
                if let Operand::Value(value) = operand {
                    if matches!(*value, Value::Slot(slot) if mention(slot, true)) {
                        flags[at] |= flag;
                    }
                    flag <<= 1;
                }
            });
            block -= u32::from(is_block_start[at]);
        }
        Self { flags, is_block_start, outlives_blocks }
    }

    /// Whether nothing reads what the instruction at `at` writes.
    pub fn result_is_dead(&self, at: usize) -> bool {
        self.flags[at] & DEAD_RESULT != 0
    }

    /// Whether the instruction at `at` is the last to read its first (0) or second (1) value.
    /// If both are one slot, only the first says so.
    pub fn is_last_read(&self, at: usize, value: usize) -> bool {
        self.flags[at] & (DEAD_FIRST_VALUE << value) != 0
    }

    pub fn is_block_start(&self, at: usize) -> bool {
        self.is_block_start[at]
    }

    /// Whether `slot` may hold a value from one block to the next.
    pub fn outlives_blocks(&self, slot: Slot) -> bool {
        self.outlives_blocks[slot.index()]
    }
}

fn block_starts(code: &[Instruction]) -> Vec<bool> {
    let mut starts = vec![false; code.len() + 1];
    starts[0] = true;
    for (at, &instruction) in code.iter().enumerate() {
        instruction.target().into_iter().for_each(|target| starts[target] = true);
        starts[at] |= instruction == Instruction::Loop;
        starts[at + 1] |= instruction.target().is_some() || !instruction.falls_through();
    }
    starts
}
