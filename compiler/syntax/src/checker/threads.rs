//! `spawn`, `par`, `co`, `atomic` and `await`, and what may not stand in an indivisible step.

use hashbrown::HashSet;
use imp_base::Scalar;
use imp_core::Span;
use imp_core::checked::{ExprId, ExprKind, Form, ProcId, StmtId, StmtKind, Target};
use imp_core::spelling::Comparison;

use super::arrays::Shape;
use super::{Checker, Region};
use crate::diagnostics::quote;
use crate::tree::{self, Arm, Expr, Stmt};

#[derive(Default)]
pub struct Threads {
    spawns: usize,
    /// How many `spawn`s are statements, which drop their number.
    pub unused_numbers: usize,
    pub joins: bool,
    /// Whether there is a `par` or an `await`.
    synchronises: bool,
    /// The procedures that themselves start a thread or wait.
    blocking: Vec<ProcId>,
    atomic_calls: Vec<(ProcId, Span)>,
}

const OUTSIDE: &str = "move it out of the `atomic` or `await`";

impl Checker<'_, '_, '_> {
    pub(super) fn spawn(&mut self, body: &Stmt<'_>, span: Span) -> StmtId {
        self.note_blocking("spawn", span);
        self.threads.spawns += 1;
        self.thread(body)
    }

    pub(super) fn par(&mut self, branches: &[Stmt<'_>], span: Span) -> StmtKind {
        self.note_waiting("par", span);
        StmtKind::Par(branches.iter().map(|branch| self.thread(branch)).collect())
    }

    /// Without a range, `co` is `par`. With one, it finds all bounds, starts each branch, and waits for all.
    pub(super) fn co(&mut self, arms: &[Arm<'_>], span: Span) -> StmtKind {
        self.note_waiting("co", span);
        if arms.iter().all(|arm| arm.range.is_none()) {
            let branches: Box<[_]> = match arms {
                [Arm { body: Stmt { kind: tree::StmtKind::Group(each), .. }, .. }] => {
                    each.iter().map(|s| self.thread(s)).collect()
                }
                _ => arms.iter().map(|arm| self.thread(arm.body)).collect(),
            };
            return if branches.is_empty() { StmtKind::Skip } else { StmtKind::Par(branches) };
        }
        let mut bounds = Vec::new();
        let mut steps: Vec<_> = arms.iter().map(|arm| self.arm(arm, &mut bounds)).collect();
        steps.push(self.add_stmt(StmtKind::Collect, span));
        let meaning = self.lets(bounds, StmtKind::Group(steps.into()), span);
        self.derived(Form::Co, meaning, span)
    }

    /// `while next <= last do (let i = next in branch s; next := next + 1)`, whose `next` and `last` go to `bounds`.
    fn arm(
        &mut self,
        &Arm { range, body }: &Arm<'_>,
        bounds: &mut Vec<(Target, ExprId)>,
    ) -> StmtId {
        let branch = |this: &mut Self| {
            let thread = this.thread(body);
            this.add_stmt(StmtKind::Branch(thread), body.span)
        };
        let Some((name, first, last)) = range else { return branch(self) };
        let [next, last] = [("next", first), ("last", last)].map(|(hidden, bound)| {
            let value = self.integer(bound);
            bounds.push((self.holder(hidden, value), value));
            bounds[bounds.len() - 1].0
        });
        let last = self.read(last);
        self.counting(next, Comparison::LessOrEqual, last, |this, next| {
            let value = this.read(next);
            let own = this.scoped(|this| {
                StmtKind::Let(
                    this.declare_as(&name, Some(Scalar::Integer), Shape::Single),
                    value,
                    branch(this),
                )
            });
            this.add_stmt(own, body.span)
        })
    }

    fn thread(&mut self, body: &Stmt<'_>) -> StmtId {
        self.program.spawns = true;
        let region =
            Region { procedure: self.region.procedure, is_thread: true, ..Region::default() };
        self.in_frame(region, |this| this.body(body))
    }

    pub(super) fn atomic_body(&mut self, body: &Stmt<'_>) -> StmtId {
        let outer = std::mem::replace(&mut self.region.is_atomic, true);
        let body = self.body(body);
        self.region.is_atomic = outer;
        body
    }

    pub(super) fn await_condition(
        &mut self,
        condition: &Expr<'_>,
        body: Option<&Stmt<'_>>,
        span: Span,
    ) -> StmtKind {
        self.note_waiting("await", span);
        let first = self.program.expressions.len();
        let condition = self.condition(condition);
        let parts = &self.program.expressions[first..];
        if let Some(effect) = parts.iter().rfind(|part| part.has_effect()) {
            let message = "the condition of `await` cannot call, assign, choose or read input";
            self.type_error(effect.span, message, "test only variables and elements");
        }
        let body = body.map(|body| self.atomic_body(body));
        StmtKind::Await(condition, body.unwrap_or_else(|| self.add_stmt(StmtKind::Skip, span)))
    }

    /// Notes a statement that waits for a condition or for its branches.
    pub(super) fn note_waiting(&mut self, keyword: &str, span: Span) {
        self.note_blocking(keyword, span);
        self.threads.synchronises = true;
    }

    /// Notes a statement that starts a thread or waits.
    pub(super) fn note_blocking(&mut self, keyword: &str, span: Span) {
        self.threads.blocking.extend(self.region.procedure);
        if self.region.is_atomic {
            let message = format!("`{keyword}` cannot be part of an indivisible step");
            self.type_error(span, message, OUTSIDE);
        }
    }

    pub(super) fn note_call(&mut self, procedure: ProcId, span: Span) {
        self.threads.atomic_calls.extend(self.region.is_atomic.then_some((procedure, span)));
    }

    /// An assignment, as one step if the options ask for that. A call or `spawn` in it prevents it.
    pub(super) fn one_step(
        &mut self,
        span: Span,
        check: impl FnOnce(&mut Self) -> StmtKind,
    ) -> StmtKind {
        match self.indivisible(check) {
            (kind, true) => StmtKind::Atomic(self.add_stmt(kind, span)),
            (kind, false) => kind,
        }
    }

    /// The condition of a statement, as one step if the options ask for that.
    pub(super) fn test(&mut self, condition: &Expr<'_>) -> ExprId {
        self.test_by(|this| this.condition(condition))
    }

    pub(super) fn test_by(&mut self, check: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        match self.indivisible(check) {
            (test, true) => self.add_expr(ExprKind::Atomic(test), self.program[test].span),
            (test, false) => test,
        }
    }

    fn indivisible<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let count = |this: &Self| this.program.calls.len() + this.threads.spawns;
        let before = count(self);
        let checked = check(self);
        (checked, self.has_atomic_statements && !self.region.is_atomic && count(self) == before)
    }

    pub(super) fn finish_threads(&mut self) {
        let Threads { spawns, unused_numbers, joins, synchronises, mut blocking, atomic_calls } =
            std::mem::take(&mut self.threads);
        self.program.recycles_numbers =
            self.program.spawns && synchronises && !joins && spawns == unused_numbers;
        let mut may_block = HashSet::new();
        while let Some(procedure) = blocking.pop() {
            if may_block.insert(procedure) {
                blocking.extend(self.procedures.callers(procedure));
            }
        }
        for &(id, span) in atomic_calls.iter().filter(|(id, _)| may_block.contains(id)) {
            let name = quote(&self.program[id].name);
            let message = format!(
                "{name} may start a thread or wait, so it cannot be part of an indivisible step"
            );
            self.type_error(span, message, OUTSIDE);
        }
    }
}
