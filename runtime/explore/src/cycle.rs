//! Finds an endless execution, and whether a fair scheduler can make one.
//!
//! Fairness is weak: a thread must move only if it is able to all along. A strongly connected
//! component therefore has a fair cycle exactly when each thread that can move in all of its states
//! moves within it.

use std::collections::{BTreeSet, VecDeque};

use foldhash::HashMap;

use super::graph::{Edge, Graph};

/// A closed path, and the threads that it starves.
pub(super) struct Lap {
    pub path: Vec<Edge>,
    pub starved: Vec<u32>,
}

/// A fair cycle if there is one, as near to the start as can be.
pub(super) fn find(graph: &Graph) -> Option<Lap> {
    if !graph.has_way_back {
        return None;
    }
    let mut components = Components::new(graph);
    let mut best: Option<(bool, usize)> = None;
    let mut movers = Vec::new();
    components.visit(|components, members| {
        let inner = members.iter().flat_map(|&state| components.inner_edges(state as usize));
        movers.clear();
        for thread in inner.map(|edge| graph.thread(edge.step)) {
            if let Err(at) = movers.binary_search(&thread) {
                movers.insert(at, thread);
            }
        }
        if !movers.is_empty() {
            let states = || members.iter().map(|&state| state as usize);
            let entry = states()
                .min_by_key(|&state| (graph.is_transient(state), state))
                .expect("a component has a state");
            let is_starved = |thread| {
                movers.binary_search(&thread).is_err()
                    && !states().any(|state| is_blocked(graph, state, thread))
            };
            let rank = (able(graph, entry).any(is_starved), entry);
            best = Some(best.map_or(rank, |best| best.min(rank)));
        }
    });
    let (is_unfair, entry) = best?;
    Some(components.lap(entry, is_unfair))
}

fn able(graph: &Graph, state: usize) -> impl Iterator<Item = u32> {
    graph.moves_of(state).map(|step| graph.thread(step))
}

fn is_blocked(graph: &Graph, state: usize, thread: u32) -> bool {
    !graph.is_transient(state) && able(graph, state).all(|other| other != thread)
}

/// Tarjan's algorithm, without recursion.
struct Components<'g> {
    graph: &'g Graph,
    /// 0 before a state is visited, then the lowest height on the stack that it is known to
    /// reach, and finally `CLOSED` with a state that names its component.
    marks: Vec<u32>,
}

const CLOSED: u32 = 1 << 31;

impl<'g> Components<'g> {
    fn new(graph: &'g Graph) -> Self {
        Self { graph, marks: vec![0; graph.expanded()] }
    }

    fn visit(&mut self, mut found: impl FnMut(&Self, &[u32])) {
        let graph = self.graph;
        let mut stack = vec![0];
        // Each call has its state's height on the stack, and the next move to try.
        let mut calls = vec![(1, 0)];
        self.marks[0] = 1;
        while let Some((height, step)) = calls.last_mut() {
            let state = stack[*height as usize - 1] as usize;
            if *step as usize == graph.moves_of(state).end {
                let bottom = *height as usize - 1;
                if self.marks[state] == *height {
                    let name = CLOSED | state as u32;
                    stack[bottom..].iter().for_each(|&member| self.marks[member as usize] = name);
                    found(self, &stack[bottom..]);
                    stack.truncate(bottom);
                }
                calls.pop();
                continue;
            }
            match graph.target(*step as usize).filter(|&next| next < self.marks.len()) {
                Some(next) if self.marks[next] == 0 => {
                    stack.push(next as u32);
                    self.marks[next] = stack.len() as u32;
                    calls.push((stack.len() as u32, graph.moves_of(next).start as u32));
                }
                Some(next) => {
                    self.marks[state] = self.marks[state].min(self.marks[next]);
                    *step += 1;
                }
                None => *step += 1,
            }
        }
    }

    /// The moves of `from` that stay in its component.
    fn inner_edges(&self, from: usize) -> impl Iterator<Item = Edge> {
        let mark = move |step| self.marks.get(self.graph.target(step)?);
        let stays = move |&step: &usize| mark(step) == Some(&self.marks[from]);
        self.graph.moves_of(from).filter(stays).map(move |step| Edge { from, step })
    }

