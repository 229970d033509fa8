//! The program that a continuation stands for, after Table 9 of "A Rewriting Logic Approach to
//! Operational Semantics". The table parses a list from its end; this reads it from the front and
//! keeps the terms so far on a stack, which gives the same program and can stop early.

use imp_base::any_of;
use imp_base::stack::deeper;
use imp_codegen::tasks::{Task, TaskKind, Tasks};
use imp_syntax::checked::{Order, Program, Target, VarId};
use imp_syntax::{Notation, Span};

use super::{Continuation, Frame};
use crate::reduction::{Contexts, Focused};
use crate::stepping::{Control, View};
use crate::term::{Kind, Site, Term, integer};

impl Continuation<'_> {
    /// Recovers about `budget` tasks of the innermost call, and elides the rest.
    pub(crate) fn recover(&self, program: &Program, mut budget: usize) -> View {
        let call = self.rest.iter().rposition(|frame| matches!(frame, Frame::Call(_)));
        let (callers, own) = self.rest.split_at(call.unwrap_or(0));
        let waiting: usize = callers
            .iter()
            .map(|frame| if let Frame::Operands(done, _) = frame { *done } else { 0 })
            .sum();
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
            term = term.becomes(Kind::Frame(
                Site { call, has_value: program[call].has_value },
                term.clone(),
            ));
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
    statements: Vec<Term>,
    /// Each local that is bound and not yet released: its first value, and where its scope begins.
    scopes: Vec<(VarId, Term, usize)>,
    result: Option<Term>,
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
            TaskKind::Element(a) => Kind::Element(a, self.value()),
            TaskKind::Length(a) => Kind::Length(a),
            TaskKind::Array(a) => Kind::Array(a),
            TaskKind::Call(call) => {
                let known = &self.program[call];
                let term = Term::new(
                    Kind::Call(
                        Site { call, has_value: known.has_value },
                        self.value_list(known.arguments.len()),
                    ),
                    span,
                );
                self.copied_out = known.results.len();
                return if known.has_value {
                    self.values.push(term)
                } else {
                    self.statements.push(term)
                };
            }
            // The call shows its own results.
            TaskKind::Write(_) | TaskKind::Discard if self.copied_out > 0 => {
                return self.copied_out -= 1;
            }
            TaskKind::Atomic(body) => {
                let body = self.list(&body[..body.len() - 1]);
                if !body.is_condition() {
                    return self.statements.push(Term::new(Kind::Atomic(body), span));
                }
                Kind::Atomic(body)
            }
            TaskKind::Unlock if !self.values.is_empty() => Kind::Locked(self.value()),
            TaskKind::Operands(operands, _) => {
                let operands: Vec<_> = operands.iter().map(|operand| self.list(operand)).collect();
                return self.values.extend(operands);
            }
            TaskKind::Apply(op) => {
                self.binary(|a1, a2| Kind::Arithmetic(op, a1, a2, Order::LeftToRight))
            }
            TaskKind::Compare(op) => self.binary(|a1, a2| Kind::Compare(op, a1, a2)),
            TaskKind::Negate => Kind::Negate(self.value()),
            TaskKind::Not => Kind::Not(self.value()),
            TaskKind::And(b2) => Kind::And(self.value(), self.list(b2)),
            TaskKind::Or(b2) => Kind::Or(self.value(), self.list(b2)),
            TaskKind::Assign(x) => Kind::Update(target(x), self.value()),
            any_of!(TaskKind: Write Bind Discard If While Print PrintLine Join Assert Store
                Allocate Return Result Release EndThread EndProgram UnlessGiven Catch
                Jump Choice Par Collect Await Unlock JoinAll) => {
                let statement = self.statement(task).map(|kind| Term::new(kind, span));
                return self.statements.extend(statement);
            }
        };
        self.values.push(Term::new(expression, span));
    }

    fn statement(&mut self, &Task { kind, span, .. }: &Task<'_>) -> Option<Kind> {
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
            TaskKind::Discard => Some(self.value().kind().clone())
                .filter(|kind| matches!(kind, Kind::Spawn(_)))
                .unwrap_or(Kind::Skip),
            TaskKind::Print => Kind::Print(self.value(), None),
            TaskKind::PrintLine => Kind::PrintLine(self.value()),
            TaskKind::Join => Kind::Join(self.value()),
            TaskKind::Assert(check) => Kind::Assert(check, self.value()),
            TaskKind::Result
                if self.program.result.is_some_and(|result| self.program[result].span == span) =>
            {
                self.result = Some(self.value());
                return None;
            }
            TaskKind::Result => Kind::EndProgram(Some(self.value())),
            TaskKind::Store(variable) => {
                self.binary(|i, value| Kind::Store(Target { variable, span }, i, value))
            }
            TaskKind::Allocate(a) => Kind::Allocate(a, self.value()),
            TaskKind::UnlessGiven(x, s) => Kind::UnlessGiven(x, self.list(s)),
            TaskKind::Return(count) => Kind::Return(self.value_list(count as usize)),
            TaskKind::Jump(jump) => Kind::Jump(jump),
            TaskKind::Catch(jump, s) => Kind::Catch(jump, self.list(s)),
            TaskKind::Choice(&[s1, s2]) => Kind::Choice(self.body(s1), self.body(s2)),
            TaskKind::Par(branches) => {
                let par = |rest, &s| Some(Term::new(Kind::Par(self.body(s), rest), span));
                branches.iter().rfold(None, par)?.kind().clone()
            }
            TaskKind::Collect if self.statements.is_empty() => Kind::Collect,
            TaskKind::Await(condition, &[b, s]) => {
                Kind::Await(condition, self.list(b), self.body(&s[..s.len() - 1]))
            }
            TaskKind::Unlock => Kind::Locked(self.sequence(0)),
            TaskKind::EndThread => Kind::EndThread,
            TaskKind::EndProgram => Kind::EndProgram(None),
            any_of!(TaskKind: Int Bool Text Lookup Increment Read Spawn Operands Length
                Array Apply Compare Negate Not And Or Element Call Assign Collect Atomic
                JoinAll) => return None,
        })
    }

    fn value(&mut self) -> Term {
        self.values.pop().unwrap_or_else(elided)
    }

    /// Takes the last `count` values.
    fn value_list(&mut self, count: usize) -> Option<Term> {
        let values: Vec<_> = (0..count).map(|_| self.value()).collect();
        Term::list(values.into_iter().rev())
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
