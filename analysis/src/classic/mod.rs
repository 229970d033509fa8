//! The analyses whose facts are sets. Four of them are bit-vector problems: each says what an action kills and generates.

mod expressions;
mod live;
mod reaching;
mod security;
mod set;

pub use expressions::{Available, Busy};
use hashbrown::HashMap;
use imp_core::checked::VarId;
pub use live::Live;
pub use reaching::Reaching;
pub use security::Security;
use set::Set;

use crate::flow::{Action, Call, Edge, Graph, Location};
use crate::solver::Analysis;
use crate::table::{Item, Shown, Visit};

/// An element of a set, by its number.
pub type Element = usize;

pub trait Problem {
    const IS_BACKWARD: bool;
    /// Whether an element must hold on every path, and not only on some.
    const IS_MUST: bool;

    /// The text of each element, unless it is about a hidden location.
    fn names(&self) -> &[Option<String>];

    fn extremal(&self) -> Vec<Element> {
        Vec::new()
    }

    /// What holds of the parameters of a procedure when it is entered.
    fn on_entry(&self, _parameters: &[Location]) -> Vec<Element> {
        Vec::new()
    }

    fn is_about(&self, element: Element, location: Location) -> bool;

    fn kills(&self, action: &Action, element: Element, graph: &Graph<'_>) -> bool;

    fn generated(&self, edge: &Edge, graph: &Graph<'_>) -> Vec<Element>;
}

pub struct Classic<'g, P> {
    graph: &'g Graph<'g>,
    problem: P,
    by_name: HashMap<String, Vec<Element>>,
    edges_of: Vec<Vec<&'g Edge>>,
}

impl<'g, P: Problem> Classic<'g, P> {
    pub fn new(graph: &'g Graph<'g>, problem: P) -> Self {
        let (mut by_name, mut edges_of) =
            (HashMap::<_, Vec<_>>::new(), vec![Vec::new(); graph.blocks.len()]);
        for (element, name) in problem.names().iter().enumerate() {
            name.iter()
                .for_each(|name| by_name.entry(name.replace(' ', "")).or_default().push(element));
        }
        graph
            .edges
            .iter()
            .for_each(|edge| edge.block.into_iter().for_each(|block| edges_of[block].push(edge)));
        Self { graph, problem, by_name, edges_of }
    }

    fn is_about_any(&self, element: Element, locations: &[Location]) -> bool {
        locations.iter().any(|&location| self.problem.is_about(element, location))
    }

    fn texts(&self, elements: impl Iterator<Item = Element>) -> Vec<&str> {
        let mut texts: Vec<_> =
            elements.filter_map(|element| self.problem.names()[element].as_deref()).collect();
        // The elements of reaching definitions are numbered in the order of their labels.
        texts.sort_by_key(|text| text.split(',').next());
        texts.dedup();
        texts
    }
}

impl<P: Problem> Analysis for Classic<'_, P> {
    type Fact = Set;

    const IS_BACKWARD: bool = P::IS_BACKWARD;

    fn extremal(&self) -> Set {
        self.problem.extremal().into_iter().collect()
    }

    /// (fact \ kill) ∪ gen
    fn transfer(&self, edge: &Edge, fact: &Set) -> Option<Set> {
        let kept = fact.without(|element| self.problem.kills(&edge.action, element, self.graph));
        Some(kept.union(&self.problem.generated(edge, self.graph).into_iter().collect()))
    }

    /// The procedure's own variables are new.
    fn enter(&self, call: &Call, fact: &Set) -> Set {
        let routine = &self.graph.routines[call.routine];
        if P::IS_BACKWARD && P::IS_MUST {
            return Set::default();
        }
        let parameters: Vec<_> = call.arguments.iter().map(|&(parameter, _)| parameter).collect();
        let fresh = self.problem.on_entry(&parameters).into_iter().collect();
        fact.without(|element| self.is_about_any(element, &routine.own)).union(&fresh)
    }

    fn leave(&self, call: &Call, fact: &Set, summary: Option<&Set>) -> Option<Set> {
        let routine = &self.graph.routines[call.routine];
        let is_modified = |element| self.is_about_any(element, &routine.modified);
        let summary =
            if P::IS_BACKWARD { summary.cloned().unwrap_or_default() } else { summary?.clone() };
        Some(match (P::IS_MUST, P::IS_BACKWARD) {
            (true, _) => fact.without(is_modified),
            (false, false) => {
                fact.without(is_modified).union(&summary.without(|element| !is_modified(element)))
            }
            (false, true) => {
                let read = summary.without(|element| self.is_about_any(element, &routine.own));
                fact.without(is_modified).union(&read)
            }
        })
    }

    fn join(&self, one: &Set, other: &Set) -> Set {
        if P::IS_MUST { one.without(|element| !other.contains(element)) } else { one.union(other) }
    }

    fn is_below(&self, one: &Set, other: &Set) -> bool {
        if P::IS_MUST { other.is_subset(one) } else { one.is_subset(other) }
    }
}

impl<P: Problem> Shown for Classic<'_, P> {
    fn show(&self, fact: &Set, _: &[VarId], visit: Visit<'_>) {
        self.texts(fact.iter()).into_iter().for_each(|text| visit(Item::Element(text)));
    }

    fn read(&self, items: &[String], _: &[VarId], like: Option<&Set>) -> Option<Set> {
        let named = items
            .iter()
            .map(|item| self.by_name.get(&item.replace(' ', "")))
            .collect::<Option<Vec<_>>>()?;
        let hidden = like
            .into_iter()
            .flat_map(Set::iter)
            .filter(|&element| self.problem.names()[element].is_none());
        Some(named.into_iter().flatten().copied().chain(hidden).collect())
    }

    fn spelling(&self, item: &str, _: &str) -> Option<String> {
        let unbracketed = item.strip_prefix('(').and_then(|item| item.strip_suffix(')'));
        let known =
            [Some(item), unbracketed].into_iter().flatten().find_map(|item| self.by_name.get(item));
        self.problem.names()[*known?.first()?].clone()
    }

    fn kill_and_gen(&self, block: usize) -> Option<[Vec<String>; 2]> {
        let mut edges = self.edges_of[block].clone();
        if P::IS_BACKWARD {
            edges.reverse();
        }
        let is_killed = |&element: &Element| {
            let by_call = |call: &Call| {
                self.is_about_any(element, &self.graph.routines[call.routine].modified)
            };
            edges.iter().any(|edge| {
                self.problem.kills(&edge.action, element, self.graph)
                    || edge.action.call().is_some_and(by_call)
            })
        };
        let generated =
            edges.iter().try_fold(Set::default(), |fact, edge| self.transfer(edge, &fact))?;
        let sets = [
            self.texts((0..self.problem.names().len()).filter(is_killed)),
            self.texts(generated.iter()),
        ];
        Some(sets.map(|texts| texts.into_iter().map(String::from).collect()))
    }

    fn is_must(&self) -> bool {
        P::IS_MUST
    }
}
