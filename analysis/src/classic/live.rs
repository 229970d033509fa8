//! Live variables: those that may be read before they are next written.
//!
//! kill([x := a]) = {x} and gen([x := a]) = FV(a). Any other block generates the variables that it reads.

use imp_core::checked::VarId;

use super::{Element, Problem};
use crate::flow::{Action, Edge, Graph, Location};

/// An element is a location.
pub struct Live {
    names: Vec<Vec<String>>,
    all: Vec<Location>,
    at_end: Vec<Location>,
}

impl Live {
    pub fn new(graph: &Graph<'_>, at_end: &[VarId]) -> Self {
        let (program, locations) = (graph.program, &graph.locations);
        let names = (0..locations.count()).map(|location| {
            locations.owners(location).into_iter().map(|x| program[x].name.clone()).collect()
        });
        Self {
            names: names.collect(),
            all: (0..locations.count()).collect(),
            at_end: at_end.iter().map(|&x| locations.of_variable(x)).collect(),
        }
    }
}

impl Problem for Live {
    const IS_BACKWARD: bool = true;
    const IS_MUST: bool = false;

    fn names(&self) -> &[Vec<String>] {
        &self.names
    }

    fn extremal(&self) -> Vec<Element> {
        self.at_end.clone()
    }

    fn locations(&self, element: Element) -> &[Location] {
        &self.all[element..=element]
    }

    fn kills(&self, action: &Action, element: Element, graph: &Graph<'_>) -> bool {
        action.overwritten(&graph.locations) == Some(element)
    }

    fn generated(&self, edge: &Edge, graph: &Graph<'_>) -> Vec<Element> {
        graph.locations_in(edge.action.expressions()).collect()
    }
}
