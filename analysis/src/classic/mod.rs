//! The analyses whose facts are sets. Four of them are bit-vector problems: each says what an action kills and generates.

mod expressions;
mod leaks;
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

    /// The text of each element. One about a hidden location has none, and one about arrays that share theirs several.
    fn names(&self) -> &[Vec<String>];

    fn extremal(&self) -> Vec<Element> {
        Vec::new()
    }

    /// What holds of the parameters of a procedure when it is entered.
    fn on_entry(&self, _parameters: &[Location]) -> Vec<Element> {
        Vec::new()
    }

    /// The locations that it is about.
    fn locations(&self, element: Element) -> &[Location];

    fn kills(&self, action: &Action, element: Element, graph: &Graph<'_>) -> bool;

    fn generated(&self, edge: &Edge, graph: &Graph<'_>) -> Vec<Element>;
}

pub struct Classic<'g, P> {
    graph: &'g Graph<'g>,
    problem: P,
    by_name: HashMap<String, Vec<Element>>,
    edges_of: Vec<Vec<&'g Edge>>,
    /// For each element, its variables that are not in scope everywhere.
    scoped: Vec<Vec<VarId>>,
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
        let (program, locations) = (graph.program, &graph.locations);
        let locals = program.variables.iter().filter(|x| !x.is_outermost());
        let names: hashbrown::HashSet<_> = locals.map(|x| &x.name).collect();
        let scoped = |element| {
            let own = problem
                .locations(element)
                .iter()
                .filter(|&&location| !locations.is_shared(location));
            own.filter_map(|&location| locations.owner(location))
                .filter(|&x| names.contains(&program[x].name))
                .collect()
        };
        Self {
            graph,
            scoped: (0..problem.names().len()).map(scoped).collect(),
            problem,
            by_name,
            edges_of,
        }
    }

    fn is_about_any(&self, element: Element, locations: &[Location]) -> bool {
        self.problem.locations(element).iter().any(|location| locations.contains(location))
    }

    /// Elsewhere its text would be about another variable of the same name, or none.
    fn is_visible(&self, element: Element, scope: &[VarId]) -> bool {
        !self.problem.names()[element].is_empty()
            && self.scoped[element].iter().all(|x| scope.contains(x))
    }

    fn texts(&self, elements: impl Iterator<Item = Element>, scope: &[VarId]) -> Vec<&str> {
        let visible = elements.filter(|&element| self.is_visible(element, scope));
        let mut texts: Vec<_> = visible
            .flat_map(|element| &self.problem.names()[element])
            .map(String::as_str)
            .collect();
        // The elements of reaching definitions are numbered in the order of their labels.
        texts.sort_by_cached_key(|&text| text.split(',').next());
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

    fn least(&self) -> Option<Set> {
        P::IS_BACKWARD.then(|| (0..self.problem.names().len()).filter(|_| P::IS_MUST).collect())
    }

    fn size(&self, fact: &Set) -> usize {
        fact.size()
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
            // The procedure may end the program, before anything is computed.
            (true, true) if self.graph.program.halts => Set::default(),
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
    fn show(&self, fact: &Set, scope: &[VarId], visit: Visit<'_>) {
        self.texts(fact.iter(), scope).into_iter().for_each(|text| visit(Item::Element(text)));
    }

    fn read(&self, items: &[String], scope: &[VarId], like: Option<&Set>) -> Option<Set> {
        let named = |item: &String| {
            let namesakes = self.by_name.get(&item.replace(' ', ""))?.iter().copied();
            let visible: Vec<_> =
                namesakes.filter(|&element| self.is_visible(element, scope)).collect();
            Some(visible).filter(|visible| !visible.is_empty())
        };
        let named = items.iter().map(named).collect::<Option<Vec<_>>>()?;
        let hidden = like
            .into_iter()
            .flat_map(Set::iter)
            .filter(|&element| !self.is_visible(element, scope));
        Some(named.into_iter().flatten().chain(hidden).collect())
    }

    fn spelling(&self, item: &str, _: &str) -> Option<String> {
        let unbracketed = item.strip_prefix('(').and_then(|item| item.strip_suffix(')'));
        let (bare, known) = [Some(item), unbracketed]
            .into_iter()
            .flatten()
            .find_map(|item| self.by_name.get_key_value(item))?;
        self.problem.names()[known[0]].iter().find(|name| name.replace(' ', "") == *bare).cloned()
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
        let scope = self.graph.blocks[block].scopes.concat();
        let sets = [
            self.texts((0..self.problem.names().len()).filter(is_killed), &scope),
            self.texts(generated.iter(), &scope),
        ];
        Some(sets.map(|texts| texts.into_iter().map(String::from).collect()))
    }

    fn is_must(&self) -> bool {
        P::IS_MUST
    }
}
