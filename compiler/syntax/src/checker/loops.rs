//! Every loop as a `while`, and its jumps.

use imp_base::{Operator, Scalar};
use imp_core::book::{Head, Row};
use imp_core::checked::{
    ExprId, ExprKind, Form, Jump, Order, Part, StmtId, StmtKind, Target, VarId,
};
use imp_core::specification::LoopContract;
use imp_core::spelling::Comparison;
use imp_core::{ForLoops, Span};

use super::Checker;
use super::arrays::Shape;
use crate::tree::{Expr, For, ForRange, Stmt};

/// A loop's body, and whether it has a `break`.
struct Body {
    stmt: StmtId,
    breaks: bool,
    contract: LoopContract,
}

impl Checker<'_, '_, '_> {
    pub(super) fn jump(&mut self, jump: Jump, span: Span) -> StmtKind {
        if jump == Jump::Break {
            self.endless.note_exit();
        }
        let word = jump.word();
        match &mut self.region.jumps {
            Some(seen) => seen[jump as usize] = true,
            None if self.region.is_thread => {
                let message = format!("`{word}` cannot leave a `spawn` or a branch of `par`");
                self.type_error(span, message, "put the loop inside the thread");
            }
            None => {
                let advice = match self.region.procedure {
                    Some(_) => "leave a procedure with `return`",
                    None => "remove it, or end the program with `return`",
                };
                self.type_error(span, format!("this `{word}` is in no loop"), advice);
            }
        }
        StmtKind::Jump(jump)
    }

    /// An invariant may name the `hidden` variable that the loop counts with.
    fn loop_body(&mut self, body: &Stmt<'_>, hidden: Option<VarId>) -> Body {
        let (clauses, body) = body.split_clauses();
        self.open_loop_contract(clauses, hidden, body.span.start);
        let outer = self.region.jumps.replace([false; 2]);
        let mut stmt = self.body(body);
        let [breaks, continues] =
            std::mem::replace(&mut self.region.jumps, outer).unwrap_or_default();
        if continues {
            stmt = self.add_stmt(StmtKind::Catch(Jump::Continue, stmt), body.span);
        }
        Body { stmt, breaks, contract: self.close_loop_contract(body) }
    }

    /// `while condition do (body; step)`
    fn repetition(
        &mut self,
        condition: ExprId,
        body: Body,
        step: &[StmtId],
        span: Span,
    ) -> StmtKind {
        self.note_loop(condition, body.contract, span);
        let round = match step {
            [] => body.stmt,
            _ => self.add_group([&[body.stmt], step].concat(), span),
        };
        let the_loop = StmtKind::While(condition, round);
        match body.breaks {
            true => StmtKind::Catch(Jump::Break, self.add_stmt(the_loop, span)),
            false => the_loop,
        }
    }

    pub(super) fn while_loop(
        &mut self,
        condition: &Expr<'_>,
        body: &Stmt<'_>,
        span: Span,
    ) -> StmtKind {
        let start = self.endless.start(&self.program);
        let (condition, body) = (self.test(condition), self.loop_body(body, None));
        self.endless.end(start, condition, &self.program);
        self.repetition(condition, body, &[], span)
    }

    /// `for (start; b; step) s` is `start; while b do (s; step)`.
    pub(super) fn for_loop(&mut self, header: &For<'_>, span: Span) -> StmtKind {
        let (mut stmts, mut step) = (Vec::new(), Vec::new());
        header.start.iter().for_each(|stmt| self.stmt(stmt, &mut stmts));
        let start = self.endless.start(&self.program);
        let condition = header.condition.map(|test| self.test(test));
        let condition = condition.unwrap_or_else(|| self.add_expr(ExprKind::Bool(true), span));
        let outer = self.region.jumps.take();
        step.extend(header.step.iter().map(|stmt| self.body(stmt)));
        self.region.jumps = outer;
        let body = self.loop_body(header.body, None);
        self.endless.end(start, condition, &self.program);
        let the_loop = self.repetition(condition, body, &step, span);
        stmts.push(self.add_stmt(the_loop, span));
        self.derived(Form::For, StmtKind::Group(stmts.into()), span)
    }

    pub(super) fn for_range(&mut self, header: &ForRange<'_>, span: Span) -> StmtKind {
        self.endless.first_range.get_or_insert(header.name.span);
        let first = self.integer(header.first);
        let meaning = match self.program.options.for_loops {
            Some(ForLoops::Exclusive) => self.scoped(|this| this.exclusive(header, first, span)),
            _ => self.inclusive(header, first, span),
        };
        self.derived(Form::For, meaning, span)
    }

    /// `let x = a1 in while x < a2 do (s; x := x + 1)`
    fn exclusive(&mut self, header: &ForRange<'_>, first: ExprId, span: Span) -> StmtKind {
        // Rules speak of one state, in which they say themselves what becomes of the counter.
        let is_by_rules = self.program.options.rules.of_user().is_some_and(|file| {
            file.changed.iter().any(|(_, head)| *head == Head::Row(range_row(header)))
        });
        let counter = if is_by_rules {
            self.integer_target(&header.name)
        } else {
            self.declare_as(&header.name, Some(Scalar::Integer), Shape::Single)
        };
        let comparison = if header.counts_down { Comparison::Greater } else { Comparison::Less };
        let test_span = counter.span.to(header.last.span);
        let mut last = first;
        let condition = self.test_by(|this| {
            let value = this.read(counter);
            last = this.integer(header.last);
            this.add_expr(ExprKind::Compare(comparison, value, last), test_span)
        });
        let (body, step) =
            (self.loop_body(header.body, None), self.count(counter, header.counts_down));
        self.note_range(header, counter, [first, last], &body, span);
        let the_loop = self.repetition(condition, body, &[step], span);
        let the_loop = self.add_stmt(the_loop, span);
        if is_by_rules {
            let start = self.add_stmt(StmtKind::Assign(counter, first), counter.span);
            return StmtKind::Group([start, the_loop].into());
        }
        StmtKind::Let(counter, first, the_loop)
    }

    /// `let first = a1 in let last = a2 in (x := first; while x <= last do (s; x := x + 1))`
    fn inclusive(&mut self, header: &ForRange<'_>, first: ExprId, span: Span) -> StmtKind {
        let (last, counter) = (self.integer(header.last), self.integer_target(&header.name));
        let (mut bindings, bounds) = (Vec::new(), [first, last]);
        let [first, last] = [("first", first), ("last", last)].map(|(name, bound)| {
            if matches!(self.program[bound].kind, ExprKind::Int(_)) {
                return bound;
            }
            let held = self.scopes.temporary(self.counter_name(name), self.program[bound].span);
            bindings.push((held, bound));
            self.read(held)
        });
        let start = self.add_stmt(StmtKind::Assign(counter, first), counter.span);
        let comparison =
            if header.counts_down { Comparison::GreaterOrEqual } else { Comparison::LessOrEqual };
        let value = self.read(counter);
        let test_span = counter.span.to(header.last.span);
        let condition = self
            .test_by(|this| this.add_expr(ExprKind::Compare(comparison, value, last), test_span));
        let held_last =
            if let ExprKind::Variable(held) = self.program[last].kind { Some(held) } else { None };
        let (mut body, mut step) = (self.loop_body(header.body, held_last), Vec::new());
        self.note_range(header, counter, bounds, &body, span);
        if header.counts_down && self.program.options.naturals {
            // No natural lies one past 0.
            let is_zero = self.compare_with_zero(counter, Comparison::Equal);
            step.push(self.break_if(is_zero, &mut body));
        }
        step.push(self.count(counter, header.counts_down));
        let the_loop = self.repetition(condition, body, &step, span);
        let meaning = StmtKind::Group([start, self.add_stmt(the_loop, span)].into());
        self.lets(bindings, meaning, span)
    }

    fn note_range(
        &mut self,
        header: &ForRange<'_>,
        x: Target,
        [a1, a2]: [ExprId; 2],
        body: &Body,
        span: Span,
    ) {
        let parts = [Part::Variable(x), Part::Expr(a1), Part::Expr(a2), Part::Stmt(body.stmt)];
        self.note_row(range_row(header), &parts, body.breaks, span);
    }

    /// `let left = a in while left > 0 do (s; left := left - 1)`
    pub(super) fn counted(
        &mut self,
        form: Form,
        count: &Expr<'_>,
        body: &Stmt<'_>,
        span: Span,
    ) -> StmtKind {
        let (left, count) =
            (self.scopes.temporary(self.counter_name("left"), count.span), self.integer(count));
        let condition = self.compare_with_zero(left, Comparison::Greater);
        let (body, step) = (self.loop_body(body, Some(left.variable)), self.count(left, true));
        self.note_row(Row::Times, &[Part::Expr(count), Part::Stmt(body.stmt)], body.breaks, span);
        let the_loop = self.repetition(condition, body, &[step], span);
        let meaning = StmtKind::Let(left, count, self.add_stmt(the_loop, span));
        self.derived(form, meaning, span)
    }

    /// `repeat s until b` is `while true do (s; if b then break)`, and `do` tests `not b`.
    pub(super) fn tested_last(
        &mut self,
        form: Form,
        body: &Stmt<'_>,
        condition: &Expr<'_>,
        span: Span,
    ) -> StmtKind {
        let (mut body, mut is_done) = (self.loop_body(body, None), self.test(condition));
        let row = if form == Form::Do { Row::Do } else { Row::Repeat };
        self.note_row(row, &[Part::Stmt(body.stmt), Part::Expr(is_done)], body.breaks, span);
        if form == Form::Do {
            is_done = self.add_expr(ExprKind::Not(is_done), condition.span);
        }
        let (test, always) =
            (self.break_if(is_done, &mut body), self.add_expr(ExprKind::Bool(true), span));
        let the_loop = self.repetition(always, body, &[test], span);
        self.derived(form, the_loop, span)
    }

    fn break_if(&mut self, condition: ExprId, body: &mut Body) -> StmtId {
        body.breaks = true;
        let span = self.program[condition].span;
        let leave = self.add_stmt(StmtKind::Jump(Jump::Break), span);
        self.add_stmt(StmtKind::If(condition, leave, None), span)
    }

    /// `x := x + 1` or `x := x - 1`
    fn count(&mut self, counter: Target, is_down: bool) -> StmtId {
        let operator = if is_down { Operator::Subtract } else { Operator::Add };
        let step = self.one_step(counter.span, |this| this.stepped(counter, operator));
        self.add_stmt(step, counter.span)
    }

    pub(super) fn stepped(&mut self, counter: Target, operator: Operator) -> StmtKind {
        let (value, one) = (self.read(counter), self.add_word(1, counter.span));
        let next = ExprKind::Arithmetic(operator, value, one, Order::Unordered);
        StmtKind::Assign(counter, self.add_expr(next, counter.span))
    }
}

fn range_row(header: &ForRange<'_>) -> Row {
    if header.counts_down { Row::ForDown } else { Row::For }
}
