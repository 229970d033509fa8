//! What the graph of a search says about endless executions.

mod components;
mod fairness;
mod lap;
mod product;
mod stuck_check;

use imp_base::{Code, Interrupt, Status};

use self::components::Components;
use self::fairness::Component;
pub(super) use self::product::check_property;
use self::stuck_check::StuckCheck;
use super::graph::{Edge, Graph};
use super::outcomes::{Entry, Outcomes};
use super::visited::{Keys, Visited};
use super::watch::{Label, Watch};
use super::world::PathEffects;
use super::{Cut, Drawing, Fairness, Space, Successor, Wait};

/// The part of a space that has been visited.
#[derive(Default)]
pub(super) struct Explored {
    pub visited: Visited,
    pub graph: Graph,
    pub outcomes: Outcomes,
    /// The label of each state, if there is an invariant or a property.
    pub labels: Vec<Label>,
    /// The live threads of each state, if the space cannot decode states.
    pub live_threads: Vec<Live>,
    pub breaks_invariant: bool,
    /// For each property, its counterexample once one is found.
    pub counterexamples: Vec<Option<Counterexample>>,
    pub drawing: Option<Drawing>,
    pub cut: Option<Cut>,
    /// Whether the search must be made again without symmetry.
    pub needs_exact_threads: bool,
}

impl Explored {
    pub fn bytes(&self) -> usize {
        const LIVE_THREADS: usize = 96;
        self.visited.bytes()
            + self.graph.bytes()
            + self.outcomes.bytes()
            + size_of_val(&*self.labels)
            + LIVE_THREADS * self.live_threads.len()
    }
}

/// An execution: the shortest path to the state `start`, then `stem`, then `tail`.
pub(super) struct Lasso {
    pub start: usize,
    pub stem: Vec<Edge>,
    pub tail: Tail,
}

pub(super) enum Tail {
    /// The last move has ended the run.
    End,
    /// What follows cannot matter.
    Stop,
    Lap(Vec<Edge>),
}

pub(super) struct Counterexample {
    pub lasso: Lasso,
    pub never_starts: bool,
}

/// What the check of a property assumes, and may use.
#[derive(Clone, Copy)]
pub(super) struct Budget<'b> {
    pub fairness: Fairness,
    pub bytes: usize,
    pub interrupt: &'b Interrupt,
}

/// The threads of a state that have not ended.
#[derive(Clone, Default)]
pub(super) struct Live {
    threads: Box<[u32]>,
    waits: Box<[Wait]>,
}

impl Live {
    pub fn of<S: Space>(space: &S, state: &S::State) -> Self {
        let threads = space.threads(state).iter().map(|step| step.thread).collect();
        Self { threads, waits: space.waits(state).into() }
    }

    /// Drops those of the `stuck` threads that only wait for busy ones.
    fn excuse_waiting(&self, stuck: &mut Vec<u32>) {
        let only_waits = |thread: u32, stuck: &[u32]| {
            let mut waits = self.waits.iter().filter(|wait| wait.thread == thread).peekable();
            waits.peek().is_some() && waits.all(|wait| !stuck.contains(&wait.awaited))
        };
        while let Some(at) = stuck.iter().position(|&thread| only_waits(thread, stuck)) {
            stuck.remove(at);
        }
    }
}

#[derive(Default)]
pub(super) struct Analysis {
    /// A weakly fair cycle if there is one, as near to the start as can be, and the threads that it starves.
    pub cycle: Option<(Lasso, Vec<u32>)>,
    pub stuck: Option<(Vec<u32>, Lasso)>,
}

impl Analysis {
    /// Also completes the counterexamples of `explored`.
    pub fn of<S: Space>(
        explored: &mut Explored,
        keys: &Keys,
        space: &S,
        watch: &Watch<'_>,
        budget: Budget<'_>,
    ) -> Self {
        for index in 0..watch.properties.len() {
            if explored.counterexamples[index].is_none() {
                match check_property(explored, watch, index, budget) {
                    Ok(found) => explored.counterexamples[index] = found,
                    Err(cut) => _ = explored.cut.get_or_insert(cut),
                }
            }
        }
        let key = |state: usize| PathEffects::decode(keys.get(explored.visited.slots[state])).1;
        let live = |state: usize| match space.decode(key(state)) {
            Some(state) => Live::of(space, &state),
            None => explored.live_threads[state].clone(),
        };
        // The program itself goes on after a state that breaks the invariant.
        let is_fault = |entry: &Entry| {
            entry.outcome.status == Status::Fault
                && !entry.has(Code::Deadlock)
                && !entry.breaks_invariant
        };
        let is_fault: Vec<_> = explored.outcomes.entries.iter().map(is_fault).collect();
        let mut analysis = Self::of_cycles(&explored.graph, live, &is_fault);
        if explored.outcomes.entries.iter().any(|entry| entry.has(Code::Deadlock)) {
            analysis.add_deadlocks(explored, live);
        }
        analysis
    }

