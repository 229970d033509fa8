//! What the four stepping semantics have in common: a configuration of threads over one memory.
//! Each semantics brings its own [`Control`], which is what one thread has left to do.

mod follower;
mod guard;
mod machine;
mod scheduler;
mod space;

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;

use imp_base::stop::{Ending, Stop, Stopped, Wait};
use imp_base::{BigInt, Contents, MAX_THREADS, Refusal, RunOptions, ThreadNumbers, Variables};
use imp_core::Span;
use imp_core::checked::{CallId, ExprId, Program, VarId};
use imp_core::print::View;
use imp_core::rule::Rule;
use imp_core::term::Term;
use imp_explore::Key;
pub use machine::{Event, Machine, StepInfo};
pub use scheduler::{Deviation, Route, Scheduler};
pub use space::StateSpace;

use crate::classes::Classes;
use crate::flow::Flow;
use crate::host::{Host, check_literals};
use crate::integers::Integers;
use crate::state::{Environment, State};
use crate::world::World;

/// Everything about a run at one moment, as plain data. Input, output and fuel are the
/// [`World`]'s.
#[derive(Clone)]
pub struct Configuration<'p, C> {
    program: &'p Program,
    integers: Integers,
    /// The threads that have started and not ended.
    threads: BTreeMap<ThreadId, Thread<C>>,
    numbers: ThreadNumbers,
    /// How many threads have started, and those that the latest `spawn` or `par` did.
    started: u64,
    newest: Vec<ThreadId>,
    /// The thread that is inside an indivisible step.
    locked: Option<ThreadId>,
    pub(crate) state: State<'p>,
    /// The value that the program ended with.
    pub(crate) result: Option<Term>,
    /// The events of the latest step, if they are wanted.
    events: Option<Vec<Event>>,
}

/// A thread's number. The main thread has 0.
pub type ThreadId = u64;

#[derive(Clone)]
struct Thread<C> {
    control: C,
    environment: Environment,
    /// The thread that waits for it, if it is a branch of `par`.
    parent: Option<ThreadId>,
    /// Its own branches that are still live.
    branches: BTreeSet<ThreadId>,
}

/// One of the steps that a configuration can take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub thread: ThreadId,
    /// Which of the thread's redexes, from the left. Only unordered operands and a choice give
    /// more than one.
    pub redex: usize,
}

impl Move {
    pub fn leftmost(thread: ThreadId) -> Self {
        Self { thread, redex: 0 }
    }
}

impl<'p, C: Control> Configuration<'p, C> {
    pub fn start(program: &'p Program, main: C, options: &RunOptions) -> Result<Self, Refusal> {
        let mut this = Self {
            program,
            integers: Integers::of(program, options),
            threads: BTreeMap::new(),
            numbers: ThreadNumbers::new(program.recycles_numbers),
            started: 0,
            newest: Vec::new(),
            locked: None,
            state: State::initial(program, options)?,
            result: None,
            events: None,
        };
        if check_literals(program, this.integers).is_ok() {
            this.spawn(0, main, None, false);
        }
        Ok(this)
    }

    /// Records the events of each step from now on. A scheduler that follows a guide needs them.
    pub fn record_events(&mut self) {
        self.events = Some(Vec::new());
    }

    /// Every step that can be taken, in a fixed order.
    pub fn moves(&self) -> impl Iterator<Item = Move> {
        let free = self.threads().filter(|&(id, _)| self.can_move(id));
        free.flat_map(|(thread, control)| {
            (0..control.redexes()).map(move |redex| Move { thread, redex })
        })
    }

    /// Those of one thread, whether or not it may move.
    pub(crate) fn moves_of(&self, thread: ThreadId) -> impl Iterator<Item = Move> {
        (0..self.control(thread).map_or(0, C::redexes)).map(move |redex| Move { thread, redex })
    }