    fn lap(&self, entry: usize, is_unfair: bool) -> Lap {
        let graph = self.graph;
        let mut waiting: BTreeSet<u32> = able(graph, entry).collect();
        let (mut path, mut at) = (Vec::new(), entry);
        loop {
            let leg = match is_unfair || waiting.is_empty() {
                true if at == entry && !path.is_empty() => break,
                true => self.shortest(at, |edge| graph.target(edge.step) == Some(entry)),
                false => self
                    .shortest(at, |edge| waiting.iter().any(|&thread| self.excuses(edge, thread))),
            };
            for edge in leg {
                waiting.retain(|&thread| !self.excuses(edge, thread));
                at = self.target(edge);
                path.push(edge);
            }
        }
        Lap { path, starved: waiting.into_iter().collect() }
    }

    /// Whether `thread` makes this move, or cannot move after it.
    fn excuses(&self, edge: Edge, thread: u32) -> bool {
        self.graph.thread(edge.step) == thread || is_blocked(self.graph, self.target(edge), thread)
    }

    /// A shortest path from `start`, within its component, whose last move is a goal.
    fn shortest(&self, start: usize, is_goal: impl Fn(Edge) -> bool) -> Vec<Edge> {
        let mut reached_by = HashMap::default();
        let mut queue = VecDeque::from([start]);
        while let Some(state) = queue.pop_front() {
            for edge in self.inner_edges(state) {
                if is_goal(edge) {
                    let before = |edge: &Edge| reached_by.get(&edge.from).copied();
                    let mut path: Vec<Edge> = std::iter::successors(Some(edge), before).collect();
                    path.reverse();
                    return path;
                }
                let next = self.target(edge);
                if next != start && !reached_by.contains_key(&next) {
                    reached_by.insert(next, edge);
                    queue.push_back(next);
                }
            }
        }
        unreachable!("every move of a component can be reached from each of its states")
    }

    fn target(&self, inner: Edge) -> usize {
        self.graph.target(inner.step).expect("an inner move leads to a state")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Successor;

    /// Each state's moves, as `(thread, target)`.
    type Moves<'a> = &'a [&'a [(u32, usize)]];

    /// The states along the cycle that is found, and the threads that it starves.
    fn lap(states: Moves<'_>) -> Option<(Vec<usize>, Vec<u32>)> {
        let mut graph = Graph::new();
        for moves in states {
            moves
                .iter()
                .for_each(|&(thread, target)| graph.add_move(thread, Successor::State(target)));
            graph.close_state();
        }
        find(&graph).map(|lap| (lap.path.iter().map(|edge| edge.from).collect(), lap.starved))
    }

    #[test]
    fn a_move_to_an_earlier_state_need_not_close_a_cycle() {
        assert_eq!(lap(&[&[(0, 1), (1, 2)], &[(0, 3)], &[(0, 1), (1, 9)], &[]]), None);
    }

    #[test]
    fn an_unfair_cycle_names_the_threads_that_it_starves() {
        let states: Moves<'_> = &[&[(0, 1)], &[(0, 2), (300, 3)], &[(0, 1), (300, 3)], &[]];
        assert_eq!(lap(states), Some((vec![1, 2], vec![300])));
    }

    #[test]
    fn a_thread_that_is_blocked_now_and_then_is_not_starved() {
        let states: Moves<'_> = &[&[(0, 1), (1, 2)], &[(0, 0)], &[]];
        assert_eq!(lap(states), Some((vec![0, 1], vec![])));
    }

    #[test]
    fn a_fair_cycle_wins_over_a_nearer_one_and_lets_every_thread_move() {
        let states: Moves<'_> = &[&[(0, 0), (1, 1)], &[(0, 1), (1, 2)], &[(0, 2), (1, 1)]];
        assert_eq!(lap(states), Some((vec![1, 1, 2], vec![])));
    }
}
