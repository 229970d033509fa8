//! Finds where a secret reaches a low variable or the output, and the way that it takes.

use std::collections::VecDeque;

use hashbrown::HashMap;
use imp_base::{Code, Diagnostic, Place};

use super::security::{Secret, Security};
use super::set::Set;
use crate::flow::{Action, Edge, Location};

/// How many steps of a way are told.
const MOST_STEPS: usize = 8;

#[derive(Clone)]
struct Way {
    high: Location,
    is_implicit: bool,
    /// The first ones, and one more if there are more.
    steps: Vec<Secret>,
}

struct Finder<'f> {
    security: &'f Security<'f>,
    facts: &'f [Option<Set>],
    /// The way to each secret, as far as they have been needed.
    known: HashMap<Secret, Way>,
}

pub fn find(security: &Security<'_>, facts: &[Option<Set>]) -> Vec<Diagnostic> {
    let mut finder = Finder { security, facts, known: HashMap::new() };
    security
        .graph
        .edges
        .iter()
        .enumerate()
        .filter_map(|(index, edge)| finder.leak(index, edge))
        .collect()
}

impl Finder<'_> {
    fn leak(&mut self, index: usize, edge: &Edge) -> Option<Diagnostic> {
        let (graph, high) = (self.security.graph, &self.security.high);
        let sink = match edge.action {
            Action::Print(_) => "the output".to_owned(),
            _ => {
                let mut owners = graph.locations.owners(edge.action.written()?).into_iter();
                let low =
                    owners.find(|&x| graph.program[x].is_outermost() && !high.contains(&x))?;
                format!("`{}`", graph.program[low].name)
            }
        };
        let Way { high: source, is_implicit, steps } = self.way(Secret::Written(index))?;
        let told = steps.iter().take(MOST_STEPS).filter_map(|&secret| match secret.is_choice() {
            true => Some((
                format!("the condition on line {}", self.place(secret)?.line),
                self.place(secret),
            )),
            false => Some((
                format!(
                    "`{}`",
                    graph.program[graph.locations.owner(self.security.holds(secret)?)?].name
                ),
                self.place(secret),
            )),
        });
        let (names, places): (Vec<_>, Vec<_>) = told.unzip();
        let way: String = names
            .into_iter()
            .chain((steps.len() > MOST_STEPS).then(|| "…".into()))
            .map(|step| step + " → ")
            .collect();
        let source = &graph.program
            [graph.locations.owners(source).into_iter().find(|x| high.contains(x))?]
        .name;
        let kind = if is_implicit { "implicit" } else { "explicit" };
        let mut alarm =
            Diagnostic::error(Code::Leak, format!("an {kind} flow: `{source}` → {way}{sink}"));
        alarm.place = self.place(Secret::Written(index));
        Some(
            places
                .into_iter()
                .flatten()
                .fold(alarm, |alarm, place| alarm.with_related(place, "the secret passes here")),
        )
    }

    /// A branch has the place of the condition before it.
    fn place(&self, secret: Secret) -> Option<Place> {
        let (Secret::Written(edge) | Secret::Branch(edge) | Secret::Inherited(edge)) = secret
        else {
            return None;
        };
        let (graph, edge) = (self.security.graph, &self.security.graph.edges[edge]);
        let block =
            edge.block.or_else(|| graph.edges[*graph.incoming[edge.from].first()?].block)?;
        Some(graph.program.source.place(graph.blocks[block].span))
    }

    /// Searches backwards from `leak`, to a high variable or a secret whose way is known.
    fn way(&mut self, leak: Secret) -> Option<Way> {
        let (mut next, mut pending) =
            (HashMap::<_, _>::from([(leak, None)]), VecDeque::from([leak]));
        let (mut secret, mut way) = loop {
            let secret = pending.pop_front()?;
            if let Some(way) = self.known.get(&secret) {
                break (secret, way.clone());
            }
            match self.sources(secret)? {
                (Some(high), _) => {
                    break (secret, Way { high, is_implicit: false, steps: Vec::new() });
                }
                (None, sources) => pending.extend(
                    sources
                        .into_iter()
                        .filter(|&source| next.try_insert(source, Some(secret)).is_ok()),
                ),
            }
        };
        loop {
            self.known.insert(secret, way.clone());
            let Some(following) = next[&secret] else { return Some(way) };
            way.is_implicit |= secret.is_choice();
            way.steps.extend(Some(secret).filter(|_| way.steps.len() <= MOST_STEPS));
            secret = following;
        }
    }

    fn sources(&self, secret: Secret) -> Option<(Option<Location>, Vec<Secret>)> {
        let edges = &self.security.graph.edges;
        let parameter = match secret {
            Secret::Parameter(parameter) => parameter,
            Secret::Written(edge) | Secret::Branch(edge) | Secret::Inherited(edge) => {
                return Some(
                    self.security
                        .sources(&edges[edge].action, self.facts[edges[edge].from].as_ref()?),
                );
            }
        };
        let passed = edges.iter().filter_map(|edge| {
            let &(_, held) =
                edge.action.call()?.arguments.iter().find(|(own, _)| *own == parameter)?;
            let secrets = Secret::all_in(self.facts[edge.from].as_ref()?);
            Some(secrets.filter(move |&secret| self.security.holds(secret) == Some(held)))
        });
        Some((None, passed.flatten().collect()))
    }
}
