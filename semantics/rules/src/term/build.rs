//! The checked tree as a term.

use std::cell::OnceCell;
use std::rc::Rc;

use imp_base::stack::deeper;
use imp_base::{BigInt, Interrupt};
use imp_syntax::checked::{
    CallId, Expr, ExprId, ExprKind, Form, ProcId, Program, StmtId, StmtKind, Target, VarId,
};
use imp_syntax::spelling::Literal;
use imp_syntax::{Book, Notation, Span};

use super::{Kind, Site, Term};
use crate::long::Long;

impl Term {
    /// The whole of `program`, well typed or not. Without statements it is just its result.
    pub fn of(program: &Program) -> Self {
        let builder = Builder { program, bodies: &vec![OnceCell::new(); program.procedures.len()] };
        let declaration = program.body.first().and_then(|&first| {
            let StmtKind::Declare(targets) = &program[first].kind else { return None };
            Some((targets, program[first].span))
        });
        let is_bare = builder.is_bare();
        let body = &program.body[usize::from(declaration.is_some())..];
        let body = match (builder.sequence(body), program.result.map(|a| builder.expr(a))) {
            (Some(s), Some(a)) => joined(s.span(), a, |a| Kind::Result(s, a)),
            (Some(only), None) | (None, Some(only)) => only,
            (None, None) => {
                Term::new(Kind::Skip, declaration.map_or(Span::default(), |(_, span)| span))
            }
        };
        let Some((targets, span)) = declaration.filter(|_| !is_bare) else { return body };
        Term::new(Kind::Program(variables(targets), body), span)
    }

    /// `bodies` keeps the body of each procedure once it is built, also as a part of another.
    pub fn of_body(program: &Program, procedure: ProcId, bodies: &[OnceCell<Term>]) -> Self {
        Builder { program, bodies }.body(procedure)
    }

    /// The list of these items, unless there are none.
    pub fn list(items: impl DoubleEndedIterator<Item = Term>) -> Option<Self> {
        items.rfold(None, |rest, item| Some(Term::new(Kind::List(item.clone(), rest), item.span())))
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

/// The value of a literal.
#[inline]
pub fn integer(literal: Literal<'_>) -> BigInt {
    match literal {
        Literal::Word(word) => word.into(),
        Literal::Long(digits) => {
            Long::new(&Interrupt::default()).parse(digits).expect("nobody else holds the interrupt")
        }
    }
}

struct Builder<'p> {
    program: &'p Program,
    bodies: &'p [OnceCell<Term>],
}

impl Builder<'_> {
    fn body(&self, procedure: ProcId) -> Term {
        self.bodies[procedure.index()]
            .get_or_init(|| self.stmt(self.program[procedure].body))
            .clone()
    }

    /// Only Roşu has terms for a block and for the declaration that opens a program.
    fn is_bare(&self) -> bool {
        self.program.options.book != Book::Rosu
    }

    /// The local that a declaration gives its first value, and that value.
    fn initialiser(&self, id: StmtId) -> Option<(VarId, ExprId)> {
        let StmtKind::Derived(Form::Initialise, mut inner) = self.program[id].kind else {
            return None;
        };
        if let StmtKind::Group(steps) = &self.program[inner].kind
            && let [only] = steps[..]
        {
            inner = only;
        }
        let StmtKind::Assign(x, a) = self.program[inner].kind else { return None };
        (self.program[x.variable].is_local() && self.expr(a).is_pure()).then_some((x.variable, a))
    }

    /// In a bare block, a local that is declared at its top begins with its first value, and is never 0 before.
    fn block(&self, stmts: &[StmtId]) -> Option<Term> {
        let is_opening = |&id: &StmtId| {
            matches!(self.program[id].kind, StmtKind::Declare(_) | StmtKind::Define(_))
                || self.initialiser(id).is_some()
        };
        let (opening, rest) = stmts.split_at(if self.is_bare() {
            stmts.iter().take_while(|&it| is_opening(it)).count()
        } else {
            0
        });
        let initialised: Vec<_> =
            opening.iter().filter_map(|&id| Some(self.initialiser(id)?.0)).collect();
        opening.iter().rev().fold(self.sequence(rest), |rest, &id| {
            let span = self.program[id].span;
            let body = || rest.clone().unwrap_or_else(|| Term::new(Kind::Skip, span));
            if let Some((x, a)) = self.initialiser(id) {
                Some(joined(span, body(), |body| Kind::Let(x, self.expr(a), body)))
            } else if let StmtKind::Declare(targets) = &self.program[id].kind {
                let others: Rc<[_]> = targets
                    .iter()
                    .map(|it| it.variable)
                    .filter(|x| !initialised.contains(x))
                    .collect();
                if others.is_empty() {
                    rest
                } else {
                    Some(joined(span, body(), |body| Kind::Declare(others, body)))
                }
            } else {
                Some(rest.map_or_else(|| self.stmt(id), |rest| Term::seq(self.stmt(id), rest)))
            }
        })
    }

    fn sequence(&self, stmts: &[StmtId]) -> Option<Term> {
        stmts.iter().rev().fold(None, |rest, &id| {
            let (stmt, Some(rest)) = (&self.program[id], rest) else { return Some(self.stmt(id)) };
            let StmtKind::Declare(targets) = &stmt.kind else {
                return Some(Term::seq(self.stmt(id), rest));
            };
            Some(joined(stmt.span, rest, |rest| Kind::Declare(variables(targets), rest)))
        })
    }

