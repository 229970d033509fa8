//! The K semantics, on the compiler's own task lists: k(t ↷ K) → k(t′ ↷ K).
//!
//! Only the front of a continuation is ever rewritten. Moving operands to the front and their
//! values back is structural, and takes no step.

mod display;
mod recover;

use std::hash::Hash;
use std::mem;

use imp_base::BigInt;
use imp_codegen::tasks::{Task, TaskKind, Tasks};
use imp_explore::Key;
use imp_syntax::Span;
use imp_syntax::checked::{Program, VarId};

use crate::host::assert;
use crate::integers::compare;
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::state::State;
use crate::stepping::{Awaited, Control, Effect, Machine, View};
use crate::term::{Classes, Kind, Term, integer};
use crate::world::Flow;

/// One thread's continuation. It refers to the compiler's lists and never copies them.
#[derive(Clone)]
pub struct Continuation<'t> {
    /// The values computed and not yet used, the latest last.
    values: Vec<Value<'t>>,
    /// The tasks at the front.
    front: Tasks<'t>,
    /// What follows them, the soonest last.
    rest: Vec<Frame<'t>>,
}

#[derive(Clone, Copy)]
enum Frame<'t> {
    Tasks(Tasks<'t>),
    /// (□, K): the first of two operands is being computed.
    FirstOperand(Tasks<'t>),
    /// (v, □): the second is, and the first waits among the values.
    SecondOperand,
}

#[derive(Clone, Hash)]
enum Value<'t> {
    Int(BigInt),
    Bool(bool),
    Text(&'t str),
}

impl Control for Continuation<'_> {
    /// The rules, each for the task at the front and the values before it.
    #[inline]
    fn fire(&mut self, m: &mut Machine<'_, '_>) -> Flow<Effect<Self>> {
        let (task, after) = self.front.split_first().expect("a live thread has a task");
        let (span, mut next) = (task.span, &[][..]);
        m.info.rule = match task.kind {
            TaskKind::Lookup(x) => self.leave(0, Value::Int(m.lookup(x, span)?), "LOOKUP"),
            TaskKind::Increment(x) => self.leave(0, Value::Int(m.increment(x, span)?), "INC"),
            TaskKind::Read => self.leave(0, Value::Int(m.read(span)?), "READ"),
            TaskKind::Negate => self.leave(1, Value::Int(-self.int(0)), "NEG"),
            TaskKind::Apply(op) => {
                let i = m.host.apply(op, self.int(1), self.int(0), span)?;
                self.leave(2, Value::Int(i), rule::arithmetic(op).apply)
            }
            TaskKind::Compare(op) => {
                let t = compare(op, self.int(1), self.int(0));
                self.leave(2, Value::Bool(t), rule::comparison(op).apply)
            }
            TaskKind::Not if self.is_true() => self.leave(1, Value::Bool(false), "NOT-TRUE"),
            TaskKind::Not => self.leave(1, Value::Bool(true), "NOT-FALSE"),
            TaskKind::And(k) if self.is_true() => {
                next = k;
                self.consume("AND-TRUE")
            }
            TaskKind::And(_) => "AND-FALSE",
            TaskKind::Or(_) if self.is_true() => "OR-TRUE",
            TaskKind::Or(k) => {
                next = k;
                self.consume("OR-FALSE")
            }
            TaskKind::Assign(x) => m.assign(x, self.int(0).clone(), span).map(|()| "ASGN-EXP")?,
            TaskKind::Write(x) => {
                m.assign(x, self.int(0).clone(), span).map(|()| self.consume("ASGN"))?
            }
            TaskKind::If(&[k1, k2]) => {
                let rule;
                (next, rule) = if self.is_true() { (k1, "IF-TRUE") } else { (k2, "IF-FALSE") };
                self.consume(rule)
            }
            TaskKind::While(&[condition, body]) if self.is_true() => {
                m.enter_loop(span)?;
                self.prepend(condition);
                self.prepend(body);
                m.info.rule = self.consume("WHILE-TRUE");
                return Ok(Effect::None);
            }
            TaskKind::While(_) => self.consume("WHILE-FALSE"),
            TaskKind::Bind(x) => {
                m.state.bind(x, self.int(0).clone());
                m.info.written = Some(x);
                self.consume("LET")
            }
            TaskKind::Release(x) => {
                m.state.release(x);
                "LET-DONE"
            }
            TaskKind::Discard => self.consume("EXP-STMT"),
            TaskKind::Print => m.print(&self.latest(span), "").map(|()| self.consume("PRINT"))?,
            TaskKind::PrintLine => {
                m.print(&self.latest(span), "\n").map(|()| self.consume("PRINT"))?
            }
            TaskKind::Assert => assert(self.is_true(), span).map(|()| self.consume("ASSERT"))?,
            TaskKind::Join => {
                m.touch(span);
                self.consume("JOIN")
            }
            TaskKind::JoinAll => "JOIN-ALL",
            _ => return self.change_threads(m),
        };
        self.front = after;
        self.prepend(next);
        Ok(Effect::None)
    }

    /// The structural equations.
    #[inline]
    fn settle(&mut self, _: &mut State<'_>) -> bool {
        loop {
            let Some((task, after)) = self.front.split_first() else {
                match self.rest.pop() {
                    Some(Frame::Tasks(tasks)) => self.front = tasks,
                    Some(Frame::FirstOperand(second)) => {
                        self.rest.push(Frame::SecondOperand);
                        self.front = second;
                    }
                    Some(Frame::SecondOperand) => {}
                    None => return true,
                }
                continue;
            };
            match task.kind {
                TaskKind::Int(literal) => self.values.push(Value::Int(integer(literal))),
                TaskKind::Bool(t) => self.values.push(Value::Bool(t)),
                TaskKind::Text(text) => self.values.push(Value::Text(text)),
                TaskKind::Operands(&[first, second]) => {
                    self.rest.extend([Frame::Tasks(after), Frame::FirstOperand(second)]);
                    self.front = first;
                    continue;
                }
                _ => return false,
            }
            self.front = after;
        }
    }

    #[inline]
    fn awaits(&self) -> Option<Awaited<'_>> {
        match self.front[0].kind {
            TaskKind::Join => Some(Awaited::Thread(self.int(0))),
            TaskKind::JoinAll => Some(Awaited::Everyone),
            _ => None,
        }
    }

    fn span(&self) -> Span {
        self.front[0].span
    }

    /// IMP has no calls, so the front task decides every task after it.
    fn encode(&self, _: &mut Classes<'_>, key: &mut Key) {
        (self.span(), mem::discriminant(&self.front[0].kind), &self.values).hash(key);
    }

    fn view(&self, program: &Program, budget: usize) -> View {
        self.recover(program, budget)
    }

    fn continuation(&self, program: &Program, width: usize) -> Option<[String; 2]> {
        Some(self.display(program, width))
    }
}

