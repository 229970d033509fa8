//! Declarations with first values, writes to elements, and compound assignments.

use imp_base::{Operator, Sort};
use imp_core::Span;
use imp_core::checked::{ExprId, ExprKind, Form, StmtId, StmtKind, Target};

use super::Checker;
use crate::tree::{Declarator, Expr, Place};

impl Checker<'_, '_, '_> {
    /// `int x = a, b[n];` declares both, and then assigns `x` and allocates `b`.
    pub(super) fn declaration(
        &mut self,
        declarators: &[Declarator<'_>],
        span: Span,
        out: &mut Vec<StmtId>,
    ) {
        let (mut targets, mut first_values) = (Vec::with_capacity(declarators.len()), Vec::new());
        for &Declarator { ref name, length, value } in declarators {
            if let (Some(_), Some(value)) = (length, value) {
                let message = "an array starts as zeros, and takes no first value";
                self.type_error(value.span, message, "assign its elements one by one");
            }
            let operand = length.or(value).map(|operand| self.integer(operand));
            let target = self.declare_as(name, Sort::of_brackets(length.is_some()));
            targets.push(target);
            if let Some(operand) = operand {
                let span = name.span.to(self.program[operand].span);
                let kind = if length.is_some() { StmtKind::Allocate } else { StmtKind::Assign };
                let first_value = self.add_stmt(kind(target, operand), span);
                first_values.push(self.unless_given(target, first_value));
            }
        }
        if self.region.is_hoisting {
            self.procedures.hoisted.extend(targets);
        } else {
            out.push(self.add_stmt(StmtKind::Declare(targets.into()), span));
        }
        if !first_values.is_empty() {
            let first_values = self.add_group(first_values, span);
            out.push(self.add_stmt(StmtKind::Derived(Form::Initialise, first_values), span));
        }
    }

    /// A first value from outside replaces that of an outermost variable.
    pub(super) fn unless_given(&mut self, target: Target, first_value: StmtId) -> StmtId {
        if !self.scopes[target.variable].is_outermost() {
            return first_value;
        }
        let span = self.program[first_value].span;
        self.add_stmt(StmtKind::UnlessGiven(target.variable, first_value), span)
    }

    pub(super) fn store(&mut self, place: &Place<'_>, value: &Expr<'_>) -> StmtKind {
        let (array, index) = self.element(place, place.index.expect("a store has an index"));
        StmtKind::Store(array, index, self.integer(value))
    }

    fn element(&mut self, place: &Place<'_>, index: &Expr<'_>) -> (Target, ExprId) {
        self.endless.note_element_write();
        let array = Target { variable: self.array_variable(&place.name), span: place.span };
        (array, self.integer(index))
    }

    /// `x += a` is `x = x + a`, and `b[i] += a` is `let index = i in b[index] = b[index] + a`.
    pub(super) fn update(
        &mut self,
        place: &Place<'_>,
        operator: Operator,
        value: Option<&Expr<'_>>,
        span: Span,
    ) -> StmtKind {
        let combine = |this: &mut Self, old: ExprKind| {
            let (old, calls) = (this.add_expr(old, place.span), this.program.calls.len());
            let operand =
                value.map(|value| this.integer(value)).unwrap_or_else(|| this.add_word(1, span));
            let whole = value.map_or(span, |value| place.span.to(value.span));
            let order = this.order_since(calls);
            this.add_expr(ExprKind::Arithmetic(operator, old, operand, order), whole)
        };
        let meaning = if let Some(index) = place.index {
            let (array, index) = self.element(place, index);
            let held = self.scopes.temporary("index", self.program[index].span);
            let [written, read] =
                [(); 2].map(|()| self.add_expr(ExprKind::Variable(held.variable), held.span));
            let value = combine(self, ExprKind::Element(array.variable, read));
            StmtKind::Let(held, index, self.add_stmt(StmtKind::Store(array, written, value), span))
        } else {
            let target = self.target(&place.name);
            StmtKind::Assign(target, combine(self, ExprKind::Variable(target.variable)))
        };
        StmtKind::Derived(Form::Update, self.add_stmt(meaning, span))
    }
}
