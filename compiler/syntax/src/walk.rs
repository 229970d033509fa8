//! Visits every node of a tree without recursion.

use crate::tree::{Call, Expr, ExprKind, Procedure, Stmt, StmtKind};

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Stmt(&'a Stmt<'a>),
    Expr(&'a Expr<'a>),
}

/// `roots` and all below them, in no promised order. Each comes with whether it could run in a thread of its own.
pub fn walk<'a>(
    roots: impl IntoIterator<Item = Node<'a>>,
) -> impl Iterator<Item = (Node<'a>, bool)> {
    let mut pending: Vec<_> = roots.into_iter().map(|root| (root, false)).collect();
    std::iter::from_fn(move || {
        let (node, is_spawned) = pending.pop()?;
        let spawns = matches!(
            node,
            Node::Expr(Expr { kind: ExprKind::Spawn(_), .. })
                | Node::Stmt(Stmt { kind: StmtKind::Par(_) | StmtKind::Procedure(_), .. })
        );
        node.for_each_child(|child| pending.push((child, is_spawned || spawns)));
        Some((node, is_spawned))
    })
}

impl<'a> Node<'a> {
    /// Visits its parts in the order of the text.
    pub fn for_each_child(self, mut visit: impl FnMut(Self)) {
        let (expr, stmt) = (Self::Expr, Self::Stmt);
        match self {
            Self::Stmt(whole) => match whole.kind {
                StmtKind::Skip | StmtKind::EndThread | StmtKind::Jump(_) => {}
                StmtKind::Declare(declarators) => {
                    declarators
                        .iter()
                        .flat_map(|it| [it.length, it.value])
                        .flatten()
                        .map(expr)
                        .for_each(visit);
                }
                StmtKind::Block(stmts)
                | StmtKind::Group(stmts)
                | StmtKind::Begin(stmts)
                | StmtKind::Choice(stmts)
                | StmtKind::Par(stmts) => {
                    stmts.iter().map(stmt).for_each(visit);
                }
                StmtKind::Print(items) => items.iter().map(expr).for_each(visit),
                StmtKind::EndProgram(result) | StmtKind::Return(result) => {
                    result.into_iter().map(expr).for_each(visit)
                }
                StmtKind::Assign(_, value)
                | StmtKind::Evaluate(value)
                | StmtKind::PrintLine(value)
                | StmtKind::Join(value)
                | StmtKind::Assume(value)
                | StmtKind::Assertion(value, _)
                | StmtKind::Assert(value) => visit(expr(value)),
                StmtKind::Clause(clause) => clause.parts.iter().map(expr).for_each(visit),
                StmtKind::Ghost(ghost) => visit(expr(ghost.body)),
                StmtKind::Specified(clauses, body) => clauses
                    .iter()
                    .flat_map(|it| it.parts)
                    .map(expr)
                    .chain([stmt(body)])
                    .for_each(visit),
                StmtKind::Store(place, value) => {
                    place.index.into_iter().chain([value]).map(expr).for_each(visit)
                }
                StmtKind::Update(place, _, value) => {
                    place.index.into_iter().chain(value).map(expr).for_each(visit)
                }
                StmtKind::If { condition, then, otherwise } => {
                    [expr(condition), stmt(then)]
                        .into_iter()
                        .chain(otherwise.map(stmt))
                        .for_each(visit);
                }
                StmtKind::While { condition: value, body }
                | StmtKind::Let { value, body, .. }
                | StmtKind::ForCount(value, body)
                | StmtKind::RepeatCount(value, body) => {
                    [expr(value), stmt(body)].into_iter().for_each(visit);
                }
                StmtKind::RepeatUntil(body, condition) | StmtKind::DoWhile(body, condition) => {
                    [stmt(body), expr(condition)].into_iter().for_each(visit)
                }
                StmtKind::For(it) => {
                    let head = it.start.iter().map(stmt).chain(it.condition.map(expr));
                    head.chain(it.step.iter().chain([it.body]).map(stmt)).for_each(visit);
                }
                StmtKind::ForRange(it) => {
                    [expr(it.first), expr(it.last), stmt(it.body)].into_iter().for_each(visit)
                }
                StmtKind::Procedure(&Procedure { body, .. })
                | StmtKind::Atomic(body)
                | StmtKind::Protect(body) => visit(stmt(body)),
                StmtKind::Await(condition, body) => {
                    [expr(condition)].into_iter().chain(body.map(stmt)).for_each(visit)
                }
            },
            Self::Expr(whole) => match whole.kind {
                ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Text(_) => {}
                ExprKind::Variable(_) | ExprKind::Increment(_) | ExprKind::Read => {}
                ExprKind::Negate(operand)
                | ExprKind::Plus(operand)
                | ExprKind::Not(operand)
                | ExprKind::Assign(_, operand)
                | ExprKind::Element(_, operand) => visit(expr(operand)),
                ExprKind::Arithmetic(_, left, right)
                | ExprKind::Compare(_, left, right)
                | ExprKind::And(left, right)
                | ExprKind::Or(left, right) => [left, right].into_iter().map(expr).for_each(visit),
                ExprKind::Call(&Call { arguments: items, .. })
                | ExprKind::List(items)
                | ExprKind::Logic(_, items) => items.iter().map(expr).for_each(visit),
                ExprKind::Spawn(body) => visit(stmt(body)),
            },
        }
    }
}
