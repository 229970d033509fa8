//! Which variables a program reads and which it assigns, anywhere in its text.

use std::collections::BTreeSet;

use hashbrown::{HashMap, HashSet};

use crate::checked::{ExprId, ExprKind, Program, StmtKind, Target, VarId};
use crate::specification::FormulaKind;

/// Of an array, reading or assigning an element counts, and its length does not.
#[derive(Default)]
pub struct Usage {
    /// By statements or by specifications.
    pub read: BTreeSet<VarId>,
    /// A declaration's first value is no assignment.
    pub assigned: BTreeSet<VarId>,
    /// The outermost integers that are declared with a first value.
    pub initialised: BTreeSet<VarId>,
    /// The arrays that a statement makes, with their lengths.
    pub allocated: HashMap<VarId, ExprId>,
}

impl Usage {
    pub fn of(program: &Program) -> Self {
        let mut usage = Self::default();
        usage.note_statements(program);
        for expr in program.expressions() {
            if let ExprKind::Increment(variable) | ExprKind::Assign(Target { variable, .. }, _) =
                expr.kind
            {
                usage.assigned.insert(variable);
            }
            usage.read.extend(expr.variable_read());
        }
        for formula in &program.specifications.formulas {
            if let FormulaKind::Variable(x) | FormulaKind::Element(x) = formula.kind {
                usage.read.insert(x);
            }
        }
        usage.read.extend(program.specifications.snapshots().map(|kept| kept.original));
        usage.note_calls(program);
        usage
    }

    fn note_statements(&mut self, program: &Program) {
        let mut first_values = HashSet::new();
        // A statement comes after its parts.
        for (index, stmt) in program.statements().iter().enumerate().rev() {
            match stmt.kind {
                StmtKind::UnlessGiven(_, inner) => _ = first_values.insert(inner.index()),
                StmtKind::Assign(x, _) if first_values.contains(&index) => {
                    self.initialised.insert(x.variable);
                }
                StmtKind::Assign(x, _) | StmtKind::Store(x, ..) => {
                    _ = self.assigned.insert(x.variable)
                }
                StmtKind::Allocate(x, length) => _ = self.allocated.insert(x.variable, length),
                _ => {}
            }
        }
    }

    /// An array or a semaphore is assigned if a parameter that it is passed for is.
    fn note_calls(&mut self, program: &Program) {
        let mut passed_for = HashMap::<VarId, Vec<VarId>>::new();
        for call in program.calls() {
            self.assigned.extend(call.results.iter().flatten().map(|target| target.variable));
            let parameters = &program[call.procedure].parameters;
            for (&argument, &parameter) in call.arguments.iter().zip(parameters) {
                if let ExprKind::Reference(array) = program[argument].kind {
                    passed_for.entry(parameter).or_default().push(array);
                }
            }
        }
        let mut pending: Vec<_> = self.assigned.iter().copied().collect();
        while let Some(parameter) = pending.pop() {
            let arrays = passed_for.remove(&parameter).unwrap_or_default();
            self.assigned.extend(&arrays);
            pending.extend(arrays);
        }
    }
}
