//! Spells the schedules of many outcomes. Their paths share beginnings, each of which is walked once.

use foldhash::HashMap;

use crate::graph::{Edge, Graph, Turn};
use crate::schedule::Choice;
use crate::{Renaming, Schedule};

pub(crate) struct Prefixes<'g> {
    graph: &'g Graph,
    arrivals: &'g [u32],
    /// The way to every few states of the paths so far.
    known: HashMap<usize, Prefix>,
    runs: Vec<Run>,
}

/// How many states lie between two that are remembered.
const SPACING: usize = 32;

/// One choice made several times in a row, and the index of the run before it.
#[derive(Clone, Copy)]
struct Run {
    choice: Choice,
    times: usize,
    before: Option<usize>,
}

#[derive(Clone, Copy, Default)]
struct Prefix {
    last: Option<Run>,
    /// The moves since the last choice.
    forced: usize,
    names: Renaming,
}

impl<'g> Prefixes<'g> {
    pub fn new(graph: &'g Graph, arrivals: &'g [u32]) -> Self {
        Self { graph, arrivals, known: HashMap::default(), runs: Vec::new() }
    }

    /// Adds the choices of the shortest path that ends in `last` to `schedule`. Gives the number
    /// of moves after the last choice.
    pub fn append_schedule(&mut self, last: Option<Edge>, schedule: &mut Schedule) -> usize {
        let is_known = |edge: &Edge| self.known.contains_key(&edge.from);
        let before = |edge: &Edge| {
            self.graph.edge_into(edge.from, self.arrivals).filter(|_| !is_known(edge))
        };
        let fresh: Vec<_> = std::iter::successors(last, before).collect();
        let known = fresh.last().and_then(|first| self.known.get(&first.from));
        let mut prefix = known.copied().unwrap_or_default();
        for (&edge, count) in fresh.iter().rev().zip(1..) {
            if count % SPACING == 0 {
                self.known.insert(edge.from, prefix);
            }
            prefix = self.extend(prefix, edge);
        }
        let runs: Vec<_> =
            std::iter::successors(prefix.last, |run| Some(self.runs[run.before?])).collect();
        runs.iter().rev().for_each(|run| schedule.push(run.choice, run.times));
        prefix.forced
    }

    fn extend(&mut self, mut prefix: Prefix, edge: Edge) -> Prefix {
        let Turn { choice, is_forced } = self.graph.turn(edge, &mut prefix.names);
        let last = match prefix.last {
            _ if is_forced => return Prefix { forced: prefix.forced + 1, ..prefix },
            Some(run) if run.choice == choice => Run { times: run.times + 1, ..run },
            run => {
                self.runs.extend(run);
                Run { choice, times: 1, before: run.map(|_| self.runs.len() - 1) }
            }
        };
        Prefix { last: Some(last), forced: 0, ..prefix }
    }
}
