//! Visits every node of a tree without recursion.

use crate::tree::{Expr, ExprKind, Piece, Stmt, StmtKind};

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
                | Node::Stmt(Stmt {
                    kind: StmtKind::Par(_) | StmtKind::Co(_) | StmtKind::Procedure(_),
                    ..
                })
        );
        node.for_each_child(|child| pending.push((child, is_spawned || spawns)));
        Some((node, is_spawned))
    })
}

impl<'a> Node<'a> {
    /// Visits its parts in the order of the text.
    pub fn for_each_child(self, visit: impl FnMut(Self)) {
        match self {
            Self::Stmt(stmt) => Self::parts_of_stmt(stmt, visit),
            Self::Expr(expr) => Self::parts_of_expr(expr, visit),
        }
    }

    fn parts_of_stmt(whole: &'a Stmt<'a>, mut visit: impl FnMut(Self)) {
        use StmtKind::*;
        let (expr, stmt) = (Self::Expr, Self::Stmt);
        match whole.kind {
            Skip | EndThread | Abort | PrintState | Heading(_) | Jump(_) => {}
            Declare(_, all) => {
                let parts = all.iter().flat_map(|one| one.length.into_iter().chain(one.value));
                parts.map(expr).for_each(visit)
            }
            Block(stmts) | Group(stmts) | Begin(stmts) | Choice(stmts) | Par(stmts) => {
                stmts.iter().map(stmt).for_each(visit)
            }
            Print(items) => items.iter().map(expr).for_each(visit),
            EndProgram(result) | Return(result) => result.into_iter().map(expr).for_each(visit),
            Assign(_, value) | Evaluate(value) | PrintLine(value) | Join(value) => {
                visit(expr(value))
            }
            Assert(_, condition) | Assertion(condition, _) => visit(expr(condition)),
            Clause(clause) => clause.parts.iter().map(expr).for_each(visit),
            Ghost(ghost) => visit(expr(ghost.body)),
            Specified(clauses, body) => {
                clauses.iter().flat_map(|clause| clause.parts).map(expr).for_each(&mut visit);
                visit(stmt(body));
            }
            Store(place, value) => place.index.into_iter().chain([value]).map(expr).for_each(visit),
            Update(place, _, by) => place.index.into_iter().chain(by).map(expr).for_each(visit),
            AssignAll(places, values) => places
                .iter()
                .filter_map(|place| place.index)
                .chain(values)
                .map(expr)
                .for_each(visit),
            Havoc(places) => {
                places.iter().filter_map(|place| place.index).map(expr).for_each(visit)
            }
            Co(arms) => {
                for arm in arms {
                    arm.range.iter().flat_map(|&(_, a, b)| [a, b]).map(expr).for_each(&mut visit);
                    visit(stmt(arm.body));
                }
            }
            Angled(test, body) => test.map(expr).into_iter().chain([stmt(body)]).for_each(visit),
            If(condition, then, otherwise) => {
                visit(expr(condition));
                [then].into_iter().chain(otherwise).map(stmt).for_each(visit);
            }
            While(value, body)
            | Let(_, value, body)
            | ForCount(value, body)
            | RepeatCount(value, body) => [expr(value), stmt(body)].into_iter().for_each(visit),
            RepeatUntil(body, condition) | DoWhile(body, condition) => {
                [stmt(body), expr(condition)].into_iter().for_each(visit)
            }
            For(header) => {
                let head = header.start.iter().map(stmt).chain(header.condition.map(expr));
                head.chain(header.step.iter().chain([header.body]).map(stmt)).for_each(visit);
            }
            ForRange(range) => {
                [expr(range.first), expr(range.last), stmt(range.body)].into_iter().for_each(visit)
            }
            New(_, pieces) => pieces.iter().for_each(|piece| match *piece {
                Piece::Word(_) => {}
                Piece::Expr(_, part) => visit(expr(part)),
                Piece::Stmt(part) => visit(stmt(part)),
            }),
            Procedure(procedure) => visit(stmt(procedure.body)),
            Atomic(body) | Protect(body) => visit(stmt(body)),
            Await(test, body) => [expr(test)].into_iter().chain(body.map(stmt)).for_each(visit),
        }
    }

    fn parts_of_expr(whole: &'a Expr<'a>, mut visit: impl FnMut(Self)) {
        use ExprKind::*;
        match whole.kind {
            Int(_) | Bool(_) | Text(_) | Variable(_) | Increment(_) | Read => {}
            Negate(a) | Plus(a) | Not(a) | Assign(_, a) | Element(_, a) => visit(Self::Expr(a)),
            Arithmetic(_, a, b) | Compare(_, a, b) | And(a, b) | Or(a, b) => {
                [a, b].into_iter().map(Self::Expr).for_each(visit)
            }
            Call(call) => call.arguments.iter().map(Self::Expr).for_each(visit),
            List(items) | Logic(_, items) => items.iter().map(Self::Expr).for_each(visit),
            Spawn(body) => visit(Self::Stmt(body)),
        }
    }
}
