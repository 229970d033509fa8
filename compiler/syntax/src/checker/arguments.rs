//! An argument has the sort of its parameter. That is checked last, since a call may come before its procedure.

use hashbrown::HashMap;
use imp_core::checked::{ExprId, ExprKind, VarId, VariableKind};

use super::Checker;
use super::arrays::Shape;
use super::sorts::{Shown, Type};

impl Checker<'_, '_, '_> {
    /// Settles the sorts of variables that are only passed on, and checks each argument.
    pub(super) fn finish_arguments(&mut self) {
        self.arrays.settled_at.resize(self.scopes.variables.len(), None);
        let mut passes = Vec::new();
        for call in &self.program.calls {
            let parameters = self.program[call.procedure].parameters.iter().copied();
            passes.extend(call.arguments.iter().copied().zip(parameters));
        }
        let mut partners: HashMap<VarId, Vec<VarId>> = HashMap::new();
        let passed = passes.iter().filter_map(|&(id, parameter)| match self.program[id].kind {
            ExprKind::Variable(variable) => Some((variable, parameter)),
            _ => None,
        });
        let alike = std::mem::take(&mut self.arrays.alike);
        for (one, other) in passed.chain(alike.iter().map(|&(one, other, _)| (one, other))) {
            partners.entry(one).or_default().push(other);
            partners.entry(other).or_default().push(one);
        }
        let variables = (0..self.scopes.variables.len() as u32).map(VarId);
        let mut pending: Vec<_> = variables.filter(|&x| self.scopes[x].sort.is_array()).collect();
        while let Some(array) = pending.pop() {
            for partner in partners.remove(&array).unwrap_or_default() {
                if self.arrays.settled_at[partner.index()].is_none() {
                    self.use_as(partner, Shape::Array, self.scopes[partner].span);
                    pending.push(partner);
                }
            }
        }
        for (one, other, span) in alike {
            self.use_as(one, Shape::of(self.scopes[other].sort.is_array()), span);
            self.unify(Type::of_variable(one), Type::of_variable(other), span, Shown::Operand);
        }
        self.finish_semaphores(&passes);
        passes.into_iter().for_each(|(argument, parameter)| self.pass(argument, parameter));
    }

    fn pass(&mut self, argument: ExprId, parameter: VarId) {
        let (sort, span) = (self.scopes[parameter].sort, self.program[argument].span);
        self.unify(self.type_of(argument), Type::of_variable(parameter), span, Shown::Other);
        if let ExprKind::Variable(variable) = self.program[argument].kind {
            self.use_as(variable, Shape::of(sort.is_array()), span);
            if sort.passes_by_reference() && self.scopes[variable].kind != VariableKind::Undeclared
            {
                self.program.expressions[argument.index()].kind = ExprKind::Reference(variable);
            }
        } else if sort.is_array() {
            self.expected_array(span);
        }
    }
}
