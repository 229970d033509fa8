//! Decides in which states a thread may enter native code, which is on-stack replacement.
//!
//! The analysis starts from the states that threads have wanted to enter in, rounded outward. Any state
//! within its result at a loop is then safe to enter with.

use std::collections::BTreeMap;

use imp_bytecode::Slot;

use super::{clean_up, ranges};
use crate::ir::graph::Graph;
use crate::ir::interval::Interval;
use crate::ir::{BlockId, Edge, End, Function, Register};

/// One word of a slot's value, counted from the least significant.
pub type LimbOfSlot = (Slot, usize);

/// A way into a function, in the order of its dispatch.
pub struct Entry {
    pub pc: usize,
    /// The registers that it loads.
    pub inputs: Vec<(LimbOfSlot, Register)>,
}

/// A state in which a thread has wanted to enter.
pub struct Seed {
    /// Without one, it stands for every entry.
    pub pc: Option<usize>,
    pub ranges: BTreeMap<LimbOfSlot, Interval>,
}

impl Seed {
    fn is_for(&self, entry: &Entry) -> bool {
        self.pc.is_none_or(|pc| pc == entry.pc)
    }

    fn range(&self, limb: LimbOfSlot) -> Interval {
        self.ranges.get(&limb).copied().unwrap_or(Interval::WORD)
    }
}

/// What the code takes for granted at an entry.
pub struct Assumptions {
    pub pc: usize,
    pub ranges: Vec<(LimbOfSlot, Interval)>,
}

/// Removes the entries that no seed leads to, and gives what the others assume.
pub fn specialise(function: &mut Function, entries: &[Entry], seeds: &[Seed]) -> Vec<Assumptions> {
    let seeded = |entry: &Entry, limb| {
        let here = seeds.iter().filter(|seed| seed.is_for(entry));
        here.map(|seed| seed.range(limb)).reduce(Interval::join)
    };
    let is_seeded = |index: usize| seeds.iter().any(|seed| seed.is_for(&entries[index]));
    for entry in entries {
        for &(limb, register) in &entry.inputs {
            function.ranges[register.0] = seeded(entry, limb).unwrap_or(Interval::WORD);
        }
    }
    let graph = Graph::of(function);
    let facts = ranges::analyse(function, &graph, &is_seeded);

    let (mut assumptions, mut edges) = (Vec::new(), Vec::new());
    for (index, (entry, edge)) in entries.iter().zip(function.edges(0).to_vec()).enumerate() {
        let way = way_to_header(function, edge.to);
        if !is_seeded(index) && !way.last().is_some_and(|last| facts.blocks[last.to].is_reached) {
            continue;
        }
        for &(_, input) in &entry.inputs {
            // A thread may enter in any iteration, so it is the last parameter on the way whose range counts.
            let param = way.iter().fold(input, |value, edge| {
                let position = edge.args.iter().position(|&arg| arg == value.into());
                position.map_or(value, |position| function.blocks[edge.to].params[position])
            });
            if param != input {
                function.ranges[input.0] = facts.ranges[param.0].unwrap_or(Interval::WORD);
            }
        }
        let ranges = entry.inputs.iter().map(|&(limb, input)| (limb, function.ranges[input.0]));
        assumptions.push(Assumptions { pc: entry.pc, ranges: ranges.collect() });
        edges.push(edge);
    }
    if let End::Dispatch(_, all) = &mut function.blocks[0].end {
        *all = edges;
    }
    function.entries = assumptions.iter().map(|entry| entry.pc).collect();
    clean_up(function);
    assumptions
}

/// The jumps from an entry to its loop, which are one or two.
fn way_to_header(function: &Function, mut block: BlockId) -> Vec<Edge> {
    let mut way = Vec::new();
    while let End::Jump(edge) = &function.blocks[block].end
        && function.blocks[block].insts.iter().all(|inst| inst.exit.is_none())
        && way.len() < 2
    {
        way.push(edge.clone());
        block = edge.to;
    }
    way
}
