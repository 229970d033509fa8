//! Loop-invariant arithmetic is done on the way into an innermost loop. Only arithmetic that needs
//! no check moves, so it does not matter whether the loop would have reached it.

use std::ops::Range;

use cranelift_codegen::ir::types::I64;
use cranelift_frontend::{FunctionBuilder, Variable};
use imp_base::Operator;
use imp_bytecode::{Instruction, Slot, loops};

use super::Emitter;
use crate::interval::Interval;
use crate::plan::{Class, Input, Plan};
use crate::ranges::Ranges;

/// Each result that the loop uses takes a register.
const MAX_HOISTED: usize = 5;

/// The invariant instructions of an innermost loop, in order, each with the variable for its result.
pub(super) fn find(
    builder: &mut FunctionBuilder<'_>,
    plan: &Plan<'_>,
    ranges: &Ranges,
    innermost: &Range<usize>,
) -> Vec<(usize, Variable)> {
    let is_written =
        |slot| innermost.clone().any(|pc| plan[pc].instruction.written() == Some(slot));
    let (mut hoisted, mut steady_temporaries) = (Vec::new(), Vec::<Slot>::new());
    for pc in innermost.clone() {
        let is_steady = |input: &Input| match *input {
            Input::Constant(_) => true,
            Input::Slot(slot, Class::Word) if plan.is_variable(slot) => !is_written(slot),
            Input::Slot(slot, Class::Word) => steady_temporaries.contains(&slot),
            _ => false,
        };
        let moves = hoisted.len() < MAX_HOISTED
            && is_unchecked(plan, ranges, pc)
            && plan[pc].inputs.iter().all(is_steady);
        let Some((slot, _)) = plan[pc].output else { continue };
        steady_temporaries.retain(|&steady| steady != slot);
        if moves {
            hoisted.push((pc, builder.declare_var(I64)));
            steady_temporaries.extend(Some(slot).filter(|&slot| !plan.is_variable(slot)));
        }
    }
    hoisted
}

fn is_unchecked(plan: &Plan<'_>, ranges: &Ranges, pc: usize) -> bool {
    let (planned, inputs) = (plan[pc], ranges.inputs(pc));
    let (Instruction::Compute { operator, .. }, Some([left, right])) =
        (planned.instruction, inputs)
    else {
        return false;
    };
    let cannot_fail = match operator {
        Operator::Divide | Operator::Remainder => matches!(planned.inputs[1], Input::Constant(1..)),
        _ => left.apply(operator, plan.division, right).is_within(Interval::WORD),
    };
    cannot_fail && matches!(planned.output, Some((_, Class::Word)))
}

impl Emitter<'_, '_> {
    /// The invariant instructions of the innermost loop that a jump from `from` to `to` enters.
    pub(super) fn entered_invariants(&self, from: usize, to: usize) -> &[(usize, Variable)] {
        let entered = loops::holding(&self.innermost, to)
            .filter(|&index| !self.innermost[index].contains(&from));
        entered.map_or(&[], |index| &self.invariants[index])
    }

    pub(super) fn compute_invariants(&mut self, from: usize, to: usize) {
        for (pc, variable) in self.entered_invariants(from, to).to_vec() {
            self.at.pc = pc;
            let result = self.computed_word();
            self.builder.def_var(variable, result);
            let output =
                self.plan[pc].instruction.written().filter(|&slot| !self.plan.is_variable(slot));
            self.held.retain(|&(slot, _)| Some(slot) != output);
            self.held.extend(output.map(|slot| (slot, result)));
        }
        self.held.clear();
    }

    /// Where the current instruction's result already is, if it is invariant.
    pub(super) fn invariant(&self) -> Option<Variable> {
        let invariants = &self.invariants[loops::holding(&self.innermost, self.at.pc)?];
        invariants.iter().find(|&&(pc, _)| pc == self.at.pc).map(|&(_, variable)| variable)
    }
}
