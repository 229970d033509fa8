//! The checked tree as a term.

use std::cell::OnceCell;
use std::rc::Rc;

use imp_base::stack::deeper;

use super::{Aexp, Bexp, Category, List, Node, Pgm, Phrase, Reading, Reference, Stmt, Term, Text};
use crate::book::{Head, Row};
use crate::checked::{
    Expr, ExprId, ExprKind, Form, Jump, Part, ProcId, Program, StmtId, StmtKind, Target, VarId,
    Written,
};
use crate::spelling::Comparison;
use crate::{Book, Notation, Span};

/// The body of each procedure, once it has been built.
pub type Bodies = [OnceCell<Node<Stmt>>];

impl Term {
    /// The whole of `program`, well typed or not. Without statements it is just its result.
    pub fn of(program: &Program) -> Self {
        Self::read(program, Reading::default())
    }

    pub fn read(program: &Program, reading: Reading) -> Self {
        let bodies = &vec![OnceCell::new(); program.procedures.len()];
        let builder = Builder { program, reading, bodies };
        let declaration = program.body.first().and_then(|&first| {
            let StmtKind::Declare(targets) = &program[first].kind else { return None };
            Some((targets, program[first].span))
        });
        let body = &program.body[usize::from(declaration.is_some())..];
        let body = match (builder.sequence(body), program.result.map(|a| builder.expr(a))) {
            (Some(s), Some(a)) => joined(s.span(), a.into_node(), |a| Pgm::Result(s, a)).into(),
            (Some(s), None) => s.into(),
            (None, Some(a)) => a,
            (None, None) => {
                Node::new(Stmt::Skip, declaration.map_or(Span::default(), |(_, span)| span)).into()
            }
        };
        let Some((targets, span)) = declaration.filter(|_| !builder.is_bare()) else { return body };
        Node::new(Pgm::Declare(variables(targets), body), span).into()
    }
}

impl Node<Stmt> {
    /// Nested procedures share their bodies through `bodies`.
    pub fn body_of(
        procedure: ProcId,
        program: &Program,
        reading: Reading,
        bodies: &Bodies,
    ) -> Self {
        Builder { program, reading, bodies }.body(procedure)
    }

    /// This, and then `rest`.
    pub fn then(self, rest: Self) -> Self {
        joined(self.span(), rest, |rest| Stmt::Seq(self, rest))
    }
}

/// A term that reaches from `start` to the end of its `last` part.
fn joined<C: Category, L>(start: Span, last: Node<L>, form: impl FnOnce(Node<L>) -> C) -> Node<C> {
    let span =
        Span { start: start.start.min(last.span().start), end: start.end.max(last.span().end) };
    Node::new(form(last), span)
}

struct Builder<'p> {
    program: &'p Program,
    reading: Reading,
    bodies: &'p Bodies,
}

