//! Which registers still matter at each instruction. A routine's registers are its slots, and then
//! its links.

use crate::{Cell, Instruction, Link, Module, Operand, Routine, Slot, Value};

/// The live registers of one routine. Unordered operands count as running left to right, which
/// overestimates what each of them needs.
pub struct Liveness<'m> {
    code: &'m [Instruction],
    /// The registers that count as live everywhere, in order.
    always: Vec<u32>,
    is_always: Vec<bool>,
    /// The other live registers before each instruction, in order.
    live: Groups,
    is_block_start: Vec<bool>,
    outlives_blocks: Vec<bool>,
}

/// Live ranges are followed one instruction at a time. Once they add up to this many, and a few
/// for each instruction, only short ones are, so that the analysis stays linear.
const RANGE_BUDGET: usize = 1 << 20;
const SHORT: usize = 64;

impl<'m> Liveness<'m> {
    /// Analyses the routine of this index.
    pub fn of(module: &'m Module, index: usize) -> Self {
        let routine = &module.routines[index];
        let code = &routine.code[..];
        let mut is_always = vec![false; (routine.slots + routine.links) as usize];
        // Any stop shows the outermost variables.
        let variables = if index == 0 { &module.variables[..] } else { &[] };
        variables
            .iter()
            .filter_map(|variable| variable.slot)
            .for_each(|slot| is_always[slot.index()] = true);

        let ranges = live_ranges(code, &mentions(module, routine, &is_always), &mut is_always);
        let is_block_start = block_starts(code);
        let mut outlives_blocks = is_always.clone();
        for &(at, register) in &ranges {
            outlives_blocks[register as usize] |= is_block_start[at as usize];
        }
        let always = (0..).zip(&is_always).filter(|(_, is)| **is).map(|(at, _)| at).collect();
        let live = Groups::new(code.len() + 1, &ranges);
        Self { code, always, is_always, live, is_block_start, outlives_blocks }
    }

    /// The registers that may still be read from any of these offsets, in order.
    pub fn live(&self, offsets: &[u32], registers: &mut Vec<u32>) {
        registers.clone_from(&self.always);
        registers.extend(offsets.iter().flat_map(|&at| self.live.get(at as usize)));
        registers.sort();
        registers.dedup();
    }

    /// Whether nothing reads what the instruction at `at` writes.
    pub fn result_is_dead(&self, at: usize) -> bool {
        self.code[at].written().is_some_and(|slot| !self.is_live_after(at, slot))
    }

    /// Whether the instruction at `at` is the last to read the value in `slot`.
    #[inline]
    pub fn is_last_read(&self, at: usize, slot: Slot) -> bool {
        !self.is_always[slot.index()]
            && (self.code[at].written() == Some(slot) || !self.is_live_after(at, slot))
    }

    /// Whether `slot` may still be read from the instruction at `at` on.
    pub fn is_live(&self, at: usize, slot: Slot) -> bool {
        self.is_always[slot.index()] || self.live.get(at).binary_search(&slot.0).is_ok()
    }

    fn is_live_after(&self, at: usize, slot: Slot) -> bool {
        let next = self.code[at].falls_through().then_some(at + 1);
        let mut successors = next.into_iter().chain(self.code[at].target());
        self.is_always[slot.index()] || successors.any(|next| self.is_live(next, slot))
    }

    pub fn is_block_start(&self, at: usize) -> bool {
        self.is_block_start[at]
    }

    /// Whether `slot` may hold a value from one block to the next.
    pub fn outlives_blocks(&self, slot: Slot) -> bool {
        self.outlives_blocks[slot.index()]
    }
}

/// For each register, twice the offset of each instruction that mentions it, plus 1 for a read.
fn mentions(module: &Module, routine: &Routine, is_ignored: &[bool]) -> Groups {
    let mut pairs = Vec::new();
    let register = |link: &Link| routine.slots + link.0;
    for (&(mut instruction), at) in routine.code.iter().zip(0_u32..) {
        let mut note = |register: u32, is_read: bool| {
            if !is_ignored[register as usize] {
                pairs.push((register, 2 * at + u32::from(is_read)));
            }
        };
        if let Instruction::Return { count } = instruction {
            let arguments = &routine.code[at.saturating_sub(count) as usize..at as usize];
            arguments.iter().for_each(|argument| argument.for_each_read(|slot| note(slot.0, true)));
        }
        instruction.for_each_operand(|operand| match operand {
            Operand::Slot(slot) => note(slot.0, false),
            Operand::Value(Value::Slot(slot)) => note(slot.0, true),
            Operand::Link(link) => note(register(link), false),
            Operand::Cell(Cell::Link(link)) => note(register(link), true),
            Operand::RoutineId(child) => (module.routines[child.index()].captures.iter())
                .for_each(|link| note(register(link), true)),
            _ => {}
        });
    }
    Groups::new(is_ignored.len(), &pairs)
}

/// Each offset with a register that is live there, by walking back from its reads. A register
/// whose range is too long to follow becomes always live.
fn live_ranges(code: &[Instruction], mentions: &Groups, is_always: &mut [bool]) -> Vec<(u32, u32)> {
    let jumps = code.iter().zip(0..).filter_map(|(jump, at)| Some((jump.target()? as u32, at)));
    let jumps_to = Groups::new(code.len(), &jumps.collect::<Vec<_>>());
    let mut budget = RANGE_BUDGET + 4 * code.len();
    let (mut ranges, mut pending) = (Vec::new(), Vec::new());
    // The last register that each instruction was found to write or to need.
    let mut settled = vec![u32::MAX; code.len()];
    for (register, is_always) in (0..).zip(is_always) {
        let (mentions, start) = (mentions.get(register as usize), ranges.len());
        mentions.iter().for_each(|mention| settled[*mention as usize / 2] = register);
        pending.extend(mentions.iter().filter(|&mention| mention % 2 == 1).map(|read| read / 2));
        pending.dedup();
        let allowance = budget + SHORT * mentions.len();
        while let Some(at) = pending.pop() {
            ranges.push((at, register));
            let previous = at.checked_sub(1).filter(|&at| code[at as usize].falls_through());
            for &before in previous.iter().chain(jumps_to.get(at as usize)) {
                if std::mem::replace(&mut settled[before as usize], register) != register {
                    pending.push(before);
                }
            }
            if ranges.len() - start > allowance {
                pending.clear();
                *is_always = true;
            }
        }
        budget = budget.saturating_sub(ranges.len() - start);
        if *is_always {
            ranges.truncate(start);
        }
    }
    ranges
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

/// Values grouped by small keys, each group in the order that its values came.
struct Groups {
    starts: Vec<u32>,
    values: Vec<u32>,
}

impl Groups {
    fn new(keys: usize, pairs: &[(u32, u32)]) -> Self {
        let mut starts = vec![0; keys + 1];
        pairs.iter().for_each(|&(key, _)| starts[key as usize] += 1);
        (1..=keys).for_each(|key| starts[key] += starts[key - 1]);
        let mut values = vec![0; pairs.len()];
        for &(key, value) in pairs.iter().rev() {
            starts[key as usize] -= 1;
            values[starts[key as usize] as usize] = value;
        }
        Self { starts, values }
    }

    #[inline]
    fn get(&self, key: usize) -> &[u32] {
        &self.values[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}
