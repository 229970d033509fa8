//! All that a rule can reach besides the term it rewrites.

use imp_base::BigInt;
use imp_base::stop::Limit;
use imp_explore::Act;
use imp_syntax::checked::{CallId, ExprId, VarId};
use imp_syntax::{Notation, Span};

use super::ThreadId;
use super::guard::Guard;
use crate::host::Host;
use crate::rule::Rule;
use crate::state::{Argument, State};
use crate::term::Term;
use crate::world::{At, Flow};

/// One thread's view of the configuration, for the length of one step.
pub struct Machine<'m, 'p> {
    pub(crate) state: &'m mut State<'p>,
    pub(crate) host: Host<'m>,
    pub(crate) notation: Notation,
    /// The number that a spawned thread would get, and how many more threads there may be.
    pub(super) next_thread: ThreadId,
    pub(super) room: usize,
    /// Whether the step, if it is a choice, has to take the second option.
    pub(super) is_second: bool,
    pub(crate) info: &'m mut StepInfo,
    /// Where to note what it does, if that is wanted.
    pub(super) deeds: Option<&'m mut Vec<Deed>>,
}

/// Something that a step has done, and that another thread might notice.
#[derive(Clone, Copy)]
pub struct Deed {
    pub act: Act,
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
    /// What its redex became, if that is wanted. It is wanted only if this starts as `Some`.
    pub reduct: Option<Term>,
    /// Whether its redex was a statement that has now ended, in rules where that leaves no `skip`.
    pub has_finished: bool,
    /// Its MSOS label. This is described only if it starts as `Some`.
    pub label: Option<String>,
    /// How many steps it has been given to.
    pub steps: u64,
}

impl Machine<'_, '_> {
    #[inline]
    pub(crate) fn lookup(&mut self, x: VarId, span: Span) -> Flow<BigInt> {
        self.act(Act::Access, span).state.lookup(x).cloned().at(span)
    }

    #[inline]
    pub(crate) fn assign(&mut self, x: VarId, i: BigInt, span: Span) -> Flow<()> {
        self.info.written = Some(x);
        self.act(Act::Access, span).state.assign(x, i).at(span)
    }

    /// σ(x) + 1
    pub(crate) fn successor(&mut self, x: VarId, span: Span) -> Flow<BigInt> {
        self.state.lookup(x).and_then(|i| self.host.integers.successor(i)).at(span)
    }

    pub(crate) fn increment(&mut self, x: VarId, span: Span) -> Flow<BigInt> {
        let i = self.successor(x, span)?;
        self.assign(x, i.clone(), span).map(|()| i)
    }

    pub(crate) fn read(&mut self, span: Span) -> Flow<BigInt> {
        self.act(Act::Input, span).host.read(span)
    }

    pub(crate) fn print(&mut self, item: &Term, end: &str) -> Flow<()> {
        self.act(Act::Output, item.span()).host.print(item, end)
    }

    #[inline]
    pub(crate) fn enter_loop(&mut self, span: Span) -> Flow<()> {
        self.note(Act::Fuel, span);
        self.host.world.enter_loop().at(span)
    }

    /// The number of the thread that this step spawns.
    pub(crate) fn new_thread(&mut self, span: Span) -> Flow<BigInt> {
        self.check_room(1, span).map(|()| self.next_thread.into())
    }

    pub(crate) fn check_room(&mut self, threads: usize, span: Span) -> Flow<()> {
        if self.act(Act::Start, span).room < threads {
            Err(Limit::TooManyThreads).at(span)
        } else {
            Ok(())
        }
    }

    pub(crate) fn element(&mut self, a: VarId, i: &BigInt, span: Span) -> Flow<BigInt> {
        self.act(Act::Access, span).state.element(a, i).at(span)
    }

    pub(crate) fn length(&mut self, a: VarId, span: Span) -> Flow<BigInt> {
        self.act(Act::Access, span).state.length(a).at(span)
    }

    pub(crate) fn set_element(
        &mut self,
        a: VarId,
        i: &BigInt,
        value: BigInt,
        span: Span,
    ) -> Flow<()> {
        self.info.written = Some(a);
        self.act(Act::Access, span).state.set_element(a, i, value).at(span)
    }

    pub(crate) fn allocate(&mut self, a: VarId, length: &BigInt, span: Span) -> Flow<()> {
        self.info.written = Some(a);
        self.act(Act::Access, span).state.allocate(a, length).at(span)
    }

    pub(crate) fn call(&mut self, call: CallId, arguments: Vec<Argument>, span: Span) -> Flow<()> {
        // To copy a variable in is to see whether it has a value, and to read that.
        for _ in 0..2 * self.state.program[call].results.len() {
            self.note(Act::Access, span);
        }
        self.enter_loop(span)?;
        self.state.enter_call(call, span, arguments).map(drop).at(span)
    }

    /// Returns `count` values from the innermost call.
    pub(crate) fn leave_call(&mut self, count: usize) -> Flow<()> {
        self.state.check_return(count).map(|()| self.state.leave_call())
    }

    pub(crate) fn takes_second(&mut self) -> bool {
        let is_second = std::mem::take(&mut self.is_second) || self.state.flip();
        self.note(Act::Choice(is_second), Span::default());
        is_second
    }

    pub(crate) fn lock(&mut self, span: Span) {
        self.touch(span).state.environment.locks += 1;
    }

    pub(crate) fn unlock(&mut self, span: Span) {
        self.touch(span).state.environment.locks -= 1;
    }

    /// Enters an `await` that is not blocked: its condition holds, or is stuck.
    pub(crate) fn pass_guard(&mut self, condition: ExprId, span: Span) -> Flow<()> {
        Guard {
            state: self.state,
            environment: &self.state.environment,
            integers: self.host.integers,
        }
        .holds(condition)?;
        self.note(Act::Await, span);
        self.lock(span);
        Ok(())
    }

    #[inline]
    fn act(&mut self, act: Act, span: Span) -> &mut Self {
        self.note(act, span);
        self.touch(span)
    }

    #[inline]
    fn note(&mut self, act: Act, span: Span) {
        if let Some(deeds) = &mut self.deeds {
            deeds.push(Deed { act, span, written: self.info.written });
        }
    }

    #[inline]
    pub(crate) fn touch(&mut self, span: Span) -> &mut Self {
        self.info.touched = Some(span);
        self
    }
}