impl Builder<'_> {
    fn body(&self, procedure: ProcId) -> Node<Stmt> {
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
        (self.program[x.variable].is_local() && self.program.is_pure(a)).then_some((x.variable, a))
    }

    /// In a bare block, a local that is declared at its top begins with its first value, and is never 0 before.
    fn block(&self, stmts: &[StmtId], span: Span) -> Option<Node<Stmt>> {
        let is_opening = |&id: &StmtId| {
            matches!(self.program[id].kind, StmtKind::Declare(_) | StmtKind::Define(_))
                || self.initialiser(id).is_some()
        };
        let opening = stmts.iter().take_while(|&id| self.is_bare() && is_opening(id)).count();
        let (opening, rest) = stmts.split_at(opening);
        let initialised: Vec<_> =
            opening.iter().filter_map(|&id| Some(self.initialiser(id)?.0)).collect();
        let is_initialised = |&id: &StmtId| match &self.program[id].kind {
            StmtKind::Declare(targets) => targets.iter().all(|x| initialised.contains(&x.variable)),
            _ => true,
        };
        let is_block =
            || !opening.is_empty() || self.program.source.slice(span).starts_with("begin");
        if self.has(Head::Row(Row::Begin)) && is_block() && opening.iter().all(is_initialised) {
            let is_procedure =
                |&&id: &&StmtId| matches!(self.program[id].kind, StmtKind::Define(_));
            let procedures: Vec<_> = opening.iter().filter(is_procedure).copied().collect();
            let variables = opening.iter().filter_map(|&id| self.initialiser(id));
            let body = self.sequence(rest).unwrap_or_else(|| Node::new(Stmt::Skip, span));
            return Some(self.begin(variables, &procedures, body, span));
        }
        opening.iter().rev().fold(self.sequence(rest), |rest, &id| {
            let span = self.program[id].span;
            let body = || rest.clone().unwrap_or_else(|| Node::new(Stmt::Skip, span));
            if let Some((x, a)) = self.initialiser(id) {
                Some(joined(span, body(), |body| Stmt::Let(x, self.node(a), body)))
            } else if let StmtKind::Declare(targets) = &self.program[id].kind {
                let declared = targets.iter().map(|target| target.variable);
                let others: Rc<[_]> = declared.filter(|x| !initialised.contains(x)).collect();
                if others.is_empty() {
                    rest
                } else {
                    Some(joined(span, body(), |body| Stmt::Declare(others, body)))
                }
            } else {
                Some(rest.map_or_else(|| self.stmt(id), |rest| self.stmt(id).then(rest)))
            }
        })
    }

    fn has(&self, head: Head) -> bool {
        self.reading.has(self.program, head)
    }

    /// `begin D_V D_P S end`
    fn begin(
        &self,
        variables: impl DoubleEndedIterator<Item = (VarId, ExprId)>,
        procedures: &[StmtId],
        body: Node<Stmt>,
        span: Span,
    ) -> Node<Stmt> {
        let none = Term::row(Row::NoDeclaration, &[], span);
        let variables = variables.rfold(none.clone(), |rest, (variable, a)| {
            let x = Term::variable(
                Target { variable, span: self.program[variable].span },
                self.program,
            );
            let span = x.span().to(self.program[a].span);
            Term::row(Row::Declaration, &[x, self.expr(a), rest], span)
        });
        let procedures = self.sequence(procedures).map_or(none, Term::from);
        Term::row(Row::Begin, &[variables, procedures, body.into()], span).into_node()
    }

    /// The derived statement at `span`, if the rules are about it as it was written.
    fn row(&self, form: Form, span: Span) -> Option<Node<Stmt>> {
        let Written { row, ref parts, breaks } = *self.program.rows.get(&span)?;
        let part = |part: &Part| match *part {
            Part::Variable(x) => Term::variable(x, self.program),
            Part::Expr(a) => self.expr(a),
            Part::Stmt(s) => self.stmt(s).into(),
        };
        (form == Form::New || self.has(Head::Row(row))).then(|| {
            let row = Term::row(row, &parts.iter().map(part).collect::<Vec<_>>(), span).into_node();
            if breaks { Node::new(Stmt::Catch(Jump::Break, row), span) } else { row }
        })
    }

    fn sequence(&self, stmts: &[StmtId]) -> Option<Node<Stmt>> {
        stmts.iter().rev().fold(None, |rest, &id| {
            let (stmt, Some(rest)) = (&self.program[id], rest) else { return Some(self.stmt(id)) };
            let StmtKind::Declare(targets) = &stmt.kind else {
                return Some(self.stmt(id).then(rest));
            };
            Some(joined(stmt.span, rest, |rest| Stmt::Declare(variables(targets), rest)))
        })
    }

    fn stmt(&self, id: StmtId) -> Node<Stmt> {
        use StmtKind::*;
        let stmt = &self.program[id];
        let at = |kind| Node::new(kind, stmt.span);
        deeper(|| match stmt.kind {
            Skip => at(Stmt::Skip),
            Block(ref stmts) if !self.is_bare() => {
                at(self.sequence(stmts).map_or(Stmt::Skip, Stmt::Block))
            }
            Block(ref stmts) | Group(ref stmts) => {
                self.block(stmts, stmt.span).unwrap_or_else(|| at(Stmt::Skip))
            }
            Declare(ref targets) => at(Stmt::Declare(variables(targets), at(Stmt::Skip))),
            Assign(x, a) => at(Stmt::Assign(x, self.node(a))),
            Evaluate(a) => match self.program[a] {
                Expr { kind: ExprKind::Spawn(s), span }
                    if self.program.notation != Notation::Brace =>
                {
                    Node::new(Stmt::Spawn(self.stmt(s)), span)
                }
                _ => at(Stmt::Evaluate(self.node(a))),
            },
            If(b, s1, s2) => {
                let s2 = s2.map_or_else(|| at(Stmt::Skip), |s| self.stmt(s));
                at(Stmt::If(self.node(b), self.stmt(s1), s2))
            }
            While(b, s) => at(Stmt::While(self.node(b), self.stmt(s))),
            Let(x, a, s) if self.has(Head::Row(Row::Begin)) && !self.has(Head::Local) => {
                self.begin([(x.variable, a)].into_iter(), &[], self.stmt(s), stmt.span)
            }
            Let(x, a, s) => at(Stmt::Let(x.variable, self.node(a), self.stmt(s))),
            Print(ref items) => {
                let print = |rest, &item| Some(at(Stmt::Print(self.expr(item).into(), rest)));
                items.iter().rev().fold(None, print).unwrap_or_else(|| at(Stmt::Skip))
            }
            PrintLine(item) => at(Stmt::PrintLine(self.expr(item).into())),
            EndThread => at(Stmt::EndThread),
            EndProgram(result) => at(Stmt::EndProgram(result.map(|a| self.node(a)))),
            Join(a) => at(Stmt::Join(self.node(a))),
            Assert(check, b) => at(Stmt::Assert(check, self.node(b))),
            Store(a, i, value) => at(Stmt::Store(a, self.node(i), self.node(value))),
            Allocate(a, length) => at(Stmt::Allocate(a.variable, self.node(length))),
            UnlessGiven(x, s) => at(Stmt::UnlessGiven(x, self.stmt(s))),
            Derived(form, s) => {
                self.row(form, stmt.span).unwrap_or_else(|| at(Stmt::Derived(form, self.stmt(s))))
            }
            Define(procedure) => at(Stmt::Define(procedure, self.body(procedure))),
            Call(call) => at(Stmt::Call(call, self.list(&self.program[call].arguments))),
            Return(ref values) => at(Stmt::Return(self.list(values))),
            Jump(jump) => at(Stmt::Jump(jump)),
            Catch(jump, s) => at(Stmt::Catch(jump, self.stmt(s))),
            Choice(s1, s2) => at(Stmt::Choice(self.stmt(s1), self.stmt(s2))),
            Par(ref branches) if self.reading.has_par => {
                let par = |s2: Term, s1: Term| {
                    let span = s1.span().to(s2.span());
                    Term::row(Row::Par, &[s1, s2], span)
                };
                let branches = branches.iter().rev().map(|&s| self.stmt(s).into());
                branches.reduce(par).expect("it has branches").into_node()
            }
            Par(ref branches) => branches
                .iter()
                .rfold(None, |rest, &s| Some(at(Stmt::Par(self.stmt(s), rest))))
                .expect("it has branches"),
            Branch(s) => at(Stmt::Branch(self.stmt(s))),
            Collect => at(Stmt::Collect),
            // With no threads, what an option has made atomic is so anyway.
            Atomic(s) if self.reading.has_par && self.program[s].span == stmt.span => self.stmt(s),
            Atomic(s) => at(Stmt::Atomic(self.stmt(s))),
            Await(b, s) => at(Stmt::Await(b, self.node(b), self.stmt(s))),
        })
    }

    fn list(&self, items: &[ExprId]) -> Option<Node<List>> {
        List::of(items.iter().map(|&item| self.expr(item)))
    }

    /// The checker has made sure of its category, unless the program is ill typed.
    fn node<C>(&self, id: ExprId) -> Node<C> {
        self.expr(id).into_node()
    }

    fn expr(&self, id: ExprId) -> Term {
        let Expr { kind, span } = self.program[id];
        if let (ExprKind::Atomic(b), true) = (kind, self.reading.has_par) {
            return self.expr(b);
        }
        let is_condition = self.program.is_condition(id);
        let phrase: Phrase = deeper(|| match kind {
            ExprKind::Variable(x) if is_condition => Bexp::Variable(x).into(),
            ExprKind::Element(x, a) if is_condition => Bexp::Element(x, self.node(a)).into(),
            ExprKind::Call(call) if is_condition => {
                Bexp::Call(call, self.list(&self.program[call].arguments)).into()
            }
            ExprKind::Compare(op @ (Comparison::Equal | Comparison::NotEqual), b1, b2)
                if self.program.is_condition(b1) =>
            {
                Bexp::Same(op, self.node(b1), self.node(b2)).into()
            }
            ExprKind::HasValue(x) => Bexp::HasValue(x).into(),
            ExprKind::Random(a1, a2) => Aexp::Random(self.node(a1), self.node(a2)).into(),
            ExprKind::Arbitrary => Aexp::Arbitrary.into(),
            ExprKind::Int(number) => Aexp::Int(self.program.literal(number).value()).into(),
            ExprKind::Variable(x) => Aexp::Variable(x).into(),
            ExprKind::Arithmetic(op, a1, a2, order) => {
                Aexp::Arithmetic(op, self.node(a1), self.node(a2), order).into()
            }
            ExprKind::Negate(a) => Aexp::Negate(self.node(a)).into(),
            ExprKind::Increment(x) => Aexp::Increment(x).into(),
            ExprKind::Assign(x, a) => Aexp::Assign(x, self.node(a)).into(),
            ExprKind::Read => Aexp::Read.into(),
            ExprKind::Element(x, a) => Aexp::Element(x, self.node(a)).into(),
            ExprKind::Length(x) => Aexp::Length(x).into(),
            ExprKind::Call(call) => {
                Aexp::Call(call, self.list(&self.program[call].arguments)).into()
            }
            ExprKind::Spawn(s) => Aexp::Spawn(self.stmt(s)).into(),
            ExprKind::Bool(t) => Bexp::Bool(t).into(),
            ExprKind::Compare(op, a1, a2) => Bexp::Compare(op, self.node(a1), self.node(a2)).into(),
            ExprKind::Not(b) => Bexp::Not(self.node(b)).into(),
            ExprKind::And(b1, b2) => Bexp::And(self.node(b1), self.node(b2)).into(),
            ExprKind::Or(b1, b2) => Bexp::Or(self.node(b1), self.node(b2)).into(),
            ExprKind::Atomic(b) => Bexp::Atomic(self.node(b)).into(),
            ExprKind::Reference(x) => Reference(x).into(),
            ExprKind::Text(text) => Text(self.program[text][..].into()).into(),
        });
        Term::new(phrase, span)
    }
}

fn variables(targets: &[Target]) -> Rc<[VarId]> {
    targets.iter().map(|target| target.variable).collect()
}
