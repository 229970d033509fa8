//! Range analysis: an interval for each value, and which values are less than which.
//!
//! It walks the dominator tree, so a branch or a guard tells of its operands in all that it dominates.
//! Intervals flow around loops through parameters, and are widened until nothing changes.

use imp_base::Operator;
use imp_bytecode::Test;

use crate::ir::graph::Graph;
use crate::ir::interval::Interval;
use crate::ir::{BlockId, CellField, Edge, End, Function, Inst, Op, Value, ZERO};

/// After this many walks the analysis gives up on what is still changing.
const MAX_ROUNDS: usize = 120;
/// Only the latest relations are consulted, which keeps a walk linear.
const MAX_RELATIONS: usize = 12;

pub struct Facts {
    /// The range of each register. An unreachable one has none.
    pub ranges: Vec<Option<Interval>>,
    pub blocks: Vec<BlockFacts>,
}

#[derive(Clone, Default)]
pub struct BlockFacts {
    pub is_reached: bool,
    pub insts: Vec<InstFacts>,
    /// The only edge that its branch can take.
    pub only_edge: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct InstFacts {
    pub args: [Interval; 2],
    pub cannot_fail: bool,
}

/// As if only the entries that `is_used` accepts were ever dispatched to.
pub fn analyse(function: &Function, graph: &Graph, is_used: &dyn Fn(usize) -> bool) -> Facts {
    let facts = Facts {
        ranges: vec![None; function.ranges.len()],
        blocks: vec![BlockFacts::default(); function.blocks.len()],
    };
    let mut analysis = Analysis {
        function,
        graph,
        is_used,
        facts,
        current: function.ranges.clone(),
        trail: Vec::new(),
        relations: Vec::new(),
        has_changed: true,
    };
    analysis.assume_anything(0);
    for _ in 0..MAX_ROUNDS {
        analysis.walk();
        if !analysis.has_changed {
            return analysis.facts;
        }
    }
    graph.order.iter().for_each(|&block| analysis.assume_anything(block));
    analysis.walk();
    analysis.facts
}

struct Analysis<'a> {
    function: &'a Function,
    graph: &'a Graph,
    is_used: &'a dyn Fn(usize) -> bool,
    facts: Facts,
    /// Each register's range at the current place.
    current: Vec<Interval>,
    /// The ranges to put back as the walk leaves what a condition dominates.
    trail: Vec<(usize, Interval)>,
    /// `(a, b, gap)` says that `a + gap <= b`.
    relations: Vec<(Value, Value, i128)>,
    has_changed: bool,
}

