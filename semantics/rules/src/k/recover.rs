//! The program that a continuation stands for, after Table 9 of "A Rewriting Logic Approach to
//! Operational Semantics". The table parses a list from its end; this reads it from the front and
//! keeps the terms so far on a stack, which gives the same program and can stop early.

use imp_base::stack::deeper;
use imp_core::checked::{Order, Program, Target, VarId};
use imp_core::print::View;
use imp_core::tasks::{Task, TaskKind, Tasks};
use imp_core::term::running::{self, Locked, Running};
use imp_core::term::{Aexp, Bexp, Exp, List, Node, Pgm, Phrase, Reference, Stmt, Term, Text};
use imp_core::{Notation, Span};

use super::{Continuation, Frame};
use crate::classes::read_alike;
use crate::reduction::{Contexts, Focused};
use crate::stepping::Control;

impl Continuation<'_> {
    /// Recovers about `budget` tasks of the innermost call, and elides the rest.
    pub(crate) fn recover(&self, program: &Program, mut budget: usize) -> View {
        let call = self.rest.iter().rposition(|frame| matches!(frame, Frame::Call(_)));
        let (callers, own) = self.rest.split_at(call.unwrap_or(0));
        let done = |frame: &Frame<'_>| if let Frame::Operands(done, _) = frame { *done } else { 0 };
        let waiting: usize = callers.iter().map(done).sum();
        let near = &self.values[self.values.len().saturating_sub(budget).max(waiting)..];
        let span = self.front.first().map_or(Span::default(), |task| task.span);
        let mut recovery = Recovery::new(program, &mut budget);
        recovery.values.extend(near.iter().map(|value| value.to_term(span)));
        let mut frames = [Frame::Tasks(self.front)].into_iter().chain(own.iter().rev().copied());
        let is_whole = frames.all(|frame| match frame {
            Frame::Tasks(tasks) => recovery.read(tasks),
            Frame::Operands(_, later) => later.iter().all(|operand| recovery.read(operand)),
            Frame::Catch(_) | Frame::Call(_) => true,
        });
        let mut term = recovery.finish(is_whole);
        if let Some(&Frame::Call(call)) = own.first() {
            let frame = running::Frame(call, term.clone().into_node());
            term = match program[call].has_value {
                true if program.returns_boolean(call) => term.becomes(Bexp::Calling(frame)).into(),
                true => term.becomes(Aexp::Running(frame)).into(),
                false => term.becomes(Stmt::Running(Running::Frame(frame))).into(),
            };
        }
        let mut focused = Focused::<Contexts>::new(term);
        focused.split();
        View { is_cut: call.is_some(), ..focused.view(program, usize::MAX) }
    }
}

/// The terms of one list, as far as it has been read.
struct Recovery<'r> {
    program: &'r Program,
    budget: &'r mut usize,
    values: Vec<Term>,
    statements: Vec<Node<Stmt>>,
    /// Each local that is bound and not yet released: its first value, and where its scope begins.
    scopes: Vec<(VarId, Node<Exp>, usize)>,
    result: Option<Node<Aexp>>,
    /// How many of the next tasks copy out the results of a call.
    copied_out: usize,
}

impl<'r> Recovery<'r> {
    fn new(program: &'r Program, budget: &'r mut usize) -> Self {
        let (values, statements, scopes) = Default::default();
        Self { program, budget, values, statements, scopes, result: None, copied_out: 0 }
    }

    /// Returns whether the budget lasted.
    fn read(&mut self, tasks: Tasks<'_>) -> bool {
        tasks.iter().all(|task| {
            let Some(left) = self.budget.checked_sub(1) else { return false };
            *self.budget = left;
            match self.phrase(task) {
                Some(Phrase::Stmt(s)) => self.statements.push(Node::new(s, task.span)),
                Some(expression) => self.values.push(Term::new(expression, task.span)),
                None => {}
            }
            true
        })
    }

    fn list<C>(&mut self, tasks: Tasks<'_>) -> Node<C> {
        let mut inner = Recovery::new(self.program, self.budget);
        let is_whole = deeper(|| inner.read(tasks));
        inner.finish(is_whole).into_node()
    }

