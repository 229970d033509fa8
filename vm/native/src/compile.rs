//! A plan to native code.

use std::rc::Rc;

use imp_machine::{Machine, Profiles};
use imp_optimise::ir::{Function, Inst, Op};
use imp_optimise::plan::{Plan, written};
use imp_optimise::{Inputs, Seed, Unit};

use crate::back_end::{Executable, Target};
use crate::code::Code;
use crate::exchange::Exchange;

/// About how many instructions run between two looks at the interrupt, and how many ticks if each may take long.
const MAX_WORK: u64 = 1 << 26;
const MAX_SLOW_TICKS: u64 = 1 << 13;

impl Code {
    pub fn compile(
        target: &Target,
        plan: Plan,
        seeds: &[Seed],
        machine: &Machine<'_, '_>,
        profiles: &Profiles<'_>,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let exchange = Rc::new(Exchange::new(plan.cells.len()));
        let addresses = exchange.addresses(&machine.constants);
        let (max_bits, takes_first) =
            (machine.arithmetic.max_bits, !machine.options.leaves_to_chance());
        let unit = Unit::optimised(Inputs { plan: &plan, profiles, max_bits, takes_first }, seeds);
        let (executable, exits) = Executable::new(target, &unit.root, &unit.procedures, addresses)?;

        let code = profiles.of(plan.root.routine).code;
        let is_slow = |inst: &Inst| matches!(inst.op, Op::Helper(helper) if helper.is_slow());
        let lengths = plan.procedures.values().map(|procedure| procedure.frame.range.len());
        let longest = lengths.fold(plan.root.range.len(), usize::max);
        let is_slow = unit.functions().flat_map(Function::insts).any(is_slow);
        let max_ticks = if is_slow { MAX_SLOW_TICKS } else { MAX_WORK / longest as u64 };
        let boxed = plan.root.boxes.then(|| written(&code[plan.root.range.clone()]));
        let (boxed, entries) = (Vec::from_iter(boxed.unwrap_or_default()), unit.root.entries);
        let record_length = exits.iter().map(|exit| exit.values + 1).max().unwrap_or(0);
        Ok(Self {
            plan,
            exchange,
            exits,
            max_ticks,
            executable,
            assumptions: unit.assumptions,
            entries,
            boxed,
            record_length,
        })
    }
}
