//! Information flow. A fact is the set of edges whose secret is still about: in the location that the edge wrote,
//! or for a branch in the choice of what runs now. A secret in an outermost variable that is low, or in the output, is a leak.
//! Whether the program ends, or faults, is not counted as one.

use imp_base::Diagnostic;
use imp_core::checked::VarId;
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

use super::set::Set;
use crate::flow::{Action, Call, Edge, Graph, Location, Point};
use crate::solver::Analysis;
use crate::table::{Item, Shown, Visit};

/// How a secret is about. An edge goes by its number.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Secret {
    /// In the location that this edge wrote.
    Written(usize),
    /// In the choice of this branch, until all paths meet again.
    Branch(usize),
    /// In the choice of a caller, which lasts for the whole call. A recursive one passes where those paths meet.
    Inherited(usize),
    Parameter(Location),
}

impl Secret {
    fn element(self) -> usize {
        match self {
            Self::Written(edge) => 4 * edge,
            Self::Branch(edge) => 4 * edge + 1,
            Self::Inherited(edge) => 4 * edge + 2,
            Self::Parameter(location) => 4 * location + 3,
        }
    }

    fn of(element: usize) -> Self {
        [Self::Written, Self::Branch, Self::Inherited, Self::Parameter][element % 4](element / 4)
    }

    pub fn all_in(fact: &Set) -> impl Iterator<Item = Self> {
        fact.iter().map(Self::of)
    }

    pub fn is_choice(self) -> bool {
        matches!(self, Self::Branch(_) | Self::Inherited(_))
    }
}

fn without(fact: &Set, is_dropped: impl Fn(Secret) -> bool) -> Set {
    fact.without(|element| is_dropped(Secret::of(element)))
}

pub struct Security<'g> {
    pub(super) graph: &'g Graph<'g>,
    pub(super) high: Vec<VarId>,
    is_high: Vec<bool>,
    /// For each point, where all paths from it meet again. Nothing if one may end the program first.
    meeting: Vec<Option<Point>>,
}

impl<'g> Security<'g> {
    pub fn new(graph: &'g Graph<'g>, high: &[VarId]) -> Self {
        let mut is_high = vec![false; graph.locations.count()];
        high.iter()
            .flat_map(|&x| graph.locations.all_of(x))
            .for_each(|location| is_high[location] = true);
        // The post-dominators are the dominators of the graph in reverse, from one end for all routines.
        let (end, mut reversed) = (graph.incoming.len(), DiGraph::<(), ()>::default());
        let halts = |edge: &&Edge| graph.program.halts && edge.action.call().is_some();
        let ends = graph
            .routines
            .iter()
            .flat_map(|routine| [routine.exit, routine.halt])
            .chain(graph.edges.iter().filter(halts).map(|edge| edge.to));
        let edges = graph
            .edges
            .iter()
            .map(|edge| (edge.to, edge.from))
            .chain(ends.map(|point| (end, point)));
        reversed.extend_with_edges(edges.map(|(from, to)| (from as u32, to as u32)));
        let dominators = simple_fast(&reversed, NodeIndex::new(end));
        let meeting = (0..end).map(|point| {
            dominators
                .immediate_dominator(NodeIndex::new(point))
                .map(NodeIndex::index)
                .filter(|&point| point != end)
        });
        Self { graph, high: high.into(), is_high, meeting: meeting.collect() }
    }

    fn index(&self, edge: &Edge) -> usize {
        let is_it = |&&index: &&usize| std::ptr::eq(&self.graph.edges[index], edge);
        *self.graph.outgoing[edge.from].iter().find(is_it).expect("an edge leaves its own point")
    }

    /// The location that a secret is in.
    pub(super) fn holds(&self, secret: Secret) -> Option<Location> {
        match secret {
            Secret::Written(edge) => self.graph.edges[edge].action.written(),
            Secret::Parameter(location) => Some(location),
            Secret::Branch(_) | Secret::Inherited(_) => None,
        }
    }

    /// Whether it is a branch whose paths first meet at `point`.
    fn ends_at(&self, secret: Secret, point: Option<Point>) -> bool {
        matches!(secret, Secret::Branch(edge) if self.meeting[self.graph.edges[edge].from] == point)
    }

