//! Looks for runs that break an obligation. Whatever it finds counts only once the VM confirms it.

mod confirm;
mod coverage;
mod data;
mod endless;
mod run;
mod shrink;
mod starts;

use std::collections::{BTreeMap, BTreeSet};

use imp_base::Interrupt;
use imp_solver::Model;

pub use self::confirm::Machine;
pub use self::data::{datum, exact};
pub use self::endless::never_ends;
use self::run::{End, Run, Runner};
pub use self::starts::Start;
use self::starts::{Random, Script};
use crate::check::{Checked, Status};
use crate::commands::{Cut, Guarded};
use crate::conditions::{self, Conditions};
use crate::infer::Samples;
use crate::report::Counterexample;
use crate::solvers::Oracle;

/// How many rounds and calls a run may take when it is one of many, and when it is replayed.
const SHORT: u64 = 150;
const LONG: u64 = 20_000;

/// With fewer starts than this that get past the assumptions, the solver makes some.
const FEW_SEEDS: usize = 15;
/// How many runs that break one obligation are kept.
const MOST_BREAKS: u32 = 3;
const SOLVED_STARTS: u64 = 100;
const ENOUGH_SAMPLES: usize = 300;

pub struct Refuter<'g, 't> {
    pub guarded: &'g Guarded<'t>,
    runner: Runner<'g, 't>,
    pub found: BTreeMap<usize, Counterexample>,
    /// Starts that got past the assumptions. New ones are made from them too.
    seeds: Vec<Start<'t>>,
    /// Runs that did not end.
    unfinished: Vec<Run<'t>>,
    /// Runs that broke an obligation, which the VM has yet to confirm.
    broken: Vec<Run<'t>>,
    /// How many such runs each obligation has had.
    breaks: BTreeMap<usize, u32>,
    runs: u64,
}

impl<'g, 't> Refuter<'g, 't> {
    pub fn new(guarded: &'g Guarded<'t>, interrupt: &Interrupt) -> Self {
        let (found, seeds, unfinished, broken, breaks) = Default::default();
        let runner = Runner::new(guarded, interrupt);
        Self { guarded, runner, found, seeds, unfinished, broken, breaks, runs: 0 }
    }

    /// Keeps the counterexamples that the VM confirms among the runs since the last call.
    pub fn confirm(&mut self, machine: &Machine<'_>) {
        for run in std::mem::take(&mut self.broken) {
            if let End::Broke(obligation) = run.end
                && !self.found.contains_key(&obligation)
            {
                let small = shrink::shrink(&mut self.runner, &run);
                let confirm = |run| machine.confirm(run, self.guarded.obligations[obligation]);
                let example = confirm(&small).or_else(|| confirm(&run));
                self.found.extend(example.map(|example| (obligation, example)));
            }
        }
    }

    /// An obligation that a run has broken, with a small start for that. Nothing has confirmed it.
    pub fn suspect(&mut self) -> Option<(usize, Start<'t>)> {
        let run = self.broken.first()?;
        let End::Broke(obligation) = run.end else { return None };
        Some((obligation, shrink::shrink(&mut self.runner, run).start))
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
                let breaks = self.breaks.entry(obligation).or_default();
                if *breaks < MOST_BREAKS {
                    *breaks += 1;
                    self.broken.push(run);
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
            if let Some(model) =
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
        let is_seldom_met = self.seeds.len() < FEW_SEEDS;
        for cut in scarce {
            let visits = conditions.visits.iter().filter(|visit| visit.cut == cut).take(4);
            let mut reached = None;
            for visit in visits {
                if let Some(model) = oracle.solve(visit.reach, Oracle::GUESS).into_model() {
                    self.try_model(&conditions, &model);
                    reached.get_or_insert(visit.reach);
                }
            }
            let Some(reach) = reached.filter(|_| is_seldom_met) else { continue };
            for number in 0..SOLVED_STARTS {
                if self.samples().get(&cut).is_none_or(|rows| rows.len() < ENOUGH_SAMPLES) {
                    let model = starts::solve_at_random(&conditions, reach, number, oracle);
                    let start = Start::of(&conditions, &model);
                    let run = self.runner.run(&mut Script::new(&start), SHORT, true);
                    self.consider(run);
                }
            }
        }
        self.try_random(200);
    }

    /// Lets the VM go on with some runs that did not end. Says whether the only run there is finished.
    pub fn try_long_runs(&mut self, machine: &Machine<'_>) -> bool {
        let mut finished = false;
        let runs = self.unfinished.iter().filter(|run| run.start.choices.is_empty());
        for run in runs.take(if self.guarded.is_closed { 1 } else { 6 }) {
            match machine.run_long(self.guarded, run) {
                Ok(ended) => finished |= ended,
                Err((obligation, example)) => _ = self.found.entry(obligation).or_insert(*example),
            }
        }
        let finishes = || matches!(machine.run_long(self.guarded, &Run::default()), Ok(true));
        self.guarded.is_closed && (finished || self.unfinished.is_empty() && finishes())
    }
}
