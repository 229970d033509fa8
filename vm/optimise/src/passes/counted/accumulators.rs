//! Variables that each iteration changes by a bounded amount.

use hashbrown::HashMap;
use imp_base::Operator;

use super::induction::arithmetic;
use crate::ir::graph::Loop;
use crate::ir::interval::Interval;
use crate::ir::{Function, Inst, Op, Value};

/// A strip of such changes stays far from overflowing.
const SMALL: Interval = Interval { low: -(1 << 44), high: 1 << 44 };

/// Bounds what one iteration adds to the header's parameter of this `index`, if that would remove a check.
pub fn change_per_iteration(function: &Function, inner: &Loop, index: usize) -> Option<Interval> {
    let param = function.blocks[inner.header].params[index];
    // The values that are the parameter plus something, and what that may be.
    let mut offsets = HashMap::from([(Value::from(param), Some(Interval::point(0)))]);
    let (mut has_check, mut total) = (false, None);
    for &block in &inner.blocks {
        for inst in &function.blocks[block].insts {
            if let Some(offset) = offset_of(inst, function, &offsets)
                && offset.is_within(SMALL)
            {
                has_check |= inst.exit.is_some();
                offsets.insert(inst.results[0].into(), Some(offset));
            }
        }
        for edge in function.edges(block).iter().filter(|edge| inner.blocks.contains(&edge.to)) {
            let offset = |offsets: &Offsets, arg| offsets.get(arg).copied().flatten();
            if edge.to == inner.header {
                total = offset(&offsets, &edge.args[index]);
                continue;
            }
            for (&param, arg) in function.blocks[edge.to].params.iter().zip(&edge.args) {
                let new = offset(&offsets, arg);
                let joined = offsets.entry(param.into()).or_insert(new);
                *joined = joined.zip(new).map(|(old, new)| old.join(new));
            }
        }
    }
    total.filter(|_| has_check)
}

type Offsets = HashMap<Value, Option<Interval>>;

fn offset_of(inst: &Inst, function: &Function, offsets: &Offsets) -> Option<Interval> {
    let offset = |arg: usize| offsets.get(&inst.args[arg]).copied().flatten();
    if let Op::Select(_) = inst.op {
        return Some(offset(2)?.join(offset(3)?));
    }
    let operator = arithmetic(inst.op).filter(|&operator| operator != Operator::Multiply)?;
    let with =
        |own: usize| Some(offset(own)?.apply(operator, function.division, inst.ranges[1 - own]));
    with(0).or_else(|| with(1).filter(|_| operator == Operator::Add))
}
