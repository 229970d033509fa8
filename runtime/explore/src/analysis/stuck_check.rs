//! Whether threads stay stuck in all that can follow a state, where some of that ends in a fault.

use foldhash::HashSet;

use crate::Successor;
use crate::graph::Graph;

pub(super) struct StuckCheck<'g> {
    graph: &'g Graph,
    /// Whether each outcome is a fault.
    is_fault: &'g [bool],
    /// Keeps all searches together linear in the graph.
    work_left: usize,
}

impl<'g> StuckCheck<'g> {
    pub fn new(graph: &'g Graph, is_fault: &'g [bool]) -> Self {
        const LEAST_WORK: usize = 1 << 20;
        let is_needed = is_fault.contains(&true) && !graph.has_renamings();
        let work_left = if is_needed { LEAST_WORK + graph.move_count() } else { 0 };
        Self { graph, is_fault, work_left }
    }

    pub fn can_look(&self) -> bool {
        self.work_left > 0
    }

    /// Drops the `threads` that may get on or fault after `state`. Drops all if the run may end otherwise.
    pub fn keep_stuck(&mut self, threads: &mut Vec<u32>, state: usize) {
        let (mut seen, mut pending) = (HashSet::from_iter([state]), vec![state]);
        while let Some(state) = pending.pop().filter(|_| !threads.is_empty()) {
            let moves = self.graph.moves_of(state);
            self.work_left = self.work_left.saturating_sub(moves.len());
            if moves.is_empty() || !self.can_look() {
                return threads.clear();
            }
            for step in moves {
                let gets_on = match self.graph.successor(step) {
                    Successor::State(next) => {
                        pending.extend(seen.insert(next).then_some(next));
                        self.graph.traits(step).is_progress
                    }
                    Successor::Outcome(outcome) if self.is_fault[outcome] => true,
                    Successor::Outcome(_) | Successor::Unvisited => return threads.clear(),
                    Successor::Omitted => false,
                };
                threads.retain(|&thread| !gets_on || thread != self.graph.thread(step));
            }
        }
    }
}
