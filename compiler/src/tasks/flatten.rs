//! A checked tree to task lists, after Table 8 of "A Rewriting Logic Approach to Operational Semantics".

use imp_runtime::stack::deeper;

use super::{Task, TaskKind, Tasks};
use crate::tree::{Expr, ExprKind, Literal, Name, Program, Stmt, StmtKind, VariableKind};
use crate::{Arena, Span};

/// The main thread's task list. `program` must be well typed.
pub fn flatten<'a>(arena: &'a Arena, program: &Program<'a>) -> Tasks<'a> {
    Flattener::new(arena, program).list(|this| {
        this.scope(program.body);
        this.result();
    })
}

/// Hands over the same list a few statements at a time, so that a long program's is never whole
/// in memory. Nothing waits between top-level statements, and none of them binds a local.
pub(crate) fn flatten_in_parts(program: &Program<'_>, mut take: impl FnMut(Tasks<'_>)) {
    const STATEMENTS: usize = 256;
    let mut arena = Arena::new();
    for stmts in program.body.chunks(STATEMENTS) {
        take(Flattener::new(&arena, program).list(|this| this.scope(stmts)));
        arena.reset();
    }
    take(Flattener::new(&arena, program).list(Flattener::result));
}

struct Flattener<'a, 'p> {
    arena: &'a Arena,
    program: &'p Program<'a>,
    /// The tasks of every unfinished list, innermost last.
    pending: Vec<Task<'a>>,
    /// The locals of every open scope, innermost last.
    locals: Vec<&'a Name<'a>>,
}

impl<'a, 'p> Flattener<'a, 'p> {
    fn new(arena: &'a Arena, program: &'p Program<'a>) -> Self {
        Self { arena, program, pending: Vec::new(), locals: Vec::new() }
    }