    /// Once threads are stuck they stay so. The most are therefore stuck in a component with no way out,
    /// or in a fair one whose ways out lead only to faults.
    fn of_cycles(graph: &Graph, live: impl Fn(usize) -> Live, is_fault: &[bool]) -> Self {
        if !graph.has_back_edge {
            return Self::default();
        }
        let mut components = Components::new(graph);
        let mut stuck_check = StuckCheck::new(graph, is_fault);
        let (mut nearest, mut most_stuck) = (None::<(bool, usize)>, None::<(Vec<u32>, usize)>);
        components.visit([0], |components, members| {
            let entry = components.entry(members);
            // Most components are a thread that spins, and cannot be better than what is known.
            let is_closed = components.is_closed(members);
            let may_be_stuck = is_closed || stuck_check.can_look();
            if !may_be_stuck && nearest.is_some_and(|known| known < (false, entry)) {
                return;
            }
            let component = Component::new(components, members, entry);
            let rank = (component.starves_weakly(), entry);
            nearest = Some(nearest.map_or(rank, |known| known.min(rank)));
            if !may_be_stuck || rank.0 {
                return;
            }
            let live = live(entry);
            let mut stuck: Vec<_> =
                live.threads.iter().copied().filter(|&thread| !component.gets_on(thread)).collect();
            if !is_closed {
                stuck_check.keep_stuck(&mut stuck, entry);
            }
            live.excuse_waiting(&mut stuck);
            let is_beaten =
                |(known, at): &(Vec<u32>, usize)| (known.len(), entry) < (stuck.len(), *at);
            if !stuck.is_empty() && most_stuck.as_ref().is_none_or(is_beaten) {
                most_stuck = Some((stuck, entry));
            }
        });
        let lasso = |entry, is_unfair| {
            let (lap, starved) = lap::weakly_fair(&components, entry, is_unfair);
            (Lasso { start: entry, stem: Vec::new(), tail: Tail::Lap(lap) }, starved)
        };
        Self {
            cycle: nearest.map(|(is_unfair, entry)| lasso(entry, is_unfair)),
            stuck: most_stuck.map(|(threads, entry)| (threads, lasso(entry, false).0)),
        }
    }

    fn add_deadlocks(&mut self, explored: &Explored, live: impl Fn(usize) -> Live) {
        let Explored { graph, outcomes, .. } = explored;
        let is_deadlock = |edge: &Edge| match graph.successor(edge.step) {
            Successor::Outcome(outcome) => outcomes.entries[outcome].has(Code::Deadlock),
            _ => false,
        };
        for edge in (0..graph.expanded()).flat_map(|state| graph.edges(state)).filter(is_deadlock) {
            let threads = live(edge.from).threads.into_vec();
            if self.stuck.as_ref().is_none_or(|(known, _)| known.len() < threads.len()) {
                self.stuck =
                    Some((threads, Lasso { start: edge.from, stem: vec![edge], tail: Tail::End }));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Traits;

    /// Each state's moves, as `(thread, target)`.
    type Moves<'a> = &'a [&'a [(u32, usize)]];

    /// The states along the cycle that is found, and the threads that it starves.
    fn lap(states: Moves<'_>) -> Option<(Vec<usize>, Vec<u32>)> {
        let mut graph = Graph::default();
        for moves in states {
            moves.iter().for_each(|&(thread, target)| {
                graph.add_move(thread, Traits::default(), Successor::State(target))
            });
            graph.close_state();
        }
        let (lasso, starved) = Analysis::of_cycles(&graph, |_| Live::default(), &[]).cycle?;
        let Tail::Lap(lap) = lasso.tail else { panic!("a cycle has a lap") };
        Some((lap.iter().map(|edge| edge.from).collect(), starved))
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
