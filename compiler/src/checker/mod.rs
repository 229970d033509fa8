//! One walk over the tree that resolves names and applies the textbook's type system.

pub mod indentation;
mod literals;
mod scopes;
mod sorts;

use imp_runtime::stack::deeper;

use self::scopes::Scopes;
use self::sorts::Sort;
use crate::lexer::Goal;
use crate::parser::Parse;
use crate::report::Report;
use crate::tree::{Expr, ExprKind, Operator, Program, Stmt, StmtKind};
use crate::{Options, Span};

/// Checks all of `parse` that lies outside the `damage` of its syntax errors.
pub fn check<'a>(
    parse: &Parse<'a>,
    damage: Vec<Span>,
    goal: Goal,
    options: &Options,
    report: &mut Report<'_>,
) -> Program<'a> {
    let scopes = Scopes::new(parse, &damage, options);
    report.set_damage(damage);
    let program = Program {
        source: parse.tokens.source,
        notation: parse.notation,
        division: options.division,
        body: parse.body,
        result: parse.result,
        variables: Vec::new(),
        is_declared: parse.is_declared,
        spawns: false,
        has_output: parse.result.is_some(),
        longest_literal: None,
    };
    let mut checker = Checker { program, scopes, report, pending: Vec::new() };
    parse.body.iter().for_each(|stmt| checker.stmt(stmt));
    if let Some(result) = parse.result {
        let is_condition = goal == Goal::Expression && Sort::of(result) == Sort::Boolean;
        checker.expr(result, if is_condition { Sort::Boolean } else { Sort::Integer });
    }
    Program { variables: checker.scopes.finish(checker.report), ..checker.program }
}

struct Checker<'a, 'r, 's> {
    program: Program<'a>,
    scopes: Scopes<'a>,
    report: &'r mut Report<'s>,
    /// Right operands that wait their turn, so that a chain of any length needs no recursion.
    pending: Vec<(&'a Expr<'a>, Sort)>,
}

impl<'a> Checker<'a, '_, '_> {
    fn scope(&mut self, stmts: &[Stmt<'a>]) {
        let outer = self.scopes.enter();
        deeper(|| stmts.iter().for_each(|stmt| self.stmt(stmt)));
        self.scopes.leave(outer);
    }

    fn body(&mut self, body: &Stmt<'a>) {
        self.scope(std::slice::from_ref(body));
    }

    fn stmt(&mut self, stmt: &Stmt<'a>) {
        match stmt.kind {
            StmtKind::Skip | StmtKind::EndThread | StmtKind::EndProgram(None) => {}
            StmtKind::Block(stmts) | StmtKind::Group(stmts) => self.scope(stmts),
            StmtKind::Declare(names) => {
                names.iter().for_each(|name| self.scopes.declare(name, self.report));
            }
            StmtKind::Assign(name, value) => {
                self.scopes.resolve(name, self.report);
                self.expr(value, Sort::Integer);
            }
            StmtKind::Evaluate(value) if Sort::of(value) == Sort::Boolean => {
                let source = self.program.source;
                self.report.error_at(value.span, || sorts::idle_condition(value, source));
                self.expr(value, Sort::Boolean);
            }
            StmtKind::Evaluate(value) | StmtKind::Join(value) => self.expr(value, Sort::Integer),
            StmtKind::If { condition, then, otherwise } => {
                self.expr(condition, Sort::Boolean);
                self.body(then);
                otherwise.into_iter().for_each(|otherwise| self.body(otherwise));
            }
            StmtKind::While { condition, body } => {
                self.expr(condition, Sort::Boolean);
                self.body(body);
            }
            StmtKind::Let { name, value, body } => {
                self.expr(value, Sort::Integer);
                let outer = self.scopes.enter();
                self.scopes.declare(name, self.report);
                self.body(body);
                self.scopes.leave(outer);
            }
            StmtKind::Print(items) => {
                self.program.has_output = true;
                items.iter().for_each(|item| self.expr(item, Sort::of_item(item)));
            }
            StmtKind::PrintLine(item) => {
                self.program.has_output = true;
                self.expr(item, Sort::of_item(item));
            }
            StmtKind::EndProgram(Some(result)) => {
                self.program.has_output = true;
                self.expr(result, Sort::Integer);
            }
            StmtKind::Assert(condition) => self.expr(condition, Sort::Boolean),
        }
    }

    /// Checks from left to right that `expr` has the sort `wanted`.
    fn expr(&mut self, expr: &'a Expr<'a>, wanted: Sort) {
        let outer = self.pending.len();
        let mut next = Some((expr, wanted));
        while let Some((expr, wanted)) = next {
            next = self.node(expr, wanted);
            if next.is_none() && self.pending.len() > outer {
                next = self.pending.pop();
            }
        }
    }

    /// Checks one node. Returns its first operand and leaves its second pending.
    fn node(&mut self, expr: &'a Expr<'a>, wanted: Sort) -> Option<(&'a Expr<'a>, Sort)> {
        let found = match expr.kind {
            ExprKind::Arithmetic(Operator::Add, ..) if wanted == Sort::Text => Sort::Text,
            _ => Sort::of(expr),
        };
        if found != wanted {
            let notation = self.program.notation;
            self.report.error_at(expr.span, || sorts::mismatch(expr, found, wanted, notation));
        }
        let mut both = |left, right, sort| {
            self.pending.push((right, sort));
            Some((left, sort))
        };
        match expr.kind {
            ExprKind::Arithmetic(_, left, right)
            | ExprKind::And(left, right)
            | ExprKind::Or(left, right) => {
                return both(left, right, found);
            }
            ExprKind::Compare(_, left, right) => return both(left, right, Sort::Integer),
            ExprKind::Negate(operand) | ExprKind::Not(operand) => return Some((operand, found)),
            ExprKind::Assign(name, value) => {
                self.scopes.resolve(name, self.report);
                return Some((value, Sort::Integer));
            }
            ExprKind::Variable(name) | ExprKind::Increment(name) => {
                self.scopes.resolve(name, self.report);
            }
            ExprKind::Int(literal) => {
                literals::measure(
                    literal,
                    expr.span,
                    &mut self.program.longest_literal,
                    self.report,
                );
            }
            ExprKind::Spawn(body) => {
                self.program.spawns = true;
                self.scopes.spawn_depth += 1;
                self.body(body);
                self.scopes.spawn_depth -= 1;
            }
            ExprKind::Bool(_) | ExprKind::Text(_) | ExprKind::Read => {}
        }
        None
    }
}
