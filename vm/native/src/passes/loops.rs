//! What the passes over innermost loops share.

use hashbrown::HashSet;

use super::copy::{Substitution, copy_blocks};
use crate::ir::graph::{Graph, Loop};
use crate::ir::{BlockId, Edge, Exit, Function, Inst, Register, Value};

/// The registers that a loop defines. All other values are invariant in it.
pub struct Variant(pub HashSet<Register>);

impl Variant {
    pub fn has(&self, value: Value) -> bool {
        value.register().is_some_and(|register| self.0.contains(&register))
    }
}

impl Loop {
    pub fn insts<'f>(&self, function: &'f Function) -> impl Iterator<Item = &'f Inst> {
        self.blocks.iter().flat_map(|&block| &function.blocks[block].insts)
    }

    pub fn size(&self, function: &Function) -> usize {
        self.insts(function).count() + self.blocks.len()
    }

    pub fn has_calls(&self, function: &Function) -> bool {
        self.insts(function).any(|inst| inst.op.is_call())
    }

    pub fn variant(&self, function: &Function) -> Variant {
        Variant(
            self.blocks.iter().flat_map(|&block| function.blocks[block].definitions()).collect(),
        )
    }

    pub fn runs_each_time(&self, graph: &Graph, block: BlockId) -> bool {
        self.latches.iter().all(|&latch| graph.dominates(block, latch))
    }

    pub fn entry<'f>(&self, function: &'f mut Function) -> &'f mut Edge {
        &mut function.blocks[self.preheader].end.edges_mut()[0]
    }

    /// An exit for a guess made before the loop, with `args` for the header's parameters. A loop starts
    /// by checking its fuel, and that check has the state.
    pub fn state_before(&self, function: &Function, args: &[Value]) -> Option<Exit> {
        let header = &function.blocks[self.header];
        let mut exit =
            header.insts.first().filter(|inst| inst.checks_fuel())?.exit.as_ref()?.speculative();
        let substitution = Substitution::of(&header.params, args);
        exit.values.iter_mut().for_each(|value| *value = substitution.once(*value));
        Some(exit)
    }

    /// Whether its values leave it only as the arguments of edges, so that copies of it can join those.
    pub fn is_closed(&self, function: &mut Function) -> bool {
        let (variant, mut is_closed) = (self.variant(function), true);
        for (_, block) in
            function.blocks.iter_mut().enumerate().filter(|(id, _)| !self.blocks.contains(id))
        {
            block.for_each_use(|value| is_closed &= !variant.has(*value));
        }
        is_closed
    }

    /// Each copy is a loop of its own, whose header comes first.
    pub fn copies(&self, function: &mut Function, count: usize) -> Vec<Vec<BlockId>> {
        (0..count).map(|_| copy_blocks(function, None, &self.blocks)).collect()
    }
}

/// Makes each of the `copies` of a loop go on to the next, and the last to the first.
pub fn chain(function: &mut Function, copies: &[Vec<BlockId>]) {
    for (copy, next) in copies.iter().zip(copies.iter().cycle().skip(1)) {
        for &block in copy {
            let edges = function.blocks[block].end.edges_mut().iter_mut();
            edges.filter(|edge| edge.to == copy[0]).for_each(|edge| edge.to = next[0]);
        }
    }
}

/// For each register, the header of the innermost loop that defines it.
pub struct Membership {
    of_block: Vec<Option<BlockId>>,
    of_register: Vec<Option<BlockId>>,
}

impl Membership {
    pub fn new(function: &Function, graph: &Graph) -> Self {
        let (mut of_block, mut of_register) =
            (vec![None; function.blocks.len()], vec![None; function.ranges.len()]);
        for Loop { header, blocks, .. } in graph.innermost_loops(function) {
            for block in blocks {
                of_block[block] = Some(header);
                function.blocks[block]
                    .definitions()
                    .for_each(|register| of_register[register.0] = Some(header));
            }
        }
        Self { of_block, of_register }
    }

    /// Whether `block` can use `value` and leave every loop closed.
    pub fn allows(&self, block: BlockId, value: Value) -> bool {
        let home = value.register().and_then(|register| self.of_register[register.0]);
        home.is_none() || home == self.of_block[block]
    }
}
