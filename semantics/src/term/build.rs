//! The compiler's tree as a term.

use imp_compiler::tree::{Expr, ExprKind, Name, Operator, Program, Stmt, StmtKind};
use imp_compiler::{Notation, Span};
use imp_runtime::stack::deeper;

use super::{Kind, Target, Term};

impl Term {
    /// The whole of `program`, well typed or not. Without statements it is just its result.
    pub fn of(program: &Program<'_>) -> Self {
        let builder = Builder { notation: program.notation };
        let (declaration, body) = match program.body {
            [Stmt { kind: StmtKind::Declare(names), span }, rest @ ..] => {
                (Some((names, span)), rest)
            }
            body => (None, body),
        };
        let body = match (builder.sequence(body), program.result.map(|a| builder.expr(a))) {
            (Some(s), Some(a)) => joined(s.span(), a, |a| Kind::Result(s, a)),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => Term::new(Kind::Skip, declaration.map_or(Span::default(), |d| *d.1)),
        };
        let Some((names, &span)) = declaration else { return body };
        Term::new(Kind::Program(names.iter().map(Name::variable).collect(), body), span)
    }

    /// What `while b s` unfolds to, as each notation's textbook writes it.
    pub fn unfolding(&self, notation: Notation) -> Kind {
        let Kind::While(b, s) = self.kind() else { unreachable!("only a loop unfolds") };
        let mut again = self.becomes(Kind::Seq(s.clone(), self.clone()));
        if notation == Notation::Brace {
            again = self.becomes(Kind::Block(again));
        }
        Kind::Unfolded(b.clone(), again, self.becomes(Kind::Skip))
    }

    /// `first` and then `rest`.
    pub fn seq(first: Term, rest: Term) -> Self {
        joined(first.span(), rest, |rest| Kind::Seq(first, rest))
    }
}

/// A term that reaches from `start` to the end of its `last` part.
fn joined(start: Span, last: Term, kind: impl FnOnce(Term) -> Kind) -> Term {
    let span =
        Span { start: start.start.min(last.span().start), end: start.end.max(last.span().end) };
    Term::new(kind(last), span)
}

struct Builder {
    notation: Notation,
}

/// Joined strings are one literal, as they are for the compiler.
enum Operand {
    Term(Term),
    Text(String, Span),
}

impl Operand {
    fn into_term(self) -> Term {
        match self {
            Self::Term(term) => term,
            Self::Text(text, span) => Term::new(Kind::Text(text.into()), span),
        }
    }
}

impl Builder {
    fn sequence(&self, stmts: &[Stmt<'_>]) -> Option<Term> {
        stmts.iter().rev().fold(None, |rest, stmt| {
            Some(match (stmt.kind, rest) {
                (StmtKind::Declare(names), Some(rest)) => {
                    joined(stmt.span, rest, |rest| declare(names, rest))
                }
                (_, Some(rest)) => Term::seq(self.stmt(stmt), rest),
                (_, None) => self.stmt(stmt),
            })
        })
    }

    fn stmt(&self, stmt: &Stmt<'_>) -> Term {
        let at = |kind| Term::new(kind, stmt.span);
        deeper(|| match stmt.kind {
            StmtKind::Skip => at(Kind::Skip),
            StmtKind::Block(stmts) => at(self.sequence(stmts).map_or(Kind::Skip, Kind::Block)),
            StmtKind::Group(stmts) => self.sequence(stmts).unwrap_or_else(|| at(Kind::Skip)),
            StmtKind::Declare(names) => at(declare(names, at(Kind::Skip))),
            StmtKind::Assign(name, a) => at(Kind::Assign(target(name), self.expr(a))),
            StmtKind::Evaluate(spawn) if self.notation != Notation::Brace => self.expr(spawn),
            StmtKind::Evaluate(a) => at(Kind::Evaluate(self.expr(a))),
            StmtKind::If { condition, then, otherwise } => {
                let otherwise = otherwise.map_or_else(|| at(Kind::Skip), |s| self.stmt(s));
                at(Kind::If(self.expr(condition), self.stmt(then), otherwise))
            }
            StmtKind::While { condition, body } => {
                at(Kind::While(self.expr(condition), self.stmt(body)))
            }
            StmtKind::Let { name, value, body } => {
                at(Kind::Let(name.variable(), self.expr(value), self.stmt(body)))
            }
            StmtKind::Print(items) => {
                let print = |rest, item| Some(at(Kind::Print(self.expr(item), rest)));
                items.iter().rev().fold(None, print).unwrap_or_else(|| at(Kind::Skip))
            }
            StmtKind::PrintLine(item) => at(Kind::PrintLine(self.expr(item))),
            StmtKind::EndThread => at(Kind::EndThread),
            StmtKind::EndProgram(result) => at(Kind::EndProgram(result.map(|a| self.expr(a)))),
            StmtKind::Join(a) => at(Kind::Join(self.expr(a))),
            StmtKind::Assert(b) => at(Kind::Assert(self.expr(b))),
        })
    }

    fn expr(&self, expr: &Expr<'_>) -> Term {
        self.operand(expr).into_term()
    }

    fn operand(&self, expr: &Expr<'_>) -> Operand {
        let at = |kind| Operand::Term(Term::new(kind, expr.span));
        deeper(|| match expr.kind {
            ExprKind::Int(literal) => at(Kind::Int(literal.value())),
            ExprKind::Bool(t) => at(Kind::Bool(t)),
            ExprKind::Text(text) => Operand::Text(text.to_owned(), expr.span),
            ExprKind::Variable(name) => at(Kind::Variable(name.variable())),
            ExprKind::Increment(name) => at(Kind::Increment(name.variable())),
            ExprKind::Read => at(Kind::Read),
            ExprKind::Negate(a) => at(Kind::Negate(self.expr(a))),
            ExprKind::Not(b) => at(Kind::Not(self.expr(b))),
            ExprKind::Arithmetic(operator, a1, a2) => {
                match (operator, self.operand(a1), self.operand(a2)) {
                    (Operator::Add, Operand::Text(left, _), Operand::Text(right, _)) => {
                        Operand::Text(left + &right, expr.span)
                    }
                    (_, a1, a2) => at(Kind::Arithmetic(operator, a1.into_term(), a2.into_term())),
                }
            }
            ExprKind::Compare(comparison, a1, a2) => {
                at(Kind::Compare(comparison, self.expr(a1), self.expr(a2)))
            }
            ExprKind::And(b1, b2) => at(Kind::And(self.expr(b1), self.expr(b2))),
            ExprKind::Or(b1, b2) => at(Kind::Or(self.expr(b1), self.expr(b2))),
            ExprKind::Assign(name, a) => at(Kind::Update(target(name), self.expr(a))),
            ExprKind::Spawn(s) => at(Kind::Spawn(self.stmt(s))),
        })
    }
}

fn declare(names: &[Name<'_>], rest: Term) -> Kind {
    Kind::Declare(names.iter().map(Name::variable).collect(), rest)
}

fn target(name: &Name<'_>) -> Target {
    Target { variable: name.variable(), span: name.span }
}
