//! Removes what other passes leave behind: unreachable blocks, needless parameters and jumps, and dead code.

use std::mem::take;

use super::copy::Substitution;
use super::loops::Membership;
use crate::ir::graph::Graph;
use crate::ir::{Block, End, Function, Op, Value};

pub fn clean_up(function: &mut Function) {
    let graph = Graph::of(function);
    for block in (0..function.blocks.len()).filter(|&block| !graph.is_reachable(block)) {
        function.blocks[block] = Block::default();
    }
    replace_trivial_params(function, &graph);
    remove_dead_code(function, &graph);
    merge_blocks(function, &graph);
}

/// A parameter is trivial if it is only ever given one other value.
fn replace_trivial_params(function: &mut Function, graph: &Graph) {
    let membership = Membership::new(function, graph);
    let (mut replaced, mut has_changed) = (Substitution::default(), true);
    while take(&mut has_changed) {
        for &block in &graph.order[1..] {
            let edges = graph.predecessors[block].iter().flat_map(|&from| function.edges(from));
            let edges: Vec<_> = edges.filter(|edge| edge.to == block).collect();
            for (index, &param) in function.blocks[block].params.iter().enumerate() {
                let args = edges.iter().map(|edge| replaced.resolve(edge.args[index]));
                let mut others = args.filter(|&arg| arg != param.into());
                if !replaced.contains(param)
                    && let Some(only) = others.next()
                    && others.all(|arg| arg == only)
                    && membership.allows(block, only)
                {
                    replaced.insert(param, only);
                    has_changed = true;
                }
            }
        }
    }
    replaced.apply(function);
}

fn remove_dead_code(function: &mut Function, graph: &Graph) {
    let is_removable = |op: Op| op.is_pure() || op == Op::Load;
    let (mut needs, mut pending) = (vec![Vec::new(); function.ranges.len()], Vec::<Value>::new());
    pending.extend(function.blocks[0].params.iter().map(|&param| Value::from(param)));
    for &block in &graph.order {
        for inst in &mut function.blocks[block].insts {
            let users =
                if is_removable(inst.op) { &mut needs[inst.results[0].0] } else { &mut pending };
            users.extend(inst.uses().map(|value| *value));
        }
        pending.extend(function.blocks[block].end.own_uses().map(|value| *value));
        for edge in function.edges(block) {
            let params = function.blocks[edge.to].params.iter();
            params.zip(&edge.args).for_each(|(param, &arg)| needs[param.0].push(arg));
        }
    }
    let mut is_live = vec![false; needs.len()];
    while let Some(value) = pending.pop() {
        if let Some(register) = value.register() {
            is_live[register.0] = true;
            pending.append(&mut needs[register.0]);
        }
    }
    let params: Vec<_> = function.blocks.iter().map(|block| block.params.clone()).collect();
    for block in &mut function.blocks {
        block.params.retain(|param| is_live[param.0]);
        block.insts.retain(|inst| !is_removable(inst.op) || is_live[inst.results[0].0]);
        for edge in block.end.edges_mut() {
            let mut params = params[edge.to].iter();
            edge.args.retain(|_| params.next().is_some_and(|param| is_live[param.0]));
        }
    }
}

fn merge_blocks(function: &mut Function, graph: &Graph) {
    for &block in &graph.order {
        while let End::Jump(edge) = &function.blocks[block].end
            && graph.predecessors[edge.to].len() == 1
            && edge.args.is_empty()
        {
            let next = edge.to;
            let Block { insts, end, .. } = take(&mut function.blocks[next]);
            function.blocks[block].insts.extend(insts);
            function.blocks[block].end = end;
        }
    }
}
