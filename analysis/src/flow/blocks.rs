//! The blocks' labels, and the flow between blocks.

use hashbrown::{HashMap, HashSet};
use imp_base::{Code, Diagnostic};

use super::{Action, Graph, Point};
use crate::Failure;

/// Control can pass from one block to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flow {
    pub from: usize,
    pub to: usize,
    pub kind: FlowKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FlowKind {
    Plain,
    /// A branch of a condition.
    If(bool),
    Call,
    Return,
}

impl Graph<'_> {
    /// The source's own labels stand. The other blocks take the free numbers, in order.
    pub(super) fn label_blocks(&mut self) -> Result<(), Failure> {
        let mut order: Vec<_> = (0..self.blocks.len()).collect();
        order.sort_by_key(|&block| self.blocks[block].span.start);
        let mut position = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, &block)| position[block] = at);
        self.edges.iter_mut().for_each(|edge| edge.block = edge.block.map(|block| position[block]));
        self.blocks.sort_by_key(|block| block.span.start);

        let (source, mut taken) = (&self.program.source, HashSet::new());
        for &(span, label) in &self.program.labels {
            let first = self.blocks.partition_point(|block| block.span.start < span.start);
            let inside =
                self.blocks[first..].iter().take_while(|block| block.span.start < span.end).count();
            let message = match inside {
                1 if taken.insert(label) => {
                    self.blocks[first].label = label;
                    continue;
                }
                1 => format!("the label {label} is used twice"),
                _ => "a label belongs around one simple statement, or one whole condition".into(),
            };
            return Err(Diagnostic::error(Code::Syntax, message).at(source.place(span)).into());
        }
        let is_labelled = |start: u32| {
            let after = self.program.labels.partition_point(|(span, _)| span.start <= start);
            after > 0 && start < self.program.labels[after - 1].0.end
        };
        let mut free = (1..).filter(|label| !taken.contains(label));
        for block in self.blocks.iter_mut().filter(|block| !is_labelled(block.span.start)) {
            block.label = free.next().unwrap_or_default();
        }
        Ok(())
    }

    /// For each point, the block whose entry (0) or exit (1) it is.
    pub fn blocks_at(&self) -> Vec<Option<(usize, usize)>> {
        let mut at = vec![None; self.incoming.len()];
        for (index, block) in self.blocks.iter().enumerate() {
            block
                .points
                .iter()
                .flat_map(|points| points.iter().enumerate())
                .for_each(|(side, &point)| at[point] = Some((index, side)));
        }
        at
    }

    pub fn flow(&self) -> Vec<Flow> {
        let (at, mut flows) = (self.blocks_at(), Vec::new());
        // Points lead forwards, or back to a head that is itself soon at a block, so each is followed once.
        let mut next = HashMap::<Point, Vec<(Option<usize>, FlowKind)>>::new();
        let mut successors =
            |start: Point| self.successors(start, &at, &mut next, &mut HashSet::new());
        let mut finals = vec![Vec::new(); self.routines.len()];
        for (from, block) in self.blocks.iter().enumerate() {
            for &[_, exit] in &block.points {
                for (to, kind) in successors(exit) {
                    let kind = if block.is_condition { kind } else { FlowKind::Plain };
                    match to {
                        Some(to) => flows.push(Flow { from, to, kind }),
                        None => self
                            .routine_of(exit)
                            .into_iter()
                            .for_each(|routine| finals[routine].push(from)),
                    }
                }
            }
        }
        for edge in &self.edges {
            if let (Action::Call(call), Some(block)) = (&edge.action, edge.block) {
                let first = self.routines[call.routine].points.start;
                let firsts = at[first].map_or_else(
                    || successors(first).into_iter().filter_map(|(to, _)| to).collect(),
                    |(to, _)| vec![to],
                );
                flows.extend(firsts.into_iter().map(|to| Flow {
                    from: block,
                    to,
                    kind: FlowKind::Call,
                }));
                flows.extend(finals[call.routine].iter().map(|&from| Flow {
                    from,
                    to: block,
                    kind: FlowKind::Return,
                }));
            }
        }
        flows.sort_unstable();
        flows.dedup_by_key(|flow| (flow.from, flow.to));
        flows
    }

    /// The blocks that the program can start with, and those that it can end with.
    pub fn initial_and_final(&self) -> [Vec<usize>; 2] {
        let (at, mut known, main) = (self.blocks_at(), HashMap::new(), self.main());
        let mut successors = |start| self.successors(start, &at, &mut known, &mut HashSet::new());
        let initial = match at[main.points.start] {
            Some((block, _)) => vec![block],
            None => successors(main.points.start).into_iter().filter_map(|(to, _)| to).collect(),
        };
        let is_final = |&block: &usize| {
            let mut exits = self.blocks[block].points.iter().map(|&[_, exit]| exit);
            exits.any(|exit| {
                main.points.contains(&exit) && successors(exit).iter().any(|(to, _)| to.is_none())
            })
        };
        [initial, (0..self.blocks.len()).filter(is_final).collect()]
    }

    fn routine_of(&self, point: Point) -> Option<usize> {
        self.routines.iter().position(|routine| routine.points.contains(&point))
    }

    /// The blocks that come first after `point`. Nothing stands for the exit of its routine.
    fn successors(
        &self,
        point: Point,
        at: &[Option<(usize, usize)>],
        known: &mut HashMap<Point, Vec<(Option<usize>, FlowKind)>>,
        open: &mut HashSet<Point>,
    ) -> Vec<(Option<usize>, FlowKind)> {
        if let Some(found) = known.get(&point) {
            return found.clone();
        }
        let mut found = Vec::new();
        if self.outgoing[point].is_empty()
            && self.routine_of(point).is_some_and(|routine| self.routines[routine].exit == point)
        {
            found.push((None, FlowKind::Plain));
        }
        for edge in self.outgoing[point].iter().map(|&edge| &self.edges[edge]) {
            let kind = if let Action::Guard(_, truth) = edge.action {
                FlowKind::If(truth)
            } else {
                FlowKind::Plain
            };
            match at[edge.to] {
                Some((block, _)) => found.push((Some(block), kind)),
                None if open.insert(edge.to) => {
                    let further =
                        imp_base::stack::deeper(|| self.successors(edge.to, at, known, open));
                    found.extend(further.into_iter().map(|(to, _)| (to, kind)));
                    open.remove(&edge.to);
                }
                None => {}
            }
        }
        found.sort_unstable();
        found.dedup();
        if at[point].is_none() {
            known.insert(point, found.clone());
        }
        found
    }
}
