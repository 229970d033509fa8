//! A checked tree to task lists, after Table 8 of "A Rewriting Logic Approach to Operational Semantics".

use std::cell::Cell;

use imp_base::stack::deeper;
use imp_base::{Scalar, Sort};

use super::{Task, TaskKind, Tasks};
use crate::checked::{CallId, Expr, ExprId, ExprKind, Order, Program, StmtId, StmtKind, Target};
use crate::spelling::Literal;
use crate::{Arena, Span};

/// The task lists of a program.
#[derive(Clone, Copy)]
pub struct Lists<'a> {
    pub program: &'a Program,
    pub main: Tasks<'a>,
    /// The body of each procedure. It ends in a `return`.
    pub procedures: &'a [Tasks<'a>],
}

/// `program` must be well typed.
pub fn flatten<'a>(arena: &'a Arena, program: &'a Program) -> Lists<'a> {
    let next_id = &Cell::new(0);
    let mut flattener = Flattener::new(arena, program, next_id);
    let main = flattener.list(|this| {
        this.scope(&program.body);
        this.result();
    });
    Lists { program, main, procedures: flattener.procedures() }
}

/// Hands over the main list a few statements at a time, so that a long program's is never whole
/// in memory. Nothing waits between top-level statements, and none of them binds a local.
/// Gives the lists of the procedures.
pub fn flatten_in_parts<'a>(
    arena: &'a Arena,
    program: &'a Program,
    mut take: impl FnMut(Tasks<'_>),
) -> &'a [Tasks<'a>] {
    let (mut reused, next_id) = (Arena::new(), &Cell::new(0));
    const STATEMENTS: usize = 256;
    for stmts in program.body.chunks(STATEMENTS) {
        take(Flattener::new(&reused, program, next_id).list(|this| this.scope(stmts)));
        reused.reset();
    }
    let mut flattener = Flattener::new(arena, program, next_id);
    take(flattener.list(Flattener::result));
    flattener.procedures()
}

struct Flattener<'a, 'i> {
    next_id: &'i Cell<u32>,
    arena: &'a Arena,
    program: &'a Program,
    /// The tasks of every unfinished list, innermost last.
    pending: Vec<Task<'a>>,
    /// The locals of every open scope, innermost last.
    locals: Vec<Target>,
}

impl<'a, 'i> Flattener<'a, 'i> {
    fn new(arena: &'a Arena, program: &'a Program, next_id: &'i Cell<u32>) -> Self {
        Self { next_id, arena, program, pending: Vec::new(), locals: Vec::new() }
    }