    fn stmt(&self, id: StmtId) -> Term {
        let stmt = &self.program[id];
        let at = |kind| Term::new(kind, stmt.span);
        deeper(|| match stmt.kind {
            StmtKind::Skip => at(Kind::Skip),
            StmtKind::Block(ref stmts) if !self.is_bare() => {
                at(self.sequence(stmts).map_or(Kind::Skip, Kind::Block))
            }
            StmtKind::Block(ref stmts) | StmtKind::Group(ref stmts) => {
                self.block(stmts).unwrap_or_else(|| at(Kind::Skip))
            }
            StmtKind::Declare(ref targets) => at(Kind::Declare(variables(targets), at(Kind::Skip))),
            StmtKind::Assign(x, a) => at(Kind::Assign(x, self.expr(a))),
            StmtKind::Evaluate(spawn)
                if self.program.notation != Notation::Brace
                    && matches!(self.program[spawn].kind, ExprKind::Spawn(_)) =>
            {
                self.expr(spawn)
            }
            StmtKind::Evaluate(a) => at(Kind::Evaluate(self.expr(a))),
            StmtKind::If(b, s1, s2) => {
                let s2 = s2.map_or_else(|| at(Kind::Skip), |s| self.stmt(s));
                at(Kind::If(self.expr(b), self.stmt(s1), s2))
            }
            StmtKind::While(b, s) => at(Kind::While(self.expr(b), self.stmt(s))),
            StmtKind::Let(x, a, s) => at(Kind::Let(x.variable, self.expr(a), self.stmt(s))),
            StmtKind::Print(ref items) => {
                let print = |rest, &item| Some(at(Kind::Print(self.expr(item), rest)));
                items.iter().rev().fold(None, print).unwrap_or_else(|| at(Kind::Skip))
            }
            StmtKind::PrintLine(item) => at(Kind::PrintLine(self.expr(item))),
            StmtKind::EndThread => at(Kind::EndThread),
            StmtKind::EndProgram(result) => at(Kind::EndProgram(result.map(|a| self.expr(a)))),
            StmtKind::Join(a) => at(Kind::Join(self.expr(a))),
            StmtKind::Assert(check, b) => at(Kind::Assert(check, self.expr(b))),
            StmtKind::Store(a, i, value) => at(Kind::Store(a, self.expr(i), self.expr(value))),
            StmtKind::Allocate(a, length) => at(Kind::Allocate(a.variable, self.expr(length))),
            StmtKind::UnlessGiven(x, s) => at(Kind::UnlessGiven(x, self.stmt(s))),
            StmtKind::Derived(form, s) => at(Kind::Derived(form, self.stmt(s))),
            StmtKind::Define(procedure) => at(Kind::Define(procedure, self.body(procedure))),
            StmtKind::Call(call) => at(self.call(call)),
            StmtKind::Return(ref values) => at(Kind::Return(self.list(values))),
            StmtKind::Jump(jump) => at(Kind::Jump(jump)),
            StmtKind::Catch(jump, s) => at(Kind::Catch(jump, self.stmt(s))),
            StmtKind::Choice(s1, s2) => at(Kind::Choice(self.stmt(s1), self.stmt(s2))),
            StmtKind::Par(ref branches) => branches
                .iter()
                .rfold(None, |rest, &s| Some(at(Kind::Par(self.stmt(s), rest))))
                .expect("it has branches"),
            StmtKind::Atomic(s) => at(Kind::Atomic(self.stmt(s))),
            StmtKind::Await(b, s) => at(Kind::Await(b, self.expr(b), self.stmt(s))),
        })
    }

    fn list(&self, items: &[ExprId]) -> Option<Term> {
        Term::list(items.iter().map(|&item| self.expr(item)))
    }

    fn call(&self, call: CallId) -> Kind {
        Kind::Call(
            Site { call, has_value: self.program[call].has_value },
            self.list(&self.program[call].arguments),
        )
    }

    fn expr(&self, id: ExprId) -> Term {
        let Expr { kind, span } = self.program[id];
        let kind = deeper(|| match kind {
            ExprKind::Int(number) => Kind::Int(integer(self.program.literal(number))),
            ExprKind::Bool(t) => Kind::Bool(t),
            ExprKind::Text(text) => Kind::Text(self.program[text][..].into()),
            ExprKind::Variable(x) => Kind::Variable(x),
            ExprKind::Increment(x) => Kind::Increment(x),
            ExprKind::Read => Kind::Read,
            ExprKind::Negate(a) => Kind::Negate(self.expr(a)),
            ExprKind::Not(b) => Kind::Not(self.expr(b)),
            ExprKind::Arithmetic(operator, a1, a2, order) => {
                Kind::Arithmetic(operator, self.expr(a1), self.expr(a2), order)
            }
            ExprKind::Element(a, i) => Kind::Element(a, self.expr(i)),
            ExprKind::Length(a) => Kind::Length(a),
            ExprKind::Array(a) => Kind::Array(a),
            ExprKind::Call(call) => self.call(call),
            ExprKind::Atomic(b) => Kind::Atomic(self.expr(b)),
            ExprKind::Compare(comparison, a1, a2) => {
                Kind::Compare(comparison, self.expr(a1), self.expr(a2))
            }
            ExprKind::And(b1, b2) => Kind::And(self.expr(b1), self.expr(b2)),
            ExprKind::Or(b1, b2) => Kind::Or(self.expr(b1), self.expr(b2)),
            ExprKind::Assign(x, a) => Kind::Update(x, self.expr(a)),
            ExprKind::Spawn(s) => Kind::Spawn(self.stmt(s)),
        });
        Term::new(kind, span)
    }
}

fn variables(targets: &[Target]) -> Rc<[VarId]> {
    targets.iter().map(|target| target.variable).collect()
}
