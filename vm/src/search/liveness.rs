//! Which registers still matter at each instruction, so that the others stay out of states.

use imp_runtime::bytecode::Instruction;

/// How one instruction mentions one register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mention {
    pub register: u32,
    pub at: u32,
    pub is_read: bool,
}

pub(super) struct Liveness {
    /// Registers that count as live everywhere, in order.
    always: Vec<u32>,
    /// The other live registers before each instruction, as sorted `(instruction, register)`.
    ranges: Vec<(u32, u32)>,
}

/// Live ranges are followed one instruction at a time. Once they add up to this many, and a few
/// for each instruction, only short ones are, so that the analysis stays linear.
const GENEROUS: usize = 1 << 20;
const SHORT: usize = 64;

impl Liveness {
    /// Strands count as running left to right, which overestimates what each of them needs.
    pub fn new(code: &[Instruction], mut mentions: Vec<Mention>, mut always: Vec<u32>) -> Self {
        always.sort_unstable();
        mentions.retain(|mention| always.binary_search(&mention.register).is_err());
        mentions.sort_unstable();
        let jumps = code.iter().zip(0..).filter_map(|(jump, at)| Some((jump.target()? as u32, at)));
        let mut jumps: Vec<(u32, u32)> = jumps.collect();
        jumps.sort_unstable();

        let mut budget = GENEROUS + 4 * code.len();
        let (mut ranges, mut pending) = (Vec::new(), Vec::new());
        // The last register that each instruction was found to write or to need.
        let mut settled = vec![None; code.len()];
        for mentions in mentions.chunk_by(|a, b| a.register == b.register) {
            let (register, start) = (mentions[0].register, ranges.len());
            mentions.iter().for_each(|mention| settled[mention.at as usize] = Some(register));
            pending.clear();
            pending.extend(mentions.iter().filter(|m| m.is_read).map(|mention| mention.at));
            let allowance = budget + SHORT * mentions.len();
            while let Some(at) = pending.pop() {
                if ranges.len() - start > allowance {
                    break;
                }
                ranges.push((at, register));
                let previous = at.checked_sub(1).filter(|&at| code[at as usize].falls_through());
                for before in previous.into_iter().chain(paired_with(&jumps, at)) {
                    if settled[before as usize].replace(register) != Some(register) {
                        pending.push(before);
                    }
                }
            }
            let length = ranges.len() - start;
            budget = budget.saturating_sub(length);
            if length > allowance {
                ranges.truncate(start);
                always.push(register);
            }
        }
        always.sort_unstable();
        ranges.sort_unstable();
        Self { always, ranges }
    }

    /// The registers that a thread with these strands may still read, in order.
    pub fn live(&self, strands: &[u32], registers: &mut Vec<u32>) {
        registers.clone_from(&self.always);
        registers.extend(strands.iter().flat_map(|&at| paired_with(&self.ranges, at)));
        registers.sort();
        registers.dedup();
    }
}

fn paired_with(sorted: &[(u32, u32)], key: u32) -> impl Iterator<Item = u32> {
    let start = sorted.partition_point(|&(first, _)| first < key);
    sorted[start..].iter().take_while(move |&&(first, _)| first == key).map(|&(_, second)| second)
}
