//! Induction variables: a loop's counter, and the values that follow it.

use std::iter::repeat;

use hashbrown::HashSet;
use imp_base::Operator;
use imp_bytecode::Test;

use crate::ir::graph::{Graph, Loop};
use crate::ir::{BlockId, End, Function, Inst, ONE, Op, Register, Value, Wrapping};
use crate::passes::loops::Variant;

/// The most copies of a loop's body in a strip.
pub const MAX_COPIES: usize = 4;

/// A parameter of the header that moves by `stride` in each iteration. The loop's only latch goes
/// back at least as long as it has not reached `limit`.
#[derive(Clone, Copy)]
pub struct Counter {
    pub param: usize,
    pub stride: Value,
    pub limit: Value,
    pub is_rising: bool,
    /// Whether the loop would go on if it were past the limit.
    pub may_overshoot: bool,
    /// Which edge of the latch goes back.
    pub back_edge: usize,
}

impl Counter {
    pub fn find(function: &Function, inner: &Loop, variant: &Variant) -> Option<Self> {
        let &[latch] = &inner.latches[..] else { return None };
        let End::Branch(branch) = &function.blocks[latch].end else { return None };
        let back_edge = branch.edges.iter().position(|edge| edge.to == inner.header)?;
        let (test, left, right) = branch.condition(back_edge);
        let (next, limit) = if variant.has(left) { (left, right) } else { (right, left) };
        let step =
            inner.insts(function).find(|inst| inst.results.first().copied() == next.register())?;
        let (operator, &[mut before, mut stride]) = (arithmetic(step.op)?, &step.args[..]) else {
            return None;
        };
        if operator == Operator::Add && variant.has(stride) {
            (before, stride) = (stride, before);
        }
        let params = &function.blocks[inner.header].params;
        let param = params.iter().position(|&param| before == param.into())?;
        let mut is_rising = operator == Operator::Add;
        if let Some(negative) = stride.constant().filter(|&word| word < 0) {
            (stride, is_rising) = (Value::Constant(negative.checked_neg()?), !is_rising);
        }
        let approaches = match test {
            Test::Less | Test::LessOrEqual => is_rising == (next == left),
            Test::NotEqual => true,
            Test::Equal => false,
        };
        let is_counter = approaches
            && operator != Operator::Multiply
            && branch.edges[back_edge].args[param] == next
            && !variant.has(stride)
            && !variant.has(limit);
        let may_overshoot = test == Test::NotEqual;
        is_counter.then_some(Self { param, stride, limit, is_rising, may_overshoot, back_edge })
    }

    /// The most iterations of the loop when it is entered with `args`, if that is too few for a strip.
    pub fn few_iterations(self, function: &Function, args: &[Value]) -> Option<usize> {
        let [first, limit] = [args[self.param], self.limit].map(|value| function.range(value));
        let distance = if self.is_rising { limit.high - first.low } else { first.high - limit.low };
        let starts_before =
            if self.is_rising { first.high < limit.low } else { first.low > limit.high };
        let stops_at_limit = if self.may_overshoot {
            starts_before && self.stride == ONE
        } else {
            function.range(self.stride).low >= 1
        };
        (stops_at_limit && distance <= MAX_COPIES as i128).then(|| distance.max(1) as usize + 1)
    }

    pub fn forward(self) -> Wrapping {
        if self.is_rising { Wrapping::Add } else { Wrapping::Subtract }
    }

    pub fn backward(self) -> Wrapping {
        if self.is_rising { Wrapping::Subtract } else { Wrapping::Add }
    }
}

/// The sum, difference or product that `op` is, checked or not.
pub fn arithmetic(op: Op) -> Option<Operator> {
    match op {
        Op::Wrapping(wrapping) => wrapping.operator(),
        Op::Checked(operator) => Wrapping::of(operator).map(|_| operator),
        _ => None,
    }
}

/// The checks that every iteration makes on a linear function of the `counter`, and the arithmetic
/// that they need, each with its position in the loop. A value of that kind lies between its first and its last.
pub fn monotonic_checks(
    function: &Function,
    graph: &Graph,
    inner: &Loop,
    variant: &Variant,
    counter: Register,
) -> Vec<(usize, Inst)> {
    let mut linear: HashSet<_> = HashSet::from([Value::from(counter)]);
    let mut slice = Vec::new();
    let of_block = |&block: &BlockId| repeat(block).zip(&function.blocks[block].insts);
    let insts = inner.blocks.iter().flat_map(of_block);
    for (position, (block, inst)) in insts.enumerate() {
        let follows =
            |side: usize| linear.contains(&inst.args[side]) && !variant.has(inst.args[1 - side]);
        let is_linear = arithmetic(inst.op).is_some() && (follows(0) || follows(1));
        if (is_linear || inst.op == Op::CheckIndex && follows(0))
            && inner.runs_each_time(graph, block)
        {
            linear.extend(inst.results.iter().map(|&result| Value::from(result)));
            slice.push((position, inst.clone()));
        }
    }
    let mut needed = HashSet::new();
    slice.reverse();
    slice.retain(|(_, inst)| {
        let is_needed = inst.exit.is_some() || needed.contains(&Value::from(inst.results[0]));
        needed.extend(inst.args.iter().copied().filter(|_| is_needed));
        is_needed
    });
    slice.reverse();
    slice
}