    /// The control of the thread that makes a move, turned to that move's redex.
    pub(crate) fn turned(&self, taken: Move) -> Cow<'_, C> {
        let mut control = Cow::Borrowed(self.control(taken.thread).expect("the thread is live"));
        if taken.redex > 0 {
            control.to_mut().choose(taken.redex);
        }
        control
    }

    /// Lets `change` see the state as a thread does. An ended thread sees the outermost variables.
    pub(crate) fn within<T>(
        &mut self,
        id: ThreadId,
        change: impl FnOnce(&mut State<'p>) -> T,
    ) -> T {
        let mut none = Environment::default();
        let environment =
            self.threads.get_mut(&id).map_or(&mut none, |thread| &mut thread.environment);
        self.state.within(environment, change)
    }

    /// Has its only thread go on with `term`, if its control can.
    pub(crate) fn resume(&mut self, term: Term) -> bool {
        let (1, Some(Thread { control, environment, .. })) =
            (self.threads.len(), self.threads.get_mut(&0))
        else {
            return false;
        };
        let can_resume = control.resume(term);
        if can_resume && self.state.within(environment, |state| control.settle(state)) {
            self.end(0);
        }
        can_resume
    }

    /// Writes bytes that are equal exactly for equal configurations.
    pub(crate) fn encode(&self, classes: &mut Classes<'_>, key: &mut Key) {
        let result = self.result.as_ref().and_then(Term::as_int);
        (self.numbers.counted(), self.threads.len(), result).hash(key);
        for (&id, Thread { control, parent, .. }) in &self.threads {
            key.number(id);
            key.number(parent.map_or(0, |parent| parent + 1));
            control.encode(classes, key);
        }
        self.state.encode(self.threads.values().map(|thread| &thread.environment), key);
    }

    /// How many [`Self::moves`] there are. A `rand` can make that far too many to list.
    pub fn count_moves(&self) -> usize {
        let free = self.threads().filter(|&(id, _)| self.can_move(id));
        free.map(|(_, control)| control.redexes()).fold(0, usize::saturating_add)
    }

    /// Takes one of [`Self::moves`]. If no rule applies, the configuration stays as it is.
    pub fn step(&mut self, taken: Move, world: &mut dyn World, report: &mut StepInfo) -> Flow<()> {
        self.steps(taken, false, world, report)
    }

    /// Takes a step, and if `goes_on` also that thread's next ones, until it starts another
    /// thread, may have to wait, or ends.
    pub(crate) fn steps(
        &mut self,
        taken: Move,
        goes_on: bool,
        world: &mut dyn World,
        report: &mut StepInfo,
    ) -> Flow<()> {
        let next_thread = self.numbers.next_spawned();
        let most_threads = if self.numbers.is_exhausted() { 0 } else { MAX_THREADS };
        let room = most_threads.saturating_sub(self.threads.len());
        let Thread { control, environment, .. } =
            self.threads.get_mut(&taken.thread).expect("the thread is live");
        if taken.redex > 0 {
            control.choose(taken.redex);
        }
        self.events.iter_mut().for_each(Vec::clear);
        let integers = self.integers;
        let (effect, has_ended) = self.state.within(environment, |state| -> Flow<_> {
            let mut machine = Machine {
                state,
                host: Host::of(integers, world),
                request: None,
                next_thread,
                room,
                option: taken.redex,
                info: report,
                events: self.events.as_mut(),
            };
            loop {
                let effect = control.fire(&mut machine)?;
                machine.info.steps += 1;
                let has_ended = control.settle(machine.state);
                if has_ended || effect.is_some() || !goes_on || control.awaits().is_some() {
                    return Ok((effect, has_ended));
                }
            }
        })?;
        self.locked = (environment.locks > 0).then_some(taken.thread);
        match effect {
            Some(request) => self.change_threads(taken.thread, *request, has_ended),
            None if has_ended => self.end(taken.thread),
            None => {}
        }
        Ok(())
    }

    fn change_threads(&mut self, id: ThreadId, effect: Request<C>, has_ended: bool) {
        match effect {
            Request::Spawn(body) => {
                let number = self.numbers.spawn();
                self.newest.clear();
                self.spawn(number, body, Some(id), false);
            }
            Request::Par(branches) => {
                self.newest.clear();
                let numbers: Vec<_> = branches.iter().map(|_| self.numbers.branch()).collect();
                self.threads.entry(id).and_modify(|parent| parent.branches.extend(&numbers));
                for (number, branch) in numbers.into_iter().zip(branches) {
                    self.spawn(number, branch, Some(id), true);
                }
            }
            Request::EndThread => return self.end(id),
            Request::EndProgram(result) => {
                self.threads.clear();
                self.locked = None;
                self.result = result;
                return;
            }
        }
        if has_ended {
            self.end(id);
        }
    }

    /// Starts thread `id`, which shares the captured locals of `creator` if it has one.
    fn spawn(&mut self, id: ThreadId, mut control: C, creator: Option<ThreadId>, is_branch: bool) {
        let share = |creator| self.state.share(&self.threads[&creator].environment);
        let (mut environment, parent) =
            (creator.map(share).unwrap_or_default(), creator.filter(|_| is_branch));
        let has_ended = self.state.within(&mut environment, |state| control.settle(state));
        self.threads.insert(id, Thread { control, environment, parent, branches: BTreeSet::new() });
        self.started += 1;
        self.newest.push(id);
        if has_ended {
            self.end(id);
        }
    }

    fn end(&mut self, id: ThreadId) {
        let Thread { control, environment, parent, .. } =
            self.threads.remove(&id).expect("the thread is live");
        self.numbers.release(id);
        self.locked.take_if(|locked| *locked == id);
        if let Some(parent) = parent {
            self.threads.entry(parent).and_modify(|parent| _ = parent.branches.remove(&id));
        }
        self.state.release_all(environment);
        self.result = control.result().or(self.result.take());
    }

    /// What keeps `thread` from moving.
    #[inline]
    fn awaited<'t>(&self, thread: &'t Thread<C>) -> Option<Awaited<'t>> {
        thread.control.awaits().filter(|awaited| match *awaited {
            Awaited::Everyone => self.threads.len() > 1,
            Awaited::Branches => !thread.branches.is_empty(),
            Awaited::Condition(condition) => {
                guard::evaluate(condition, &self.state, &thread.environment, self.integers)
                    .is_ok_and(|t| t == BigInt::ZERO)
            }
            Awaited::Thread(id) => !ThreadId::try_from(id)
                .is_ok_and(|id| id < self.numbers.counted() && !self.threads.contains_key(&id)),
        })
    }

    /// How the run ends, given that no move is left.
    pub fn ending(&self) -> Ending {
        if let Err(abrupt) = check_literals(self.program, self.integers) {
            return abrupt.ending(self.program);
        }
        let wait = |(&id, thread): (&ThreadId, &Thread<C>)| {
            let awaited = match self.awaited(thread)? {
                Awaited::Thread(awaited) => Some(awaited.clone()),
                Awaited::Condition(_) => None,
                Awaited::Everyone | Awaited::Branches => return None,
            };
            let place = self.program.source.place(thread.control.span());
            Some(Wait { thread: id, awaited, place })
        };
        match Stopped::deadlock(self.threads.iter().filter_map(wait).collect()) {
            Some(deadlock) => Err(deadlock),
            None => Ok(self.result.as_ref().and_then(Term::as_int).cloned()),
        }
    }

    pub fn store(&self) -> Variables {
        self.state.store()
    }

    pub fn into_store(self) -> Variables {
        self.state.into_store()
    }

    /// The live threads, by their numbers.
    pub fn threads(&self) -> impl ExactSizeIterator<Item = (ThreadId, &C)> {
        self.threads.iter().map(|(&id, thread)| (id, &thread.control))
    }

    pub fn control(&self, id: ThreadId) -> Option<&C> {
        self.threads.get(&id).map(|thread| &thread.control)
    }

    /// Whether the thread is live and not waiting.
    #[inline]
    pub fn can_move(&self, id: ThreadId) -> bool {
        self.locked.is_none_or(|locked| locked == id)
            && self.threads.get(&id).is_some_and(|thread| self.awaited(thread).is_none())
    }

    /// The value that `x` has for a thread. An ended thread sees the outermost variables.
    pub fn value(&self, id: ThreadId, x: VarId) -> Option<&BigInt> {
        let environment = self.threads.get(&id).map(|thread| &thread.environment);
        self.state.lookup_in(environment.unwrap_or(&Environment::default()), x)
    }

    /// The integer or array that `x` holds for a thread.
    pub fn contents(&self, id: ThreadId, x: VarId) -> Option<Contents<'_>> {
        let environment = self.threads.get(&id).map(|thread| &thread.environment);
        self.state.contents_in(environment.unwrap_or(&Environment::default()), x)
    }

    /// Like [`Self::contents`], but also for a local that a call hides.
    pub fn latest_contents(&self, id: ThreadId, x: VarId) -> Option<Contents<'_>> {
        let hidden = || self.state.contents_in_caller(&self.threads.get(&id)?.environment, x);
        self.contents(id, x).or_else(hidden)
    }

    /// The calls that a thread has under way and their places, outermost first.
    pub fn calls(&self, id: ThreadId) -> Vec<(CallId, Span)> {
        self.threads.get(&id).map(|thread| thread.environment.calls().collect()).unwrap_or_default()
    }

    /// The place of a thread's innermost call.
    pub fn innermost_call(&self, id: ThreadId) -> Option<Span> {
        Some(self.threads.get(&id)?.environment.calls().next_back()?.1)
    }

    pub fn depth(&self, id: ThreadId) -> usize {
        self.threads.get(&id).map_or(0, |thread| thread.environment.calls().len())
    }

    /// Assigns to an outermost variable, or to one of the thread's [`Self::locals`], or to an element of either.
    pub fn set(
        &mut self,
        id: ThreadId,
        x: VarId,
        index: Option<&BigInt>,
        i: BigInt,
    ) -> Result<(), Stop> {
        self.within(id, |state| match index {
            Some(index) => state.set_element(x, index, i),
            None => state.assign(x, i),
        })
    }

    /// The locals that a thread can reach, outermost first.
    pub fn locals(&self, id: ThreadId) -> impl DoubleEndedIterator<Item = VarId> {
        self.threads.get(&id).into_iter().flat_map(|thread| thread.environment.variables())
    }
}