impl<'t> Continuation<'t> {
    pub fn new(tasks: Tasks<'t>) -> Self {
        Self { values: Vec::new(), front: tasks, rest: Vec::new() }
    }

    /// The local whose scope the next step ends.
    pub fn releases(&self) -> Option<VarId> {
        if let TaskKind::Release(x) = self.front.first()?.kind { Some(x) } else { None }
    }

    /// The rules that start or end threads.
    fn change_threads(&mut self, m: &mut Machine<'_, '_>) -> Flow<Effect<Self>> {
        let Task { kind, span } = self.front[0];
        let effect;
        (m.info.rule, effect) = match kind {
            TaskKind::Spawn(k) => {
                let thread = Value::Int(m.new_thread(span)?);
                (self.leave(0, thread, "SPAWN"), Effect::Spawn(Box::new(Self::new(k))))
            }
            TaskKind::EndThread => ("HALT", Effect::EndThread),
            TaskKind::EndProgram => {
                (by_notation(m.notation, "ABORT", "HALT"), Effect::EndProgram(None))
            }
            TaskKind::Result => ("RESULT", Effect::EndProgram(Some(self.latest(span)))),
            _ => unreachable!("`settle` has dealt with structural tasks"),
        };
        self.front = &self.front[1..];
        Ok(effect)
    }

    /// K becomes `tasks` ↷ K.
    #[inline]
    fn prepend(&mut self, tasks: Tasks<'t>) {
        if !tasks.is_empty() {
            let displaced = mem::replace(&mut self.front, tasks);
            if !displaced.is_empty() {
                self.rest.push(Frame::Tasks(displaced));
            }
        }
    }

    /// The integer that has `later` values after it.
    #[inline]
    fn int(&self, later: usize) -> &BigInt {
        match &self.values[self.values.len() - 1 - later] {
            Value::Int(i) => i,
            _ => unreachable!("a well-typed program has an integer here"),
        }
    }

    #[inline]
    fn is_true(&self) -> bool {
        matches!(self.values.last(), Some(Value::Bool(true)))
    }

    fn latest(&self, span: Span) -> Term {
        self.values[self.values.len() - 1].to_term(span)
    }

    /// Replaces the latest `used` values, by `rule`.
    #[inline]
    fn leave(&mut self, used: usize, value: Value<'t>, rule: Rule) -> Rule {
        self.values.truncate(self.values.len() - used);
        self.values.push(value);
        rule
    }

    /// Uses up the latest value, by `rule`.
    #[inline]
    fn consume(&mut self, rule: Rule) -> Rule {
        self.values.pop();
        rule
    }
}

impl Value<'_> {
    fn to_term(&self, span: Span) -> Term {
        let kind = match self {
            Self::Int(i) => Kind::Int(i.clone()),
            Self::Bool(t) => Kind::Bool(*t),
            Self::Text(text) => Kind::Text((*text).into()),
        };
        Term::new(kind, span)
    }
}
