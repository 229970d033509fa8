//! The program that a continuation stands for, after Table 9 of "A Rewriting Logic Approach to
//! Operational Semantics". The table parses a list from its end; this reads it from the front and
//! keeps the terms so far on a stack, which gives the same program and can stop early.

use imp_base::stack::deeper;
use imp_codegen::tasks::{Task, TaskKind, Tasks};
use imp_syntax::checked::{Program, Target, VarId};
use imp_syntax::{Notation, Span};

use super::{Continuation, Frame};
use crate::reduction::{Contexts, Focused};
use crate::stepping::{Control, View};
use crate::term::{Kind, Term, integer};

impl Continuation<'_> {
    /// Recovers about `budget` tasks, and elides the rest.
    pub(crate) fn recover(&self, program: &Program, mut budget: usize) -> View {
        let near = &self.values[self.values.len().saturating_sub(budget)..];
        let span = self.front.first().map_or(Span::default(), |task| task.span);
        let mut recovery = Recovery::new(program, &mut budget);
        recovery.values.extend(near.iter().map(|value| value.to_term(span)));
        let mut frames =
            [Frame::Tasks(self.front)].into_iter().chain(self.rest.iter().rev().copied());
        let is_whole = frames.all(|frame| match frame {
            Frame::Tasks(tasks) | Frame::FirstOperand(tasks) => recovery.read(tasks),
            Frame::SecondOperand => true,
        });
        let mut focused = Focused::<Contexts>::new(recovery.finish(is_whole));
        focused.split();
        focused.view(program, usize::MAX)
    }
}

/// The terms of one list, as far as it has been read.
struct Recovery<'r> {
    program: &'r Program,
    budget: &'r mut usize,
    values: Vec<Term>,
    statements: Vec<Term>,
    /// Each local that is bound and not yet released: its first value, and where its scope begins.
    scopes: Vec<(VarId, Term, usize)>,
    result: Option<Term>,
}

impl<'r> Recovery<'r> {
    fn new(program: &'r Program, budget: &'r mut usize) -> Self {
        let (values, statements, scopes) = Default::default();
        Self { program, budget, values, statements, scopes, result: None }
    }

    /// Returns whether the budget lasted.
    fn read(&mut self, tasks: Tasks<'_>) -> bool {
        tasks.iter().all(|task| {
            let Some(left) = self.budget.checked_sub(1) else { return false };
            *self.budget = left;
            self.task(task);
            true
        })
    }

    fn list(&mut self, tasks: Tasks<'_>) -> Term {
        let mut inner = Recovery::new(self.program, self.budget);
        let is_whole = deeper(|| inner.read(tasks));
        inner.finish(is_whole)
    }

    fn task(&mut self, task: &Task<'_>) {
        let span = task.span;
        let target = |variable| Target { variable, span };
        let expression = match task.kind {
            TaskKind::Int(literal) => Kind::Int(integer(literal)),
            TaskKind::Bool(t) => Kind::Bool(t),
            TaskKind::Text(text) => Kind::Text(text.into()),
            TaskKind::Lookup(x) => Kind::Variable(x),
            TaskKind::Increment(x) => Kind::Increment(x),
            TaskKind::Read => Kind::Read,
            TaskKind::Spawn(body) => Kind::Spawn(self.body(body)),
            TaskKind::Operands(operands) => {
                let operands = operands.map(|operand| self.list(operand));
                return self.values.extend(operands);
            }
            TaskKind::Apply(op) => self.binary(|a1, a2| Kind::Arithmetic(op, a1, a2)),
            TaskKind::Compare(op) => self.binary(|a1, a2| Kind::Compare(op, a1, a2)),
            TaskKind::Negate => Kind::Negate(self.value()),
            TaskKind::Not => Kind::Not(self.value()),
            TaskKind::And(b2) => Kind::And(self.value(), self.list(b2)),
            TaskKind::Or(b2) => Kind::Or(self.value(), self.list(b2)),
            TaskKind::Assign(x) => Kind::Update(target(x), self.value()),
            _ => {
                let statement = self.statement(task).map(|kind| Term::new(kind, span));
                return self.statements.extend(statement);
            }
        };
        self.values.push(Term::new(expression, span));
    }

