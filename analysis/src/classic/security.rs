//! Information flow. A fact is the set of edges whose secret is still about: in the location that the edge wrote,
//! or for a branch in the choice of what runs now. A secret in an outermost variable that is low, or in the output, is a leak.
//! Whether the program ends, or faults, is not counted as one.

use std::collections::VecDeque;

use hashbrown::HashMap;
use imp_base::{Code, Diagnostic};
use imp_core::checked::VarId;
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

use super::set::Set;
use crate::flow::{Action, Call, Edge, Expr, Graph, Location, Point};
use crate::solver::Analysis;
use crate::table::{Item, Shown, Visit};

pub struct Security<'g> {
    graph: &'g Graph<'g>,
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
        Self { graph, is_high, meeting: meeting.collect() }
    }

    fn index(&self, edge: &Edge) -> usize {
        let is_it = |&&index: &&usize| std::ptr::eq(&self.graph.edges[index], edge);
        *self.graph.outgoing[edge.from].iter().find(is_it).expect("an edge leaves its own point")
    }

    fn read(&self, action: &Action) -> Vec<Location> {
        let guard = if let Action::Guard(test, _) = *action { Some(test) } else { None };
        let ids = self.graph.subexpressions(action.expressions().chain(guard));
        let location = |id: usize| {
            if let Expr::Variable(x) | Expr::Element { array: x, .. } = self.graph.expressions[id] {
                Some(x)
            } else {
                None
            }
        };
        ids.filter_map(location).collect()
    }

    /// The locations in which an edge leaves its secret. A call leaves that of each argument in its parameter.
    fn holds(&self, secret: usize) -> Option<Location> {
        match secret.checked_sub(self.graph.edges.len()) {
            Some(parameter) => Some(parameter),
            None => self.graph.edges[secret].action.written(),
        }
    }

    fn is_branch(&self, secret: usize) -> bool {
        self.graph.edges.get(secret).is_some_and(|edge| matches!(edge.action, Action::Guard(..)))
    }

    /// The high location that an action reads, and the secrets of `fact` that reach it.
    fn sources(&self, action: &Action, fact: &Set) -> (Option<Location>, Vec<usize>) {
        let read = self.read(action);
        let is_source = |&secret: &usize| {
            self.is_branch(secret)
                || self.holds(secret).is_some_and(|location| read.contains(&location))
        };
        (
            read.iter().copied().find(|&location| self.is_high[location]),
            fact.iter().filter(is_source).collect(),
        )
    }

    /// A shortest way from a high variable to `leak`: that variable, and the edges after it.
    fn path(&self, leak: usize, facts: &[Option<Set>]) -> Option<(Location, Vec<usize>)> {
        let (mut next, mut pending) =
            (HashMap::<_, _>::from([(leak, None)]), VecDeque::from([leak]));
        while let Some(secret) = pending.pop_front() {
            let (high, sources) = match self.graph.edges.get(secret) {
                Some(edge) => self.sources(&edge.action, facts[edge.from].as_ref()?),
                None => (None, self.passed_for(self.holds(secret)?, facts)),
            };
            if let Some(high) = high {
                return Some((
                    high,
                    std::iter::successors(Some(secret), |secret| next[secret]).collect(),
                ));
            }
            pending.extend(
                sources.into_iter().filter(|&source| next.try_insert(source, Some(secret)).is_ok()),
            );
        }
        None
    }

    /// The secrets that calls pass for a parameter.
    fn passed_for(&self, parameter: Location, facts: &[Option<Set>]) -> Vec<usize> {
        let calls = self
            .graph
            .edges
            .iter()
            .filter_map(|edge| Some((edge.action.call()?, facts[edge.from].as_ref()?)));
        let passed = calls.flat_map(|(call, fact)| {
            let held =
                call.arguments.iter().find(|(own, _)| *own == parameter).map(|&(_, held)| held);
            fact.iter().filter(move |&secret| held.is_some() && self.holds(secret) == held)
        });
        passed.collect()
    }
}

