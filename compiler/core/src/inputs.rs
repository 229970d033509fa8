//! The variables whose first values a program leaves to whoever starts it.

use std::collections::{BTreeMap, BTreeSet};

use crate::checked::{ExprId, ExprKind, Form, Program, StmtId, StmtKind, VarId};
use crate::specification::FormulaKind;
use crate::usage::Usage;

/// A proof covers every value of these, and starts the other variables as the program does.
pub struct Inputs {
    pub variables: BTreeSet<VarId>,
    /// The arrays among them that must have the length that they are declared with.
    pub lengths: BTreeMap<VarId, ExprId>,
}

impl Inputs {
    pub fn of(program: &Program) -> Self {
        let (usage, specifications) = (Usage::of(program), &program.specifications);
        let is_input = |x: VarId| {
            if specifications.required.contains(&x) || specifications.logical.contains(&x) {
                return true;
            } else if !program.is_declared {
                return !usage.allocated.contains_key(&x) && !usage.initialised.contains(&x);
            }
            let is_only_read = usage.read.contains(&x) && !usage.assigned.contains(&x);
            (specifications.is_old(x) || is_only_read)
                && !usage.initialised.contains(&x)
                && usage.allocated.get(&x).is_none_or(|&length| can_be_given(program, x, length))
        };
        let variables: BTreeSet<_> =
            program.outermost().map(|(x, _)| x).filter(|&x| is_input(x)).collect();
        let mut inputs = Self { variables, lengths: BTreeMap::new() };
        let arrays = program.first_values().filter(|&(_, x, _)| program[x].sort.is_array());
        for (_, array, length) in arrays {
            let is_replaced = requires_length(program, array) && !inputs.decide(program, length);
            if inputs.variables.contains(&array) && !is_replaced {
                inputs.lengths.insert(array, length);
            }
        }
        inputs
    }

    /// Whether `expr` reads inputs, and depends on nothing else.
    pub fn decide(&self, program: &Program, expr: ExprId) -> bool {
        let mut read = program.variables_in(expr).peekable();
        program.is_pure(expr) && read.peek().is_some() && read.all(|x| self.variables.contains(&x))
    }
}

/// Giving an array skips its declaration. That must skip no effect, and no procedure may be able to
/// see the array before its declaration.
fn can_be_given(program: &Program, array: VarId, length: ExprId) -> bool {
    let is_early = program[array].span.start < program.first_effect();
    program.is_pure(length) && (is_early || !program[array].is_captured)
}

/// Whether the precondition speaks of the length of `array`.
fn requires_length(program: &Program, array: VarId) -> bool {
    let clauses = &program.specifications.program.requires;
    let mut formulas = clauses.iter().flat_map(|&clause| program.subformulas(clause));
    formulas.any(|formula| matches!(formula.kind, FormulaKind::Length(x) if x == array))
}

impl Program {
    /// The offset in the text at which the declarations without effects end.
    pub fn first_effect(&self) -> u32 {
        let first = self.body.get(self.specifications.before_effects);
        first.map_or(u32::MAX, |&id| self[id].span.start)
    }

    /// The statements that give an outermost variable a first value or a length unless it has one
    /// from outside, each with that variable and expression.
    pub fn first_values(&self) -> impl Iterator<Item = (StmtId, VarId, ExprId)> {
        let mut pending: Vec<_> = self.body.iter().rev().copied().collect();
        std::iter::from_fn(move || {
            loop {
                let id = pending.pop()?;
                match self[id].kind {
                    StmtKind::Derived(Form::Initialise, inner) => pending.push(inner),
                    StmtKind::Group(ref steps) => pending.extend(steps.iter().rev()),
                    StmtKind::UnlessGiven(x, inner) => {
                        return Some((id, x, self.first_operand(inner)));
                    }
                    _ => {}
                }
            }
        })
    }

    /// The value or the length in one of the [`Program::first_values`].
    pub fn first_operand(&self, id: StmtId) -> ExprId {
        match self[id].kind {
            StmtKind::Group(ref steps) => self.first_operand(steps[0]),
            StmtKind::Atomic(inner) => self.first_operand(inner),
            StmtKind::Assign(_, operand) | StmtKind::Allocate(_, operand) => operand,
            _ => unreachable!("a first value assigns or allocates"),
        }
    }

    /// The variables whose values or lengths `root` reads.
    pub fn variables_in(&self, root: ExprId) -> impl Iterator<Item = VarId> {
        self.subexpressions(root).filter_map(|expr| match expr.kind {
            ExprKind::Length(array) => Some(array),
            _ => expr.variable_read(),
        })
    }
}
