//! All that a rule can reach besides the term it rewrites.

use imp_base::BigInt;
use imp_base::stop::Limit;
use imp_core::Span;
use imp_core::checked::{CallId, ExprId, Target, VarId};
use imp_core::rule::Rule;
use imp_core::term::Term;
use imp_explore::Action;

use super::{Request, ThreadId, guard};
use crate::by_rules::Applied;
use crate::flow::{At, Flow};
use crate::host::Host;
use crate::state::{Passed, State};

/// One thread's view of the configuration, for the length of one step.
pub struct Machine<'m, 'p> {
    pub(crate) state: &'m mut State<'p>,
    pub(crate) host: Host<'m>,
    /// The number that a spawned thread would get, and how many more threads there may be.
    pub(crate) next_thread: ThreadId,
    pub(super) room: usize,
    /// The option that the step has to take if it is a choice, or 0 to leave that to chance.
    pub(super) option: usize,
    pub(crate) info: &'m mut StepInfo,
    /// What a rule on terms has asked of the set of threads.
    pub(crate) request: Option<Box<Request<Term>>>,
    /// Where to record the step's events, if they are wanted.
    pub(super) events: Option<&'m mut Vec<Event>>,
}

/// Something that a step has done, and that another thread might notice.
#[derive(Clone, Copy)]
pub struct Event {
    pub act: Action,
    pub span: Span,
    pub written: Option<VarId>,
}

/// What a step did. A step fills in only what applies to it.
#[derive(Default)]
pub struct StepInfo {
    /// The axiom at the top of its derivation.
    pub rule: Rule,
    pub written: Option<VarId>,
    /// Where it touched a variable, the input, the output or another thread.
    pub touched: Option<Span>,
    /// Whether `label` and `reduct` are wanted.
    pub is_detailed: bool,
    /// Its MSOS label.
    pub label: Option<String>,
    /// What its redex became.
    pub reduct: Option<Term>,
    /// By a file's rules, its whole derivation, root first.
    pub derivation: Vec<Applied>,
    /// How many steps have been taken with this report.
    pub steps: u64,
}

impl Machine<'_, '_> {
    /// Names the axiom of this step.
    #[inline]
    pub(crate) fn by(&mut self, rule: Rule) -> &mut Self {
        self.info.rule = rule;
        self
    }

    #[inline]
    pub(crate) fn gives<T: Clone>(&self, reduct: &T) -> T {
        reduct.clone()
    }

    pub(crate) fn ask(&mut self, request: Request<Term>) -> &mut Self {
        self.request = Some(Box::new(request));
        self
    }

    /// Asks for a thread that runs `body`, and gives its number.
    pub(crate) fn spawn(&mut self, body: &Term, span: Span) -> Flow<BigInt> {
        let thread = self.new_thread(span)?;
        self.ask(Request::Spawn(body.clone()));
        Ok(thread)
    }

    pub(crate) fn release(&mut self, x: VarId) -> &mut Self {
        self.state.release(x);
        self
    }

    #[inline]
    pub(crate) fn lookup(&mut self, x: VarId, span: Span) -> Flow<BigInt> {
        self.act(Action::Access, span).state.lookup(x).cloned().at(span)
    }

    #[inline]
    pub(crate) fn assign(&mut self, x: Target, i: &BigInt) -> Flow<&mut Self> {
        self.info.written = Some(x.variable);
        self.act(Action::Access, x.span).state.assign(x.variable, i.clone()).at(x.span)?;
        Ok(self)
    }

    pub(crate) fn increment(&mut self, x: VarId, span: Span) -> Flow<BigInt> {
        let i = self.state.lookup(x).and_then(|i| self.host.integers.successor(i)).at(span)?;
        self.assign(Target { variable: x, span }, &i)?;
        Ok(i)
    }

    pub(crate) fn read(&mut self, span: Span) -> Flow<BigInt> {
        self.act(Action::Input, span).host.read(span)
    }

    pub(crate) fn print(&mut self, item: &Term, end: &str) -> Flow<&mut Self> {
        self.act(Action::Output, item.span()).host.print(item, end).map(|()| self)
    }

