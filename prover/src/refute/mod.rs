//! Looks for runs that break an obligation. Whatever it finds counts only once the VM confirms it.

mod confirm;
mod coverage;
mod endless;
mod run;
mod shrink;
mod starts;

use std::collections::BTreeMap;

use imp_solver::{Model, Value};

use self::confirm::Machine;
pub use self::run::Samples;
use self::run::{End, Run, Runner};
use self::starts::{Random, Script, Start};
use crate::check::{Checked, Status};
use crate::commands::{Cut, Guarded};
use crate::conditions::{self, Conditions};
use crate::report::Counterexample;
use crate::solvers::Oracle;
use crate::strategy::Settings;

/// How many rounds and calls a run may take when it is one of many, and when it is replayed.
const SHORT: u64 = 150;
const LONG: u64 = 20_000;

pub struct Refuter<'g, 't> {
    pub guarded: &'g Guarded<'t>,
    machine: Machine<'g>,
    runner: Runner<'g, 't>,
    pub found: BTreeMap<usize, Counterexample>,
    /// Starts that got past the assumptions. New ones are made from them too.
    seeds: Vec<Start<'t>>,
    /// Runs that did not end.
    unfinished: Vec<Run<'t>>,
    /// How often the VM has not confirmed a break of each obligation.
    misses: BTreeMap<usize, u32>,
    runs: u64,
    interrupt: imp_base::Interrupt,
}

impl<'g, 't> Refuter<'g, 't> {
    pub fn new(
        program: &'g imp_core::checked::Program,
        guarded: &'g Guarded<'t>,
        settings: &Settings,
    ) -> Self {
        let (found, seeds, unfinished, misses) = Default::default();
        Self {
            guarded,
            machine: Machine::new(program, settings),
            runner: Runner::new(guarded, &settings.interrupt),
            found,
            seeds,
            unfinished,
            misses,
            runs: 0,
            interrupt: settings.interrupt.clone(),
        }
    }

    pub fn samples(&self) -> &Samples {
        &self.runner.samples
    }

    /// Runs from this many more random starts, which also samples the states at cut points.
    pub fn try_random(&mut self, count: u64) {
        for _ in 0..if self.guarded.is_closed { u64::from(self.runs == 0) } else { count } {
            if self.interrupt.check().is_err() {
                return;
            }
            self.runs += 1;
            let constants = self.runner.constants.clone();
            let mut random = Random::new(self.guarded, &constants, self.runs, &self.seeds);
            let run = self.runner.run(
                &mut random,
                if self.guarded.is_closed { 10 * SHORT } else { SHORT },
                true,
            );
            self.consider(run);
        }
    }

    fn consider(&mut self, run: Run<'t>) {
        if run.end != End::Dropped && run.rounds > 1 && self.seeds.len() < 100 {
            self.seeds.push(run.start.clone());
        }
        match run.end {
            End::Broke(obligation) => {
                let misses = self.misses.entry(obligation).or_default();
                if *misses < 3 && !self.found.contains_key(&obligation) {
                    *misses += 1;
                    let small = shrink::shrink(&mut self.runner, &run, |it| it.end == run.end);
                    let obligation_of = self.guarded.obligations[obligation];
                    self.found.extend(
                        [&small, &run]
                            .into_iter()
                            .find_map(|it| self.machine.confirm(it, obligation_of))
                            .map(|it| (obligation, it)),
                    );
                }
            }
            End::Unfinished if self.unfinished.len() < 2000 => self.unfinished.push(run),
            End::Unfinished | End::Finished | End::Dropped => {}
        }
    }

    fn try_model(&mut self, conditions: &Conditions<'t>, model: &Model<'t>) {
        let run = self.runner.run(&mut Script::new(&Start::of(conditions, model)), LONG, true);
        self.consider(run);
    }

    /// The state at which a proof fails may be one that a run reaches.
    pub fn try_models(&mut self, checked: &Checked<'t>) {
        for (obligation, status) in checked.statuses.iter().enumerate() {
            if let Status::Open { model: Some(model), .. } = status
                && !self.found.contains_key(&obligation)
                && self.guarded.loops.iter().all(|it| it.termination != Some(obligation))
            {
                self.try_model(&checked.conditions, model);
            }
        }
    }

    /// Asks the solver for runs of at most `depth` rounds that break one of these obligations.
    pub fn try_unrolling(&mut self, depth: usize, obligations: &[usize], oracle: &mut Oracle<'t>) {
        let Some(conditions) = conditions::unroll(self.guarded, depth) else { return };
        for &obligation in obligations {
            let violations = conditions
                .goals
                .iter()
                .filter(|it| it.obligation == obligation)
                .map(|it| it.violation());
            if !self.found.contains_key(&obligation)
                && let Some(model) =
                    oracle.solve(self.guarded.terms.any(violations), Oracle::BATCH / 2).into_model()
            {
                self.try_model(&conditions, &model);
            }
        }
    }

    /// Asks the solver for starts that reach the cut points which random ones seldom do.
    pub fn seek_samples(&mut self, oracle: &mut Oracle<'t>) {
        let is_scarce = |cut: &Cut| self.samples().get(cut).map_or(0, |it| it.len()) < 60;
        let scarce: Vec<_> = self.guarded.cuts().filter(is_scarce).collect();
        if scarce.is_empty() || self.guarded.is_closed {
            return;
        }
        let Some(conditions) = conditions::unroll(self.guarded, 3) else { return };
        for cut in scarce {
            for visit in conditions.visits.iter().filter(|it| it.cut == cut).take(4) {
                if let Some(model) = oracle.solve(visit.reach, Oracle::GUESS).into_model() {
                    self.try_model(&conditions, &model);
                }
            }
        }
        self.try_random(200);
    }

    /// Lets the VM go on with some runs that did not end. Says whether the only run there is finished.
    pub fn try_long_runs(&mut self) -> bool {
        let mut finished = false;
        let starts = self
            .unfinished
            .iter()
            .filter(|it| it.start.choices.is_empty())
            .take(if self.guarded.is_closed { 1 } else { 6 });
        for run in starts {
            match self.machine.run_long(self.guarded, &run.start) {
                Ok(ended) => finished |= ended,
                Err((obligation, example)) => _ = self.found.entry(obligation).or_insert(*example),
            }
        }
        self.guarded.is_closed
            && (finished
                || self.unfinished.is_empty()
                    && self
                        .machine
                        .run_long(self.guarded, &Start::default())
                        .is_ok_and(|ended| ended))
    }
}

fn is_true(value: &Option<Value>) -> bool {
    *value == Some(Value::Bool(true))
}
