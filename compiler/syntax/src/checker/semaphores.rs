//! Semaphores, with `P` and `V`. A parameter that says no sort is one if it is used as one.

use hashbrown::{HashMap, HashSet};
use imp_base::{Code, Diagnostic, Operator, Scalar, Sort};
use imp_core::Span;
use imp_core::checked::{
    ExprId, ExprKind, Form, Number, Order, StmtKind, Target, VarId, VariableKind,
};
use imp_core::spelling::Comparison;

use super::Checker;
use super::arrays::Shape;
use super::assignments::write;
use super::sorts::Type;
use crate::diagnostics::quote;
use crate::tree::{Name, Place};

const MOST_UNROLLED: i64 = 64;

#[derive(Default)]
pub struct Semaphores {
    /// The parameters that say no sort.
    pub untyped: HashSet<VarId>,
    /// The writes, besides `P` and `V`, to what is a semaphore or may turn out to be.
    writes: Vec<Target>,
    /// Where an `ensures` has taken such a parameter to mean its value on entry.
    pub taken_for_values: Vec<Target>,
    /// The operands of `P` and `V`.
    operands: Vec<Target>,
}

impl Checker<'_, '_, '_> {
    fn is_semaphore(&self, x: VarId) -> bool {
        self.scopes[x].sort.scalar() == Scalar::Semaphore
    }

    fn make_semaphore(&mut self, x: VarId, span: Span) {
        let sort = &mut self.scopes.variables[x.index()].sort;
        *sort = Sort::new(Scalar::Semaphore, sort.is_array());
        self.settle(Type::of_variable(x), Scalar::Semaphore, span);
    }

    pub(super) fn declare_semaphore(&mut self, name: &Name<'_>, shape: Shape) -> Target {
        let is_outermost = self.scopes.is_outermost();
        if is_outermost
            && !self.program.is_declared
            && self.scopes.is_visible(name.text)
            && !self.scopes.declares(name.text)
        {
            let message =
                format!("{} is declared a semaphore after its first use", quote(name.text));
            self.type_error(name.span, message, "move the declaration to the start");
        }
        let target = self.declare(name);
        self.use_as(target.variable, shape, name.span);
        self.make_semaphore(target.variable, name.span);
        if is_outermost {
            self.scopes.keep_visible(name.text);
        }
        target
    }

    /// `s = array(length); let value = first in s[0] = value; s[1] = value; …`
    pub(super) fn filled(
        &mut self,
        array: Target,
        length: ExprId,
        first: ExprId,
        span: Span,
    ) -> StmtKind {
        let (allocate, held) =
            (self.add_stmt(StmtKind::Allocate(array, length), span), self.holder("value", first));
        let store = |this: &mut Self, index| {
            let value = this.read(held);
            this.add_stmt(StmtKind::Store(array, index, value), span)
        };
        // Without a loop it takes no fuel, and a proof needs no invariant.
        let fill = if let ExprKind::Int(Number::Word(count @ 0..=MOST_UNROLLED)) =
            self.program[length].kind
        {
            let stores = (0..count).map(|index| {
                let index = self.add_word(index, span);
                store(self, index)
            });
            StmtKind::Group(stores.collect())
        } else {
            self.each_element(array, |this, index| {
                let index = this.read(index);
                store(this, index)
            })
        };
        let fill = self.lets(vec![(held, first)], fill, span);
        let steps = StmtKind::Group([allocate, self.add_stmt(fill, span)].into());
        // No invariant of a search should see it half filled.
        match self.program.is_pure(length) && self.program.is_pure(first) {
            true => StmtKind::Atomic(self.add_stmt(steps, span)),
            false => steps,
        }
    }

    #[inline]
    pub(super) fn note_plain_write(&mut self, target: Target) {
        if self.is_semaphore(target.variable) || self.semaphores.untyped.contains(&target.variable)
        {
            self.semaphores.writes.push(target);
        }
    }

    /// `P(s)` is `await (s > 0) s -= 1`, and `V(s)` is `atomic s += 1`. An element's index is found first.
    pub(super) fn semaphore_operation(
        &mut self,
        form: Form,
        word: &str,
        place: &Place<'_>,
        span: Span,
    ) -> StmtKind {
        let (target, index) = self.written_place(place);
        self.semaphores.operands.push(target);
        if self.semaphores.untyped.contains(&target.variable) {
            self.make_semaphore(target.variable, place.span);
        }
        let bindings = Vec::from_iter(index.map(|index| (self.holder("index", index), index)));
        let index = |this: &mut Self| bindings.first().map(|&(held, _)| this.read(held));
        let counter = |this: &mut Self| {
            let element = index(this).map(|index| ExprKind::Element(target.variable, index));
            this.add_expr(element.unwrap_or(ExprKind::Variable(target.variable)), place.span)
        };
        let update = |this: &mut Self, operator| {
            let (at, old, one) = (index(this), counter(this), this.add_word(1, span));
            let new =
                this.add_expr(ExprKind::Arithmetic(operator, old, one, Order::LeftToRight), span);
            this.add_stmt(write(target, at, new), span)
        };
        let step = if form == Form::Wait {
            self.note_waiting(word, span);
            let (value, zero) = (counter(self), self.add_word(0, span));
            let is_free =
                self.add_expr(ExprKind::Compare(Comparison::Greater, value, zero), place.span);
            StmtKind::Await(is_free, update(self, Operator::Subtract))
        } else {
            StmtKind::Atomic(update(self, Operator::Add))
        };
        let meaning = self.lets(bindings, step, span);
        self.derived(form, meaning, span)
    }

    /// `passes` has each argument with its parameter.
    pub(super) fn finish_semaphores(&mut self, passes: &[(ExprId, VarId)]) {
        self.spread_semaphores(passes);
        for &(argument, parameter) in passes {
            self.pass_semaphore(argument, parameter);
        }
        let Semaphores { writes, operands, taken_for_values, .. } =
            std::mem::take(&mut self.semaphores);
        for Target { variable, span } in taken_for_values {
            if self.is_semaphore(variable) {
                let name = &self.scopes[variable].name;
                let message = format!(
                    "a contract speaks of the semaphore {}, so the heading must say that it is one",
                    quote(name)
                );
                let advice = format!("write the parameter as {}", quote(&format!("sem {name}")));
                self.type_error(span, message, &advice);
            }
        }
        for Target { variable, span } in writes {
            if self.is_semaphore(variable) {
                let message = format!(
                    "only `P` and `V` may change the semaphore {}",
                    quote(&self.scopes[variable].name)
                );
                let declared = self.report.source.place(self.scopes[variable].span);
                let error = Diagnostic::error(Code::Type, message)
                    .with_related(declared, "it is declared here");
                self.report.error_at(span, || {
                    error.with_advice("give it its first value in its declaration")
                });
            }
        }
        operands.into_iter().for_each(|operand| self.expect_semaphore(operand));
    }

    /// An untyped parameter is a semaphore if it is passed on as one, or if it gets an array of them.
    fn spread_semaphores(&mut self, passes: &[(ExprId, VarId)]) {
        let mut follows: HashMap<VarId, Vec<VarId>> = HashMap::new();
        for &(argument, parameter) in passes {
            if let ExprKind::Variable(x) = self.program[argument].kind {
                follows.entry(parameter).or_default().push(x);
                follows
                    .entry(x)
                    .or_default()
                    .extend(self.scopes[x].sort.is_array().then_some(parameter));
            }
        }
        let mut pending: Vec<_> =
            follows.keys().copied().filter(|&x| self.is_semaphore(x)).collect();
        pending.sort_unstable();
        while let Some(semaphore) = pending.pop() {
            for x in follows.remove(&semaphore).unwrap_or_default() {
                if self.semaphores.untyped.contains(&x) && !self.is_semaphore(x) {
                    self.make_semaphore(x, self.scopes[x].span);
                    pending.push(x);
                }
            }
        }
    }

    fn pass_semaphore(&mut self, argument: ExprId, parameter: VarId) {
        let (kind, span) = (self.program[argument].kind, self.program[argument].span);
        match (kind, self.is_semaphore(parameter)) {
            (ExprKind::Variable(variable), true) => {
                self.expect_semaphore(Target { variable, span })
            }
            (_, true) => {
                let advice = "pass a semaphore by its name, or pass an array of them and an index";
                self.type_error(
                    span,
                    "a semaphore passes by reference, and this is no name",
                    advice,
                );
            }
            (ExprKind::Variable(x), false)
                if self.is_semaphore(x) && self.scopes[x].sort.is_array() =>
            {
                let message = "expected an array of integers, found one of semaphores";
                self.type_error(span, message, "declare the parameter as `sem s[]`");
            }
            _ => {}
        }
    }

    fn expect_semaphore(&mut self, Target { variable, span }: Target) {
        if !self.is_semaphore(variable) && self.scopes[variable].kind != VariableKind::Undeclared {
            let name = &self.scopes[variable].name;
            let advice = format!("declare it first, as in {}", quote(&format!("sem {name} = 1")));
            self.type_error(span, format!("{} is no semaphore", quote(name)), &advice);
        }
    }
}
