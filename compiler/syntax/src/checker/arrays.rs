//! Which variables are arrays. Where no declaration says, the first use does.

use hashbrown::HashSet;
use imp_base::{Code, Diagnostic, Sort};
use imp_core::Span;
use imp_core::checked::{ExprKind, Form, Number, StmtKind, Target, VarId, VariableKind};

use super::Checker;
use super::sorts::Type;
use crate::diagnostics::quote;
use crate::tree::{self, Call, Expr, Name};

#[derive(Default)]
pub struct Arrays {
    /// For each variable whose sort is known, where that was settled.
    pub settled_at: Vec<Option<Span>>,
    /// The arrays of an open program that some statement makes.
    made: HashSet<VarId>,
    /// Those that `[a, b]` makes, which may have been meant as an interval.
    pairs: HashSet<VarId>,
    /// Variables of specifications that have the sort of another: a parameter, or the original of a copy.
    pub alike: Vec<(VarId, VarId, Span)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Single,
    Array,
}

impl Shape {
    pub fn of(is_array: bool) -> Self {
        if is_array { Self::Array } else { Self::Single }
    }
}

const WHOLE_ARRAY: &str = "use an element, as in `a[0]`, or its length, as in `len(a)`";
const INTERVAL: &str =
    "`[a, b]` is an array, and no interval; for any value from `a` to `b`, write `rand(a, b)`";

impl Checker<'_, '_, '_> {
    /// Notes a use of `variable` as an array or a single value, which must agree with earlier ones.
    pub(super) fn use_as(&mut self, variable: VarId, shape: Shape, span: Span) {
        if self.arrays.settled_at.len() <= variable.index() {
            self.arrays.settled_at.resize(variable.index() + 1, None);
        }
        let (known, is_array) =
            (&mut self.scopes.variables[variable.index()], shape == Shape::Array);
        let Some(earlier) = self.arrays.settled_at[variable.index()] else {
            known.sort = Sort::new(known.sort.scalar(), is_array);
            self.arrays.settled_at[variable.index()] = Some(span);
            return;
        };
        if known.sort.is_array() != is_array && known.kind != VariableKind::Undeclared {
            let is_boolean = self.inference.resolve(Type::of_variable(variable)).0 == Type::Boolean;
            let single = if is_boolean { "a boolean" } else { "an integer" };
            let (is, wanted) = if is_array { (single, "an array") } else { ("an array", single) };
            let message = format!("expected {wanted}, but {} is {is}", quote(&known.name));
            let error = Diagnostic::error(Code::Type, message)
                .with_related(self.report.source.place(earlier), format!("it is {is} here"));
            self.report.error_at(span, || match shape {
                _ if self.arrays.pairs.contains(&variable) => error.with_advice(INTERVAL),
                Shape::Single => error.with_advice(WHOLE_ARRAY),
                Shape::Array => error,
            });
        }
    }

    pub(super) fn array_variable(&mut self, name: &Name<'_>) -> VarId {
        let variable = self.scopes.resolve(name, self.report);
        self.use_as(variable, Shape::Array, name.span);
        variable
    }

    /// Whether `call` is to `name`, and the file has no procedure in its place.
    pub(super) fn is_builtin(&self, call: &Call<'_>, name: &str) -> bool {
        call.name.text == name && self.procedures.visible(name).is_none()
    }

    pub(super) fn length(&mut self, call: &Call<'_>, span: Span) -> ExprKind {
        if let [Expr { kind: tree::ExprKind::Variable(name), .. }] = call.arguments {
            return ExprKind::Length(self.array_variable(name));
        }
        self.type_error(span, "`len` takes the name of one array", "write `len(a)`");
        ExprKind::Int(Number::Word(0))
    }

    pub(super) fn makes_array(&self, value: &Expr<'_>) -> bool {
        matches!(value.kind, tree::ExprKind::List(_))
            || matches!(value.kind, tree::ExprKind::Call(call) if self.is_builtin(call, "array"))
    }

    /// `a := array(n)`, or `a := [x, y]`, which allocates and then stores each element.
    pub(super) fn make_array(&mut self, name: &Name<'_>, value: &Expr<'_>, span: Span) -> StmtKind {
        let array = Target { variable: self.scopes.resolve(name, self.report), span: name.span };
        self.arrays.pairs.extend(is_pair(value).then_some(array.variable));
        self.use_as(array.variable, Shape::Array, name.span);
        let is_at_top = match self.scopes[array.variable].kind {
            VariableKind::Outermost { .. } => {
                self.scopes.is_outermost() && !self.program.is_declared
            }
            VariableKind::Own { .. } => self.region.jumps.is_none() && !self.region.is_thread,
            VariableKind::Local | VariableKind::Undeclared => false,
        };
        if !self.arrays.made.insert(array.variable) || !is_at_top {
            self.misplaced_array(value);
        }
        let (length, elements) = match value.kind {
            tree::ExprKind::List(all) => (self.add_word(all.len() as i64, value.span), all),
            tree::ExprKind::Call(Call { arguments: [n], .. }) => (self.integer(n), &[][..]),
            _ => {
                self.type_error(value.span, "`array` takes one length", "write `array(n)`");
                return StmtKind::Skip;
            }
        };
        let mut steps = vec![self.add_stmt(StmtKind::Allocate(array, length), span)];
        for (index, element) in (0..).zip(elements) {
            let (index, value) =
                (self.add_word(index, element.span), self.value_for(array, element));
            steps.push(self.add_stmt(StmtKind::Store(array, index, value), span));
        }
        let steps = self.add_group(steps, span);
        // A precondition speaks of the array before this assignment, so no start replaces that.
        let is_required = self.specs.required.contains(name.text);
        let steps = if is_required { steps } else { self.unless_given(array, steps) };
        StmtKind::Derived(Form::Initialise, steps)
    }

    pub(super) fn expected_array(&mut self, span: Span) {
        self.type_error(span, "expected an array, found an integer", "pass an array by its name");
    }

    pub(super) fn misplaced_array(&mut self, value: &Expr<'_>) {
        let advice = match self.program.is_declared {
            _ if is_pair(value) => INTERVAL,
            true => "declare it with its length, as in `a[3]`, and assign its elements one by one",
            false => "make it once, by an assignment at the top level; IMP has no array values",
        };
        self.type_error(value.span, "an array cannot be made here", advice);
    }
}

fn is_pair(value: &Expr<'_>) -> bool {
    matches!(value.kind, tree::ExprKind::List([_, _]))
}