    fn statement(&mut self, &Task { kind, span }: &Task<'_>) -> Option<Kind> {
        let notation = self.program.notation;
        Some(match kind {
            TaskKind::Write(variable) => Kind::Assign(Target { variable, span }, self.value()),
            TaskKind::If(&[s1, s2]) => Kind::If(self.value(), self.body(s1), self.body(s2)),
            TaskKind::While(&[condition, body]) => {
                let (pending, condition) = (self.value(), self.list(condition));
                let is_untouched = pending.reads_as(&condition);
                let the_loop = Kind::While(condition, self.body(body));
                if is_untouched {
                    return Some(the_loop);
                }
                let mut unfolded = Term::new(Term::new(the_loop, span).unfolding(notation), span);
                unfolded.set_part(0, pending);
                unfolded.kind().clone()
            }
            TaskKind::Bind(x) => {
                let value = self.value();
                self.scopes.push((x, value, self.statements.len()));
                return None;
            }
            TaskKind::Release(x) => {
                self.close_scope().unwrap_or_else(|| Kind::Scope(x, self.sequence(0)))
            }
            TaskKind::Discard if notation == Notation::Brace => Kind::Evaluate(self.value()),
            TaskKind::Discard => match self.value().kind() {
                spawn @ Kind::Spawn(_) => spawn.clone(),
                _ => Kind::Skip,
            },
            TaskKind::Print => Kind::Print(self.value(), None),
            TaskKind::PrintLine => Kind::PrintLine(self.value()),
            TaskKind::Join => Kind::Join(self.value()),
            TaskKind::Assert => Kind::Assert(self.value()),
            TaskKind::Result
                if self.program.result.is_some_and(|result| self.program[result].span == span) =>
            {
                self.result = Some(self.value());
                return None;
            }
            TaskKind::Result => Kind::EndProgram(Some(self.value())),
            TaskKind::EndThread => Kind::EndThread,
            TaskKind::EndProgram => Kind::EndProgram(None),
            _ => return None,
        })
    }

    fn value(&mut self) -> Term {
        self.values.pop().unwrap_or_else(elided)
    }

    fn binary(&mut self, kind: impl FnOnce(Term, Term) -> Kind) -> Kind {
        let second = self.value();
        kind(self.value(), second)
    }

    /// Task lists have no blocks, but a body in brace notation reads best with one.
    fn body(&mut self, tasks: Tasks<'_>) -> Term {
        let s = self.list(tasks);
        let needs_block = self.program.notation == Notation::Brace && !s.is_value();
        if needs_block { s.becomes(Kind::Block(s.clone())) } else { s }
    }

    fn close_scope(&mut self) -> Option<Kind> {
        let (x, value, start) = self.scopes.pop()?;
        Some(Kind::Let(x, value, self.sequence(start)))
    }

    /// Takes the statements from `start` on.
    fn sequence(&mut self, start: usize) -> Term {
        let sequence = self.statements.drain(start..).rev().reduce(|rest, s| Term::seq(s, rest));
        sequence.unwrap_or_else(|| Term::new(Kind::Skip, Span::default()))
    }

    fn finish(mut self, is_whole: bool) -> Term {
        if self.statements.is_empty() && self.scopes.is_empty() && !self.values.is_empty() {
            let expression = self.value();
            return if is_whole { expression } else { Term::seq(expression, elided()) };
        }
        if !is_whole {
            self.statements.push(elided());
        }
        while let Some(scope) = self.close_scope() {
            self.statements.push(Term::new(scope, Span::default()));
        }
        match self.result.take() {
            Some(a) if self.program.body.is_empty() => a,
            Some(a) => a.becomes(Kind::Result(self.sequence(0), a.clone())),
            None => self.sequence(0),
        }
    }
}

fn elided() -> Term {
    Term::new(Kind::Elided, Span::default())
}
