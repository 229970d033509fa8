//! Live variables: those that may be read before they are next written.
//!
//! kill([x := a]) = {x} and gen([x := a]) = FV(a). Any other block generates the variables that it reads.

use imp_core::checked::VarId;

use super::{Element, Problem};
use crate::flow::{Action, Edge, Graph, Location};

/// An element is a location.
pub struct Live {
    names: Vec<Option<String>>,
    at_end: Vec<Location>,
}

impl Live {
    pub fn new(graph: &Graph<'_>, at_end: &[VarId]) -> Self {
        let (program, locations) = (graph.program, &graph.locations);
        let names = (0..locations.count())
            .map(|location| Some(program[locations.owner(location)?].name.clone()));
        Self {
            names: names.collect(),
            at_end: at_end.iter().map(|&x| locations.of_variable(x)).collect(),
        }
    }
}

impl Problem for Live {
    const IS_BACKWARD: bool = true;
    const IS_MUST: bool = false;

    fn names(&self) -> &[Option<String>] {
        &self.names
    }

    fn extremal(&self) -> Vec<Element> {
        self.at_end.clone()
    }

    fn is_about(&self, element: Element, location: Location) -> bool {
        element == location
    }

    fn kills(&self, action: &Action, element: Element, graph: &Graph<'_>) -> bool {
        action.overwritten(&graph.locations) == Some(element)
    }

    fn generated(&self, edge: &Edge, graph: &Graph<'_>) -> Vec<Element> {
        graph.locations_in(edge.action.expressions()).collect()
    }
}
