//! Expressions, from the syntax tree to the checked tree.

use imp_base::Operator;
use imp_base::stack::deeper;

use super::sorts::{self, Sort};
use super::{Checker, literals};
use crate::checked::{ExprId, ExprKind as Core, Number};
use crate::spelling::Literal;
use crate::tree::{Expr, ExprKind};

impl<'a> Checker<'a, '_, '_> {
    pub(super) fn integer(&mut self, expr: &'a Expr<'a>) -> ExprId {
        self.expr(expr, Sort::Integer)
    }

    pub(super) fn condition(&mut self, expr: &'a Expr<'a>) -> ExprId {
        self.expr(expr, Sort::Boolean)
    }

    /// Checks from left to right that `expr` has the sort `wanted`.
    pub(super) fn expr(&mut self, expr: &'a Expr<'a>, wanted: Sort) -> ExprId {
        let is_sum = matches!(expr.kind, ExprKind::Arithmetic(Operator::Add, ..));
        let found = if is_sum && wanted == Sort::Text { Sort::Text } else { Sort::of(expr) };
        if found != wanted {
            let notation = self.program.notation;
            self.report.error_at(expr.span, || sorts::mismatch(expr, found, wanted, notation));
        }
        let kind = deeper(|| self.core(expr, found));
        self.add_expr(kind, expr.span)
    }

    fn core(&mut self, expr: &'a Expr<'a>, sort: Sort) -> Core {
        match expr.kind {
            ExprKind::Int(literal) => {
                literals::measure(
                    literal,
                    expr.span,
                    &mut self.program.longest_literal,
                    self.report,
                );
                Core::Int(match literal {
                    Literal::Word(word) => Number::Word(word),
                    Literal::Long(digits) => Number::Long(self.add_text(digits)),
                })
            }
            ExprKind::Bool(value) => Core::Bool(value),
            ExprKind::Text(text) => Core::Text(self.add_text(text)),
            ExprKind::Variable(name) => Core::Variable(self.target(name).variable),
            ExprKind::Increment(name) => Core::Increment(self.target(name).variable),
            ExprKind::Read => Core::Read,
            ExprKind::Negate(operand) => Core::Negate(self.integer(operand)),
            ExprKind::Not(operand) => Core::Not(self.condition(operand)),
            ExprKind::Arithmetic(operator, left, right) => {
                let (left, right) = (self.expr(left, sort), self.expr(right, sort));
                let joined = (operator == Operator::Add).then(|| self.join_texts(left, right));
                joined.flatten().unwrap_or(Core::Arithmetic(operator, left, right))
            }
            ExprKind::Compare(comparison, left, right) => {
                Core::Compare(comparison, self.integer(left), self.integer(right))
            }
            ExprKind::And(left, right) => Core::And(self.condition(left), self.condition(right)),
            ExprKind::Or(left, right) => Core::Or(self.condition(left), self.condition(right)),
            ExprKind::Assign(name, value) => Core::Assign(self.target(name), self.integer(value)),
            ExprKind::Spawn(body) => {
                self.program.spawns = true;
                self.scopes.spawn_depth += 1;
                let body = self.body(body);
                self.scopes.spawn_depth -= 1;
                Core::Spawn(body)
            }
        }
    }

    /// Makes one string of the last two expressions, if both are strings.
    fn join_texts(&mut self, left: ExprId, right: ExprId) -> Option<Core> {
        let (Core::Text(first), Core::Text(second)) =
            (self.program[left].kind, self.program[right].kind)
        else {
            return None;
        };
        let second = std::mem::take(&mut self.program.texts[second.index()]);
        self.program.texts[first.index()] += &second;
        self.program.expressions.truncate(left.index());
        Some(Core::Text(first))
    }
}
