//! Strip-mines counted loops, so that their checks are made once for many iterations.
//!
//! A loop whose counter steps towards an invariant limit gets a fast copy, which is unrolled and runs a *strip* of
//! iterations that is known to come before the limit and within the fuel. Checks before the strip cover those in it.
//! The last few iterations, and all of a short loop, are left to the original.
//!
//! ```text
//! → plan a strip → check it → fast copy ⟲
//!     ↓     ↖__________________/
//!  original ⟲ →
//! ```

mod accumulators;
mod induction;

use imp_base::Operator;
use imp_bytecode::Test;

pub use self::induction::Counter;
use self::induction::MAX_COPIES;
use super::copy::Substitution;
use super::loops::{Variant, chain};
use super::simplify::remove_check;
use super::{Failures, clean_up};
use crate::ir::graph::{Graph, Loop};
use crate::ir::interval::Interval;
use crate::ir::{BlockId, Edge, End, Exit, Function, Inst, ONE, Op, Register, Value, Wrapping};

/// The most iterations in a strip, and the longest step. Their product is far from overflowing.
const STRIP: i64 = 1 << 16;
const MAX_STRIDE: i64 = 1 << 32;

const MAX_SIZE: usize = 64;
const UNROLLED_SIZE: usize = 48;

/// Gives the headers of the loops that it has made and copied.
pub fn strip_mine(function: &mut Function, failures: &Failures) -> Vec<BlockId> {
    let (graph, mut headers) = (Graph::of(function), Vec::new());
    for inner in graph.innermost_loops(function) {
        let (variant, args) = (inner.variant(function), inner.entry(function).args.clone());
        if inner.size(function) <= MAX_SIZE
            && !inner.has_calls(function)
            && inner.state_to_speculate(function, failures).is_some()
            && let Some(counter) = Counter::find(function, &inner, &variant)
            && counter.few_iterations(function, &args).is_none()
            && inner.close(function)
        {
            let (start, params) =
                (function.add_block(), function.blocks[inner.header].params.clone());
            let copy =
                |param: &Register| function.add_param(start, function.ranges[param.0]).into();
            let values: Vec<Value> = params.iter().map(copy).collect();
            let state = inner.state_before(function, &values).expect("the loop has been checked");
            inner.entry(function).to = start;
            let strip = Strip {
                function,
                inner: &inner,
                variant,
                counter,
                start,
                values,
                state,
                block: start,
            };
            let fast = strip.build(&graph);
            headers.extend([inner.header, fast]);
        }
    }
    clean_up(function);
    headers
}

/// Builds the code before a strip.
struct Strip<'s> {
    function: &'s mut Function,
    inner: &'s Loop,
    variant: Variant,
    counter: Counter,
    /// The block that plans it, and that block's parameters, which are like the header's.
    start: BlockId,
    values: Vec<Value>,
    state: Exit,
    /// The block being filled.
    block: BlockId,
}

