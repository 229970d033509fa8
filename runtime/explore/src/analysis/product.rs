//! Checks a temporal property: looks for a fair, accepted cycle in the product of the graph with the
//! property's automaton.

use foldhash::HashMap;
use imp_base::{Code, Status};

use super::components::Components;
use super::fairness::Component;
use super::lap::{self, Goals};
use super::{Budget, Counterexample, Explored, Lasso, Tail};
use crate::graph::{Edge, Graph};
use crate::ltl::{Automaton, AutomatonState};
use crate::watch::{Label, Watch};
use crate::{Cut, Fairness, Successor, Traits};

/// A state, and the automaton before it reads that state's label.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Node {
    /// [`ENDED`] once the run is over.
    state: u32,
    automaton: AutomatonState,
    /// After the end, and inside an indivisible step, this is the last label before.
    label: Label,
}

const ENDED: u32 = u32::MAX;

struct Product<'p, 'w> {
    explored: &'p Explored,
    watch: &'p Watch<'w>,
    property: usize,
    automaton: &'p Automaton,
    graph: Graph,
    nodes: Vec<Node>,
    /// For each move, the one of the search's graph that it stands for.
    origins: Vec<u32>,
    /// For each state of the automaton, one more than the number of its node with each state.
    numbers: Vec<Vec<u32>>,
    /// The numbers of the nodes whose label is not their state's.
    others: HashMap<Node, u32>,
    /// Where the automaton can go, by its state and then by label.
    successors: Vec<Vec<Option<Box<[AutomatonState]>>>>,
}

/// Fails if its budget runs out.
pub(crate) fn check_property(
    explored: &Explored,
    watch: &Watch<'_>,
    property: usize,
    budget: Budget<'_>,
) -> Result<Option<Counterexample>, Cut> {
    let Some(&label) = explored.labels.first() else { return Ok(None) };
    let automaton = &watch.properties[property].automaton;
    let mut product = Product {
        explored,
        watch,
        property,
        automaton,
        graph: Graph::default(),
        nodes: Vec::new(),
        origins: Vec::new(),
        numbers: vec![Vec::new(); automaton.len()],
        others: HashMap::default(),
        successors: vec![Vec::new(); automaton.len()],
    };
    product.number(Node { state: 0, automaton: Automaton::WAITING, label });
    let mut next_states = Vec::new();
    while let Some(&node) = product.nodes.get(product.graph.expanded()) {
        if product.graph.expanded().is_multiple_of(1 << 12) {
            product.check(budget)?;
        }
        next_states.clear();
        next_states.extend_from_slice(product.read(node));
        if next_states.iter().any(|&state| automaton.accepts_anything(state)) {
            return Ok(Some(product.counterexample(product.graph.expanded(), Vec::new())));
        }
        product.expand(node, &next_states);
    }
    Ok(product.accepted_cycle(budget)?.map(|(entry, lap)| product.counterexample(entry, lap)))
}

impl Product<'_, '_> {
    fn check(&self, budget: Budget<'_>) -> Result<(), Cut> {
        budget.interrupt.check().map_err(|limit| Cut::of(limit).unwrap_or(Cut::Timeout))?;
        let tables = self.numbers.iter().map(|row| size_of_val(&**row)).sum::<usize>()
            + 32 * self.others.len();
        let lists = size_of_val(&*self.nodes) + size_of_val(&*self.origins);
        let bytes = self.explored.bytes() + self.graph.bytes() + lists + tables;
        if bytes > budget.bytes || !self.graph.has_room() { Err(Cut::Memory) } else { Ok(()) }
    }

    #[inline]
    fn read(&mut self, node: Node) -> &[AutomatonState] {
        let (known, label) = (&mut self.successors[node.automaton as usize], node.label as usize);
        if known.len() <= label {
            known.resize(label + 1, None);
        }
        known[label].get_or_insert_with(|| {
            self.automaton.read(node.automaton, self.watch.truths(node.label, self.property)).into()
        })
    }

    #[inline]
    fn number(&mut self, node: Node) -> usize {
        let is_transient =
            node.state != ENDED && self.explored.graph.is_transient(node.state as usize);
        let number = if is_transient || node.state == ENDED {
            self.others.entry(node).or_default()
        } else {
            let numbers = &mut self.numbers[node.automaton as usize];
            if numbers.is_empty() {
                *numbers = vec![0; self.explored.labels.len()];
            }
            &mut numbers[node.state as usize]
        };
        if *number == 0 {
            self.graph.transient.extend(is_transient.then_some(self.nodes.len() as u32));
            self.nodes.push(node);
            *number = self.nodes.len() as u32;
        }
        *number as usize - 1
    }

