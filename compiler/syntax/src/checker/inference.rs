//! Which variables and results are booleans. Those that an assignment, a call or `=` connects have one
//! type, so they are joined in classes by union-find, and the first use of any settles its class.

use imp_base::{Scalar, Sort};
use imp_core::Span;
use imp_core::checked::{ExprId, ExprKind, ProcId, VarId};

use super::Checker;
use super::sorts::{Class, Mismatch, Shown, Type};

#[derive(Default)]
pub struct Inference {
    /// Those of variables, of results and of nothing take turns.
    classes: Vec<Member>,
    fresh: u32,
    /// Operands that were used as conditions while their types were unknown. They are settled last, so that
    /// in `while x do x := x - 1` the condition takes the blame.
    tested: Vec<(Type, Span, Shown)>,
}

#[derive(Clone, Copy)]
enum Member {
    Open,
    /// With the use that settled it.
    Settled(Type, Span),
    Joined(Class),
}

impl Type {
    pub fn of_variable(x: VarId) -> Self {
        Self::Unknown(Class(3 * x.0))
    }

    pub fn of_result(procedure: ProcId) -> Self {
        Self::Unknown(Class(3 * procedure.0 + 1))
    }
}

impl Inference {
    /// A type of which nothing is known yet.
    pub fn fresh(&mut self) -> Type {
        self.fresh += 1;
        Type::Unknown(Class(3 * self.fresh - 1))
    }

    /// What is known of a type, and the use that made that known.
    #[inline]
    pub fn resolve(&mut self, asked: Type) -> (Type, Option<Span>) {
        let Type::Unknown(mut class) = asked else { return (asked, None) };
        loop {
            match self.member(class) {
                Member::Open => return (Type::Unknown(class), None),
                Member::Settled(known, span) => return (known, Some(span)),
                Member::Joined(parent) => {
                    // Path halving.
                    if let onward @ Member::Joined(_) = self.member(parent) {
                        self.set(class, onward);
                    }
                    class = parent;
                }
            }
        }
    }

    #[inline]
    fn member(&self, Class(index): Class) -> Member {
        self.classes.get(index as usize).copied().unwrap_or(Member::Open)
    }

    fn set(&mut self, Class(index): Class, member: Member) {
        let index = index as usize;
        self.classes.resize(self.classes.len().max(index + 1), Member::Open);
        self.classes[index] = member;
    }
}

impl Checker<'_, '_, '_> {
    /// The type of an expression that has been checked.
    #[inline]
    pub(super) fn type_of(&self, id: ExprId) -> Type {
        use ExprKind::*;
        match self.program[id].kind {
            Variable(x) | Element(x, _) | Reference(x) => Type::of_variable(x),
            Call(call) => Type::of_result(self.program[call].procedure),
            Bool(_) | Not(_) | Compare(..) | And(..) | Or(..) | Atomic(_) | HasValue(_) => {
                Type::Boolean
            }
            Text(_) => Type::Text,
            Int(_) | Increment(_) | Read | Random(..) | Arbitrary | Negate(_) | Arithmetic(..)
            | Assign(..) | Spawn(_) | Length(_) => Type::Integer,
        }
    }

    /// Makes the type that was `found` at `span` the `wanted` one, or reports that it is another.
    #[inline]
    pub(super) fn unify(&mut self, found: Type, wanted: Type, span: Span, shown: Shown) {
        if wanted == Type::Boolean && matches!(self.inference.resolve(found).0, Type::Unknown(_)) {
            return self.inference.tested.push((found, span, shown));
        }
        self.unify_now(found, wanted, span, shown);
    }

    #[inline]
    fn unify_now(&mut self, found: Type, wanted: Type, span: Span, shown: Shown) {
        let (found, wanted) = (self.inference.resolve(found), self.inference.resolve(wanted));
        match (found.0, wanted.0) {
            (one, other) if one == other => {}
            (Type::Unknown(one), Type::Unknown(other)) => {
                self.inference.set(one, Member::Joined(other))
            }
            (Type::Unknown(class), known) | (known, Type::Unknown(class))
                if known != Type::Text =>
            {
                self.inference.set(class, Member::Settled(known, span))
            }
            _ => {
                let (source, notation) = (self.report.source, self.program.notation);
                self.report.error_at(span, || {
                    Mismatch { span, shown, found, wanted }.explain(source, notation)
                });
            }
        }
    }

    /// Notes that a declaration, or a use as a counter, gives `target` this sort.
    pub(super) fn settle(&mut self, found: Type, scalar: Scalar, span: Span) {
        let wanted = if scalar == Scalar::Boolean { Type::Boolean } else { Type::Integer };
        self.unify_now(found, wanted, span, Shown::Target);
    }

    /// In a lone expression, each variable has the sort that `known` gives for its name.
    pub(super) fn impose(&mut self, known: &dyn Fn(&str) -> Option<Sort>) {
        for x in (0..self.scopes.variables.len() as u32).map(VarId) {
            if let Some(sort) = known(&self.scopes[x].name) {
                let found = if sort.is_boolean() { Type::Boolean } else { Type::Integer };
                self.unify_now(found, Type::of_variable(x), self.scopes[x].span, Shown::Operand);
            }
        }
    }

    /// What nothing has made a boolean is an integer.
    pub(super) fn finish_inference(&mut self) {
        for (found, span, shown) in std::mem::take(&mut self.inference.tested) {
            self.unify_now(found, Type::Boolean, span, shown);
        }
        let mut is_boolean = |asked| self.inference.resolve(asked).0 == Type::Boolean;
        for (x, variable) in (0..).map(VarId).zip(&mut self.scopes.variables) {
            if is_boolean(Type::of_variable(x)) {
                variable.sort = Sort::new(Scalar::Boolean, variable.sort.is_array());
            }
        }
        for (id, procedure) in (0..).map(ProcId).zip(&mut self.program.procedures) {
            if is_boolean(Type::of_result(id)) {
                procedure.result = Scalar::Boolean;
            }
        }
    }
}