/// What one thread has left to do, in the form that one semantics gives it.
pub trait Control: Clone {
    /// Finds the leftmost redex, which takes no step. Returns whether none is left.
    fn settle(&mut self, state: &mut State<'_>) -> bool;

    /// Applies the rule for the redex. A failure changes nothing.
    fn fire(&mut self, machine: &mut Machine<'_, '_>) -> Flow<Option<Box<Request<Self>>>>;

    /// How many redexes could be next.
    fn redexes(&self) -> usize {
        1
    }

    /// Turns from the leftmost redex to another.
    fn choose(&mut self, _redex: usize) {}

    /// What must hold before the redex can fire.
    fn awaits(&self) -> Option<Awaited<'_>>;

    /// The value that a thread with nothing left to do has come to.
    fn result(&self) -> Option<Term> {
        None
    }

    /// The source of the redex.
    fn span(&self) -> Span;

    /// The source of what the redex touches, if it touches anything.
    fn touched(&self) -> Span {
        self.span()
    }

    /// How many options the redex has, if it is a choice between statements or values.
    fn options(&self) -> Option<usize>;

    /// The terms that it holds.
    fn terms(&self) -> impl Iterator<Item = &Term> {
        std::iter::empty()
    }

    /// Writes bytes that are equal exactly for equal controls.
    fn encode(&self, classes: &mut Classes<'_>, key: &mut Key);

    /// The program that is left, from at most about `budget` parts around the redex.
    fn view(&self, program: &Program, budget: usize) -> View;

    /// Goes on with `term` instead, and says whether it can.
    fn resume(&mut self, _term: Term) -> bool {
        false
    }

    /// The `most` innermost rules that carry the redex's step up to the whole term, outermost first.
    fn congruences(&self, _most: usize) -> Vec<Rule> {
        Vec::new()
    }

    /// The K continuation, as its redex and the rest, cut to about `width` characters.
    fn continuation(&self, _program: &Program, _width: usize) -> Option<[String; 2]> {
        None
    }
}

/// What a step does to the set of threads. Few steps do anything, so it is passed around in a box.
pub enum Request<C> {
    Spawn(C),
    Par(Vec<C>),
    EndThread,
    EndProgram(Option<Term>),
}

impl<C> Request<C> {
    pub fn map<D>(self, convert: impl Fn(C) -> D) -> Request<D> {
        match self {
            Self::Spawn(body) => Request::Spawn(convert(body)),
            Self::Par(branches) => Request::Par(branches.into_iter().map(convert).collect()),
            Self::EndThread => Request::EndThread,
            Self::EndProgram(result) => Request::EndProgram(result),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Awaited<'t> {
    Thread(&'t BigInt),
    /// Every other thread, before a final `. a`.
    Everyone,
    /// The branches of its `par`.
    Branches,
    /// The condition of an `await`.
    Condition(ExprId),
}
