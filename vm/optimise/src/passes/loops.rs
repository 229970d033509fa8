//! What the passes over innermost loops share.

use hashbrown::HashSet;

use super::Failures;
use super::copy::{Substitution, copy_blocks};
use crate::ir::graph::{Graph, Loop};
use crate::ir::{BlockId, Edge, End, Exit, Function, Inst, Register, Value};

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
        let defined = self.blocks.iter().flat_map(|&block| function.blocks[block].definitions());
        Variant(defined.collect())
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
            header.insts.first().filter(|inst| inst.checks_ticks())?.exit.as_ref()?.speculative();
        let substitution = Substitution::of(&header.params, args);
        exit.values.iter_mut().for_each(|value| *value = substitution.once(*value));
        Some(exit)
    }

    /// The exit for a guess made on entering the loop, unless a guess has failed there before.
    pub fn state_to_speculate(&self, function: &Function, failures: &Failures) -> Option<Exit> {
        let args = &function.edges(self.preheader)[0].args;
        self.state_before(function, args).filter(|state| !failures.contains(&state.site()))
    }

    /// Makes its values leave it only as the arguments of edges, so that copies of it can join those. It
    /// fails if they do not already, and there are several ways out.
    pub fn close(&self, function: &mut Function) -> bool {
        let (variant, mut escaping) = (self.variant(function), Vec::new());
        let outside: Vec<_> =
            (0..function.blocks.len()).filter(|block| !self.blocks.contains(block)).collect();
        for &block in &outside {
            function.blocks[block].for_each_use(|value| {
                escaping.extend(
                    value.register().filter(|&x| variant.has(*value) && !escaping.contains(&x)),
                )
            });
        }
        let mut ways_out = Vec::new();
        for &from in &self.blocks {
            let edges = function.edges(from).iter().enumerate();
            let leaving = edges.filter(|(_, edge)| !self.blocks.contains(&edge.to));
            ways_out.extend(leaving.map(|(index, _)| (from, index)));
        }
        let (&[(from, index)], false) = (&ways_out[..], escaping.is_empty()) else {
            return escaping.is_empty();
        };

        let landing = function.add_block();
        let args: Vec<_> = escaping.iter().copied().map(Value::from).collect();
        let param = |&arg: &Value| function.add_param(landing, function.range(arg)).into();
        let params: Vec<_> = args.iter().map(param).collect();
        let way_out = Edge { to: landing, args };
        let onward = std::mem::replace(&mut function.blocks[from].end.edges_mut()[index], way_out);
        // What the old edge passed must come through the landing too.
        let mut args = Vec::new();
        for arg in onward.args {
            function.blocks[from].end.edges_mut()[index].args.push(arg);
            args.push(function.add_param(landing, function.range(arg)).into());
        }
        function.blocks[landing].end = End::Jump(Edge { to: onward.to, args });
        let substitution = Substitution::of(&escaping, &params);
        for block in outside {
            function.blocks[block].for_each_use(|value| *value = substitution.once(*value));
        }
        true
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
        let (of_block, mut of_register) =
            (graph.headers(function), vec![None; function.ranges.len()]);
        let blocks = function.blocks.iter().zip(&of_block);
        for (block, &header) in blocks.filter(|(_, header)| header.is_some()) {
            block.definitions().for_each(|register| of_register[register.0] = header);
        }
        Self { of_block, of_register }
    }

    /// Whether `block` can use `value` and leave every loop closed.
    pub fn allows(&self, block: BlockId, value: Value) -> bool {
        let home = value.register().and_then(|register| self.of_register[register.0]);
        home.is_none() || home == self.of_block[block]
    }
}
