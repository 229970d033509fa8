//! Expressions, from the syntax tree to the checked tree.

use imp_base::Operator;
use imp_base::stack::deeper;
use imp_core::checked::{ExprId, ExprKind as Core, Number, Order};

use super::Checker;
use super::sorts::{self, Type};
use crate::tree::{Expr, ExprKind};

impl Checker<'_, '_, '_> {
    pub(super) fn integer(&mut self, expr: &Expr<'_>) -> ExprId {
        self.expr(expr, Type::Integer)
    }

    pub(super) fn condition(&mut self, expr: &Expr<'_>) -> ExprId {
        self.expr(expr, Type::Boolean)
    }

    /// Checks from left to right that `expr` has the sort `wanted`.
    pub(super) fn expr(&mut self, expr: &Expr<'_>, wanted: Type) -> ExprId {
        if let Some(truth) = sorts::capitalised_truth(expr, wanted) {
            return self.add_expr(Core::Bool(truth), expr.span);
        }
        let is_sum = matches!(expr.kind, ExprKind::Arithmetic(Operator::Add, ..));
        let found = if is_sum && wanted == Type::Text { Type::Text } else { Type::of(expr) };
        if found != wanted {
            self.mismatch(expr, found, wanted);
        }
        let is_leaf = matches!(expr.kind, ExprKind::Int(_) | ExprKind::Variable(_));
        let kind = if is_leaf { self.core(expr, found) } else { deeper(|| self.core(expr, found)) };
        self.add_expr(kind, expr.span)
    }

    fn core(&mut self, expr: &Expr<'_>, sort: Type) -> Core {
        use ExprKind::*;
        match expr.kind {
            Int(literal) => {
                self.measure(literal, expr.span);
                if self.program.options.naturals && literal.is_negative() {
                    let message = "a literal cannot be negative, since integers are natural here";
                    self.type_error(expr.span, message, "write 0, at which subtraction stops");
                }
                Core::Int(self.number(literal))
            }
            Bool(value) => Core::Bool(value),
            Text(text) => Core::Text(self.add_text(text)),
            Variable(name) => Core::Variable(self.integer_variable(name)),
            Increment(name) => Core::Increment(self.target(name).variable),
            Read => Core::Read,
            Negate(operand) => Core::Negate(self.integer(operand)),
            Not(operand) => Core::Not(self.condition(operand)),
            Arithmetic(operator, left, right) => {
                let calls = self.program.calls.len();
                let (left, right) = (self.expr(left, sort), self.expr(right, sort));
                let joined = (operator == Operator::Add).then(|| self.join_texts(left, right));
                let order = self.order_since(calls);
                joined.flatten().unwrap_or(Core::Arithmetic(operator, left, right, order))
            }
            Compare(comparison, left, right) => {
                Core::Compare(comparison, self.integer(left), self.integer(right))
            }
            And(left, right) => Core::And(self.condition(left), self.condition(right)),
            Or(left, right) => Core::Or(self.condition(left), self.condition(right)),
            Assign(name, value) => Core::Assign(self.target(name), self.integer(value)),
            Spawn(body) => Core::Spawn(self.spawn(body, expr.span)),
            Plus(operand) => {
                // The operand is the last expression, and takes this one's place.
                self.integer(operand);
                self.program.expressions.pop().expect("it has just been added").kind
            }
            Element(name, index) => Core::Element(self.array_variable(name), self.integer(index)),
            Call(call) if self.is_builtin(call, "len") => self.length(call, expr.span),
            Call(call) if !self.is_builtin(call, "array") => {
                self.call(call, expr.span, true).map_or(Core::Int(Number::Word(0)), Core::Call)
            }
            Logic(logic, _) => {
                self.misplaced_logic(*logic, expr.span);
                if sort == Type::Boolean { Core::Bool(true) } else { Core::Int(Number::Word(0)) }
            }
            Call(_) | List(_) => {
                self.misplaced_array(expr.span);
                Core::Int(Number::Word(0))
            }
        }
    }

    pub(super) fn mismatch(&mut self, expr: &Expr<'_>, found: Type, wanted: Type) {
        let notation = self.program.notation;
        self.report.error_at(expr.span, || sorts::mismatch(expr, found, wanted, notation));
    }

    /// The order of operands that were checked since there were this many `calls`.
    pub(super) fn order_since(&self, calls: usize) -> Order {
        if self.program.calls.len() > calls { Order::LeftToRight } else { Order::Unordered }
    }

    /// Makes one string of the last two expressions, if both are strings.
    fn join_texts(&mut self, left: ExprId, right: ExprId) -> Option<Core> {
        let Core::Text(first) = self.program[left].kind else { return None };
        let Core::Text(second) = self.program[right].kind else { return None };
        let second = std::mem::take(&mut self.program.texts[second.index()]);
        self.program.texts[first.index()] += &second;
        self.program.expressions.truncate(left.index());
        Some(Core::Text(first))
    }
}
