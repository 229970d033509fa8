//! Reaching definitions: the assignments whose values the variables may still have.
//!
//! kill([x := a]ˡ) = {(x,?)} ∪ {(x,l′) | l′ assigns to x} and gen([x := a]ˡ) = {(x,l)}.

use super::{Element, Problem};
use crate::flow::{Action, Edge, Graph, Location};

pub struct Reaching {
    /// Each variable's location, with the label that assigns to it, or nothing for `?`. They are in order.
    definitions: Vec<(Location, Option<u32>)>,
    names: Vec<Vec<String>>,
    at_start: Vec<Location>,
}

/// What a declaration or a call gives a variable comes from no block, and so is `?`.
fn definition(edge: &Edge, graph: &Graph<'_>) -> Option<(Location, Option<u32>)> {
    let location =
        edge.action.written().filter(|&location| graph.locations.variable(location).is_some())?;
    Some((location, edge.block.map(|block| graph.blocks[block].label)))
}

impl Reaching {
    pub fn new(graph: &Graph<'_>) -> Self {
        let unknown = (0..graph.program.variables.len()).map(|location| (location, None));
        let mut definitions: Vec<_> =
            graph.edges.iter().filter_map(|edge| definition(edge, graph)).chain(unknown).collect();
        definitions.sort_unstable();
        definitions.dedup();
        let name = |&(location, label): &(Location, Option<u32>)| {
            let label = label.map_or("?".into(), |label| label.to_string());
            graph
                .locations
                .owners(location)
                .into_iter()
                .map(|x| format!("({},{label})", graph.program[x].name))
                .collect()
        };
        let at_start =
            graph.program.outermost().map(|(x, _)| graph.locations.of_variable(x)).collect();
        Self { names: definitions.iter().map(name).collect(), definitions, at_start }
    }

    fn unknown(&self, locations: &[Location]) -> Vec<Element> {
        locations
            .iter()
            .filter_map(|&location| self.definitions.binary_search(&(location, None)).ok())
            .collect()
    }
}

impl Problem for Reaching {
    const IS_BACKWARD: bool = false;
    const IS_MUST: bool = false;

    fn names(&self) -> &[Vec<String>] {
        &self.names
    }

    fn extremal(&self) -> Vec<Element> {
        self.unknown(&self.at_start)
    }

    fn on_entry(&self, parameters: &[Location]) -> Vec<Element> {
        self.unknown(parameters)
    }

    fn locations(&self, element: Element) -> &[Location] {
        std::slice::from_ref(&self.definitions[element].0)
    }

    fn kills(&self, action: &Action, element: Element, graph: &Graph<'_>) -> bool {
        action.overwritten(&graph.locations) == Some(self.definitions[element].0)
    }

    fn generated(&self, edge: &Edge, graph: &Graph<'_>) -> Vec<Element> {
        definition(edge, graph)
            .and_then(|made| self.definitions.binary_search(&made).ok())
            .into_iter()
            .collect()
    }
}
