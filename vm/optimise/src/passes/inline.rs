//! Replaces calls of short procedures by their bodies. An exit in such a body has a frame for each call.

use std::collections::BTreeMap;
use std::mem::take;

use imp_bytecode::RoutineId;

use super::clean_up;
use super::copy::copy_blocks;
use crate::ir::graph::Graph;
use crate::ir::{BlockId, Edge, End, Exit, Function, Op};

const MAX_CALLEE: usize = 40;
/// How much a function may grow.
const MAX_GROWTH: usize = 200;
/// How deeply calls are inlined, and how deeply a procedure into itself.
pub const MAX_ROUNDS: usize = 4;
const RECURSIVE_ROUNDS: usize = 2;

/// `own` is the procedure that `function` is, if it is one.
pub fn inline_calls(
    function: &mut Function,
    own: Option<RoutineId>,
    procedures: &BTreeMap<RoutineId, Function>,
) {
    let mut room = MAX_GROWTH;
    for round in 0..MAX_ROUNDS {
        // From the last call back, so that splitting a block moves none that is still to come.
        let calls: Vec<_> = calls(function).collect();
        for (block, index, id) in calls.into_iter().rev() {
            let callee = &procedures[&id];
            let is_recursive = self::calls(callee).any(|(.., other)| other == id);
            if callee.size() <= MAX_CALLEE.min(room)
                && (!is_recursive || own == Some(id) && round < RECURSIVE_ROUNDS)
            {
                room -= callee.size();
                inline(function, block, index, callee);
            }
        }
    }
    clean_up(function);
}

/// The block, position and procedure of each call.
pub fn calls(function: &Function) -> impl Iterator<Item = (BlockId, usize, RoutineId)> {
    function.blocks.iter().enumerate().flat_map(|(id, block)| {
        block.insts.iter().enumerate().filter_map(move |(index, inst)| {
            if let Op::Call(callee) = inst.op { Some((id, index, callee)) } else { None }
        })
    })
}

fn inline(function: &mut Function, block: BlockId, index: usize, callee: &Function) {
    let rest = function.add_block();
    function.blocks[rest].insts = function.blocks[block].insts.split_off(index + 1);
    function.blocks[rest].end = take(&mut function.blocks[block].end);
    let call = function.blocks[block].insts.remove(index);
    function.blocks[rest].params = call.results.to_vec();

    let waiting = call.exit.expect("a call has its caller's state");
    let copies = copy_blocks(function, Some(callee), &Graph::of(callee).order);
    function.blocks[block].end = End::Jump(Edge { to: copies[0], args: call.args.to_vec() });
    for copy in copies {
        function.blocks[copy].exits().for_each(|exit| nest(exit, &waiting));
        if let End::Return(values) = &mut function.blocks[copy].end {
            function.blocks[copy].end = End::Jump(Edge { to: rest, args: take(values) });
        }
    }
}

/// Puts the `caller`'s frames below those of `exit`, which keeps its own ticks.
fn nest(exit: &mut Exit, caller: &Exit) {
    exit.frames = caller.frames.iter().chain(exit.frames.iter()).cloned().collect();
    exit.values.splice(1..1, caller.values[1..].iter().copied());
}