    /// The high location that an action reads, and the secrets of `fact` that reach it.
    pub(super) fn sources(&self, action: &Action, fact: &Set) -> (Option<Location>, Vec<Secret>) {
        let guard = if let Action::Guard(test, _) = *action { Some(test) } else { None };
        let read: Vec<_> = self.graph.locations_in(action.expressions().chain(guard)).collect();
        let is_source =
            |&secret: &Secret| self.holds(secret).is_none_or(|location| read.contains(&location));
        (
            read.iter().copied().find(|&location| self.is_high[location]),
            Secret::all_in(fact).filter(is_source).collect(),
        )
    }
}

impl Analysis for Security<'_> {
    type Fact = Set;

    fn extremal(&self) -> Set {
        Set::default()
    }

    fn size(&self, fact: &Set) -> usize {
        fact.size()
    }

    fn transfer(&self, edge: &Edge, fact: &Set) -> Option<Set> {
        let (high, sources) = self.sources(&edge.action, fact);
        let new = match edge.action {
            // A condition that only stops the run, such as an assumption, chooses nothing.
            Action::Guard(..) if self.graph.outgoing[edge.from].len() == 1 => None,
            Action::Guard(..) => (high.is_some()
                || sources.iter().any(|source| !source.is_choice()))
            .then(|| Secret::Branch(self.index(edge))),
            _ => edge
                .action
                .written()
                .filter(|_| high.is_some() || !sources.is_empty())
                .map(|_| Secret::Written(self.index(edge))),
        };
        let overwritten = edge.action.overwritten(&self.graph.locations);
        let kept =
            without(fact, |secret| overwritten.is_some() && self.holds(secret) == overwritten);
        let all = kept.union(&new.map(Secret::element).into_iter().collect());
        Some(without(&all, |secret| self.ends_at(secret, Some(edge.to))))
    }

    fn enter(&self, call: &Call, fact: &Set) -> Set {
        let is_secret = |&&(_, held): &&(Location, Location)| {
            Secret::all_in(fact).any(|secret| self.holds(secret) == Some(held))
        };
        let parameters = call
            .arguments
            .iter()
            .filter(is_secret)
            .map(|&(parameter, _)| Secret::Parameter(parameter));
        let own = &self.graph.routines[call.routine].own;
        let passed = Secret::all_in(fact).filter_map(|secret| match secret {
            Secret::Branch(edge) => Some(Secret::Inherited(edge)),
            _ => {
                self.holds(secret).is_none_or(|location| !own.contains(&location)).then_some(secret)
            }
        });
        passed.chain(parameters).map(Secret::element).collect()
    }

    fn leave(&self, call: &Call, fact: &Set, summary: Option<&Set>) -> Option<Set> {
        let modified = &self.graph.routines[call.routine].modified;
        let is_modified =
            |secret| self.holds(secret).is_some_and(|location| modified.contains(&location));
        // A branch whose paths never meet has chosen whether the program goes on.
        let returned =
            without(summary?, |secret| !is_modified(secret) && !self.ends_at(secret, None));
        Some(without(fact, is_modified).union(&returned))
    }

    fn join(&self, one: &Set, other: &Set) -> Set {
        one.union(other)
    }

    fn is_below(&self, one: &Set, other: &Set) -> bool {
        one.is_subset(other)
    }
}

impl Shown for Security<'_> {
    /// The variables that may hold a secret.
    fn show(&self, fact: &Set, scope: &[VarId], visit: Visit<'_>) {
        let held: Set = Secret::all_in(fact).filter_map(|secret| self.holds(secret)).collect();
        let is_secret = |&&x: &&VarId| {
            self.graph
                .locations
                .all_of(x)
                .any(|location| self.is_high[location] || held.contains(location))
        };
        scope
            .iter()
            .filter(is_secret)
            .for_each(|&x| visit(Item::Element(&self.graph.program[x].name)));
    }

    fn alarms(&self, facts: &[Option<Set>]) -> Vec<Diagnostic> {
        super::leaks::find(self, facts)
    }
}
