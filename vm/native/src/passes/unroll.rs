//! Repeats the body of a short loop, with its tests, so that it jumps back and checks its fuel less often.

use super::clean_up;
use super::loops::chain;
use crate::ir::graph::Graph;
use crate::ir::{BlockId, Function};

const UNROLLED_SIZE: usize = 32;
const MAX_COPIES: usize = 4;

/// Leaves the loops with the `spared` headers alone.
pub fn unroll(function: &mut Function, spared: &[BlockId]) {
    for inner in Graph::of(function).innermost_loops(function) {
        let count = (UNROLLED_SIZE / inner.size(function)).min(MAX_COPIES);
        if count > 1
            && !spared.contains(&inner.header)
            && !inner.has_calls(function)
            && inner.is_closed(function)
        {
            let mut copies = inner.copies(function, count - 1);
            copies.push(inner.blocks);
            chain(function, &copies);
        }
    }
    clean_up(function);
}