    fn expand(&mut self, node: Node, next_states: &[AutomatonState]) {
        let Explored { graph, labels, outcomes, .. } = self.explored;
        if node.state == ENDED {
            self.add_moves(0, 0, Traits::default(), Some(node), next_states);
        }
        for step in if node.state == ENDED { 0..0 } else { graph.moves_of(node.state as usize) } {
            let is_execution = |outcome: usize| {
                outcomes.entries[outcome].outcome.status != Status::Limit
                    && !outcomes.entries[outcome].has(Code::Assumption)
            };
            let next = match graph.successor(step) {
                Successor::State(state) => {
                    let label = if graph.is_transient(state) { node.label } else { labels[state] };
                    Some(Node { state: state as u32, label, ..node })
                }
                Successor::Outcome(outcome) => {
                    is_execution(outcome).then_some(Node { state: ENDED, ..node })
                }
                Successor::Unvisited | Successor::Omitted => None,
            };
            self.add_moves(step, graph.thread(step), graph.traits(step), next, next_states);
        }
        self.graph.close_state();
    }

    /// A move that the automaton cannot follow is kept as omitted, since its thread is still able to move.
    #[inline]
    fn add_moves(
        &mut self,
        origin: usize,
        thread: u32,
        traits: Traits,
        next: Option<Node>,
        next_states: &[AutomatonState],
    ) {
        let before = self.graph.move_count();
        let nodes = |next| next_states.iter().map(move |&automaton| Node { automaton, ..next });
        for next in next.into_iter().flat_map(nodes) {
            if !self.read(next).is_empty() {
                let target = self.number(next);
                self.graph.add_move(thread, traits, Successor::State(target));
            }
        }
        if self.graph.move_count() == before {
            self.graph.add_move(thread, Traits::default(), Successor::Omitted);
        }
        self.origins.resize(self.graph.move_count(), origin as u32);
    }

    /// The nearest node on a fair cycle that keeps every promise, and that cycle.
    fn accepted_cycle(&self, budget: Budget<'_>) -> Result<Option<(usize, Vec<Edge>)>, Cut> {
        let fairness = budget.fairness;
        let postponed = |node: usize| self.automaton.postponed(self.nodes[node].automaton);
        let (mut components, mut nearest) =
            (Components::new(&self.graph), None::<(usize, Vec<u32>)>);
        // Under strong fairness a component may have a fair cycle in what is left without some states.
        let mut parts = vec![(vec![0], Vec::new())];
        while let Some((kept, dropped)) = parts.pop().filter(|_| self.graph.has_back_edge) {
            self.check(budget)?;
            components.split(&kept, &dropped);
            components.visit(kept, |components, members| {
                if members.iter().fold(u64::MAX, |all, &state| all & postponed(state as usize)) != 0
                {
                    return;
                }
                let entry = components.entry(members);
                if nearest.as_ref().is_some_and(|known| known.0 < entry) {
                    return;
                }
                let component = Component::new(components, members, entry);
                let is_safe = |state: &u32| !component.starves_at(*state as usize);
                let threads = match fairness {
                    Fairness::None => Vec::new(),
                    Fairness::Weak if component.starves_weakly() => return,
                    Fairness::Weak => {
                        self.graph.moves_of(entry).map(|step| self.graph.thread(step)).collect()
                    }
                    Fairness::Strong if !members.iter().all(is_safe) => {
                        return parts.push(members.iter().copied().partition(is_safe));
                    }
                    Fairness::Strong => component.movers().collect(),
                };
                nearest = Some((entry, threads));
            });
        }
        let Some((entry, threads)) = nearest else { return Ok(None) };
        let goals = Goals {
            threads: threads.into_iter().collect(),
            excuses_blocked: fairness == Fairness::Weak,
            promises: postponed(entry),
            postponed: &postponed,
        };
        Ok(Some((entry, lap::meeting(&components, entry, goals))))
    }

    /// The execution that goes to `node` and then around `lap`, if there is one.
    fn counterexample(&self, node: usize, lap: Vec<Edge>) -> Counterexample {
        let origin = |edge: Edge| Edge {
            from: self.nodes[edge.from].state as usize,
            step: self.origins[edge.step] as usize,
        };
        let is_running = |edge: &Edge| self.nodes[edge.from].state != ENDED;
        let real = |path: Vec<Edge>| path.into_iter().filter(is_running).map(origin).collect();
        let tail = match self.nodes[node].state {
            ENDED => Tail::End,
            _ if lap.is_empty() => Tail::Stop,
            _ => Tail::Lap(real(lap)),
        };
        let never_starts = self.watch.truths(self.nodes[node].label, self.property).is_none();
        let stem = real(self.graph.path_to(node, &self.graph.arrivals()));
        Counterexample { lasso: Lasso { start: 0, stem, tail }, never_starts }
    }
}