    #[inline]
    pub(crate) fn enter_loop(&mut self, span: Span) -> Flow<&mut Self> {
        self.note(Action::Fuel, span);
        self.host.world.enter_loop().at(span).map(|()| self)
    }

    /// The number of the thread that this step spawns.
    pub(crate) fn new_thread(&mut self, span: Span) -> Flow<BigInt> {
        self.check_room(1, span).map(|()| self.next_thread.into())
    }

    pub(crate) fn check_room(&mut self, threads: usize, span: Span) -> Flow<()> {
        self.act(Action::Start, span);
        if self.room < threads { Err(Limit::TooManyThreads).at(span) } else { Ok(()) }
    }

    pub(crate) fn element(&mut self, a: VarId, i: &BigInt, span: Span) -> Flow<BigInt> {
        self.act(Action::Access, span).state.element(a, i).at(span)
    }

    pub(crate) fn length(&mut self, a: VarId, span: Span) -> Flow<BigInt> {
        self.act(Action::Access, span).state.length(a).at(span)
    }

    pub(crate) fn set_element(&mut self, a: Target, i: &BigInt, value: &BigInt) -> Flow<&mut Self> {
        self.info.written = Some(a.variable);
        self.act(Action::Access, a.span);
        self.state.set_element(a.variable, i, value.clone()).at(a.span).map(|()| self)
    }

    pub(crate) fn allocate(&mut self, a: VarId, length: &BigInt, span: Span) -> Flow<&mut Self> {
        self.info.written = Some(a);
        self.act(Action::Access, span).state.allocate(a, length).at(span).map(|()| self)
    }

    pub(crate) fn call(&mut self, call: CallId, arguments: Vec<Passed>, span: Span) -> Flow<()> {
        // Copying a result parameter in is two accesses: a test for a value, and a read.
        for _ in 0..2 * self.state.program[call].results.len() {
            self.note(Action::Access, span);
        }
        self.enter_loop(span)?;
        self.state.enter_call(call, span, arguments).map(drop).at(span)
    }

    /// Returns `count` values from the innermost call.
    pub(crate) fn leave_call(&mut self, count: usize) -> Flow<()> {
        self.state.check_return(count).map(|()| self.state.leave_call())
    }

    pub(crate) fn takes_second(&mut self) -> bool {
        let is_second = std::mem::take(&mut self.option) > 0 || self.state.chance.flip();
        self.note(Action::Choice(is_second.into()), Span::default());
        is_second
    }

    /// A value from `low` to `high`.
    pub(crate) fn draw(&mut self, low: &BigInt, high: &BigInt, span: Span) -> Flow<BigInt> {
        let drawn = match std::mem::take(&mut self.option) {
            0 => self.state.chance.between(low, high).at(span)?,
            option => low + option,
        };
        self.note(Action::Choice((&drawn - low).try_into().unwrap_or(u32::MAX)), Span::default());
        Ok(drawn)
    }

    pub(crate) fn has_value(&mut self, x: VarId, span: Span) -> bool {
        self.act(Action::Access, span).state.has_value(x)
    }

    pub(crate) fn lock(&mut self, span: Span) -> &mut Self {
        self.touch(span).state.environment.locks += 1;
        self
    }

    pub(crate) fn unlock(&mut self, span: Span) -> &mut Self {
        self.touch(span).state.environment.locks -= 1;
        self
    }

    /// Enters an `await` that is not blocked: its condition holds, or is stuck.
    pub(crate) fn pass_guard(&mut self, condition: ExprId, span: Span) -> Flow<&mut Self> {
        guard::evaluate(condition, self.state, &self.state.environment, self.host.integers)?;
        self.note(Action::Await, span);
        Ok(self.lock(span))
    }

    #[inline]
    fn act(&mut self, act: Action, span: Span) -> &mut Self {
        self.note(act, span);
        self.touch(span)
    }

    #[inline]
    fn note(&mut self, act: Action, span: Span) {
        if let Some(events) = &mut self.events {
            events.push(Event { act, span, written: self.info.written });
        }
    }

    #[inline]
    pub(crate) fn touch(&mut self, span: Span) -> &mut Self {
        self.info.touched = Some(span);
        self
    }
}
