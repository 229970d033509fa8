//! Visits every node of a tree without recursion.

use crate::tree::{Expr, ExprKind, Stmt, StmtKind};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Stmt(&'a Stmt<'a>),
    Expr(&'a Expr<'a>),
}

/// `roots` and all below them, in no promised order. Each comes with whether a `spawn` is above it.
pub fn walk<'a>(
    roots: impl IntoIterator<Item = Node<'a>>,
) -> impl Iterator<Item = (Node<'a>, bool)> {
    let mut pending: Vec<_> = roots.into_iter().map(|root| (root, false)).collect();
    std::iter::from_fn(move || {
        let (node, is_spawned) = pending.pop()?;
        let spawns = matches!(node, Node::Expr(Expr { kind: ExprKind::Spawn(_), .. }));
        node.for_each_child(|child| pending.push((child, is_spawned || spawns)));
        Some((node, is_spawned))
    })
}

impl<'a> Node<'a> {
    pub fn for_each_child(self, mut visit: impl FnMut(Self)) {
        match self {
            Self::Stmt(stmt) => match stmt.kind {
                StmtKind::Skip | StmtKind::Declare(_) | StmtKind::EndThread => {}
                StmtKind::Block(stmts) | StmtKind::Group(stmts) => {
                    stmts.iter().map(Self::Stmt).for_each(visit);
                }
                StmtKind::Print(items) => items.iter().map(Self::Expr).for_each(visit),
                StmtKind::EndProgram(result) => result.into_iter().map(Self::Expr).for_each(visit),
                StmtKind::Assign(_, value)
                | StmtKind::Evaluate(value)
                | StmtKind::PrintLine(value)
                | StmtKind::Join(value)
                | StmtKind::Assert(value) => visit(Self::Expr(value)),
                StmtKind::If { condition, then, otherwise } => {
                    visit(Self::Expr(condition));
                    [then].into_iter().chain(otherwise).map(Self::Stmt).for_each(visit);
                }
                StmtKind::While { condition: value, body } | StmtKind::Let { value, body, .. } => {
                    visit(Self::Expr(value));
                    visit(Self::Stmt(body));
                }
            },
            Self::Expr(expr) => match expr.kind {
                ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Text(_) => {}
                ExprKind::Variable(_) | ExprKind::Increment(_) | ExprKind::Read => {}
                ExprKind::Negate(operand)
                | ExprKind::Not(operand)
                | ExprKind::Assign(_, operand) => {
                    visit(Self::Expr(operand));
                }
                ExprKind::Arithmetic(_, left, right)
                | ExprKind::Compare(_, left, right)
                | ExprKind::And(left, right)
                | ExprKind::Or(left, right) => {
                    [left, right].into_iter().map(Self::Expr).for_each(visit)
                }
                ExprKind::Spawn(body) => visit(Self::Stmt(body)),
            },
        }
    }
}
