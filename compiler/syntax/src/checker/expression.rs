//! Expressions, from the syntax tree to the checked tree.

use imp_base::Operator;
use imp_base::stack::deeper;
use imp_core::checked::{ExprId, ExprKind as Core, Number, Order, Target};
use imp_core::spelling::Comparison;

use super::Checker;
use super::sorts::{Shown, Type};
use crate::lexer::ARBITRARY;
use crate::tree::{Expr, ExprKind, Name};

impl Checker<'_, '_, '_> {
    pub(super) fn integer(&mut self, expr: &Expr<'_>) -> ExprId {
        self.expr(expr, Type::Integer)
    }

    pub(super) fn condition(&mut self, expr: &Expr<'_>) -> ExprId {
        self.expr(expr, Type::Boolean)
    }

    /// An expression that is to be written to `target`, or to an element of it.
    pub(super) fn value_for(&mut self, target: Target, expr: &Expr<'_>) -> ExprId {
        self.expr(expr, Type::of_variable(target.variable))
    }

    /// An integer or a boolean.
    pub(super) fn value(&mut self, expr: &Expr<'_>) -> ExprId {
        match self.capitalised_truth(expr, None) {
            Some(truth) => self.add_expr(Core::Bool(truth), expr.span),
            None if Type::of(expr) == Type::Text => self.integer(expr),
            None => self.unconstrained(expr, Type::Integer),
        }
    }

    /// Checks from left to right that `expr` has the type `wanted`.
    pub(super) fn expr(&mut self, expr: &Expr<'_>, wanted: Type) -> ExprId {
        if let Some(truth) = self.capitalised_truth(expr, Some(wanted)) {
            self.unify(Type::Boolean, wanted, expr.span, Shown::Other);
            return self.add_expr(Core::Bool(truth), expr.span);
        }
        if let (ExprKind::Assign(name, value), Type::Boolean) = (expr.kind, wanted) {
            self.unify(Type::Integer, wanted, expr.span, Shown::Assignment);
            let target = self.target(name);
            let kind = Core::Assign(target, self.value_for(target, value));
            return self.add_expr(kind, expr.span);
        }
        let is_join =
            wanted == Type::Text && matches!(expr.kind, ExprKind::Arithmetic(Operator::Add, ..));
        let id = self.unconstrained(expr, if is_join { Type::Text } else { Type::Integer });
        // What stands in for a call that is wrong has no type to complain of.
        let is_placeholder =
            matches!((expr.kind, self.program[id].kind), (ExprKind::Call(_), Core::Int(_)));
        if !is_join && !is_placeholder {
            self.unify(self.type_of(id), wanted, expr.span, Shown::of(expr));
        }
        id
    }

    /// `summands` is what a `+` at the top takes.
    #[inline]
    fn unconstrained(&mut self, expr: &Expr<'_>, summands: Type) -> ExprId {
        let is_leaf = matches!(expr.kind, ExprKind::Int(_) | ExprKind::Variable(_));
        let kind =
            if is_leaf { self.core(expr, summands) } else { deeper(|| self.core(expr, summands)) };
        self.add_expr(kind, expr.span)
    }

    /// `True` and `False` are literals where a condition must come, and where a boolean may unless they name variables.
    #[inline]
    pub(super) fn capitalised_truth(
        &mut self,
        expr: &Expr<'_>,
        wanted: Option<Type>,
    ) -> Option<bool> {
        let ExprKind::Variable(name @ Name { text: "True" | "False", .. }) = expr.kind else {
            return None;
        };
        let is_literal = match wanted.map(|wanted| self.inference.resolve(wanted).0) {
            Some(Type::Boolean) => true,
            Some(Type::Integer | Type::Text) => false,
            Some(Type::Unknown(_)) | None => !self.scopes.is_visible(name.text),
        };
        is_literal.then(|| name.text == "True")
    }

    fn core(&mut self, expr: &Expr<'_>, summands: Type) -> Core {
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
            Variable(name) if self.is_arbitrary(name) => self.arbitrary(),
            Variable(name) => Core::Variable(self.single_variable(name)),
            Increment(name) => Core::Increment(self.integer_target(name).variable),
            Read => Core::Read,
            Negate(operand) => Core::Negate(self.integer(operand)),
            Not(operand) => Core::Not(self.condition(operand)),
            Arithmetic(operator, left, right) => {
                let before = self.ordered_so_far();
                let (left, right) = (self.expr(left, summands), self.expr(right, summands));
                let joined = (operator == Operator::Add).then(|| self.join_texts(left, right));
                let order = self.order_since(before);
                joined.flatten().unwrap_or(Core::Arithmetic(operator, left, right, order))
            }
            Compare(comparison @ (Comparison::Equal | Comparison::NotEqual), left, right) => {
                let left = self.value(left);
                let wanted = Some(self.type_of(left)).filter(|&found| found != Type::Text);
                Core::Compare(comparison, left, self.expr(right, wanted.unwrap_or(Type::Integer)))
            }
            Compare(comparison, left, right) => {
                Core::Compare(comparison, self.integer(left), self.integer(right))
            }
            And(left, right) => Core::And(self.condition(left), self.condition(right)),
            Or(left, right) => Core::Or(self.condition(left), self.condition(right)),
            Assign(name, value) => Core::Assign(self.integer_target(name), self.integer(value)),
            Spawn(body) => Core::Spawn(self.spawn(body, expr.span)),
            Plus(operand) => {
                // The operand is the last expression, and takes this one's place.
                self.integer(operand);
                self.program.expressions.pop().expect("it has just been added").kind
            }
            Element(name, index) => Core::Element(self.array_variable(name), self.integer(index)),
            Call(call) if self.is_builtin(call, "len") => self.length(call, expr.span),
            Call(call) if self.is_builtin(call, "rand") => self.random(call, expr.span),
            Call(call) if call.arguments.is_empty() && self.is_builtin(call, ARBITRARY) => {
                self.arbitrary()
            }
            Call(call) if !self.is_builtin(call, "array") => {
                self.call(call, expr.span, true).map_or(Core::Int(Number::Word(0)), Core::Call)
            }
            Logic(logic, _) => {
                self.misplaced_logic(*logic, expr.span);
                if Type::of(expr) == Type::Boolean {
                    Core::Bool(true)
                } else {
                    Core::Int(Number::Word(0))
                }
            }
            Call(_) | List(_) => {
                self.misplaced_array(expr);
                Core::Int(Number::Word(0))
            }
        }
    }

    /// How many calls and unknown values there have been. Operands that have one go from left to right.
    pub(super) fn ordered_so_far(&self) -> usize {
        self.program.calls.len() + self.unknowns.count
    }

    /// The order of operands that were checked since [`Self::ordered_so_far`] gave `before`.
    pub(super) fn order_since(&self, before: usize) -> Order {
        if self.ordered_so_far() > before { Order::LeftToRight } else { Order::Unordered }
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
