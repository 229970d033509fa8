//! A configuration of any stepping engine, with all the steps that it can take.

use imp_base::stop::{Ending, Stop};
use imp_base::{BigInt, Refusal, Script, Variables};
use imp_core::print::Printer;
use imp_core::term::Term;
use imp_explore::Key;

use crate::Semantics;
use crate::classes::Classes;
use crate::engine::{Driver, Job};
use crate::state::State;
use crate::stepping::{Configuration, Control, Move, StepInfo};
use crate::trace::{rule_names, shows_locals, threads_text};
use crate::world::World;

pub struct Successor<'p> {
    pub after: Box<dyn Moment<'p> + 'p>,
    /// Outermost first.
    pub rules: Vec<String>,
    /// How the run ends, if the step cannot be taken.
    pub stop: Option<Ending>,
}

pub type Visit<'v, 'p> = &'v mut dyn FnMut(Successor<'p>) -> Result<(), Stop>;

pub trait Moment<'p> {
    /// Visits each step, having called `rewind` before it. Of a wide range it tries only the `likely` values, if any.
    fn each_step(
        &self,
        world: &mut dyn World,
        likely: &[BigInt],
        rewind: &dyn Fn(),
        visit: Visit<'_, 'p>,
    ) -> Result<(), Stop>;

    /// How the run ends, if there is no step.
    fn ending(&self) -> Ending;

    /// What is left of the program, if that is one term.
    fn term(&self) -> Option<Term>;

    /// What is left of the program, in full: as a trace shows it first, and then in any other form.
    fn texts(&self) -> Vec<String>;

    /// The same state with what `text` says is left to do, which is `term` if that could be read.
    fn resumed(&self, text: &str, term: Option<Term>) -> Option<Box<dyn Moment<'p> + 'p>>;

    /// The state as a trace shows it.
    fn state(&self) -> State<'p>;

    fn change(&mut self, change: &mut dyn FnMut(&mut State<'p>));

    fn encode(&self, _classes: &mut Classes<'_>, _key: &mut Key) {}

    fn store(&self) -> Variables {
        self.state().store()
    }

    fn bytes(&self) -> usize {
        self.state().bytes()
    }
}

/// Hands the first configuration of a trace to `work`.
pub fn with_start<T>(
    job: Job<'_>,
    semantics: Semantics,
    needs_threads: bool,
    work: impl for<'c> FnOnce(Box<dyn Moment<'c> + 'c>) -> T,
) -> Result<T, Refusal> {
    struct Boxing<W>(Semantics, W);
    impl<T, W: for<'c> FnOnce(Box<dyn Moment<'c> + 'c>) -> T> Driver for Boxing<W> {
        type Output = T;

        fn drive<C: Control>(self, now: Configuration<'_, C>) -> T {
            self.1(Box::new(Stepping { now, semantics: self.0 }))
        }
    }
    job.shown(semantics, needs_threads, Boxing(semantics, work))
}

struct Stepping<'p, C> {
    now: Configuration<'p, C>,
    semantics: Semantics,
}

impl<'p, C: Control + 'p> Moment<'p> for Stepping<'p, C> {
    fn each_step(
        &self,
        world: &mut dyn World,
        likely: &[BigInt],
        rewind: &dyn Fn(),
        visit: Visit<'_, 'p>,
    ) -> Result<(), Stop> {
        let program = self.now.state.program;
        // The script makes the choices between statements and values.
        let is_scripted = |taken: &Move| {
            self.now.control(taken.thread).is_some_and(|control| control.options().is_some())
        };
        for (thread, _) in self.now.threads().filter(|&(thread, _)| self.now.can_move(thread)) {
            let moves = self
                .now
                .moves_of(thread)
                .take_while(|taken| taken.redex == 0 || !is_scripted(taken));
            for taken in moves {
                let mut script = Box::<Script>::default();
                script.likely = likely.to_vec();
                loop {
                    let (mut now, mut info) =
                        (self.now.clone(), StepInfo { is_detailed: true, ..StepInfo::default() });
                    let congruences = now.turned(taken).congruences(usize::MAX);
                    now.state.chance.script = Some(script);
                    rewind();
                    let stop = now
                        .step(taken, world, &mut info)
                        .err()
                        .map(|abrupt| abrupt.ending(program));
                    script = now.state.chance.script.take().expect("it was put there");
                    let rules = rule_names(program, self.semantics, congruences, &info);
                    visit(Successor { after: Box::new(Self { now, ..*self }), rules, stop })?;
                    if !script.advance() {
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn ending(&self) -> Ending {
        self.now.ending()
    }

    fn term(&self) -> Option<Term> {
        let is_one = self.now.threads().len() == 1 && self.semantics != Semantics::K;
        Some(self.now.control(0).filter(|_| is_one)?.view(self.now.state.program, usize::MAX).term)
    }

    fn texts(&self) -> Vec<String> {
        let printer = &mut Printer::new(self.now.state.program, usize::MAX);
        let [term, continuation] = threads_text(&self.now, None, self.semantics, printer);
        if self.semantics == Semantics::K {
            vec![continuation.text, term.text]
        } else {
            vec![term.text]
        }
    }

    fn resumed(&self, _: &str, term: Option<Term>) -> Option<Box<dyn Moment<'p> + 'p>> {
        let mut now = self.now.clone();
        now.resume(term?).then(|| Box::new(Self { now, ..*self }) as Box<dyn Moment<'p> + 'p>)
    }

    fn state(&self) -> State<'p> {
        match shows_locals(self.now.state.program, self.semantics) {
            true => self.now.clone().within(0, |state| state.clone()),
            false => self.now.state.clone(),
        }
    }

    fn change(&mut self, change: &mut dyn FnMut(&mut State<'p>)) {
        match shows_locals(self.now.state.program, self.semantics) {
            true => self.now.within(0, change),
            false => change(&mut self.now.state),
        }
    }

    fn encode(&self, classes: &mut Classes<'_>, key: &mut Key) {
        self.now.encode(classes, key);
    }
}
