//! The strongly connected components of a graph, by Tarjan's algorithm without recursion.

use crate::Successor;
use crate::graph::{Edge, Graph};

pub(super) struct Components<'g> {
    pub graph: &'g Graph,
    /// 0 before a state is visited, then the lowest height on the stack that it is known to
    /// reach, and finally `CLOSED` with a state that names its component.
    marks: Vec<u32>,
}

const CLOSED: u32 = 1 << 31;

impl<'g> Components<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self { graph, marks: vec![0; graph.expanded()] }
    }

    /// Finds the components that have a cycle, among the unvisited states that `roots` reach.
    pub fn visit(
        &mut self,
        roots: impl IntoIterator<Item = u32>,
        mut found: impl FnMut(&Self, &[u32]),
    ) {
        // Each call has its state's height on the stack, and the next move to try.
        let (graph, mut stack, mut calls) = (self.graph, Vec::new(), Vec::new());
        for root in roots {
            if self.marks.get(root as usize) == Some(&0) {
                self.call(root as usize, &mut stack, &mut calls);
            }
            while let Some((height, step)) = calls.last_mut() {
                let state = stack[*height as usize - 1] as usize;
                if *step as usize == graph.moves_of(state).end {
                    let bottom = *height as usize - 1;
                    if self.marks[state] == *height {
                        stack[bottom..].iter().for_each(|&member| {
                            self.marks[member as usize] = CLOSED | state as u32
                        });
                        if stack.len() > bottom + 1
                            || graph.moves_of(state).any(|step| graph.target(step) == Some(state))
                        {
                            found(self, &stack[bottom..]);
                        }
                        stack.truncate(bottom);
                    }
                    calls.pop();
                    continue;
                }
                match graph.target(*step as usize).filter(|&next| next < self.marks.len()) {
                    Some(next) if self.marks[next] == 0 => self.call(next, &mut stack, &mut calls),
                    Some(next) => {
                        self.marks[state] = self.marks[state].min(self.marks[next]);
                        *step += 1;
                    }
                    None => *step += 1,
                }
            }
        }
    }

    #[inline]
    fn call(&mut self, state: usize, stack: &mut Vec<u32>, calls: &mut Vec<(u32, u32)>) {
        stack.push(state as u32);
        self.marks[state] = stack.len() as u32;
        calls.push((stack.len() as u32, self.graph.first_move(state) as u32));
    }

    /// Takes the `dropped` states out of their component, so that the `kept` ones can be visited again.
    pub fn split(&mut self, kept: &[u32], dropped: &[u32]) {
        kept.iter().for_each(|&state| self.marks[state as usize] = 0);
        dropped.iter().for_each(|&state| self.marks[state as usize] = CLOSED | state);
    }

    /// The member that is nearest to the start, and not inside an indivisible step if that can be.
    pub fn entry(&self, members: &[u32]) -> usize {
        let rank = |&state: &usize| (self.graph.is_transient(state), state);
        members
            .iter()
            .map(|&state| state as usize)
            .min_by_key(rank)
            .expect("a component has a state")
    }

    /// Whether no move leaves the component.
    pub fn is_closed(&self, members: &[u32]) -> bool {
        let mut edges = members.iter().flat_map(|&state| self.graph.edges(state as usize));
        edges.all(|edge| {
            self.inner_target(edge).is_some()
                || self.graph.successor(edge.step) == Successor::Omitted
        })
    }

    #[inline]
    fn inner_target(&self, edge: Edge) -> Option<usize> {
        let target = self.graph.target(edge.step)?;
        (self.marks.get(target) == Some(&self.marks[edge.from])).then_some(target)
    }

    /// The moves of `from` that stay in its component, with where they lead.
    pub fn inner_edges(&self, from: usize) -> impl Iterator<Item = (Edge, usize)> {
        self.graph.edges(from).filter_map(|edge| Some((edge, self.inner_target(edge)?)))
    }
}
