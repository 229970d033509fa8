//! The functions of specifications, as loops and procedures.

use imp_base::Operator::{Divide, Multiply, Remainder, Subtract};

use super::Monitor;
use super::evaluate::Evaluation;
use crate::checked::{Call, ExprId, ExprKind, ProcId, Procedure, StmtKind, Target, VarId};
use crate::specification::{Builtin, FormulaId, FormulaKind};
use crate::spelling::Comparison::{Equal, Greater, Less, NotEqual};

impl Evaluation<'_, '_> {
    /// It may overwrite its `arguments`.
    pub fn builtin(&mut self, builtin: Builtin, arguments: &[VarId]) -> VarId {
        let (first, last) = (arguments[0], arguments[arguments.len() - 1]);
        match builtin {
            Builtin::Abs => self.when(first, Less, 0, |code| code.update(first, Multiply, -1)),
            Builtin::Min => self.when(last, Less, first, |code| code.copy(first, last)),
            Builtin::Max => self.when(last, Greater, first, |code| code.copy(first, last)),
            Builtin::Gcd => {
                self.repeat(last, NotEqual, 0, |code| {
                    let rest = code.held(first);
                    code.update(rest, Remainder, last);
                    code.copy(first, last);
                    code.copy(last, rest);
                });
                return self.builtin(Builtin::Abs, &[first]);
            }
            Builtin::Factorial => {
                let product = self.held(1);
                self.when(first, Less, 0, Self::give_up);
                self.repeat(first, Greater, 0, |code| {
                    code.update(product, Multiply, first);
                    code.update(first, Subtract, 1);
                });
                return product;
            }
            Builtin::Power => {
                let product = self.held(1);
                self.when(last, Less, 0, Self::give_up);
                self.repeat(last, Greater, 0, |code| {
                    let bit = code.held(last);
                    code.update(bit, Remainder, 2);
                    code.when(bit, NotEqual, 0, |code| code.update(product, Multiply, first));
                    code.update(last, Divide, 2);
                    code.when(last, Greater, 0, |code| code.update(first, Multiply, first));
                });
                return product;
            }
        }
        first
    }

    fn argument(&mut self, operand: FormulaId, parameter: VarId) -> ExprId {
        if let FormulaKind::Variable(x) = self.monitor.program[operand].kind
            && self.monitor.program[x].sort.is_array()
        {
            let array = self.place_of(x);
            return self.expr(ExprKind::Reference(array));
        }
        let value = self.value(operand);
        self.as_sort_of(parameter, value)
    }

    pub fn ghost(&mut self, index: usize, operands: &[FormulaId]) -> VarId {
        let passed = operands.iter().zip(&self.monitor.specifications.ghosts[index].parameters);
        let arguments = passed.map(|(&operand, &x)| self.argument(operand, x)).collect();
        let (procedure, value, is_known) =
            (self.monitor.ghost_procedure(index), self.held(0), self.held(0));
        let results =
            [value, is_known].map(|variable| Some(Target { variable, span: self.span })).into();
        let call = Call { procedure, arguments, results, has_value: false };
        let call = self.monitor.program.add_call(call);
        self.emit(StmtKind::Call(call));
        self.when(is_known, Equal, 0, Self::give_up);
        value
    }
}

impl Monitor<'_> {
    /// Its results are the function's value, and whether that is known.
    fn ghost_procedure(&mut self, index: usize) -> ProcId {
        if let Some(&known) = self.ghosts.get(&index) {
            return known;
        }
        let (ghost, id) =
            (&self.specifications.ghosts[index], ProcId(self.program.procedures.len() as u32));
        let span = ghost.span;
        self.ghosts.insert(index, id);
        self.program.procedures.push(Procedure {
            name: ghost.name.clone(),
            span,
            head: span,
            parameters: ghost.parameters.clone(),
            ..Procedure::default()
        });
        let attempt = self.evaluation(self.program[ghost.body].span, |code| {
            let value = code.value(ghost.body);
            let results = [code.expr(value), code.expr(1)];
            code.emit(StmtKind::Return(results.into()));
        });
        let zeros = [(); 2].map(|()| self.program.add_expr(0.into(), span));
        let unknown = self.add(StmtKind::Return(zeros.into()), span);
        self.program.procedures[id.index()].body =
            self.add(StmtKind::Group([attempt, unknown].into()), span);
        id
    }
}
