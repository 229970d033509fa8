//! Statements, from the syntax tree to the checked tree.

use imp_base::Sort;
use imp_base::stop::Check;
use imp_core::checked::{ExprId, Form, StmtId, StmtKind as Core};

use super::Checker;
use super::sorts::{self, Type};
use crate::tree::{Expr, ExprKind, Head, Stmt, StmtKind};

impl Checker<'_, '_, '_> {
    pub(super) fn sequence(&mut self, stmts: &[Stmt<'_>]) -> Box<[StmtId]> {
        let block = stmts.first().zip(stmts.last()).map(|(first, last)| first.span.to(last.span));
        let outer =
            self.announce_procedures(stmts.iter().filter_map(Head::of), block.unwrap_or_default());
        self.region.is_hoisting =
            self.procedures.has_announced_since(outer) && !self.scopes.is_outermost();
        let (first_hoisted, mut checked) =
            (self.procedures.hoisted.len(), Vec::with_capacity(stmts.len()));
        let bound_outside = self.specifying.bound_by_assertions.len();
        for (index, stmt) in stmts.iter().enumerate() {
            self.stmt(stmt, &mut checked);
            if index > 0 && self.tokens.has_specifications {
                self.offer_hint(&stmts[index - 1], stmt);
            }
        }
        let hoisted = self.procedures.hoisted.split_off(first_hoisted);
        if let Some(first) = hoisted.first() {
            let span = first.span;
            checked.insert(0, self.add_stmt(Core::Declare(hoisted.into()), span));
        }
        self.procedures.forget_since(outer);
        self.unbind_logical(bound_outside);
        checked.into()
    }

    pub(super) fn body(&mut self, body: &Stmt<'_>) -> StmtId {
        match *self.scoped(|this| this.sequence(std::slice::from_ref(body))) {
            [only] => only,
            [] => self.add_stmt(Core::Skip, body.span),
            ref several => self.add_group(several, body.span),
        }
    }

    /// Adds what `stmt` stands for to `out`.
    pub(super) fn stmt(&mut self, stmt: &Stmt<'_>, out: &mut Vec<StmtId>) {
        let span = stmt.span;
        let kind = match stmt.kind {
            StmtKind::Skip => Core::Skip,
            StmtKind::Block(stmts) => Core::Block(self.scoped(|this| this.sequence(stmts))),
            StmtKind::Group(stmts) | StmtKind::Begin(stmts) => {
                Core::Group(self.scoped(|this| this.sequence(stmts)))
            }
            StmtKind::Declare(declarators) => return self.declaration(declarators, span, out),
            StmtKind::Assign(name, value) if self.makes_array(value) => {
                self.make_array(name, value, span)
            }
            StmtKind::Assign(name, value) => {
                self.one_step(span, |this| Core::Assign(this.target(name), this.integer(value)))
            }
            StmtKind::Store(place, value) => self.one_step(span, |this| this.store(place, value)),
            StmtKind::Update(place, operator, value) => {
                self.one_step(span, |this| this.update(place, operator, value, span))
            }
            StmtKind::Evaluate(&Expr { kind: ExprKind::Call(call), span: whole })
                if !self.is_builtin(call, "len") && !self.is_builtin(call, "array") =>
            {
                let call = self.call(call, whole, false).map_or(Core::Skip, Core::Call);
                return out.push(self.add_stmt(call, whole));
            }
            StmtKind::Evaluate(value) if Type::of(value) == Type::Boolean => {
                self.report.error_at(value.span, || sorts::idle_condition(value));
                Core::Evaluate(self.condition(value))
            }
            StmtKind::Evaluate(value) => {
                self.threads.unused_numbers +=
                    usize::from(matches!(value.kind, ExprKind::Spawn(_)));
                Core::Evaluate(self.integer(value))
            }
            StmtKind::If { condition, then, otherwise } => {
                Core::If(self.test(condition), self.body(then), otherwise.map(|it| self.body(it)))
            }
            StmtKind::While { condition, body } => self.while_loop(condition, body, span),
            StmtKind::For(header) => self.scoped(|this| this.for_loop(header, span)),
            StmtKind::ForRange(header) => self.for_range(header, span),
            StmtKind::ForCount(count, body) => self.counted(Form::For, count, body, span),
            StmtKind::RepeatCount(count, body) => self.counted(Form::Repeat, count, body, span),
            StmtKind::RepeatUntil(body, condition) => {
                self.tested_last(Form::Repeat, body, condition, span)
            }
            StmtKind::DoWhile(body, condition) => self.tested_last(Form::Do, body, condition, span),
            StmtKind::Jump(jump) => self.jump(jump, span),
            StmtKind::Procedure(procedure) => Core::Define(self.define(procedure, span)),
            StmtKind::Return(value) => self.return_from(value, span),
            StmtKind::Choice(options) => return out.push(self.choice(options)),
            StmtKind::Par(branches) => self.par(branches, span),
            StmtKind::Atomic(body) | StmtKind::Protect(body) => {
                Core::Atomic(self.atomic_body(body))
            }
            StmtKind::Await(condition, body) => self.await_condition(condition, body, span),
            StmtKind::Let { name, value, body } => {
                let value = self.integer(value);
                self.scoped(|this| {
                    Core::Let(this.declare_as(name, Sort::Integer), value, this.body(body))
                })
            }
            StmtKind::Print(items) => {
                self.program.has_output = true;
                Core::Print(items.iter().map(|item| self.item(item)).collect())
            }
            StmtKind::PrintLine(item) => Core::PrintLine(self.item(item)),
            StmtKind::EndThread => {
                self.endless.note_exit();
                Core::EndThread
            }
            StmtKind::EndProgram(result) => {
                self.program.has_output |= result.is_some();
                self.endless.note_exit();
                Core::EndProgram(result.map(|result| self.integer(result)))
            }
            StmtKind::Join(thread) => {
                self.note_blocking("join", span);
                self.threads.joins = true;
                Core::Join(self.integer(thread))
            }
            StmtKind::Assert(condition) | StmtKind::Assume(condition) => {
                let check = if matches!(stmt.kind, StmtKind::Assert(_)) {
                    Check::Assert
                } else {
                    Check::Assume
                };
                if self.is_formula(condition) {
                    return out.push(self.claim(condition, Some(check), span));
                }
                Core::Assert(check, self.test(condition))
            }
            StmtKind::Assertion(condition, _) => return out.extend(self.assertion(condition)),
            StmtKind::Clause(clause) => return self.clause_as_statement(clause),
            StmtKind::Ghost(ghost) => return self.ghost_as_statement(ghost),
            StmtKind::Specified(..) => unreachable!("a loop or procedure checks its own clauses"),
        };
        out.push(self.add_stmt(kind, span));
    }

    /// A choice among several is one between the first and the rest.
    fn choice(&mut self, options: &[Stmt<'_>]) -> StmtId {
        self.program.chooses = true;
        let options: Vec<_> = options.iter().map(|option| self.body(option)).collect();
        let choose = |rest: StmtId, first: StmtId| {
            let span = self.program[first].span.to(self.program[rest].span);
            self.add_stmt(Core::Choice(first, rest), span)
        };
        options.into_iter().rev().reduce(choose).expect("a choice has options")
    }

    fn item(&mut self, item: &Expr<'_>) -> ExprId {
        self.program.has_output = true;
        self.expr(item, Type::of_item(item))
    }
}