    fn result(&mut self) {
        if let Some(result) = self.program.result {
            if self.program.spawns {
                self.push(TaskKind::JoinAll, result.span);
            }
            self.expr_then(result, TaskKind::Result, result.span);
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

    fn body(&mut self, body: &Stmt<'a>) -> Tasks<'a> {
        self.list(|this| this.scope(std::slice::from_ref(body)))
    }

    fn scope(&mut self, stmts: &[Stmt<'a>]) {
        let outer = self.locals.len();
        deeper(|| stmts.iter().for_each(|stmt| self.stmt(stmt)));
        for name in self.locals.drain(outer..).rev() {
            self.pending.push(Task { kind: TaskKind::Release(name.variable()), span: name.span });
        }
    }

    fn stmt(&mut self, stmt: &Stmt<'a>) {
        let span = stmt.span;
        match stmt.kind {
            StmtKind::Skip => {}
            StmtKind::Block(stmts) | StmtKind::Group(stmts) => self.scope(stmts),
            StmtKind::Declare(names) => {
                for name in names {
                    if self.program.variables[name.variable().index()].kind == VariableKind::Local {
                        self.push(TaskKind::Int(Literal::Word(0)), name.span);
                        self.push(TaskKind::Bind(name.variable()), name.span);
                        self.locals.push(name);
                    }
                }
            }
            StmtKind::Assign(name, value) => {
                self.expr_then(value, TaskKind::Write(name.variable()), name.span);
            }
            StmtKind::Evaluate(value) => self.expr_then(value, TaskKind::Discard, span),
            StmtKind::If { condition, then, otherwise } => {
                let branches = [self.body(then), otherwise.map_or(&[], |stmt| self.body(stmt))];
                self.expr_then(condition, TaskKind::If(self.arena.alloc(branches)), span);
            }
            StmtKind::While { condition, body } => {
                let condition = self.list(|this| this.expr(condition));
                let parts = [condition, self.body(body)];
                self.pending.extend_from_slice(condition);
                self.push(TaskKind::While(self.arena.alloc(parts)), span);
            }
            StmtKind::Let { name, value, body } => {
                self.expr_then(value, TaskKind::Bind(name.variable()), name.span);
                self.scope(std::slice::from_ref(body));
                self.push(TaskKind::Release(name.variable()), name.span);
            }
            StmtKind::Print(items) => {
                items.iter().for_each(|item| self.expr_then(item, TaskKind::Print, item.span));
            }
            StmtKind::PrintLine(item) => self.expr_then(item, TaskKind::PrintLine, item.span),
            StmtKind::EndThread => self.push(TaskKind::EndThread, span),
            StmtKind::EndProgram(None) => self.push(TaskKind::EndProgram, span),
            StmtKind::EndProgram(Some(result)) => self.expr_then(result, TaskKind::Result, span),
            StmtKind::Join(thread) => self.expr_then(thread, TaskKind::Join, span),
            StmtKind::Assert(condition) => self.expr_then(condition, TaskKind::Assert, span),
        }
    }

    fn expr_then(&mut self, expr: &Expr<'a>, kind: TaskKind<'a>, span: Span) {
        self.expr(expr);
        self.push(kind, span);
    }

    fn expr(&mut self, expr: &Expr<'a>) {
        let span = expr.span;
        match expr.kind {
            ExprKind::Int(literal) => self.push(TaskKind::Int(literal), span),
            ExprKind::Bool(value) => self.push(TaskKind::Bool(value), span),
            ExprKind::Text(text) => self.push(TaskKind::Text(text), span),
            ExprKind::Variable(name) => self.push(TaskKind::Lookup(name.variable()), span),
            ExprKind::Increment(name) => self.push(TaskKind::Increment(name.variable()), span),
            ExprKind::Read => self.push(TaskKind::Read, span),
            _ => deeper(|| self.compound(expr)),
        }
    }

    fn compound(&mut self, expr: &Expr<'a>) {
        let span = expr.span;
        match expr.kind {
            ExprKind::Negate(operand) => self.expr_then(operand, TaskKind::Negate, span),
            ExprKind::Not(operand) => self.expr_then(operand, TaskKind::Not, span),
            ExprKind::Arithmetic(_, left, right) if is_text(left, right) => {
                let mut text = String::new();
                concatenate(expr, &mut text);
                self.push(TaskKind::Text(self.arena.alloc_str(&text)), span);
            }
            ExprKind::Arithmetic(operator, left, right) => {
                self.operands_then(left, right, TaskKind::Apply(operator), span);
            }
            ExprKind::Compare(comparison, left, right) => {
                self.operands_then(left, right, TaskKind::Compare(comparison), span);
            }
            ExprKind::And(left, right) => {
                let right = self.list(|this| this.expr(right));
                self.expr_then(left, TaskKind::And(right), span);
            }
            ExprKind::Or(left, right) => {
                let right = self.list(|this| this.expr(right));
                self.expr_then(left, TaskKind::Or(right), span);
            }
            ExprKind::Assign(name, value) => {
                self.expr_then(value, TaskKind::Assign(name.variable()), name.span);
            }
            ExprKind::Spawn(body) => {
                let body = self.body(body);
                self.push(TaskKind::Spawn(body), span);
            }
            _ => self.expr(expr),
        }
    }

    fn operands_then(&mut self, left: &Expr<'a>, right: &Expr<'a>, kind: TaskKind<'a>, span: Span) {
        let operands = [self.list(|this| this.expr(left)), self.list(|this| this.expr(right))];
        self.push(TaskKind::Operands(self.arena.alloc(operands)), span);
        self.push(kind, span);
    }
}

/// Whether these are the operands of a `+` on strings. Both have one sort, so this looks down
/// both sides at once and costs the shorter way to a leaf.
fn is_text<'e>(mut left: &'e Expr<'e>, mut right: &'e Expr<'e>) -> bool {
    loop {
        match (left.kind, right.kind) {
            (ExprKind::Arithmetic(_, _, l), ExprKind::Arithmetic(_, _, r)) => {
                (left, right) = (l, r)
            }
            (ExprKind::Text(_), _) | (_, ExprKind::Text(_)) => return true,
            _ => return false,
        }
    }
}

fn concatenate(expr: &Expr<'_>, text: &mut String) {
    match expr.kind {
        ExprKind::Text(part) => text.push_str(part),
        ExprKind::Arithmetic(_, left, right) => deeper(|| {
            concatenate(left, text);
            concatenate(right, text);
        }),
        _ => unreachable!("the type checker lets `+` join only two strings"),
    }
}