impl Strip<'_> {
    /// Gives the header of the fast copy.
    fn build(mut self, graph: &Graph) -> BlockId {
        let copies = (UNROLLED_SIZE / self.inner.size(self.function)).clamp(1, MAX_COPIES);
        let (first, stride) = (self.values[self.counter.param], self.counter.stride);
        self.guard(Test::LessOrEqual, ONE, stride);
        self.guard(Test::LessOrEqual, stride, Value::Constant(MAX_STRIDE));
        let group = self.wrapping(Wrapping::Multiply, stride, copies.into());
        let span = self.plan_span(first, group);
        let end = self.wrapping(self.counter.forward(), first, span);
        let [last, last_group] =
            [stride, group].map(|back| self.wrapping(self.counter.backward(), end, back));

        let mut covered = self.cover_monotonic(graph, [first, last]);
        let bounds = self.bound_accumulators();

        let insts = self.inner.insts(self.function).enumerate();
        covered.extend(insts.filter(|(_, inst)| inst.checks_ticks()).map(|(index, _)| index));
        let fast = self.copy_loop(copies, &covered, last_group);
        for (index, range) in bounds {
            let param = self.function.blocks[fast].params[index];
            self.function.ranges[param.0] = range;
        }
        self.function.blocks[self.block].end = End::Jump(Edge { to: fast, args: self.values });
        fast
    }

    /// How far the counter may go in this strip, which is at least `group`. If it is not, the original runs.
    fn plan_span(&mut self, first: Value, group: Value) -> Value {
        let Counter { limit, stride, is_rising, .. } = self.counter;
        let ends = if is_rising { [limit, first] } else { [first, limit] };
        let distance = self.checked(Operator::Subtract, ends);
        self.go_on_if(Test::Less, group, distance);

        let is_spend = |inst: &&Inst| inst.op == Op::Spend && self.variant.has(inst.args[0]);
        let spends = self.inner.insts(self.function).filter(is_spend).count();
        let shift = Value::Constant(spends.next_power_of_two().ilog2().into());
        let paid_for = self.wrapping(Wrapping::ShiftRightSigned, self.state.values[0], shift);
        let iterations = self.least(paid_for, Value::Constant(STRIP));
        let reach = self.wrapping(Wrapping::Multiply, iterations, stride);
        let room = self.wrapping(Wrapping::Subtract, distance, ONE);
        let span = self.least(reach, room);
        self.go_on_if(Test::LessOrEqual, group, span);
        span
    }

    /// Makes each check of a value that only rises or only falls with the counter, at both ends of the strip.
    /// Gives the positions of those checks in the loop.
    fn cover_monotonic(&mut self, graph: &Graph, ends: [Value; 2]) -> Vec<usize> {
        let counter = self.function.blocks[self.inner.header].params[self.counter.param];
        let slice =
            induction::monotonic_checks(self.function, graph, self.inner, &self.variant, counter);
        for value in ends {
            // The values of that iteration, worked out before the loop.
            let mut known = Substitution::of(&[counter], &[value]);
            for (_, inst) in &slice {
                let args = [0, 1].map(|side| known.once(inst.args[side]));
                match induction::arithmetic(inst.op) {
                    Some(operator) => known.insert(inst.results[0], self.checked(operator, args)),
                    None => self.check(inst.op, args),
                }
            }
        }
        slice.into_iter().filter(|(_, inst)| inst.exit.is_some()).map(|(index, _)| index).collect()
    }

    /// Checks that each accumulator has room for a whole strip, and gives its range in one.
    fn bound_accumulators(&mut self) -> Vec<(usize, Interval)> {
        const ROOMY: i64 = 1 << 62;
        let params: Vec<Register> = self.function.blocks[self.inner.header].params.clone();
        let mut bounds = Vec::new();
        let counter = self.counter.param;
        for (index, param) in params.into_iter().enumerate().filter(|&(index, _)| index != counter)
        {
            let Some(change) = accumulators::change_per_iteration(self.function, self.inner, index)
            else {
                continue;
            };
            self.guard(Test::LessOrEqual, Value::Constant(-ROOMY), self.values[index]);
            self.guard(Test::LessOrEqual, self.values[index], Value::Constant(ROOMY));
            let [start, strip] = [ROOMY, STRIP].map(i128::from);
            let (low, high) =
                (strip * change.low.min(0) - start, start + strip * change.high.max(0));
            let range = Interval { low, high };
            bounds.extend(range.meet(self.function.ranges[param.0]).map(|range| (index, range)));
        }
        bounds
    }

    /// Without the checks that are `covered`, and with one test for all the copies.
    fn copy_loop(&mut self, count: usize, covered: &[usize], last_group: Value) -> BlockId {
        let copies = self.inner.copies(self.function, count);
        let latch = self.inner.blocks.iter().position(|&block| block == self.inner.latches[0]);
        let latch = latch.expect("a latch is in its loop");
        for copy in &copies {
            let mut positions = 0..;
            for &block in copy {
                self.function.blocks[block].insts.retain_mut(|inst| {
                    !positions.next().is_some_and(|at| covered.contains(&at))
                        || remove_check(inst).is_some()
                });
            }
            let end = &mut self.function.blocks[copy[latch]].end;
            *end = End::Jump(end.edges()[self.counter.back_edge].clone());
        }
        chain(self.function, &copies);

        let end = &mut self.function.blocks[copies[count - 1][latch]].end;
        let back = end.edges()[0].clone();
        let (next, onward) =
            (back.args[self.counter.param], Edge { to: self.start, args: back.args.clone() });
        let args = if self.counter.is_rising { [next, last_group] } else { [last_group, next] };
        *end = End::branch(Test::LessOrEqual, args, [back, onward]);
        copies[0][0]
    }

    fn go_on_if(&mut self, test: Test, left: Value, right: Value) {
        let (next, original) =
            (self.function.add_block(), Edge { to: self.inner.header, args: self.values.clone() });
        self.function.blocks[self.block].end =
            End::branch(test, [left, right], [Edge::to(next), original]);
        self.block = next;
    }

    fn guard(&mut self, test: Test, left: Value, right: Value) {
        self.check(Op::Guard(test), [left, right]);
    }

    fn check(&mut self, op: Op, args: [Value; 2]) {
        self.function.perform(self.block, op, &args, Some(self.state.clone()));
    }

    fn checked(&mut self, operator: Operator, args: [Value; 2]) -> Value {
        self.function.compute(self.block, Op::Checked(operator), &args, Some(self.state.clone()))
    }

    fn wrapping(&mut self, op: Wrapping, left: Value, right: Value) -> Value {
        self.function.compute(self.block, Op::Wrapping(op), &[left, right], None)
    }

    fn least(&mut self, a: Value, b: Value) -> Value {
        self.function.compute(self.block, Op::Select(Test::Less), &[a, b, a, b], None)
    }
}
