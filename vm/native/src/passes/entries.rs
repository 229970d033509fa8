//! Decides in which states a thread may enter native code, which is on-stack replacement.
//!
//! The analysis starts from the states that threads have wanted to enter in, rounded outward. Any state
//! within its result at a loop is then safe to enter with.

use std::collections::BTreeMap;

use imp_bytecode::Slot;

use super::{clean_up, ranges};
use crate::ir::graph::Graph;
use crate::ir::interval::Interval;
use crate::ir::{End, Function, Register};

/// One word of a slot's value, counted from the least significant.
pub type Limb = (Slot, usize);

/// A way into a function, in the order of its dispatch.
pub struct Entry {
    pub pc: usize,
    /// The registers that it loads.
    pub inputs: Vec<(Limb, Register)>,
}

/// A state in which a thread has wanted to enter.
pub struct Seed {
    /// Without one, it stands for every entry.
    pub pc: Option<usize>,
    pub ranges: BTreeMap<Limb, Interval>,
}

/// What the code takes for granted at an entry.
pub struct Assumptions {
    pub pc: usize,
    pub ranges: Vec<(Limb, Interval)>,
}

/// Removes the entries that no seed leads to, and gives what the others assume.
pub fn specialise(function: &mut Function, entries: &[Entry], seeds: &[Seed]) -> Vec<Assumptions> {
    let seeded = |entry: &Entry, limb| {
        let here = seeds.iter().filter(|seed| seed.pc.is_none_or(|pc| pc == entry.pc));
        here.map(|seed| limb_range(seed, limb)).reduce(Interval::join)
    };
    let is_seeded =
        |index: usize| seeds.iter().any(|seed| seed.pc.is_none_or(|pc| pc == entries[index].pc));
    for entry in entries {
        for &(limb, register) in &entry.inputs {
            function.ranges[register.0] = seeded(entry, limb).unwrap_or(Interval::WORD);
        }
    }
    let facts = ranges::analyse_from(function, &Graph::of(function), &is_seeded);

    let (mut assumptions, mut edges) = (Vec::new(), Vec::new());
    for (index, (entry, edge)) in
        entries.iter().zip(function.blocks[0].end.edges().to_vec()).enumerate()
    {
        // An entry that is the only way to its loop has been merged with what follows.
        let joins = match &function.blocks[edge.to].end {
            End::Jump(join)
                if function.blocks[edge.to].insts.iter().all(|inst| inst.exit.is_none()) =>
            {
                Some(join.clone())
            }
            End::Jump(_) | End::Branch(_) | End::Dispatch(..) | End::Return(_) | End::Exit(_) => {
                None
            }
        };
        let joins = joins.filter(|join| facts.blocks[join.to].is_reached);
        if joins.is_none() && !is_seeded(index) {
            continue;
        }
        for join in joins.iter() {
            for (arg, param) in join.args.iter().zip(&function.blocks[join.to].params) {
                if let Some(&(_, input)) =
                    entry.inputs.iter().find(|&&(_, input)| arg.register() == Some(input))
                {
                    function.ranges[input.0] = facts.ranges[param.0].unwrap_or(Interval::WORD);
                }
            }
        }
        let ranges = entry.inputs.iter().map(|&(limb, input)| (limb, function.ranges[input.0]));
        assumptions.push(Assumptions { pc: entry.pc, ranges: ranges.collect() });
        edges.push(edge);
    }
    if let End::Dispatch(_, all) = &mut function.blocks[0].end {
        *all = edges;
    }
    clean_up(function);
    assumptions
}

fn limb_range(seed: &Seed, limb: Limb) -> Interval {
    seed.ranges.get(&limb).copied().unwrap_or(Interval::WORD)
}
