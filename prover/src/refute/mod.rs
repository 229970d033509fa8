//! Looks for runs that break an obligation. Whatever it finds counts only once the VM confirms it.

mod confirm;
mod coverage;
mod endless;
mod run;
mod shrink;
mod starts;

use std::collections::{BTreeMap, BTreeSet};

use imp_core::checked::Program;
use imp_solver::Model;

use self::confirm::Machine;
use self::run::{End, Run, Runner};
use self::starts::{Random, Script, Start};
use crate::check::{Checked, Status};
use crate::commands::{Cut, Guarded};
use crate::conditions::{self, Conditions};
use crate::infer::Samples;
use crate::report::Counterexample;
use crate::settings::Settings;
use crate::solvers::Oracle;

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
}

impl<'g, 't> Refuter<'g, 't> {
    pub fn new(program: &'g Program, guarded: &'g Guarded<'t>, settings: &'g Settings) -> Self {
        let (found, seeds, unfinished, misses) = Default::default();
        let machine = Machine::new(program, settings);
        let runner = Runner::new(guarded, &settings.interrupt);
        Self { guarded, machine, runner, found, seeds, unfinished, misses, runs: 0 }
    }

    pub fn samples(&self) -> &Samples {
        &self.runner.samples
    }

    /// Runs from this many more random starts, which also samples the states at cut points.
    pub fn try_random(&mut self, count: u64) {
        for _ in 0..if self.guarded.is_closed { u64::from(self.runs == 0) } else { count } {
            if self.runner.interrupt.check().is_err() {
                return;
            }
            self.runs += 1;
            let constants = self.runner.constants.clone();
            let mut random = Random::new(self.guarded, &constants, self.runs, &self.seeds);
            let fuel = if self.guarded.is_closed { 10 * SHORT } else { SHORT };
            let run = self.runner.run(&mut random, fuel, true);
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
                    let small = shrink::shrink(&mut self.runner, &run);
                    let confirm =
                        |run| self.machine.confirm(run, self.guarded.obligations[obligation]);
                    let example = confirm(&small).or_else(|| confirm(&run));
                    self.found.extend(example.map(|example| (obligation, example)));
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
                && self.guarded.loops.iter().all(|other| other.termination != Some(obligation))
            {
                self.try_model(&checked.conditions, model);
            }
        }
    }

    /// Asks the solver for runs of at most `depth` rounds that break one of these obligations.
    pub fn try_unrolling(&mut self, depth: usize, obligations: &[usize], oracle: &mut Oracle<'t>) {
        let Some(conditions) = conditions::unroll(self.guarded, depth, BTreeSet::new()) else {
            return;
        };
        for &obligation in obligations {
            let goals = conditions.goals.iter().filter(|goal| goal.obligation == obligation);
            let violations = goals.map(|goal| goal.violation());
            if !self.found.contains_key(&obligation)
                && let Some(model) =
                    oracle.solve(self.guarded.terms.any(violations), Oracle::UNROLLING).into_model()
            {
                self.try_model(&conditions, &model);
            }
        }
    }

    /// Asks the solver for starts that reach the cut points which random ones seldom do.
    pub fn seek_samples(&mut self, oracle: &mut Oracle<'t>) {
        let is_scarce = |cut: &Cut| self.samples().get(cut).map_or(0, |rows| rows.len()) < 60;
        let scarce: Vec<_> = self.guarded.cuts().filter(is_scarce).collect();
        if scarce.is_empty() || self.guarded.is_closed {
            return;
        }
        let Some(conditions) = conditions::unroll(self.guarded, 3, BTreeSet::new()) else { return };
        for cut in scarce {
            for visit in conditions.visits.iter().filter(|visit| visit.cut == cut).take(4) {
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
        let runs = self.unfinished.iter().filter(|run| run.start.choices.is_empty());
        for run in runs.take(if self.guarded.is_closed { 1 } else { 6 }) {
            match self.machine.run_long(self.guarded, run) {
                Ok(ended) => finished |= ended,
                Err((obligation, example)) => _ = self.found.entry(obligation).or_insert(*example),
            }
        }
        let finishes = || matches!(self.machine.run_long(self.guarded, &Run::default()), Ok(true));
        self.guarded.is_closed && (finished || self.unfinished.is_empty() && finishes())
    }
}
