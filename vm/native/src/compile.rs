//! A plan to native code.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_codegen::isa::OwnedTargetIsa;
use imp_bytecode::RoutineId;
use imp_machine::{Machine, Profiles};

use crate::build::{self, Inputs};
use crate::code::Code;
use crate::exchange::Exchange;
use crate::executable::Executable;
use crate::ir::{Function, Inst, Op};
use crate::passes::entries::{self, Assumptions, Seed};
use crate::passes::{clean_up, inline, optimise};
use crate::plan::{Plan, written};

/// About how many instructions run between two looks at the interrupt, and how many ticks if each may take long.
const MAX_WORK: u64 = 1 << 26;
const MAX_SLOW_TICKS: u64 = 1 << 10;

impl Code {
    pub fn compile(
        isa: &OwnedTargetIsa,
        plan: Plan,
        seeds: &[Seed],
        machine: &Machine<'_, '_>,
        profiles: &Profiles<'_>,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let exchange = Rc::new(Exchange::new(plan.cells.len()));
        let addresses = exchange.addresses(&machine.constants);
        let inputs =
            Inputs { plan: &plan, profiles, addresses, max_bits: machine.arithmetic.max_bits };
        let (mut root, assumptions, mut procedures) = translate(inputs, seeds);
        for function in procedures.values_mut().chain([&mut root]) {
            optimise(function, &plan.feedback.failed_speculations);
        }
        let (executable, exits) = Executable::new(isa, &root, &procedures, addresses)?;

        let code = profiles.of(plan.root.routine).code;
        let is_slow = |inst: &Inst| {
            inst.op == Op::Step || matches!(inst.op, Op::Helper(helper) if helper.is_slow())
        };
        let lengths = plan.procedures.values().map(|procedure| procedure.frame.range.len());
        let longest = lengths.fold(plan.root.range.len(), usize::max);
        let is_slow = procedures.values().chain([&root]).flat_map(Function::insts).any(is_slow);
        let max_ticks = if is_slow { MAX_SLOW_TICKS } else { MAX_WORK / longest as u64 };
        let boxed = plan.root.boxes.then(|| written(&code[plan.root.range.clone()]));
        let (boxed, entries) = (Vec::from_iter(boxed.unwrap_or_default()), root.entries);
        let record_length = exits.iter().map(|exit| exit.values + 1).max().unwrap_or(0);
        Ok(Self {
            plan,
            exchange,
            exits,
            max_ticks,
            executable,
            assumptions,
            entries,
            boxed,
            record_length,
        })
    }
}

/// The root with its entries, and the procedures that are still called once others are inlined.
pub fn translate(
    inputs: Inputs<'_, '_>,
    seeds: &[Seed],
) -> (Function, Vec<Assumptions>, BTreeMap<RoutineId, Function>) {
    let mut bodies: BTreeMap<_, _> =
        inputs.plan.procedures.keys().map(|&id| (id, build::procedure(inputs, id))).collect();
    bodies.values_mut().for_each(clean_up);
    let (mut root, entries) = build::root(inputs);
    inline::inline_calls(&mut root, None, &bodies);
    let entries = entries::specialise(&mut root, &entries, seeds);

    let callees =
        |function: &Function| inline::calls(function).map(|(.., id)| id).collect::<Vec<_>>();
    let (mut procedures, mut pending) = (BTreeMap::new(), callees(&root));
    while let Some(id) = pending.pop() {
        procedures.entry(id).or_insert_with(|| {
            let mut function = bodies[&id].clone();
            inline::inline_calls(&mut function, Some(id), &bodies);
            pending.extend(callees(&function));
            function
        });
    }
    (root, entries, procedures)
}
