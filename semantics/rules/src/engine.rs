//! Choosing a semantics, and running or exploring a program under it.

use std::fmt;

use imp_base::stop::Ending;
use imp_base::{Console, Outcome, Refusal, RunOptions, Variables};
use imp_core::Arena;
use imp_core::checked::Program;
use imp_core::tasks::flatten;
use imp_core::term::{Reading, Term};
use imp_explore::{Findings, Search, Visitor};

use crate::by_rules::ByRules;
use crate::denotational::{self, Point, Watcher};
use crate::evaluator::{Count, Evaluator, Recorder};
use crate::host::{Host, check_literals};
use crate::k::Continuation;
use crate::names::Family;
use crate::reduction::{Contexts, Focused, Msos, SmallStep};
use crate::state::State;
use crate::stepping::{Configuration, Control, Move, Scheduler, StateSpace, StepInfo};
use crate::world::{Live, World};

/// A style of semantics. Each is an engine of its own, and all give the same outcomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Semantics {
    /// Big-step, or natural, semantics. It has no threads.
    BigStep,
    /// Meanings composed from the meanings of parts. It has no threads.
    Denotational,
    /// Small-step structural operational semantics.
    SmallStep,
    /// Modular structural operational semantics, with labelled transitions.
    Msos,
    /// Reduction semantics with evaluation contexts.
    Contexts,
    /// The continuation-based semantics of K, on the compiler's task lists.
    K,
}

impl Semantics {
    /// Every semantics.
    pub const ALL: &[Self] =
        &[Self::BigStep, Self::Denotational, Self::SmallStep, Self::Msos, Self::Contexts, Self::K];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::BigStep => "big-step",
            Self::Denotational => "denotational",
            Self::SmallStep => "small-step",
            Self::Msos => "msos",
            Self::Contexts => "contexts",
            Self::K => "k",
        }
    }

    /// Whether it goes a step at a time, and so can interleave threads.
    pub fn has_threads(self) -> bool {
        !matches!(self, Self::BigStep | Self::Denotational)
    }

    pub(crate) fn family(self) -> Family {
        match self {
            Self::BigStep => Family::BigStep,
            Self::SmallStep => Family::SmallStep,
            _ => Family::Other,
        }
    }
}

