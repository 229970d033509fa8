//! A local for each register. Those that live within one block share theirs, since a browser's first
//! compiler gives every local a place in the frame.

use imp_optimise::ir::graph::Graph;
use imp_optimise::ir::{BlockId, End, Function, Op, Register, Value};

/// Where a register's value is.
#[derive(Clone, Copy)]
pub enum Home {
    Local(u32),
    /// The `shapes` of [`Op::Describe`], which only orders instructions. A zero is passed in its place.
    Token,
    /// Fuel that is spent is subtracted where it is needed, which is mostly in exits.
    Difference(Value, Value),
}

pub struct Locals {
    pub homes: Vec<Home>,
    /// With the parameters.
    pub count: u32,
}

/// The parameters that have a value at run time.
pub fn parameters(function: &Function) -> &[Register] {
    &function.blocks[0].params[usize::from(function.returns.is_some())..]
}

impl Locals {
    pub fn of(function: &Function, graph: &Graph) -> Self {
        let mut this = Self { homes: vec![Home::Token; function.ranges.len()], count: 0 };
        let block_params =
            graph.order[1..].iter().flat_map(|&block| &function.blocks[block].params);
        parameters(function).iter().chain(block_params).for_each(|&param| this.add(param));
        let (outlives_block, mut temporaries) = (used_elsewhere(function, graph), Vec::new());
        for &block in &graph.order {
            let mut taken = 0;
            for inst in &function.blocks[block].insts {
                for &result in &inst.results {
                    match inst.op {
                        Op::NewShapes => {}
                        Op::Spend => {
                            this.homes[result.0] = Home::Difference(inst.args[0], inst.args[1])
                        }
                        _ if outlives_block[result.0] => this.add(result),
                        _ => {
                            if taken == temporaries.len() {
                                temporaries.push(this.fresh());
                            }
                            this.homes[result.0] = Home::Local(temporaries[taken]);
                            taken += 1;
                        }
                    }
                }
            }
        }
        this
    }

    pub fn fresh(&mut self) -> u32 {
        self.count += 1;
        self.count - 1
    }

    fn add(&mut self, register: Register) {
        self.homes[register.0] = Home::Local(self.fresh());
    }
}

/// For each register, whether it may be read outside the block that defines it.
fn used_elsewhere(function: &Function, graph: &Graph) -> Vec<bool> {
    let mut defined_in: Vec<Option<BlockId>> = vec![None; function.ranges.len()];
    let mut outlives_block = vec![false; function.ranges.len()];
    // A definition comes before its uses in this order.
    for &id in &graph.order {
        let block = &function.blocks[id];
        block.definitions().for_each(|register| defined_in[register.0] = Some(id));
        let mut note = |values: &[Value], is_deferred: bool| {
            for register in values.iter().filter_map(|value| value.register()) {
                outlives_block[register.0] |= is_deferred || defined_in[register.0] != Some(id);
            }
        };
        for inst in &block.insts {
            note(&inst.args, inst.op == Op::Spend);
            inst.exit.iter().for_each(|exit| note(&exit.values, false));
        }
        block.end.edges().iter().for_each(|edge| note(&edge.args, false));
        match &block.end {
            End::Jump(_) => {}
            End::Branch(branch) => note(&branch.args, false),
            End::Dispatch(index, _) => note(&[*index], false),
            End::Return(values) => note(values, false),
            End::Exit(exit) => note(&exit.values, false),
        }
    }
    outlives_block
}