    fn procedures(&mut self) -> &'a [Tasks<'a>] {
        let (arena, program) = (self.arena, self.program);
        arena.alloc_slice_fill_iter(program.procedures.iter().map(|procedure| {
            self.list(|this| {
                this.scope(&[procedure.body]);
                let end = program[procedure.body].span.end;
                this.push(TaskKind::Return(0), Span { start: end - 1, end });
            })
        }))
    }

    fn result(&mut self) {
        if let Some(result) = self.program.result {
            let span = self.program[result].span;
            if self.program.spawns {
                self.push(TaskKind::JoinAll, span);
            }
            self.expr_then(result, TaskKind::Result, span);
        }
    }

    fn push(&mut self, kind: TaskKind<'a>, span: Span) {
        let id = self.next_id.replace(self.next_id.get() + 1);
        self.pending.push(Task { kind, span, id });
    }

    fn list(&mut self, fill: impl FnOnce(&mut Self)) -> Tasks<'a> {
        let start = self.pending.len();
        fill(self);
        self.take_from(start)
    }

    fn take_from(&mut self, start: usize) -> Tasks<'a> {
        let tasks = self.arena.alloc_slice_copy(&self.pending[start..]);
        self.pending.truncate(start);
        tasks
    }

    fn body(&mut self, body: StmtId) -> Tasks<'a> {
        self.list(|this| this.scope(&[body]))
    }

    fn scope(&mut self, stmts: &[StmtId]) {
        let outer = self.locals.len();
        deeper(|| stmts.iter().for_each(|&stmt| self.stmt(stmt)));
        for local in self.locals.split_off(outer).into_iter().rev() {
            self.push(TaskKind::Release(local.variable), local.span);
        }
    }

    fn locked(&mut self, body: StmtId, span: Span) -> Tasks<'a> {
        self.list(|this| {
            this.scope(&[body]);
            this.push(TaskKind::Unlock, span);
        })
    }

    fn call(&mut self, id: CallId, span: Span) {
        let call = &self.program[id];
        self.in_order(&call.arguments, TaskKind::Call(id), span);
        for result in &call.results {
            match result {
                Some(target) => self.push(TaskKind::Write(target.variable), target.span),
                None => self.push(TaskKind::Discard, span),
            }
        }
    }

    fn stmt(&mut self, id: StmtId) {
        use StmtKind::*;
        let (arena, program, span) = (self.arena, self.program, self.program[id].span);
        // Most statements end in one task at their own span. The others push theirs and return.
        let last = match program[id].kind {
            Skip | Define(_) => return,
            Block(ref stmts) | Group(ref stmts) => return self.scope(stmts),
            Derived(_, meaning) => return self.scope(&[meaning]),
            Declare(ref targets) => {
                for &local in targets.iter().filter(|target| program[target.variable].is_local()) {
                    let first = match program[local.variable].sort == Sort::BOOLEAN {
                        true => TaskKind::Bool(false),
                        false => TaskKind::Int(Literal::Word(0)),
                    };
                    self.push(first, local.span);
                    self.push(TaskKind::Bind(local.variable), local.span);
                    self.locals.push(local);
                }
                return;
            }
            Assign(x, value) => return self.expr_then(value, TaskKind::Write(x.variable), x.span),
            Store(x, i, a) => return self.in_order(&[i, a], TaskKind::Store(x.variable), x.span),
            Let(local, value, body) => {
                self.expr_then(value, TaskKind::Bind(local.variable), local.span);
                self.scope(&[body]);
                return self.push(TaskKind::Release(local.variable), local.span);
            }
            Print(ref items) => {
                return items.iter().for_each(|&item| self.print(item, TaskKind::Print));
            }
            PrintLine(item) => return self.print(item, TaskKind::PrintLine),
            Call(call) => return self.call(call, span),
            Return(ref all) => return self.in_order(all, TaskKind::Return(all.len() as u32), span),
            Evaluate(value) => return self.expr_then(value, TaskKind::Discard, span),
            EndProgram(Some(result)) => return self.expr_then(result, TaskKind::Result, span),
            Join(thread) => return self.expr_then(thread, TaskKind::Join, span),
            Assert(check, test) => return self.expr_then(test, TaskKind::Assert(check), span),
            Allocate(x, n) => return self.expr_then(n, TaskKind::Allocate(x.variable), span),
            If(condition, then, otherwise) => {
                let branches = [self.body(then), otherwise.map_or(&[], |stmt| self.body(stmt))];
                self.expr(condition);
                TaskKind::If(arena.alloc(branches))
            }
            While(condition, body) => {
                let parts = [self.operand(condition), self.body(body)];
                self.pending.extend_from_slice(parts[0]);
                TaskKind::While(arena.alloc(parts))
            }
            EndThread => TaskKind::EndThread,
            EndProgram(None) => TaskKind::EndProgram,
            UnlessGiven(variable, body) => TaskKind::UnlessGiven(variable, self.body(body)),
            Jump(jump) => TaskKind::Jump(jump),
            Catch(jump, body) => TaskKind::Catch(jump, self.body(body)),
            Choice(one, other) => TaskKind::Choice(arena.alloc([self.body(one), self.body(other)])),
            Par(ref branches) => {
                let lists = arena.alloc_slice_fill_iter(branches.iter().map(|&s| self.body(s)));
                self.push(TaskKind::Par(lists), span);
                TaskKind::Collect
            }
            Branch(body) => TaskKind::Par(arena.alloc([self.body(body)])),
            Collect => TaskKind::Collect,
            Atomic(body) => TaskKind::Atomic(self.locked(body, span)),
            Await(condition, body) => {
                let parts = [self.operand(condition), self.locked(body, span)];
                TaskKind::Await(condition, arena.alloc(parts))
            }
        };
        self.push(last, span);
    }

    fn print(&mut self, item: ExprId, task: fn(Scalar) -> TaskKind<'a>) {
        let scalar =
            if self.program.is_condition(item) { Scalar::Boolean } else { Scalar::Integer };
        self.expr_then(item, task(scalar), self.program[item].span);
    }

    fn operand(&mut self, expr: ExprId) -> Tasks<'a> {
        self.list(|this| this.expr(expr))
    }

    fn expr_then(&mut self, expr: ExprId, kind: TaskKind<'a>, span: Span) {
        self.expr(expr);
        self.push(kind, span);
    }

    fn expr(&mut self, id: ExprId) {
        let program = self.program;
        let Expr { kind, span } = program[id];
        deeper(|| match kind {
            ExprKind::Int(number) => self.push(TaskKind::Int(program.literal(number)), span),
            ExprKind::Bool(value) => self.push(TaskKind::Bool(value), span),
            ExprKind::Text(text) => self.push(TaskKind::Text(&program[text]), span),
            ExprKind::Variable(variable) => self.push(TaskKind::Lookup(variable), span),
            ExprKind::Increment(variable) => self.push(TaskKind::Increment(variable), span),
            ExprKind::Read => self.push(TaskKind::Read, span),
            ExprKind::Random(low, high) => self.in_order(&[low, high], TaskKind::Random, span),
            ExprKind::Arbitrary => self.push(TaskKind::Arbitrary, span),
            ExprKind::HasValue(variable) => self.push(TaskKind::HasValue(variable), span),
            ExprKind::Negate(operand) => self.expr_then(operand, TaskKind::Negate, span),
            ExprKind::Not(operand) => self.expr_then(operand, TaskKind::Not, span),
            ExprKind::Element(array, i) => self.expr_then(i, TaskKind::Element(array), span),
            ExprKind::Length(array) => self.push(TaskKind::Length(array), span),
            ExprKind::Reference(array) => self.push(TaskKind::Reference(array), span),
            ExprKind::Call(call) => self.call(call, span),
            ExprKind::Atomic(condition) => {
                let test = self.list(|this| this.expr_then(condition, TaskKind::Unlock, span));
                self.push(TaskKind::Atomic(test), span);
            }
            ExprKind::Arithmetic(operator, left, right, order) => {
                self.operands_then(&[left, right], order, TaskKind::Apply(operator), span)
            }
            ExprKind::Compare(op, left, right) => {
                self.in_order(&[left, right], TaskKind::Compare(op), span)
            }
            ExprKind::And(left, right) => {
                let right = self.operand(right);
                self.expr_then(left, TaskKind::And(right), span);
            }
            ExprKind::Or(left, right) => {
                let right = self.operand(right);
                self.expr_then(left, TaskKind::Or(right), span);
            }
            ExprKind::Assign(x, a) => self.expr_then(a, TaskKind::Assign(x.variable), x.span),
            ExprKind::Spawn(body) => {
                let body = self.body(body);
                self.push(TaskKind::Spawn(body), span);
            }
        });
    }

    fn in_order(&mut self, operands: &[ExprId], kind: TaskKind<'a>, span: Span) {
        self.operands_then(operands, Order::LeftToRight, kind, span);
    }

    fn operands_then(&mut self, operands: &[ExprId], order: Order, kind: TaskKind<'a>, span: Span) {
        match *operands {
            [] => {}
            [only] => self.expr(only),
            _ => {
                let lists = self
                    .arena
                    .alloc_slice_fill_iter(operands.iter().map(|&expr| self.operand(expr)));
                self.push(TaskKind::Operands(lists, order), span);
            }
        }
        self.push(kind, span);
    }
}
