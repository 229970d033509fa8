//! Available expressions, which every path has computed, and very busy ones, which every path will compute,
//! with no change to their variables in between.
//!
//! For both, kill([x := a]) = {a′ | x ∈ FV(a′)}, and a block generates its arithmetic subexpressions.
//! After x := a, those with x in them are not available.

use hashbrown::HashMap;

use super::{Element, Problem};
use crate::flow::{Action, Edge, Expr, Graph, Location};

pub type Available = Expressions<false>;
pub type Busy = Expressions<true>;

pub struct Expressions<const IS_BUSY: bool> {
    names: Vec<Vec<String>>,
    variables: Vec<Vec<Location>>,
    /// The element that each expression of the graph is.
    elements: Vec<Option<Element>>,
}

impl<const IS_BUSY: bool> Expressions<IS_BUSY> {
    pub fn new(graph: &Graph<'_>) -> Self {
        let (mut names, mut variables, mut known) = (Vec::new(), Vec::new(), HashMap::new());
        let mut element = |id| {
            let is_compound = matches!(
                graph.expressions[id],
                Expr::Arithmetic(..) | Expr::Negate(_) | Expr::Element { .. }
            );
            let text = is_compound.then(|| graph.text(id))??;
            let key = (text, graph.locations_in([id]).collect::<Vec<_>>());
            Some(*known.entry(key).or_insert_with_key(|(text, locations)| {
                names.push(vec![text.clone()]);
                variables.push(locations.clone());
                names.len() - 1
            }))
        };
        let elements = (0..graph.expressions.len()).map(&mut element).collect();
        Self { names, variables, elements }
    }
}

impl<const IS_BUSY: bool> Problem for Expressions<IS_BUSY> {
    const IS_BACKWARD: bool = IS_BUSY;
    const IS_MUST: bool = true;

    fn names(&self) -> &[Vec<String>] {
        &self.names
    }

    fn locations(&self, element: Element) -> &[Location] {
        &self.variables[element]
    }

    fn kills(&self, action: &Action, element: Element, _: &Graph<'_>) -> bool {
        action.written().is_some_and(|location| self.variables[element].contains(&location))
    }

    fn generated(&self, edge: &Edge, graph: &Graph<'_>) -> Vec<Element> {
        let computed =
            graph.subexpressions(edge.action.expressions()).filter_map(|id| self.elements[id]);
        computed.filter(|&element| IS_BUSY || !self.kills(&edge.action, element, graph)).collect()
    }
}
