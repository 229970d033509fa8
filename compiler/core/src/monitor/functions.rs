//! The functions of specifications, as loops and procedures.

use imp_base::Operator::{Divide, Multiply, Remainder, Subtract};

use super::Monitor;
use super::evaluate::Evaluation;
use crate::checked::{
    Call, CallId, ExprKind, Number, ProcId, Procedure, StmtId, StmtKind, Target, VarId,
};
use crate::specification::{Builtin, FormulaId, FormulaKind};
use crate::spelling::Comparison::{Equal, Greater, Less, NotEqual};

impl Evaluation<'_, '_> {
    /// It may overwrite its `arguments`.
    pub fn builtin(&mut self, builtin: Builtin, arguments: &[VarId]) -> VarId {
        let (first, last) = (arguments[0], arguments[arguments.len() - 1]);
        match builtin {
            Builtin::Abs => self.when(first, Less, 0, |it| it.update(first, Multiply, -1)),
            Builtin::Min => self.when(last, Less, first, |it| it.copy(first, last)),
            Builtin::Max => self.when(last, Greater, first, |it| it.copy(first, last)),
            Builtin::Gcd => {
                self.repeat(last, NotEqual, 0, |it| {
                    let rest = it.held(ExprKind::Variable(first));
                    it.update(rest, Remainder, last);
                    it.copy(first, last);
                    it.copy(last, rest);
                });
                return self.builtin(Builtin::Abs, &[first]);
            }
            Builtin::Factorial => {
                let product = self.holding(1);
                self.when(first, Less, 0, Self::give_up);
                self.repeat(first, Greater, 0, |it| {
                    it.update(product, Multiply, first);
                    it.update(first, Subtract, 1);
                });
                return product;
            }
            Builtin::Power => {
                let product = self.holding(1);
                self.when(last, Less, 0, Self::give_up);
                self.repeat(last, Greater, 0, |it| {
                    let bit = it.held(ExprKind::Variable(last));
                    it.update(bit, Remainder, 2);
                    it.when(bit, NotEqual, 0, |it| it.update(product, Multiply, first));
                    it.update(last, Divide, 2);
                    it.when(last, Greater, 0, |it| it.update(first, Multiply, first));
                });
                return product;
            }
        }
        first
    }

    pub fn ghost(&mut self, index: usize, operands: &[FormulaId]) -> VarId {
        let arguments = operands
            .iter()
            .map(|&operand| {
                if let FormulaKind::Variable(x) = self.monitor.program[operand].kind
                    && self.monitor.program[x].sort.is_array()
                {
                    let array = self.place_of(x);
                    return self.expr(ExprKind::Array(array));
                }
                let value = self.value(operand);
                self.operand(value)
            })
            .collect();
        let (procedure, value, is_known) =
            (self.monitor.ghost_procedure(index), self.holding(0), self.holding(0));
        let results =
            [value, is_known].map(|variable| Some(Target { variable, span: self.span })).into();
        let calls = &mut self.monitor.program.calls;
        calls.push(Call { procedure, arguments, results, has_value: false });
        let call = CallId(calls.len() as u32 - 1);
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
            block: Default::default(),
            name: ghost.name.clone(),
            span,
            head: span,
            parameters: ghost.parameters.clone(),
            results: Box::new([]),
            body: StmtId(0),
            captures: Box::new([]),
        });
        let attempt = self.evaluation(self.program[ghost.body].span, |it| {
            let value = it.value(ghost.body);
            let results = [it.operand(value), it.operand(1)];
            it.emit(StmtKind::Return(results.into()));
        });
        let zeros = [(); 2].map(|()| self.add_expr(ExprKind::Int(Number::Word(0)), span));
        let unknown = self.add(StmtKind::Return(zeros.into()), span);
        self.program.procedures[id.index()].body =
            self.add(StmtKind::Group([attempt, unknown].into()), span);
        id
    }
}
