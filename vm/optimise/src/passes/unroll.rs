//! Repeats the body of a short loop, with its tests, so that it jumps back and checks its fuel less often.
//! With a copy for each of its iterations it never jumps back, and the loop around it becomes innermost.

use super::clean_up;
use super::counted::Counter;
use super::loops::chain;
use crate::ir::graph::{Graph, Loop};
use crate::ir::{BlockId, End, Function};

const UNROLLED_SIZE: usize = 32;
const MAX_COPIES: usize = 4;
const MAX_COMPLETE_SIZE: usize = 160;

/// Leaves the loops with the `spared` headers alone.
pub fn unroll(function: &mut Function, spared: &[BlockId]) {
    for inner in Graph::of(function).innermost_loops(function) {
        let count = (UNROLLED_SIZE / inner.size(function)).min(MAX_COPIES);
        let is_spared = spared.contains(&inner.header);
        if count > 1 && !is_spared && !inner.has_calls(function) && inner.close(function) {
            repeat(function, inner, count);
        }
    }
    clean_up(function);
}

/// Unrolls the counted loops with very few iterations, and says whether there were any.
pub fn unroll_completely(function: &mut Function) -> bool {
    let mut has_unrolled = false;
    for inner in Graph::of(function).innermost_loops(function) {
        let args = inner.entry(function).args.clone();
        if let Some(counter) = Counter::find(function, &inner, &inner.variant(function))
            && let Some(count) = counter.few_iterations(function, &args)
            && (count - 1) * inner.size(function) <= MAX_COMPLETE_SIZE
            && !inner.has_calls(function)
            && inner.close(function)
        {
            if let Some(state) = inner.state_before(function, &args)
                && state.frames.len() == 1
            {
                remove_entry(function, state.site().1);
            }
            repeat(function, inner, count);
            has_unrolled = true;
        }
    }
    if has_unrolled {
        clean_up(function);
    }
    has_unrolled
}

/// A thread that stands in so short a loop can wait for another entry. The first one stays.
fn remove_entry(function: &mut Function, pc: usize) {
    if let End::Dispatch(_, edges) = &mut function.blocks[0].end
        && let Ok(index @ 1..) = function.entries.binary_search(&pc)
    {
        edges.remove(index);
        function.entries.remove(index);
    }
}

fn repeat(function: &mut Function, inner: Loop, count: usize) {
    let mut copies = inner.copies(function, count - 1);
    copies.push(inner.blocks);
    chain(function, &copies);
}
