//! Moves what is invariant in an innermost loop to before it.

use std::mem::take;

use super::Failures;
use crate::ir::graph::{Graph, Loop};
use crate::ir::interval::Interval;
use crate::ir::{Function, Op, Reason};

/// Each result takes a register for the whole loop.
const MAX_ARITHMETIC: usize = 6;

pub fn hoist_invariants(function: &mut Function, failures: &Failures) {
    let graph = Graph::of(function);
    for inner in graph.innermost_loops(function) {
        hoist(function, &graph, &inner, failures);
    }
}

fn hoist(function: &mut Function, graph: &Graph, inner: &Loop, failures: &Failures) {
    let state = inner.state_to_speculate(function, failures);
    let mut variant = inner.variant(function);
    // Across a call, a hoisted value would only be spilled.
    let has_calls = inner.has_calls(function);
    let mut room = MAX_ARITHMETIC;
    for &block in &inner.blocks {
        for mut inst in take(&mut function.blocks[block].insts) {
            let is_arithmetic =
                !inst.results.is_empty() && !matches!(inst.op, Op::Describe(_) | Op::Spend);
            // A check that is moved may fail where the loop would not have reached it.
            let may_speculate =
                state.is_some() && (inst.checks_fuel() || inner.runs_each_time(graph, block));
            let moves = inst.op.is_idempotent()
                && !inst.args.iter().any(|&arg| variant.has(arg))
                && (inst.op.is_pure() || may_speculate)
                && (inst.results.is_empty() || !has_calls)
                && (room > 0 || !is_arithmetic);
            if !moves {
                function.blocks[block].insts.push(inst);
                continue;
            }
            room -= usize::from(is_arithmetic);
            inst.exit = inst.exit.zip(state.as_ref()).map(|(exit, state)| match exit.reason {
                Reason::Depth => state.because(Reason::Depth),
                _ => state.clone(),
            });
            // What was known came in part from conditions that it has now left behind.
            inst.ranges = [Interval::WORD; 2];
            for result in &inst.results {
                function.ranges[result.0] = Interval::WORD;
                variant.0.remove(result);
            }
            function.blocks[inner.preheader].insts.push(inst);
        }
    }
}
