//! Statements, from the syntax tree to the checked tree.

use super::Checker;
use super::sorts::{self, Sort};
use crate::checked::{ExprId, StmtId, StmtKind as Core};
use crate::tree::{Expr, Stmt, StmtKind};

impl<'a> Checker<'a, '_, '_> {
    pub(super) fn sequence(&mut self, stmts: &[Stmt<'a>]) -> Box<[StmtId]> {
        stmts.iter().map(|stmt| self.stmt(stmt)).collect()
    }

    pub(super) fn body(&mut self, body: &Stmt<'a>) -> StmtId {
        self.scoped(|this| this.stmt(body))
    }

    fn stmt(&mut self, stmt: &Stmt<'a>) -> StmtId {
        let kind = match stmt.kind {
            StmtKind::Skip => Core::Skip,
            StmtKind::Block(stmts) => Core::Block(self.scoped(|this| this.sequence(stmts))),
            StmtKind::Group(stmts) => Core::Group(self.scoped(|this| this.sequence(stmts))),
            StmtKind::Declare(names) => {
                Core::Declare(names.iter().map(|name| self.declare(name)).collect())
            }
            StmtKind::Assign(name, value) => Core::Assign(self.target(name), self.integer(value)),
            StmtKind::Evaluate(value) if Sort::of(value) == Sort::Boolean => {
                self.report
                    .error_at(value.span, || sorts::idle_condition(value, &self.program.source));
                Core::Evaluate(self.condition(value))
            }
            StmtKind::Evaluate(value) => Core::Evaluate(self.integer(value)),
            StmtKind::If { condition, then, otherwise } => Core::If(
                self.condition(condition),
                self.body(then),
                otherwise.map(|it| self.body(it)),
            ),
            StmtKind::While { condition, body } => {
                Core::While(self.condition(condition), self.body(body))
            }
            StmtKind::Let { name, value, body } => {
                let value = self.integer(value);
                self.scoped(|this| Core::Let(this.declare(name), value, this.body(body)))
            }
            StmtKind::Print(items) => {
                self.program.has_output = true;
                Core::Print(items.iter().map(|item| self.item(item)).collect())
            }
            StmtKind::PrintLine(item) => Core::PrintLine(self.item(item)),
            StmtKind::EndThread => Core::EndThread,
            StmtKind::EndProgram(result) => {
                self.program.has_output |= result.is_some();
                Core::EndProgram(result.map(|result| self.integer(result)))
            }
            StmtKind::Join(thread) => Core::Join(self.integer(thread)),
            StmtKind::Assert(condition) => Core::Assert(self.condition(condition)),
        };
        self.add_stmt(kind, stmt.span)
    }

    fn item(&mut self, item: &'a Expr<'a>) -> ExprId {
        self.program.has_output = true;
        self.expr(item, Sort::of_item(item))
    }
}