    /// What `task` completes, out of the terms before it.
    fn phrase(&mut self, &Task { kind, span, .. }: &Task<'_>) -> Option<Phrase> {
        let (program, target) = (self.program, |variable| Target { variable, span });
        Some(match kind {
            TaskKind::Int(literal) => Aexp::Int(literal.value()).into(),
            TaskKind::Lookup(x) if program[x].sort.is_boolean() => Bexp::Variable(x).into(),
            TaskKind::Element(x) if program[x].sort.is_boolean() => {
                Bexp::Element(x, self.value()).into()
            }
            TaskKind::HasValue(x) => Bexp::HasValue(x).into(),
            TaskKind::Random => self.binary(Aexp::Random).into(),
            TaskKind::Arbitrary => Aexp::Arbitrary.into(),
            TaskKind::Lookup(x) => Aexp::Variable(x).into(),
            TaskKind::Apply(op) => {
                self.binary(|a1, a2| Aexp::Arithmetic(op, a1, a2, Order::LeftToRight)).into()
            }
            TaskKind::Negate => Aexp::Negate(self.value()).into(),
            TaskKind::Increment(x) => Aexp::Increment(x).into(),
            TaskKind::Assign(x) => Aexp::Assign(target(x), self.value()).into(),
            TaskKind::Read => Aexp::Read.into(),
            TaskKind::Element(x) => Aexp::Element(x, self.value()).into(),
            TaskKind::Length(x) => Aexp::Length(x).into(),
            TaskKind::Spawn(body) => Aexp::Spawn(self.body(body)).into(),
            TaskKind::Bool(t) => Bexp::Bool(t).into(),
            TaskKind::Compare(op)
                if self.values.last().is_some_and(|b| b.get::<Bexp>().is_some()) =>
            {
                self.binary(|b1, b2| Bexp::Same(op, b1, b2)).into()
            }
            TaskKind::Compare(op) => self.binary(|a1, a2| Bexp::Compare(op, a1, a2)).into(),
            TaskKind::Not => Bexp::Not(self.value()).into(),
            TaskKind::And(b2) => Bexp::And(self.value(), self.list(b2)).into(),
            TaskKind::Or(b2) => Bexp::Or(self.value(), self.list(b2)).into(),
            TaskKind::Text(text) => Text(text.into()).into(),
            TaskKind::Reference(x) => Reference(x).into(),
            TaskKind::Operands(operands, _) => {
                for operand in operands {
                    let operand = self.list::<Aexp>(operand);
                    self.values.push(operand.into());
                }
                return None;
            }
            TaskKind::Call(call) => {
                let arguments = self.value_list(program[call].arguments.len());
                self.copied_out = program[call].results.len();
                match program[call].has_value {
                    true if program.returns_boolean(call) => Bexp::Call(call, arguments).into(),
                    true => Aexp::Call(call, arguments).into(),
                    false => Stmt::Call(call, arguments).into(),
                }
            }
            // The call shows its own results.
            TaskKind::Write(_) | TaskKind::Discard if self.copied_out > 0 => {
                self.copied_out -= 1;
                return None;
            }
            TaskKind::Atomic(tasks) => {
                let body = Term::from(self.list::<Stmt>(&tasks[..tasks.len() - 1]));
                match body.phrase() {
                    Phrase::Bexp(_) => Bexp::Atomic(body.into_node()).into(),
                    _ => Stmt::Atomic(body.into_node()).into(),
                }
            }
            TaskKind::Unlock if !self.values.is_empty() => {
                Bexp::Running(Locked(self.value())).into()
            }
            _ => self.statement(kind, span)?.into(),
        })
    }

