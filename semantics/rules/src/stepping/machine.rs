//! All that a rule can reach besides the term it rewrites.

use imp_base::BigInt;
use imp_base::stop::Limit;
use imp_syntax::checked::VarId;
use imp_syntax::{Notation, Span};

use super::ThreadId;
use crate::host::Host;
use crate::rule::Rule;
use crate::state::State;
use crate::term::Term;
use crate::world::{At, Flow};

/// One thread's view of the configuration, for the length of one step.
pub struct Machine<'m, 'p> {
    pub(crate) state: &'m mut State<'p>,
    pub(crate) host: Host<'m>,
    pub(crate) notation: Notation,
    /// The number that a new thread would get, if there is room for one.
    pub(super) next_thread: Option<ThreadId>,
    pub(crate) info: &'m mut StepInfo,
}

/// What a step did. A step fills in only what applies to it.
#[derive(Default)]
pub struct StepInfo {
    /// The axiom at the top of its derivation.
    pub rule: Rule,
    pub written: Option<VarId>,
    /// Where it touched a variable, the input, the output or another thread.
    pub touched: Option<Span>,
    /// Its MSOS label. This is described only if it starts as `Some`.
    pub label: Option<String>,
    /// How many steps it has been given to.
    pub steps: u64,
}

impl Machine<'_, '_> {
    #[inline]
    pub(crate) fn lookup(&mut self, x: VarId, span: Span) -> Flow<BigInt> {
        self.touch(span).state.lookup(x).cloned().at(span)
    }

    #[inline]
    pub(crate) fn assign(&mut self, x: VarId, i: BigInt, span: Span) -> Flow<()> {
        self.info.written = Some(x);
        self.touch(span).state.assign(x, i).at(span)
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
        self.touch(span).host.world.read().at(span)
    }

    pub(crate) fn print(&mut self, item: &Term, end: &str) -> Flow<()> {
        self.touch(item.span()).host.print(item, end)
    }

    #[inline]
    pub(crate) fn enter_loop(&mut self, span: Span) -> Flow<()> {
        self.host.world.enter_loop().at(span)
    }

    /// The number of the thread that this step spawns.
    pub(crate) fn new_thread(&mut self, span: Span) -> Flow<BigInt> {
        self.touch(span).next_thread.map(BigInt::from).ok_or(Limit::TooManyThreads).at(span)
    }

    #[inline]
    pub(crate) fn touch(&mut self, span: Span) -> &mut Self {
        self.info.touched = Some(span);
        self
    }
}