impl Analysis for Security<'_> {
    type Fact = Set;

    fn extremal(&self) -> Set {
        Set::default()
    }

    fn transfer(&self, edge: &Edge, fact: &Set) -> Option<Set> {
        let (high, sources) = self.sources(&edge.action, fact);
        let is_secret = match edge.action {
            // A condition that only stops the run, such as an assumption, chooses nothing.
            Action::Guard(..) => {
                self.graph.outgoing[edge.from].len() > 1
                    && (high.is_some() || sources.iter().any(|&source| !self.is_branch(source)))
            }
            _ => edge.action.written().is_some() && (high.is_some() || !sources.is_empty()),
        };
        let overwritten = edge.action.overwritten(&self.graph.locations);
        let kept =
            fact.without(|secret| overwritten.is_some() && self.holds(secret) == overwritten);
        let all = kept.union(&is_secret.then(|| self.index(edge)).into_iter().collect());
        Some(all.without(|secret| {
            self.is_branch(secret) && self.meeting[self.graph.edges[secret].from] == Some(edge.to)
        }))
    }

    fn enter(&self, call: &Call, fact: &Set) -> Set {
        let is_secret = |&&(_, held): &&(Location, Location)| {
            fact.iter().any(|secret| self.holds(secret) == Some(held))
        };
        let parameters = call
            .arguments
            .iter()
            .filter(is_secret)
            .map(|(parameter, _)| self.graph.edges.len() + parameter);
        let own = &self.graph.routines[call.routine].own;
        fact.without(|secret| self.holds(secret).is_some_and(|location| own.contains(&location)))
            .union(&parameters.collect())
    }

    fn leave(&self, call: &Call, fact: &Set, summary: Option<&Set>) -> Option<Set> {
        let modified = &self.graph.routines[call.routine].modified;
        let is_modified =
            |secret| self.holds(secret).is_some_and(|location| modified.contains(&location));
        let may_have_halted = |secret| {
            self.is_branch(secret) && self.meeting[self.graph.edges[secret].from].is_none()
        };
        Some(
            fact.without(is_modified).union(
                &summary?.without(|secret| !is_modified(secret) && !may_have_halted(secret)),
            ),
        )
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
        let held: Set = fact.iter().filter_map(|secret| self.holds(secret)).collect();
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
        let Graph { program, locations, blocks, edges, .. } = self.graph;
        let name = |location| Some(program[locations.owner(location)?].name.clone());
        let leak = |(index, edge): (usize, &Edge)| {
            let is_low = |&location: &Location| {
                !self.is_high[location]
                    && locations.owner(location).is_some_and(|x| program[x].is_outermost())
            };
            let sink = match edge.action {
                Action::Print(_) => "the output".to_owned(),
                _ => format!("`{}`", name(edge.action.written().filter(is_low)?)?),
            };
            let ((high, path), block) = (self.path(index, facts)?, &blocks[edge.block?]);
            let is_implicit = path.iter().any(|&secret| self.is_branch(secret));
            let place = |secret: usize| {
                Some(
                    program.source.place(
                        blocks[edges
                            .get(secret)?
                            .block
                            .or_else(|| edges[self.graph.incoming[edges[secret].from][0]].block)?]
                        .span,
                    ),
                )
            };
            let steps =
                path[..path.len() - 1].iter().filter_map(|&secret| match self.is_branch(secret) {
                    true => Some((
                        format!("the condition on line {}", place(secret)?.line),
                        place(secret),
                    )),
                    false => Some((format!("`{}`", name(self.holds(secret)?)?), place(secret))),
                });
            let steps: Vec<_> = steps.collect();
            let way: String = steps.iter().map(|(step, _)| format!("{step} → ")).collect();
            let message = format!(
                "{} flow: `{}` → {way}{sink}",
                if is_implicit { "an implicit" } else { "an explicit" },
                name(high)?
            );
            let alarm = Diagnostic::error(Code::Leak, message).at(program.source.place(block.span));
            Some(
                steps
                    .into_iter()
                    .filter_map(|(_, place)| place)
                    .take(8)
                    .fold(alarm, |alarm, place| {
                        alarm.with_related(place, "the secret passes here")
                    }),
            )
        };
        edges.iter().enumerate().filter_map(leak).collect()
    }
}
