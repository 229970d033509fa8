//! Keeps the shared variables that a loop reads in registers. Threads switch only outside native
//! code, and each write still goes to memory, so no exit has to know.

use std::mem::take;

use imp_bytecode::Test;

use super::copy::Substitution;
use super::{Failures, clean_up};
use crate::ir::graph::{Graph, Loop};
use crate::ir::interval::Interval;
use crate::ir::{Function, Op, Value, ZERO};

const MAX_CELLS: usize = 5;

pub fn promote_cells(function: &mut Function, failures: &Failures) {
    let mut replaced = Substitution::default();
    for inner in Graph::of(function).innermost_loops(function) {
        if let Some((cells, first_values)) = load_cells(function, &inner, failures) {
            inner.entry(function).args.extend(first_values);
            forward(function, &inner, &cells, &mut replaced);
        }
    }
    replaced.apply(function);
    clean_up(function);
}

/// Gives the addresses of the integers that the loop reads, and their values before it.
fn load_cells(
    function: &mut Function,
    inner: &Loop,
    failures: &Failures,
) -> Option<(Vec<Value>, Vec<Value>)> {
    let (mut read, mut all) = (Vec::new(), Vec::new());
    for inst in inner.insts(function).filter(|inst| matches!(inst.op, Op::Unbox | Op::Box)) {
        let cell = inst.args[0];
        all.extend((!all.contains(&cell)).then_some(cell));
        read.extend((inst.op == Op::Unbox && !read.contains(&cell)).then_some(cell));
    }
    let variant = inner.variant(function);
    let are_invariant = !all.iter().any(|&cell| variant.has(cell));
    if read.is_empty() || all.len() > MAX_CELLS || inner.has_calls(function) || !are_invariant {
        return None;
    }
    let state = Some(inner.state_to_speculate(function, failures)?);
    // A procedure may have been lent the same cell twice.
    for (index, &cell) in all.iter().enumerate() {
        for &other in &all[..index] {
            let differ = Op::Guard(Test::NotEqual);
            function.perform(inner.preheader, differ, &[cell, other], state.clone());
        }
    }
    let load = |&cell: &Value| function.compute(inner.preheader, Op::Unbox, &[cell], state.clone());
    let values = read.iter().map(load).collect();
    Some((read, values))
}

/// Passes the values of the `cells` from block to block.
fn forward(function: &mut Function, inner: &Loop, cells: &[Value], replaced: &mut Substitution) {
    for &block in &inner.blocks {
        let mut values: Vec<Value> =
            cells.iter().map(|_| function.add_param(block, Interval::WORD).into()).collect();
        let mut insts = take(&mut function.blocks[block].insts);
        insts.retain_mut(|inst| {
            let is_access = matches!(inst.op, Op::Unbox | Op::Box);
            let Some(index) = cells.iter().position(|&cell| is_access && cell == inst.args[0])
            else {
                return true;
            };
            if inst.op == Op::Unbox {
                replaced.insert(inst.results[0], values[index]);
                return false;
            }
            // It is known to hold a word, so its kind need not be written.
            values[index] = inst.args[1];
            inst.op = Op::Store;
            inst.args.insert(1, ZERO);
            true
        });
        function.blocks[block].insts = insts;
        let edges = function.blocks[block].end.edges_mut().iter_mut();
        for edge in edges.filter(|edge| inner.blocks.contains(&edge.to)) {
            edge.args.extend(&values);
        }
    }
}
