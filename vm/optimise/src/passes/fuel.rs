//! Merges the checks of ticks and of depth. A check that dominates others asks for all that they would,
//! which may leave native code a few ticks early. The interpreter then spends those one by one.

use std::mem::take;

use hashbrown::HashMap;

use super::clean_up;
use crate::ir::graph::Graph;
use crate::ir::{BlockId, Function, Op, Register, Value};

pub fn merge_checks(function: &mut Function) {
    let graph = Graph::of(function);
    // Each amount as an earlier one less a constant, and where the earlier ones are checked.
    let mut spent = HashMap::<Register, (Value, i64)>::new();
    let mut checks = HashMap::<Value, (BlockId, usize)>::new();
    for &(block, _) in &graph.dominator_order {
        for mut inst in take(&mut function.blocks[block].insts) {
            let rebased = |amount: Value, more: Value| {
                let (base, before) =
                    amount.register().and_then(|x| spent.get(&x).copied()).unwrap_or((amount, 0));
                (base, before + more.constant().expect("fuel is spent in constants"))
            };
            if inst.op == Op::Spend {
                let (base, total) = rebased(inst.args[0], inst.args[1]);
                inst.args = [base, Value::Constant(total)].into();
                spent.insert(inst.results[0], (base, total));
            } else if inst.checks_fuel() {
                let (base, needed) = rebased(inst.args[1], inst.args[0]);
                if let Some(&(above, index)) = checks.get(&base)
                    && graph.dominates(above, block)
                {
                    let asked = &mut function.blocks[above].insts[index].args[0];
                    *asked = Value::Constant(asked.constant().unwrap_or(0).max(needed));
                    continue;
                }
                inst.args = [Value::Constant(needed), base].into();
                checks.insert(base, (block, function.blocks[block].insts.len()));
            }
            function.blocks[block].insts.push(inst);
        }
    }
    clean_up(function);
}
