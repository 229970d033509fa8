//! The K semantics, on the compiler's own task lists: k(t ↷ K) → k(t′ ↷ K).
//!
//! Only the front of a continuation is ever rewritten. Moving operands to the front and their
//! values back is structural, and takes no step.

mod control;
mod display;
mod recover;

use std::hash::Hash;
use std::mem;

use imp_base::{BigInt, Sort, as_truth, options_between, truth_as_stored};
use imp_core::Span;
use imp_core::checked::{CallId, Jump, Program, Target, VarId};
use imp_core::print::View;
use imp_core::rule::schema::{Fact, rewrites};
use imp_core::rule::{Rule, figure};
use imp_core::tasks::{Lists, TaskKind, Tasks};
use imp_core::term::{Aexp, Bexp, Reference, Term, Text};
use imp_explore::Key;

use crate::classes::Classes;
use crate::extensions::*;
use crate::flow::{At, Flow};
use crate::host::assert;
use crate::integers::compare;
use crate::state::State;
use crate::stepping::{Awaited, Control, Machine, Request};

figure! {
    LOOKUP:      => rewrites("⟨x ↷ K, σ⟩", "⟨σ(x) ↷ K, σ⟩");
    OP:          Fact("n = n₁ ± n₂") => rewrites("(n₁, n₂) ↷ ± ↷ K", "n ↷ K");
    CMP:         Fact("t = (n₁ ± n₂)") => rewrites("(n₁, n₂) ↷ ± ↷ K", "t ↷ K");
    NOT_TRUE:    => rewrites("true ↷ not ↷ K", "false ↷ K");
    NOT_FALSE:   => rewrites("false ↷ not ↷ K", "true ↷ K");
    AND_TRUE:    => rewrites("true ↷ and(B) ↷ K", "B ↷ K");
    AND_FALSE:   => rewrites("false ↷ and(B) ↷ K", "false ↷ K");
    ASGN:        => rewrites("⟨n ↷ write(x) ↷ K, σ⟩", "⟨K, σ[x ↦ n]⟩");
    IF_TRUE:     => rewrites("true ↷ if(K₁, K₂) ↷ K", "K₁ ↷ K");
    IF_FALSE:    => rewrites("false ↷ if(K₁, K₂) ↷ K", "K₂ ↷ K");
    WHILE_TRUE:  => rewrites("true ↷ while(B, K₁) ↷ K", "K₁ ↷ B ↷ while(B, K₁) ↷ K");
    WHILE_FALSE: => rewrites("false ↷ while(B, K₁) ↷ K", "K");
}

/// One thread's continuation. It refers to the compiler's lists and never copies them.
#[derive(Clone)]
pub struct Continuation<'t> {
    /// The values computed and not yet used, the latest last.
    values: Vec<Value<'t>>,
    /// The tasks at the front.
    front: Tasks<'t>,
    /// What follows them, the soonest last.
    rest: Vec<Frame<'t>>,
    /// The body of each procedure.
    procedures: &'t [Tasks<'t>],
}

#[derive(Clone, Copy)]
enum Frame<'t> {
    Tasks(Tasks<'t>),
    /// (v, …, □, K, …): the values of this many operands wait, one is being computed, and these are to come.
    Operands(usize, &'t [Tasks<'t>]),
    /// Where a jump goes on.
    Catch(Jump),
    /// Where a `return` goes on. What lies under it is the caller's continuation.
    Call(CallId),
}

#[derive(Clone, Hash)]
enum Value<'t> {
    Int(BigInt),
    Bool(bool),
    Text(&'t str),
    Reference(VarId),
}

