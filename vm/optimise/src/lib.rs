//! Internal. Hot loops and procedures in static single assignment (SSA) form, and its optimiser.
//!
//! ```text
//! profile → plan → build → passes → a back end
//! ```
//!
//! The form has no host address in it. A back end places each [`ir::Area`], and supplies each [`ir::Helper`].

mod build;
pub mod ir;
mod passes;
pub mod plan;

use std::collections::BTreeMap;

use imp_bytecode::RoutineId;

pub use self::build::Inputs;
use self::ir::Function;
pub use self::passes::entries::{Assumptions, Seed};
pub use self::passes::inline::MAX_ROUNDS as MAX_INLINED_DEPTH;
use self::passes::{clean_up, entries, inline};

/// What a plan becomes.
pub struct Unit {
    pub root: Function,
    /// What the root takes for granted at each entry.
    pub assumptions: Vec<Assumptions>,
    /// Those that are still called once others are inlined.
    pub procedures: BTreeMap<RoutineId, Function>,
}

impl Unit {
    /// `seeds` are the states in which threads have wanted to enter.
    pub fn optimised(inputs: Inputs<'_, '_>, seeds: &[Seed]) -> Self {
        let mut unit = Self::new(inputs, seeds);
        for function in unit.procedures.values_mut().chain([&mut unit.root]) {
            passes::optimise(function, &inputs.plan.feedback.failed_speculations);
        }
        unit
    }

    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.procedures.values().chain([&self.root])
    }

    fn new(inputs: Inputs<'_, '_>, seeds: &[Seed]) -> Self {
        let mut bodies: BTreeMap<_, _> =
            inputs.plan.procedures.keys().map(|&id| (id, build::procedure(inputs, id))).collect();
        bodies.values_mut().for_each(clean_up);
        let (mut root, entries) = build::root(inputs);
        inline::inline_calls(&mut root, None, &bodies);
        let assumptions = entries::specialise(&mut root, &entries, seeds);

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
        Self { root, assumptions, procedures }
    }
}
