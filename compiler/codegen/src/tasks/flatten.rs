//! A checked tree to task lists, after Table 8 of "A Rewriting Logic Approach to Operational Semantics".

use imp_base::stack::deeper;
use imp_syntax::Span;
use imp_syntax::checked::{Expr, ExprId, ExprKind, Program, StmtId, StmtKind, Target};
use imp_syntax::spelling::Literal;

use super::{Task, TaskKind, Tasks};
use crate::Arena;

/// The main thread's task list. `program` must be well typed.
pub fn flatten<'a>(arena: &'a Arena, program: &'a Program) -> Tasks<'a> {
    Flattener::new(arena, program).list(|this| {
        this.scope(&program.body);
        this.result();
    })
}

/// Hands over the same list a few statements at a time, so that a long program's is never whole
/// in memory. Nothing waits between top-level statements, and none of them binds a local.
pub(crate) fn flatten_in_parts(program: &Program, mut take: impl FnMut(Tasks<'_>)) {
    const STATEMENTS: usize = 256;
    let mut arena = Arena::new();
    for stmts in program.body.chunks(STATEMENTS) {
        take(Flattener::new(&arena, program).list(|this| this.scope(stmts)));
        arena.reset();
    }
    take(Flattener::new(&arena, program).list(Flattener::result));
}

struct Flattener<'a> {
    arena: &'a Arena,
    program: &'a Program,
    /// The tasks of every unfinished list, innermost last.
    pending: Vec<Task<'a>>,
    /// The locals of every open scope, innermost last.
    locals: Vec<Target>,
}

impl<'a> Flattener<'a> {
    fn new(arena: &'a Arena, program: &'a Program) -> Self {
        Self { arena, program, pending: Vec::new(), locals: Vec::new() }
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
        self.pending.push(Task { kind, span });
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
        for local in self.locals.drain(outer..).rev() {
            self.pending.push(Task { kind: TaskKind::Release(local.variable), span: local.span });
        }
    }

    fn stmt(&mut self, id: StmtId) {
        let program = self.program;
        let span = program[id].span;
        match program[id].kind {
            StmtKind::Skip => {}
            StmtKind::Block(ref stmts) | StmtKind::Group(ref stmts) => self.scope(stmts),
            StmtKind::Declare(ref targets) => {
                for &local in targets.iter().filter(|it| program[it.variable].is_local()) {
                    self.push(TaskKind::Int(Literal::Word(0)), local.span);
                    self.push(TaskKind::Bind(local.variable), local.span);
                    self.locals.push(local);
                }
            }
            StmtKind::Assign(target, value) => {
                self.expr_then(value, TaskKind::Write(target.variable), target.span)
            }
            StmtKind::Evaluate(value) => self.expr_then(value, TaskKind::Discard, span),
            StmtKind::If(condition, then, otherwise) => {
                let branches = [self.body(then), otherwise.map_or(&[], |stmt| self.body(stmt))];
                self.expr_then(condition, TaskKind::If(self.arena.alloc(branches)), span);
            }
            StmtKind::While(condition, body) => {
                let parts = [self.operand(condition), self.body(body)];
                self.pending.extend_from_slice(parts[0]);
                self.push(TaskKind::While(self.arena.alloc(parts)), span);
            }
            StmtKind::Let(local, value, body) => {
                self.expr_then(value, TaskKind::Bind(local.variable), local.span);
                self.scope(&[body]);
                self.push(TaskKind::Release(local.variable), local.span);
            }
            StmtKind::Print(ref items) => {
                items
                    .iter()
                    .for_each(|&item| self.expr_then(item, TaskKind::Print, program[item].span));
            }
            StmtKind::PrintLine(item) => {
                self.expr_then(item, TaskKind::PrintLine, program[item].span)
            }
            StmtKind::EndThread => self.push(TaskKind::EndThread, span),
            StmtKind::EndProgram(None) => self.push(TaskKind::EndProgram, span),
            StmtKind::EndProgram(Some(result)) => self.expr_then(result, TaskKind::Result, span),
            StmtKind::Join(thread) => self.expr_then(thread, TaskKind::Join, span),
            StmtKind::Assert(condition) => self.expr_then(condition, TaskKind::Assert, span),
        }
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
            ExprKind::Negate(operand) => self.expr_then(operand, TaskKind::Negate, span),
            ExprKind::Not(operand) => self.expr_then(operand, TaskKind::Not, span),
            ExprKind::Arithmetic(operator, left, right) => {
                self.operands_then(left, right, TaskKind::Apply(operator), span)
            }
            ExprKind::Compare(comparison, left, right) => {
                self.operands_then(left, right, TaskKind::Compare(comparison), span)
            }
            ExprKind::And(left, right) => {
                let right = self.operand(right);
                self.expr_then(left, TaskKind::And(right), span);
            }
            ExprKind::Or(left, right) => {
                let right = self.operand(right);
                self.expr_then(left, TaskKind::Or(right), span);
            }
            ExprKind::Assign(target, value) => {
                self.expr_then(value, TaskKind::Assign(target.variable), target.span)
            }
            ExprKind::Spawn(body) => {
                let body = self.body(body);
                self.push(TaskKind::Spawn(body), span);
            }
        });
    }

    fn operands_then(&mut self, left: ExprId, right: ExprId, kind: TaskKind<'a>, span: Span) {
        let operands = [self.operand(left), self.operand(right)];
        self.push(TaskKind::Operands(self.arena.alloc(operands)), span);
        self.push(kind, span);
    }
}