impl Control for Continuation<'_> {
    /// The rules, each for the task at the front and the values before it.
    #[inline]
    fn fire(&mut self, m: &mut Machine<'_, '_>) -> Flow<Option<Box<Request<Self>>>> {
        let (task, after) = self.front.split_first().expect("a live thread has a task");
        let (span, mut next, mut request) = (task.span, &[][..], None);
        let target = |variable| Target { variable, span };
        let program = m.state.program;
        m.info.rule = match task.kind {
            TaskKind::Lookup(x) => {
                self.leave(0, Value::of(m.lookup(x, span)?, program[x].sort), LOOKUP)
            }
            TaskKind::HasValue(x) => self.leave(0, Value::Bool(m.has_value(x, span)), DEFINED),
            TaskKind::Random => {
                self.leave(2, Value::Int(m.draw(self.int(1), self.int(0), span)?), RAND)
            }
            TaskKind::Arbitrary => {
                self.leave(0, Value::Int(m.state.chance.arbitrary().at(span)?), ARBITRARY)
            }
            TaskKind::Increment(x) => self.leave(0, Value::Int(m.increment(x, span)?), INC),
            TaskKind::Read => self.leave(0, Value::Int(m.read(span)?), READ),
            TaskKind::Negate => self.leave(1, Value::Int(m.host.integers.negate(self.int(0))), NEG),
            TaskKind::Apply(op) => {
                let i = m.host.apply(op, self.int(1), self.int(0), span)?;
                self.leave(2, Value::Int(i), OP.of(op))
            }
            TaskKind::Compare(op) => {
                let t = compare(op, self.int(1), self.int(0));
                self.leave(2, Value::Bool(t), CMP.comparing(op))
            }
            TaskKind::Not if self.is_true() => self.leave(1, Value::Bool(false), NOT_TRUE),
            TaskKind::Not => self.leave(1, Value::Bool(true), NOT_FALSE),
            TaskKind::And(k) if self.is_true() => {
                next = k;
                self.consume(AND_TRUE)
            }
            TaskKind::And(_) => AND_FALSE,
            TaskKind::Or(_) if self.is_true() => OR_TRUE,
            TaskKind::Or(k) => {
                next = k;
                self.consume(OR_FALSE)
            }
            TaskKind::Assign(x) => m.assign(target(x), self.int(0)).map(|_| ASGN_EXP)?,
            TaskKind::Write(x) => m.assign(target(x), self.int(0)).map(|_| self.consume(ASGN))?,
            TaskKind::If(&[k1, k2]) => {
                next = if self.is_true() { k1 } else { k2 };
                self.consume(if self.is_true() { IF_TRUE } else { IF_FALSE })
            }
            TaskKind::While(&[condition, body]) if self.is_true() => {
                m.enter_loop(span)?;
                self.prepend(condition);
                self.prepend(body);
                m.info.rule = self.consume(WHILE_TRUE);
                return Ok(None);
            }
            TaskKind::While(_) => self.consume(WHILE_FALSE),
            TaskKind::Bind(x) => {
                m.state.bind(x, self.int(0).clone());
                m.info.written = Some(x);
                self.consume(LET)
            }
            TaskKind::Release(x) => {
                m.state.release(x);
                LET_DONE
            }
            TaskKind::Discard => self.consume(EXP_STMT),
            TaskKind::Print(_) => m.print(&self.latest(span), "").map(|_| self.consume(PRINT))?,
            TaskKind::PrintLine(_) => {
                m.print(&self.latest(span), "\n").map(|_| self.consume(PRINT))?
            }
            TaskKind::Assert(check) => {
                assert(check, self.is_true(), span).map(|()| self.consume(checking(check)))?
            }
            TaskKind::Join => {
                m.touch(span);
                self.consume(JOIN)
            }
            TaskKind::JoinAll => JOIN_ALL,
            TaskKind::Element(a) => {
                self.leave(1, Value::of(m.element(a, self.int(0), span)?, program[a].sort), ELEMENT)
            }
            TaskKind::Length(a) => self.leave(0, Value::Int(m.length(a, span)?), LENGTH),
            TaskKind::Store(a) => {
                m.set_element(target(a), self.int(1), self.int(0))?;
                self.values.pop();
                self.consume(STORE)
            }
            TaskKind::Allocate(a) => {
                m.allocate(a, self.int(0), span).map(|_| self.consume(ALLOC))?
            }
            TaskKind::UnlessGiven(x, _) if m.state.is_given(x) => GIVEN,
            TaskKind::UnlessGiven(_, k) => {
                next = k;
                DEFAULT
            }
            TaskKind::Call(call) => return self.call(call, m).map(|()| None),
            TaskKind::Return(count) => {
                return self.leave_call(count as usize, m).map(|()| None);
            }
            TaskKind::Jump(jump) => {
                self.jump(jump, m);
                return Ok(None);
            }
            TaskKind::Choice(options) => {
                let is_second = m.takes_second();
                next = options[usize::from(is_second)];
                if is_second { CHOICE_RIGHT } else { CHOICE_LEFT }
            }
            TaskKind::Atomic(k) => {
                m.lock(span);
                next = k;
                ATOMIC
            }
            TaskKind::Await(condition, &[_, k]) => {
                next = k;
                m.pass_guard(condition, span).map(|_| AWAIT)?
            }
            TaskKind::Unlock => {
                m.unlock(span);
                ATOMIC_DONE
            }
            TaskKind::Collect => PAR_DONE,

            TaskKind::Spawn(k) => {
                request = Some(Box::new(Request::Spawn(self.thread(k))));
                self.leave(0, Value::Int(m.new_thread(span)?), SPAWN)
            }
            TaskKind::Par(branches) => {
                request =
                    Some(Box::new(Request::Par(branches.iter().map(|k| self.thread(k)).collect())));
                m.check_room(branches.len(), span).map(|()| PAR)?
            }
            TaskKind::EndThread => {
                request = Some(Box::new(Request::EndThread));
                HALT
            }
            TaskKind::EndProgram => {
                request = Some(Box::new(Request::EndProgram(None)));
                HALT.or_in_braces(ABORT, m.state.program.notation)
            }
            TaskKind::Result => {
                request = Some(Box::new(Request::EndProgram(Some(self.latest(span)))));
                RESULT
            }
            TaskKind::Int(_)
            | TaskKind::Bool(_)
            | TaskKind::Text(_)
            | TaskKind::Reference(_)
            | TaskKind::Operands(..)
            | TaskKind::Catch(..) => unreachable!("`settle` has dealt with structural tasks"),
        };
        self.front = after;
        self.prepend(next);
        Ok(request)
    }

    /// The structural equations.
    #[inline]
    fn settle(&mut self, _: &mut State<'_>) -> bool {
        loop {
            let Some((task, after)) = self.front.split_first() else {
                match self.rest.pop() {
                    Some(Frame::Tasks(tasks)) => self.front = tasks,
                    Some(Frame::Operands(done, [next, later @ ..])) => {
                        self.rest.push(Frame::Operands(done + 1, later));
                        self.front = next;
                    }
                    Some(Frame::Operands(_, []) | Frame::Catch(_) | Frame::Call(_)) => {}
                    None => return true,
                }
                continue;
            };
            match task.kind {
                TaskKind::Int(literal) => self.values.push(Value::Int(literal.value())),
                TaskKind::Bool(t) => self.values.push(Value::Bool(t)),
                TaskKind::Text(text) => self.values.push(Value::Text(text)),
                TaskKind::Reference(a) => self.values.push(Value::Reference(a)),
                TaskKind::Operands(operands, _) => {
                    self.rest.extend([Frame::Tasks(after), Frame::Operands(0, &operands[1..])]);
                    self.front = operands[0];
                    continue;
                }
                TaskKind::Catch(jump, k) => {
                    self.rest.extend([Frame::Tasks(after), Frame::Catch(jump)]);
                    self.front = k;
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
            TaskKind::Collect => Some(Awaited::Branches),
            TaskKind::Await(condition, _) => Some(Awaited::Condition(condition)),
            _ => None,
        }
    }

    fn redexes(&self) -> usize {
        self.options().unwrap_or(1)
    }

    fn options(&self) -> Option<usize> {
        match self.front[0].kind {
            TaskKind::Choice(_) => Some(2),
            TaskKind::Random => Some(options_between(self.int(1), self.int(0))),
            _ => None,
        }
    }

    fn span(&self) -> Span {
        self.front[0].span
    }

    /// A task's id determines the continuation as far as the next call frame, and that call the rest.
    fn encode(&self, _: &mut Classes<'_>, key: &mut Key) {
        (self.front[0].id, &self.values).hash(key);
        for frame in &self.rest {
            if let Frame::Call(call) = frame {
                key.number(u64::from(call.0) + 1);
            }
        }
        key.number(0);
    }

    fn view(&self, program: &Program, budget: usize) -> View {
        self.recover(program, budget)
    }

    fn continuation(&self, program: &Program, width: usize) -> Option<[String; 2]> {
        Some(self.display(program, width))
    }
}

impl<'t> Continuation<'t> {
    pub fn new(Lists { main, procedures, .. }: Lists<'t>) -> Self {
        Self { values: Vec::new(), front: main, rest: Vec::new(), procedures }
    }

    fn thread(&self, tasks: Tasks<'t>) -> Self {
        Self { values: Vec::new(), front: tasks, rest: Vec::new(), ..*self }
    }

    /// The local whose scope the next step ends.
    pub fn releases(&self) -> Option<VarId> {
        if let TaskKind::Release(x) = self.front.first()?.kind { Some(x) } else { None }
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

    /// The value that has `later` values after it, as a store keeps it.
    #[inline]
    fn int(&self, later: usize) -> &BigInt {
        self.values[self.values.len() - 1 - later].stored()
    }

    #[inline]
    fn is_true(&self) -> bool {
        matches!(self.values.last(), Some(Value::Bool(true)))
    }

    fn latest(&self, span: Span) -> Term {
        self.values[self.values.len() - 1].to_term(span)
    }

    /// Pops `used` values and pushes `value`. Returns `rule`, so that a rule is one expression.
    #[inline]
    fn leave(&mut self, used: usize, value: Value<'t>, rule: Rule) -> Rule {
        self.values.truncate(self.values.len() - used);
        self.values.push(value);
        rule
    }

    /// Pops the latest value, and returns `rule`.
    #[inline]
    fn consume(&mut self, rule: Rule) -> Rule {
        self.values.pop();
        rule
    }
}

impl Value<'_> {
    #[inline]
    fn of(stored: BigInt, sort: Sort) -> Self {
        if sort.is_boolean() { Self::Bool(as_truth(&stored)) } else { Self::Int(stored) }
    }

    #[inline]
    fn stored(&self) -> &BigInt {
        match self {
            Self::Int(i) => i,
            Self::Bool(t) => truth_as_stored(*t),
            Self::Text(_) | Self::Reference(_) => unreachable!("no variable can hold this"),
        }
    }

    fn to_term(&self, span: Span) -> Term {
        let phrase = match self {
            Self::Int(i) => Aexp::Int(i.clone()).into(),
            Self::Bool(t) => Bexp::Bool(*t).into(),
            Self::Reference(a) => Reference(*a).into(),
            Self::Text(text) => Text((*text).into()).into(),
        };
        Term::new(phrase, span)
    }
}
