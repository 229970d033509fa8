//! Declarations with first values, writes to elements, and compound and multiple assignments.

use hashbrown::HashSet;
use imp_base::{Operator, Scalar};
use imp_core::Span;
use imp_core::book::Row;
use imp_core::checked::{ExprId, ExprKind, Form, Part, StmtId, StmtKind, Target};
use imp_core::print::subscript;

use super::Checker;
use super::arrays::Shape;
use super::sorts::{Shown, Type};
use crate::diagnostics::quote;
use crate::tree::{self, Declarator, Expr, Name, Place};

impl Checker<'_, '_, '_> {
    /// `int x = a, b[n];` declares both, and then assigns `x` and allocates `b`.
    pub(super) fn declaration(
        &mut self,
        scalar: Option<Scalar>,
        declarators: &[Declarator<'_>],
        span: Span,
        out: &mut Vec<StmtId>,
    ) {
        let (mut targets, mut first_values) = (Vec::with_capacity(declarators.len()), Vec::new());
        for declarator in declarators {
            let (target, first_value) = self.declarator(scalar, declarator);
            targets.push(target);
            first_values
                .extend(first_value.map(|first_value| self.unless_given(target, first_value)));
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

    /// Declares one name, and gives the statement for its length or first value. Neither can mention it.
    fn declarator(
        &mut self,
        scalar: Option<Scalar>,
        declarator: &Declarator<'_>,
    ) -> (Target, Option<StmtId>) {
        let &Declarator { ref name, length, value } = declarator;
        let (length, first) =
            (length.map(|n| self.integer(n)), value.map(|value| self.value(value)));
        let target = self.declare_as(name, scalar, Shape::of(length.is_some()));
        if let Some((first, value)) = first.zip(value) {
            self.unify(
                self.type_of(first),
                Type::of_variable(target.variable),
                value.span,
                Shown::of(value),
            );
        }
        let Some(last) = first.or(length) else { return (target, None) };
        let span = name.span.to(self.program[last].span);
        let kind = match (length, first) {
            (None, _) => StmtKind::Assign(target, last),
            (Some(length), Some(first)) if scalar == Some(Scalar::Semaphore) => {
                self.filled(target, length, first, span)
            }
            (Some(length), _) => {
                let message = "an array starts as zeros, and takes no first value";
                value.inspect(|value| {
                    self.type_error(value.span, message, "assign its elements one by one")
                });
                StmtKind::Allocate(target, length)
            }
        };
        (target, Some(self.add_stmt(kind, span)))
    }

    /// A first value from outside replaces that of an outermost variable.
    pub(super) fn unless_given(&mut self, target: Target, first_value: StmtId) -> StmtId {
        if !self.scopes[target.variable].is_outermost() {
            return first_value;
        }
        let span = self.program[first_value].span;
        self.add_stmt(StmtKind::UnlessGiven(target.variable, first_value), span)
    }

    pub(super) fn assignment(&mut self, name: &Name<'_>, value: &Expr<'_>, span: Span) -> StmtKind {
        let target = self.target(name);
        let (mut targets, mut last) = (vec![], value);
        while let tree::ExprKind::Assign(name, value) = last.kind {
            targets.push(name);
            last = value;
        }
        let is_boolean = |this: &mut Self| {
            Type::of(last) == Type::Boolean
                || this.inference.resolve(Type::of_variable(target.variable)).0 == Type::Boolean
        };
        if targets.is_empty() || !is_boolean(self) {
            return StmtKind::Assign(target, self.value_for(target, value));
        }
        // Only an integer can be assigned inside an expression, so `p = q = b` is `let v = b in (q = v; p = v)`.
        let value = self.value_for(target, last);
        let held = self.holder("value", value);
        let mut targets: Vec<_> = targets.into_iter().rev().map(|name| self.target(name)).collect();
        targets.push(target);
        let assign = |target: Target| {
            self.settle(Type::of_variable(target.variable), Scalar::Boolean, target.span);
            let value = self.read(held);
            self.add_stmt(StmtKind::Assign(target, value), span)
        };
        let steps = StmtKind::Group(targets.into_iter().map(assign).collect());
        let meaning = self.lets(vec![(held, value)], steps, span);
        self.derived(Form::MultipleAssignment, meaning, span)
    }

    /// `x, a[i] := a₁, a₂` is `let v₁ = a₁ in let v₂ = a₂ in let index = i in (x := v₁; a[index] := v₂)`.
    pub(super) fn multiple_assignment(
        &mut self,
        places: &[Place<'_>],
        values: &[Expr<'_>],
        span: Span,
    ) -> StmtKind {
        if places.len() != values.len() {
            let message =
                format!("there are {} targets, but {} on the right", places.len(), values.len());
            self.type_error(span, message, "give each target one value");
        }
        let values: Vec<_> = values.iter().map(|value| self.value(value)).collect();
        let name = |position: usize| format!("value{}", subscript(position + 1));
        let held =
            values.iter().enumerate().map(|(at, &value)| (self.holder(&name(at), value), value));
        let (mut bindings, mut steps, mut seen) =
            (held.collect::<Vec<_>>(), Vec::new(), HashSet::new());
        let mut variables = Vec::new();
        for (at, place) in places.iter().enumerate().take(values.len()) {
            let (target, mut index) = self.place(place);
            variables.extend(index.is_none().then_some(Part::Variable(target)));
            if let Some(index) = &mut index {
                bindings.push((self.holder("index", *index), *index));
                *index = self.read(bindings[bindings.len() - 1].0);
            } else if !seen.insert(target.variable) {
                let message = format!("{} is assigned twice at once", quote(place.name.text));
                self.type_error(place.span, message, "leave one of them out");
            }
            let value = self.read(bindings[at].0);
            self.unify(
                self.type_of(value),
                Type::of_variable(target.variable),
                bindings[at].0.span,
                Shown::Other,
            );
            steps.push(self.add_stmt(write(target, index, value), span));
        }
        if let (&[x, y], &[a1, a2]) = (&variables[..], &values[..]) {
            self.note_row(Row::AssignBoth, &[x, y, Part::Expr(a1), Part::Expr(a2)], false, span);
        }
        let meaning = self.lets(bindings, StmtKind::Group(steps.into()), span);
        self.derived(Form::MultipleAssignment, meaning, span)
    }

    pub(super) fn store(&mut self, place: &Place<'_>, value: &Expr<'_>) -> StmtKind {
        let (array, index) = self.place(place);
        write(array, index, self.value_for(array, value))
    }

    /// The variable that `place` writes, and the index if that is an array.
    pub(super) fn place(&mut self, place: &Place<'_>) -> (Target, Option<ExprId>) {
        let (target, index) = self.written_place(place);
        self.note_plain_write(target);
        (target, index)
    }

    /// Like [`Self::place`], but it may be a semaphore.
    pub(super) fn written_place(
        &mut self,
        &Place { ref name, index, span }: &Place<'_>,
    ) -> (Target, Option<ExprId>) {
        let variable = if index.is_some() {
            self.endless.note_element_write();
            self.array_variable(name)
        } else {
            let variable = self.single_variable(name);
            self.endless.note_write(variable);
            variable
        };
        (Target { variable, span }, index.map(|index| self.integer(index)))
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
            let (old, before) = (this.add_expr(old, place.span), this.ordered_so_far());
            let operand =
                value.map(|value| this.integer(value)).unwrap_or_else(|| this.add_word(1, span));
            let whole = value.map_or(span, |value| place.span.to(value.span));
            let order = this.order_since(before);
            this.add_expr(ExprKind::Arithmetic(operator, old, operand, order), whole)
        };
        let (target, index) = self.place(place);
        self.settle(Type::of_variable(target.variable), Scalar::Integer, place.span);
        let meaning = if let Some(index) = index {
            let held = self.scopes.temporary("index", self.program[index].span);
            let [written, read] =
                [(); 2].map(|()| self.add_expr(ExprKind::Variable(held.variable), held.span));
            let value = combine(self, ExprKind::Element(target.variable, read));
            StmtKind::Let(held, index, self.add_stmt(StmtKind::Store(target, written, value), span))
        } else {
            StmtKind::Assign(target, combine(self, ExprKind::Variable(target.variable)))
        };
        StmtKind::Derived(Form::Update, self.add_stmt(meaning, span))
    }
}

/// An assignment to a variable, or to its element at `index`.
pub fn write(target: Target, index: Option<ExprId>, value: ExprId) -> StmtKind {
    index.map_or(StmtKind::Assign(target, value), |index| StmtKind::Store(target, index, value))
}