impl fmt::Display for Semantics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Runs a well-typed program. Also returns its steps: the transitions taken, the judgements of a
/// big-step derivation, or the meanings applied.
pub fn run_program(
    program: &Program,
    semantics: Semantics,
    options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<(Outcome, u64), Refusal> {
    let job = Job { program, options };
    let world = &mut Live::new(console, options);
    let (ending, store, steps) = match semantics {
        Semantics::BigStep => {
            let (ending, store, count) = job.big_step(&Term::of(program), world, Count(0))?;
            (ending, store, count.0)
        }
        Semantics::Denotational => job.denotational(world, None)?,
        _ => job.stepping(semantics, RunToEnd { job, world })?,
    };
    Ok((Outcome::conclude(ending, store, console), steps))
}

/// Like [`run_program`], by the big-step or small-step rules of the program's book.
pub fn run_by_rules(
    program: &Program,
    semantics: Semantics,
    options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<(Outcome, u64), Refusal> {
    let (job, world) = (Job { program, options }, &mut Live::new(console, options));
    let (ending, store, steps) = match semantics {
        Semantics::BigStep => {
            let (ending, store, count) = job.big_step_by_rules(world, Count(0))?;
            (ending, store, count.0)
        }
        _ => job.shown(semantics, false, RunToEnd { job, world })?,
    };
    Ok((Outcome::conclude(ending, store, console), steps))
}

/// Hands the states of a well-typed program to `visitor`.
pub fn explore_program<V: Visitor>(
    program: &Program,
    semantics: Semantics,
    options: &RunOptions,
    visitor: V,
) -> Result<V::Output, Refusal> {
    program.require_finite_choices()?;
    Job { program, options }.stepping(semantics, Explore { options, visitor })
}

/// [`explore_program`] with a search, compiled here once and not in each caller.
pub fn search_program(
    program: &Program,
    semantics: Semantics,
    options: &RunOptions,
    search: Search<'_, '_>,
) -> Result<Findings, Refusal> {
    explore_program(program, semantics, options, search)
}

/// A program and how it is to run.
#[derive(Clone, Copy)]
pub struct Job<'j> {
    pub program: &'j Program,
    pub options: &'j RunOptions,
}

/// Something to do with the first configuration of a stepping semantics, whichever it is.
pub trait Driver {
    type Output;

    fn drive<C: Control>(self, start: Configuration<'_, C>) -> Self::Output;
}

impl<'j> Job<'j> {
    pub fn big_step<R: Recorder<'j>>(
        self,
        term: &Term,
        world: &mut dyn World,
        recorder: R,
    ) -> Result<(Ending, Variables, R), Refusal> {
        let state = self.sequential_state(Semantics::BigStep)?;
        let host = Host::new(self.program, self.options, world);
        Ok(self.evaluate(Evaluator::new(state, host, recorder), term))
    }

    /// Like [`Self::big_step`], by the rules of the program's book.
    pub fn big_step_by_rules<R: Recorder<'j>>(
        self,
        world: &mut dyn World,
        recorder: R,
    ) -> Result<(Ending, Variables, R), Refusal> {
        let (state, term) = self.big_step_start()?;
        let (host, book) =
            (Host::new(self.program, self.options, world), self.program.options.rules.get());
        Ok(self.evaluate(Evaluator::new(state, host, recorder).with_book(book), &term))
    }

    fn evaluate<R: Recorder<'j>>(
        self,
        mut engine: Evaluator<'j, '_, R>,
        term: &Term,
    ) -> (Ending, Variables, R) {
        let flow =
            check_literals(self.program, engine.host.integers).and_then(|()| engine.program(term));
        let ending = flow.or_else(|abrupt| abrupt.ending(self.program));
        (ending, engine.state.into_store(), engine.recorder)
    }

    /// The first state, and the program as the big-step rules of its book have it.
    pub fn big_step_start(self) -> Result<(State<'j>, Term), Refusal> {
        let reading = Reading::by_rules(self.program, Family::BigStep);
        if reading.has_threads(self.program) {
            return Err(Refusal::NoInterleaving { engine: Semantics::BigStep.name() });
        }
        let mut state = State::initial(self.program, self.options)?;
        state.reading = reading;
        Ok((state, Term::read(self.program, reading)))
    }

    pub fn denotational(
        self,
        world: &'j mut dyn World,
        watcher: Option<&'j mut dyn Watcher>,
    ) -> Result<(Ending, Variables, u64), Refusal> {
        let state = self.sequential_state(Semantics::Denotational)?;
        let host = Host::new(self.program, self.options, world);
        let meaning = denotational::program(&Term::of(self.program));
        let procedures = &denotational::procedures(&state);
        // The point is invariant in its lifetime, so the watcher's is shortened here.
        let watcher = watcher.map(|watcher| watcher as &mut dyn Watcher);

        let mut at = Point { state, host, procedures, watcher, applications: 0, depth: 0 };
        let flow =
            check_literals(self.program, at.host.integers).and_then(|()| meaning.apply(&mut at));
        let ending = flow.or_else(|abrupt| abrupt.ending(self.program));
        Ok((ending, at.state.into_store(), at.applications))
    }

    /// The first state for a semantics that has no threads.
    pub fn sequential_state(self, semantics: Semantics) -> Result<State<'j>, Refusal> {
        if self.program.spawns {
            return Err(Refusal::NoInterleaving { engine: semantics.name() });
        } else if semantics != Semantics::BigStep {
            self.program.require_static_scope(semantics.name())?;
        }
        State::initial(self.program, self.options)
    }

    pub fn stepping<D: Driver>(
        self,
        semantics: Semantics,
        driver: D,
    ) -> Result<D::Output, Refusal> {
        self.program.require_static_scope(semantics.name())?;
        let term = || Term::of(self.program);
        match semantics {
            Semantics::SmallStep => self.drive(Focused::<SmallStep>::new(term()), driver),
            Semantics::Msos => self.drive(Focused::<Msos>::new(term()), driver),
            Semantics::Contexts => self.drive(Focused::<Contexts>::new(term()), driver),
            Semantics::K => {
                self.drive(Continuation::new(flatten(&Arena::new(), self.program)), driver)
            }
            Semantics::BigStep | Semantics::Denotational => {
                Err(Refusal::NoSearch { engine: semantics.name() })
            }
        }
    }

    /// Like [`Self::stepping`], with the small steps of the program's book. A schedule `needs_threads` for `par`.
    pub fn shown<D: Driver>(
        self,
        semantics: Semantics,
        needs_threads: bool,
        driver: D,
    ) -> Result<D::Output, Refusal> {
        let (Semantics::SmallStep, Some(book)) = (semantics, self.program.options.rules.get())
        else {
            return self.stepping(semantics, driver);
        };
        self.program.require_static_scope(semantics.name())?;
        let mut reading = Reading::by_rules(self.program, Family::SmallStep);
        reading.has_par &= !needs_threads;
        let mut start = Configuration::start(
            self.program,
            ByRules::new(self.program, book, reading),
            self.options,
        )?;
        start.state.reading = reading;
        Ok(driver.drive(start))
    }

    fn drive<C: Control, D: Driver>(self, main: C, driver: D) -> Result<D::Output, Refusal> {
        Ok(driver.drive(Configuration::start(self.program, main, self.options)?))
    }
}

/// Runs under the fair or the seeded schedule, and counts the steps.
pub struct RunToEnd<'j> {
    pub job: Job<'j>,
    pub world: &'j mut dyn World,
}

impl Driver for RunToEnd<'_> {
    type Output = (Ending, Variables, u64);

    fn drive<C: Control>(self, mut configuration: Configuration<'_, C>) -> Self::Output {
        let mut scheduler = Scheduler::new(self.job.options.seed);
        let mut report = StepInfo::default();
        let ending = loop {
            let Some(thread) = scheduler.next(&configuration) else { break configuration.ending() };
            let (taken, goes_on) = (Move::leftmost(thread), scheduler.is_uncontested());
            if let Err(abrupt) = configuration.steps(taken, goes_on, self.world, &mut report) {
                break abrupt.ending(self.job.program);
            }
        };
        (ending, configuration.into_store(), report.steps)
    }
}

struct Explore<'j, V> {
    options: &'j RunOptions,
    visitor: V,
}

impl<V: Visitor> Driver for Explore<'_, V> {
    type Output = V::Output;

    fn drive<C: Control>(self, start: Configuration<'_, C>) -> Self::Output {
        self.visitor.visit(&mut StateSpace::new(start, self.options))
    }
}
