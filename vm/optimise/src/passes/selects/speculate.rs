//! Running the instructions of an arm before its branch, and so also where it would not be taken.

use hashbrown::HashMap;
use imp_base::Operator::{Add, Multiply, Subtract};

use crate::ir::interval::Interval;
use crate::ir::{BlockId, Branch, Function, Inst, Op, Value};
use crate::passes::Failures;

pub struct Speculation<'f> {
    failures: &'f Failures,
    /// For each length and each address of elements, the view and the shapes that it comes from.
    cells: HashMap<Value, [Value; 2]>,
}

impl<'f> Speculation<'f> {
    pub fn new(function: &Function, failures: &'f Failures) -> Self {
        let described = function.insts().filter(|inst| matches!(inst.op, Op::Describe(_)));
        let cells = described.map(|inst| (inst.results[0].into(), [inst.args[0], inst.args[1]]));
        Self { failures, cells: cells.collect() }
    }

    /// Whether these instructions are quick, and do no harm before the `branch` that ends `block`.
    pub fn allows(
        &self,
        function: &Function,
        block: BlockId,
        branch: &Branch,
        arm: &[Inst],
    ) -> bool {
        let may_exit =
            branch.state.as_ref().is_some_and(|state| !self.failures.contains(&state.site()));
        arm.iter().enumerate().all(|(at, inst)| match inst.op {
            Op::Guard(_) | Op::CheckIndex | Op::Checked(Add | Subtract | Multiply) => may_exit,
            // The stores are put off until nothing can fail.
            Op::Load if arm[..at].iter().any(|earlier| earlier.op == Op::Store) => false,
            // A check may have been dropped on the strength of the branch itself, so it must be in sight.
            Op::Load | Op::Store => {
                let mut earlier = function.blocks[block].insts.iter().chain(&arm[..at]);
                earlier.any(|earlier| self.covers(earlier, inst))
            }
            op => op.is_pure(),
        })
    }

    /// Whether `access` is in bounds once `earlier` has run.
    fn covers(&self, earlier: &Inst, access: &Inst) -> bool {
        let cell = self.cells.get(&access.args[0]);
        match earlier.op {
            Op::CheckIndex => {
                earlier.args[0] == access.args[1]
                    && cell.is_some()
                    && self.cells.get(&earlier.args[1]) == cell
            }
            Op::Load | Op::Store => earlier.args[..2] == access.args[..2],
            _ => false,
        }
    }
}

/// Appends an arm to `block`, but for its stores, whose arguments it gives.
pub fn run_early(
    function: &mut Function,
    block: BlockId,
    branch: &Branch,
    arm: Vec<Inst>,
) -> Vec<[Value; 3]> {
    let mut stores = Vec::new();
    for mut inst in arm {
        if let (Op::Store, &[base, index, word]) = (inst.op, &inst.args[..]) {
            stores.push([base, index, word]);
            continue;
        }
        // A check may fail in the arm that is not taken. Then the branch is later compiled as it is.
        let checks_fuel = inst.checks_fuel();
        inst.exit = inst.exit.zip(branch.state.as_ref()).map(|(exit, state)| {
            if checks_fuel { state.because(exit.reason) } else { state.speculative() }
        });
        inst.ranges = [Interval::WORD; 2];
        inst.results.iter().for_each(|result| function.ranges[result.0] = Interval::WORD);
        function.blocks[block].insts.push(inst);
    }
    stores
}
