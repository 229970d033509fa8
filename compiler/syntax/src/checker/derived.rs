//! The pieces from which derived statements are put together.

use imp_base::Operator;
use imp_core::Span;
use imp_core::checked::{ExprId, ExprKind, Form, StmtId, StmtKind, Target};
use imp_core::specification::LoopContract;
use imp_core::spelling::Comparison;

use super::Checker;
use super::sorts::{Shown, Type};

impl Checker<'_, '_, '_> {
    pub(super) fn read(&mut self, target: Target) -> ExprId {
        self.add_expr(ExprKind::Variable(target.variable), target.span)
    }

    /// A hidden local for the `value` of an expression that has been checked.
    pub(super) fn holder(&mut self, name: &str, value: ExprId) -> Target {
        let held = self.scopes.temporary(name, self.program[value].span);
        self.unify(self.type_of(value), Type::of_variable(held.variable), held.span, Shown::Other);
        held
    }

    /// `let x₁ = a₁ in let x₂ = a₂ in … body`
    pub(super) fn lets(
        &mut self,
        bindings: Vec<(Target, ExprId)>,
        body: StmtKind,
        span: Span,
    ) -> StmtKind {
        bindings.into_iter().rfold(body, |inner, (held, value)| {
            StmtKind::Let(held, value, self.add_stmt(inner, span))
        })
    }

    pub(super) fn derived(&mut self, form: Form, meaning: StmtKind, span: Span) -> StmtKind {
        StmtKind::Derived(form, self.add_stmt(meaning, span))
    }

    pub(super) fn compare_with_zero(&mut self, x: Target, comparison: Comparison) -> ExprId {
        let (value, zero) = (self.read(x), self.add_word(0, x.span));
        self.add_expr(ExprKind::Compare(comparison, value, zero), x.span)
    }

    /// `let index = 0 in while index < len(array) do (body; index := index + 1)`
    pub(super) fn each_element(
        &mut self,
        array: Target,
        body: impl FnOnce(&mut Self, Target) -> StmtId,
    ) -> StmtKind {
        let (index, zero) =
            (self.scopes.temporary("index", array.span), self.add_word(0, array.span));
        let length = self.add_expr(ExprKind::Length(array.variable), array.span);
        let the_loop = self.counting(index, Comparison::Less, length, body);
        StmtKind::Let(index, zero, the_loop)
    }

    /// `while counter < bound do (body; counter := counter + 1)`, for a hidden counter and any comparison.
    pub(super) fn counting(
        &mut self,
        counter: Target,
        comparison: Comparison,
        bound: ExprId,
        body: impl FnOnce(&mut Self, Target) -> StmtId,
    ) -> StmtId {
        let (span, value) = (counter.span, self.read(counter));
        let condition = self.add_expr(ExprKind::Compare(comparison, value, bound), span);
        let (body, step) = (body(self, counter), self.stepped(counter, Operator::Add));
        let steps = [body, self.add_stmt(step, span)];
        let round = self.add_group(steps, span);
        self.program.specifications.loops.insert(condition, LoopContract::default());
        self.add_stmt(StmtKind::While(condition, round), span)
    }
}
