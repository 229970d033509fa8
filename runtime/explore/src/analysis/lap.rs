//! A short cycle through one component that does all that is asked of it.

use std::collections::{BTreeSet, VecDeque};

use foldhash::HashMap;

use super::components::Components;
use crate::Renaming;
use crate::graph::Edge;

/// What a lap has yet to do. Threads go by their numbers in its first state.
pub(super) struct Goals<'g> {
    /// These must move.
    pub threads: BTreeSet<u32>,
    /// Whether it is enough for one of them to be unable to move.
    pub excuses_blocked: bool,
    /// For each of these bits, it must pass a state whose `postponed` lacks it.
    pub promises: u64,
    pub postponed: &'g dyn Fn(usize) -> u64,
}

/// A lap that is weakly fair, or else the shortest one and the threads that it starves.
pub(super) fn weakly_fair(
    components: &Components<'_>,
    entry: usize,
    is_unfair: bool,
) -> (Vec<Edge>, Vec<u32>) {
    let threads =
        components.graph.moves_of(entry).map(|step| components.graph.thread(step)).collect();
    let goals = Goals { threads, excuses_blocked: true, promises: 0, postponed: &|_| 0 };
    let mut walk = Walk::new(components, entry, goals);
    if !is_unfair {
        walk.meet_goals();
    }
    walk.close();
    (walk.path, walk.goals.threads.into_iter().collect())
}

/// The component must allow all the `goals`.
pub(super) fn meeting(components: &Components<'_>, entry: usize, goals: Goals<'_>) -> Vec<Edge> {
    let mut walk = Walk::new(components, entry, goals);
    walk.meet_goals();
    walk.close();
    walk.path
}

struct Walk<'w> {
    components: &'w Components<'w>,
    goals: Goals<'w>,
    entry: usize,
    path: Vec<Edge>,
    /// Where the path has got to, and what it has made of the threads' numbers.
    at: (usize, Renaming),
}

/// A move, where it leads, and the threads' numbers before it.
type Leg = (Edge, usize, Renaming);

impl<'w> Walk<'w> {
    fn new(components: &'w Components<'w>, entry: usize, goals: Goals<'w>) -> Self {
        Self { components, goals, entry, path: Vec::new(), at: (entry, Renaming::default()) }
    }

    fn meet_goals(&mut self) {
        while !self.goals.threads.is_empty() || self.goals.promises != 0 {
            self.go(|this, leg| {
                this.goals.promises & !(this.goals.postponed)(leg.1) != 0
                    || this.goals.threads.iter().any(|&thread| this.excuses(leg, thread))
            });
        }
    }

    fn close(&mut self) {
        if self.path.is_empty() || self.at.0 != self.entry {
            self.go(|this, leg| leg.1 == this.entry);
        }
    }

    fn excuses(&self, (edge, target, names): Leg, thread: u32) -> bool {
        let (graph, thread) = (self.components.graph, names.apply(thread));
        graph.thread(edge.step) == thread
            || self.goals.excuses_blocked
                && !graph.is_transient(target)
                && !graph.can_move(target, graph.renaming(edge.step).apply(thread))
    }

    /// Goes on by a shortest path within the component whose last move is a goal.
    fn go(&mut self, is_goal: impl Fn(&Self, Leg) -> bool) {
        let graph = self.components.graph;
        // The same state is worth another visit if the threads that are waited for have other numbers.
        let waited = |names: Renaming| {
            let threads = self.goals.threads.range(..Renaming::THREADS);
            threads.fold(0u16, |all, &thread| all | 1 << names.apply(thread))
        };
        let key = |(state, names)| (state, if graph.has_renamings() { waited(names) } else { 0 });
        let (mut reached_by, mut queue) =
            (HashMap::from_iter([(key(self.at), None)]), VecDeque::from([self.at]));
        let last = 'search: loop {
            let (state, names) = queue
                .pop_front()
                .expect("every move of a component can be reached from each of its states");
            for (edge, target) in self.components.inner_edges(state) {
                let next = (target, names.then(graph.renaming(edge.step)));
                if is_goal(self, (edge, target, names)) {
                    break 'search (edge, target, names);
                }
                reached_by.entry(key(next)).or_insert_with(|| {
                    queue.push_back(next);
                    Some((edge, target, names))
                });
            }
        };
        let before = |&(edge, _, names): &Leg| reached_by[&key((edge.from, names))];
        let legs: Vec<_> = std::iter::successors(Some(last), before).collect();
        for leg @ (edge, target, names) in legs.into_iter().rev() {
            self.goals.threads = self
                .goals
                .threads
                .iter()
                .copied()
                .filter(|&thread| !self.excuses(leg, thread))
                .collect();
            self.goals.promises &= (self.goals.postponed)(target);
            self.at = (target, names.then(graph.renaming(edge.step)));
            self.path.push(edge);
        }
    }
}
