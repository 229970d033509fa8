//! Statements, from the syntax tree to the checked tree.

use imp_base::stop::Check;
use imp_core::Span;
use imp_core::checked::{self, ExprId, Form, StmtId, StmtKind as Core};

use super::Checker;
use super::arrays::Shape;
use super::sorts::{self, Shown, Type};
use crate::tree::{Call, Expr, ExprKind, Head, Place, Stmt, StmtKind};

impl Checker<'_, '_, '_> {
    pub(super) fn sequence(&mut self, stmts: &[Stmt<'_>]) -> Box<[StmtId]> {
        let block = stmts.first().zip(stmts.last()).map(|(first, last)| first.span.to(last.span));
        let outer =
            self.announce_procedures(stmts.iter().filter_map(Head::of), block.unwrap_or_default());
        self.region.is_hoisting =
            self.procedures.in_scope.len() > outer && !self.scopes.is_outermost();
        let (first_hoisted, mut checked) =
            (self.procedures.hoisted.len(), Vec::with_capacity(stmts.len()));
        let bound_outside = self.specs.bound_by_assertions.len();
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
        use StmtKind::*;
        let span = stmt.span;
        let kind = match stmt.kind {
            Skip => Core::Skip,
            Block(stmts) => Core::Block(self.scoped(|this| this.sequence(stmts))),
            Group(stmts) | Begin(stmts) => Core::Group(self.scoped(|this| this.sequence(stmts))),
            Declare(scalar, declarators) => {
                return self.declaration(scalar, declarators, span, out);
            }
            Assign(name, value) if self.makes_array(value) => self.make_array(name, value, span),
            Assign(name, value) => self.one_step(span, |this| this.assignment(name, value, span)),
            AssignAll(places, values) => {
                self.one_step(span, |this| this.multiple_assignment(places, values, span))
            }
            Havoc(places) => self.one_step(span, |this| this.havoc(places, span)),
            Store(place, value) => self.one_step(span, |this| this.store(place, value)),
            Update(place, operator, value) => {
                self.one_step(span, |this| this.update(place, operator, value, span))
            }
            Evaluate(&Expr { kind: ExprKind::Call(call), .. })
                if let Some(kind) = self.builtin_statement(call, span) =>
            {
                kind
            }
            Evaluate(&Expr { kind: ExprKind::Call(call), span: whole })
                if !["len", "array", "rand"].iter().any(|name| self.is_builtin(call, name)) =>
            {
                let call = self.call(call, whole, false).map_or(Core::Skip, Core::Call);
                return out.push(self.add_stmt(call, whole));
            }
            Evaluate(value) if Type::of(value) == Type::Boolean => {
                self.report.error_at(value.span, || sorts::idle_condition(value));
                Core::Evaluate(self.condition(value))
            }
            Evaluate(value) => {
                self.threads.unused_numbers +=
                    usize::from(matches!(value.kind, ExprKind::Spawn(_)));
                Core::Evaluate(self.value(value))
            }
            If(test, then, other) => {
                Core::If(self.test(test), self.body(then), other.map(|s| self.body(s)))
            }
            While(condition, body) => self.while_loop(condition, body, span),
            For(header) => self.scoped(|this| this.for_loop(header, span)),
            ForRange(header) => self.for_range(header, span),
            ForCount(count, body) => self.counted(Form::For, count, body, span),
            RepeatCount(count, body) => self.counted(Form::Repeat, count, body, span),
            RepeatUntil(body, condition) => self.tested_last(Form::Repeat, body, condition, span),
            DoWhile(body, condition) => self.tested_last(Form::Do, body, condition, span),
            Jump(jump) => self.jump(jump, span),
            Procedure(procedure) => Core::Define(self.define(procedure, span)),
            Return(value) => self.return_from(value, span),
            Choice(options) => return out.push(self.choice(options)),
            Par(branches) => self.par(branches, span),
            Co(arms) => self.co(arms, span),
            Angled(Some(condition), body) => self.await_condition(condition, Some(body), span),
            Atomic(body) | Protect(body) | Angled(None, body) => {
                Core::Atomic(self.atomic_body(body))
            }
            Await(condition, body) => self.await_condition(condition, body, span),
            Let(name, value, body) => {
                let value = self.value(value);
                self.scoped(|this| {
                    let local = this.declare_as(name, None, Shape::Single);
                    this.unify(
                        this.type_of(value),
                        Type::of_variable(local.variable),
                        name.span,
                        Shown::Target,
                    );
                    Core::Let(local, value, this.body(body))
                })
            }
            Print(items) => {
                self.program.has_output = true;
                Core::Print(items.iter().map(|item| self.item(item)).collect())
            }
            PrintLine(item) => Core::PrintLine(self.item(item)),
            PrintState => self.print_state(span),
            Abort => {
                self.endless.note_exit();
                Core::Assert(Check::Abort, self.add_expr(checked::ExprKind::Bool(false), span))
            }
            New(index, pieces) => self.new_statement(index, pieces, span),
            Heading(_) => return,
            EndThread => {
                self.endless.note_exit();
                Core::EndThread
            }
            EndProgram(result) => {
                self.program.has_output |= result.is_some();
                self.endless.note_exit();
                Core::EndProgram(result.map(|result| self.integer(result)))
            }
            Join(thread) => {
                self.note_blocking("join", span);
                self.threads.joins = true;
                Core::Join(self.integer(thread))
            }
            Assert(check, condition) if self.is_formula(condition) => {
                return out.push(self.claim(condition, Some(check), span));
            }
            Assert(check, condition) => Core::Assert(check, self.test(condition)),
            Assertion(condition, _) => return out.extend(self.assertion(condition)),
            Clause(clause) => return self.clause_as_statement(clause),
            Ghost(ghost) => return self.ghost_as_statement(ghost),
            Specified(..) => unreachable!("a loop or procedure checks its own clauses"),
        };
        out.push(self.add_stmt(kind, span));
    }

    /// The statements that look like calls, unless the file has a procedure of that name.
    fn builtin_statement(&mut self, call: &Call<'_>, span: Span) -> Option<Core> {
        let word = Some(call.name.text)
            .filter(|word| call.results.is_empty() && self.is_builtin(call, word))?;
        let places: Vec<_> = call.arguments.iter().map(Place::of).collect::<Option<_>>()?;
        Some(match (word, &places[..]) {
            ("P" | "wait", [place]) => self.semaphore_operation(Form::Wait, word, place, span),
            ("V" | "signal", [place]) => self.semaphore_operation(Form::Signal, word, place, span),
            ("random" | "havoc", [_, ..]) => self.one_step(span, |this| this.havoc(&places, span)),
            _ => return None,
        })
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
        if Type::is_text(item) { self.expr(item, Type::Text) } else { self.value(item) }
    }
}