impl Analysis<'_> {
    fn assume_anything(&mut self, block: BlockId) {
        self.facts.blocks[block].is_reached = true;
        for param in &self.function.blocks[block].params {
            self.facts.ranges[param.0] = Some(self.function.ranges[param.0]);
        }
    }

    fn walk(&mut self) {
        self.has_changed = false;
        let mut marks = Vec::new();
        for &(block, depth) in &self.graph.dominator_order {
            marks.get(depth).copied().into_iter().for_each(|mark| self.undo(mark));
            marks.truncate(depth);
            marks.push(self.mark());
            if self.facts.blocks[block].is_reached {
                self.visit(block);
            }
        }
        self.undo((0, 0));
    }

    fn visit(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        if let &[from] = &self.graph.predecessors[id][..]
            && let End::Branch(branch) = &self.function.blocks[from].end
        {
            self.assume(branch.condition(usize::from(branch.edges[1].to == id)));
        }
        for param in &block.params {
            self.current[param.0] = self.facts.ranges[param.0].expect("the block has been reached");
        }
        self.facts.blocks[id].insts.clear();
        for inst in &block.insts {
            let facts = self.evaluate(inst);
            self.facts.blocks[id].insts.push(facts);
        }
        self.facts.blocks[id].only_edge = None;
        for (index, edge) in block.end.edges().iter().enumerate() {
            let mark = self.mark();
            match &block.end {
                End::Branch(branch) if !self.assume(branch.condition(index)) => {
                    self.facts.blocks[id].only_edge = Some(1 - index)
                }
                End::Dispatch(..) if !(self.is_used)(index) => {}
                _ => self.flow(id, edge),
            }
            self.undo(mark);
        }
    }

    fn evaluate(&mut self, inst: &Inst) -> InstFacts {
        let [left, right] = [0, 1].map(|index| inst.args.get(index).copied().unwrap_or(ZERO));
        let args @ [a, b] = [left, right].map(|arg| self.range(arg));
        let (mut result, mut cannot_fail) = (Interval::WORD, false);
        match inst.op {
            Op::Checked(operator) | Op::DivideByConstant(operator) => {
                result = self.exact(operator, left, right);
                let divides = matches!(operator, Operator::Divide | Operator::Remainder);
                cannot_fail = if divides { b.low > 0 } else { result.is_within(Interval::WORD) };
            }
            Op::Wrapping(op) => result = a.wrapping(op, b),
            Op::Select(_) => result = self.range(inst.args[2]).join(self.range(inst.args[3])),
            Op::Describe(CellField::PlainLength | CellField::Length) => {
                result = Interval { low: 0, high: 1 << 48 }
            }
            // The checks of fuel must stay until `fuel.rs` has merged them.
            Op::Guard(_) if inst.checks_fuel() => {}
            Op::Guard(test) => cannot_fail = self.require((test, left, right)),
            Op::CheckIndex => {
                cannot_fail = self.require((Test::LessOrEqual, ZERO, left))
                    & self.require((Test::Less, left, right))
            }
            // Nothing is known of the other results, and their checks stay.
            _ => {}
        }
        for register in &inst.results {
            let known = self.function.ranges[register.0];
            self.current[register.0] = result.meet(known).unwrap_or(known);
            self.facts.ranges[register.0] = Some(self.current[register.0]);
        }
        InstFacts { args, cannot_fail }
    }

    fn exact(&self, operator: Operator, left: Value, right: Value) -> Interval {
        let mut exact = self.range(left).apply(operator, self.function.division, self.range(right));
        if operator == Operator::Subtract {
            exact.low = self.gap(right, left).map_or(exact.low, |gap| exact.low.max(gap));
            exact.high = self.gap(left, right).map_or(exact.high, |gap| exact.high.min(-gap));
        } else if operator == Operator::Multiply && left == right {
            exact.low = exact.low.max(0);
        }
        exact
    }

    fn range(&self, value: Value) -> Interval {
        let Value::Register(register) = value else { return self.function.range(value) };
        self.current[register.0]
    }

    /// By how much `low` is known to be less than `high`, if it is known to be no greater.
    fn gap(&self, low: Value, high: Value) -> Option<i128> {
        let latest = self.relations.iter().rev().take(MAX_RELATIONS);
        latest.filter(|&&(a, b, _)| (a, b) == (low, high)).map(|&(.., gap)| gap).max()
    }

    /// Goes on as if the condition held, and says whether it had to.
    fn require(&mut self, (test, left, right): (Test, Value, Value)) -> bool {
        let mark = self.mark();
        let may_fail = self.assume(test.negated(left, right));
        self.undo(mark);
        self.assume((test, left, right));
        !may_fail
    }

    /// Goes on as if the condition held, and says whether it can.
    fn assume(&mut self, (test, left, right): (Test, Value, Value)) -> bool {
        let contradicts = match test {
            Test::Less => self.gap(right, left).is_some(),
            Test::LessOrEqual => self.gap(right, left) == Some(1),
            Test::Equal => self.gap(left, right).max(self.gap(right, left)) == Some(1),
            Test::NotEqual => left == right,
        };
        let Some((a, b)) =
            self.range(left).assuming(test, self.range(right)).filter(|_| !contradicts)
        else {
            return false;
        };
        for (value, range) in [(left, a), (right, b)] {
            if let Some(register) = value.register() {
                self.trail
                    .push((register.0, std::mem::replace(&mut self.current[register.0], range)));
            }
        }
        if matches!(test, Test::Less | Test::LessOrEqual)
            && left.register().and(right.register()).is_some()
        {
            self.relations.push((left, right, (test == Test::Less).into()));
        }
        true
    }

    /// Widening only on the way back keeps an outer loop's bounds exact in its inner loops.
    fn flow(&mut self, from: BlockId, edge: &Edge) {
        self.has_changed |= !std::mem::replace(&mut self.facts.blocks[edge.to].is_reached, true);
        for (param, &arg) in self.function.blocks[edge.to].params.iter().zip(&edge.args) {
            let (range, old, known) =
                (self.range(arg), self.facts.ranges[param.0], self.function.ranges[param.0]);
            let grown = match old {
                None => range,
                Some(old) if self.graph.is_backward(from, edge.to) => old.widened(range),
                Some(old) => old.join(range),
            };
            self.facts.ranges[param.0] = Some(grown.meet(known).unwrap_or(known));
            self.has_changed |= self.facts.ranges[param.0] != old;
        }
    }

    fn mark(&self) -> (usize, usize) {
        (self.trail.len(), self.relations.len())
    }

    fn undo(&mut self, (trail, relations): (usize, usize)) {
        for (register, range) in self.trail.drain(trail..).rev() {
            self.current[register] = range;
        }
        self.relations.truncate(relations);
    }
}
