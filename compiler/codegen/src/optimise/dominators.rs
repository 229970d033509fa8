//! Which earlier instructions lie on every path to the current one, during a scan from the top.

use std::ops::Range;

use imp_bytecode::Instruction;

pub(super) struct Dominators {
    /// For each offset, the first forward jump seen that lands there.
    first_jump_to: Vec<u32>,
    /// The stretches that some path to here jumps over: sorted and disjoint.
    skipped: Vec<Range<usize>>,
}

impl Dominators {
    pub fn new(length: usize) -> Self {
        Self { first_jump_to: vec![u32::MAX; length], skipped: Vec::new() }
    }

    /// Moves the scan to `at`.
    pub fn enter(&mut self, at: usize) {
        let mut start = self.first_jump_to[at] as usize;
        if start < at {
            while let Some(inner) = self.skipped.pop_if(|inner| inner.end >= start) {
                start = start.min(inner.start);
            }
            self.skipped.push(start..at);
        }
    }

    /// Notes where the instruction at `at` can go.
    pub fn leave(&mut self, at: usize, instruction: Instruction) {
        if let Some(target) = instruction.target() {
            self.first_jump_to[target] = self.first_jump_to[target].min(at as u32);
        }
    }

    pub fn include(&self, earlier: usize) -> bool {
        if self.skipped.last().is_none_or(|last| last.end <= earlier) {
            return true;
        }
        let next = self.skipped.partition_point(|stretch| stretch.end <= earlier);
        earlier < self.skipped[next].start
    }
}