    fn statement(&mut self, kind: TaskKind<'_>, span: Span) -> Option<Stmt> {
        let (program, target) = (self.program, |variable| Target { variable, span });
        Some(match kind {
            TaskKind::Write(x) => Stmt::Assign(target(x), self.value()),
            TaskKind::If(&[s1, s2]) => Stmt::If(self.value(), self.body(s1), self.body(s2)),
            TaskKind::While(&[condition, body]) => {
                let (pending, condition) = (self.value::<Bexp>(), self.list(condition));
                let is_untouched = read_alike(&pending, &condition);
                let the_loop = Stmt::While(condition, self.body(body));
                if is_untouched {
                    return Some(the_loop);
                }
                let mut unfolded = Term::from(Node::new(the_loop, span).unfolded(program.notation));
                unfolded.set_part(0, pending.into());
                unfolded.get().cloned()?
            }
            TaskKind::Bind(x) => {
                let value = self.value();
                self.scopes.push((x, value, self.statements.len()));
                return None;
            }
            TaskKind::Release(x) => self
                .close_scope()
                .unwrap_or_else(|| Stmt::Running(Running::Scope(x, self.sequence(0)))),
            TaskKind::Discard if program.notation == Notation::Brace => {
                Stmt::Evaluate(self.value())
            }
            TaskKind::Discard => match self.term().get() {
                Some(Aexp::Spawn(s)) => Stmt::Spawn(s.clone()),
                _ => Stmt::Skip,
            },
            TaskKind::Print(_) => Stmt::Print(self.term().into(), None),
            TaskKind::PrintLine(_) => Stmt::PrintLine(self.term().into()),
            TaskKind::Join => Stmt::Join(self.value()),
            TaskKind::Assert(check) => Stmt::Assert(check, self.value()),
            TaskKind::Result if program.result.is_some_and(|a| program[a].span == span) => {
                self.result = Some(self.value());
                return None;
            }
            TaskKind::Result => Stmt::EndProgram(Some(self.value())),
            TaskKind::Store(x) => self.binary(|a1, a2| Stmt::Store(target(x), a1, a2)),
            TaskKind::Allocate(x) => Stmt::Allocate(x, self.value()),
            TaskKind::UnlessGiven(x, s) => Stmt::UnlessGiven(x, self.list(s)),
            TaskKind::Return(count) => Stmt::Return(self.value_list(count as usize)),
            TaskKind::Jump(jump) => Stmt::Jump(jump),
            TaskKind::Catch(jump, s) => Stmt::Catch(jump, self.list(s)),
            TaskKind::Choice(&[s1, s2]) => Stmt::Choice(self.body(s1), self.body(s2)),
            TaskKind::Par(&[s]) => Stmt::Branch(self.body(s)),
            TaskKind::Par(branches) => {
                let par = |rest, &s| Some(Node::new(Stmt::Par(self.body(s), rest), span));
                branches.iter().rfold(None, par)?.form().clone()
            }
            // A `par` shows its own end.
            TaskKind::Collect => match self.statements.last().and_then(|last| last.get()) {
                Some(Stmt::Par(..)) => return None,
                _ => Stmt::Collect,
            },
            TaskKind::Await(condition, &[b, s]) => {
                Stmt::Await(condition, self.list(b), self.body(&s[..s.len() - 1]))
            }
            TaskKind::Unlock => Stmt::Running(Running::Locked(self.sequence(0))),
            TaskKind::EndThread => Stmt::EndThread,
            TaskKind::EndProgram => Stmt::EndProgram(None),
            _ => return None,
        })
    }

    fn term(&mut self) -> Term {
        self.values.pop().unwrap_or_else(Term::elided)
    }

    fn value<C>(&mut self) -> Node<C> {
        self.term().into_node()
    }

    /// Takes the last `count` values.
    fn value_list(&mut self, count: usize) -> Option<Node<List>> {
        let values: Vec<_> = (0..count).map(|_| self.term()).collect();
        List::of(values.into_iter().rev())
    }

    fn binary<A, B, C>(&mut self, form: impl FnOnce(Node<A>, Node<B>) -> C) -> C {
        let second = self.value();
        form(self.value(), second)
    }

    /// Task lists have no blocks, but a body in brace notation reads best with one.
    fn body(&mut self, tasks: Tasks<'_>) -> Node<Stmt> {
        let s = self.list(tasks);
        let needs_block = self.program.notation == Notation::Brace && !s.is_value();
        if needs_block { s.becomes(Stmt::Block(s.clone())) } else { s }
    }

    fn close_scope(&mut self) -> Option<Stmt> {
        let (x, value, start) = self.scopes.pop()?;
        Some(Stmt::Let(x, value, self.sequence(start)))
    }

    /// Takes the statements from `start` on.
    fn sequence(&mut self, start: usize) -> Node<Stmt> {
        let sequence = self.statements.drain(start..).rev().reduce(|rest, s| s.then(rest));
        sequence.unwrap_or_else(|| Node::new(Stmt::Skip, Span::default()))
    }

    fn finish(mut self, is_whole: bool) -> Term {
        let elided = || Term::elided().into_node();
        if self.statements.is_empty() && self.scopes.is_empty() && !self.values.is_empty() {
            let value = self.term();
            return if is_whole { value } else { value.into_node().then(elided()).into() };
        }
        if !is_whole {
            self.statements.push(elided());
        }
        while let Some(scope) = self.close_scope() {
            self.statements.push(Node::new(scope, Span::default()));
        }
        match self.result.take() {
            Some(a) if self.program.body.is_empty() => a.into(),
            Some(a) => a.becomes(Pgm::Result(self.sequence(0), a.clone())).into(),
            None => self.sequence(0).into(),
        }
    }
}
