//! The things that can be tried on some guarded commands: runs, and kinds of inference.

use imp_solver::Term;

use crate::check::{self, BUILTIN, Checked};
use crate::commands::{Cut, Guarded, Loop};
use crate::conditions::Annotations;
use crate::infer::{self, Candidates, Guesses, extrapolate, houdini, minimise, variants};
use crate::refute::Refuter;
use crate::solvers::Oracle;

#[derive(Clone, Copy)]
pub enum Stage {
    /// Runs from the states in which the proof fails.
    TryModels,
    /// Runs from this many random starts, which also samples states for inference.
    TryRandom(u64),
    /// Asks the solver for a run that breaks an obligation within this many rounds.
    Unroll(usize),
    /// Asks the solver for starts that reach the loops which random ones seldom do.
    SeekSamples,
    Infer(Guesses),
    /// Infers again, with samples of states that runs are too short to reach.
    Extrapolate,
    /// Looks for a variant wherever one is missing.
    Rank,
}

/// How many random runs each pass adds.
pub const FEW_RUNS: u64 = 120;
pub const MORE_RUNS: u64 = 1000;
pub const MANY_RUNS: u64 = 4000;

/// How many rounds of each loop an unrolling covers.
pub const SHALLOW: usize = 2;
pub const MEDIUM: usize = 5;
pub const DEEP: usize = 12;
pub const DEEPEST: usize = 40;

impl Stage {
    pub fn infers(self) -> bool {
        matches!(self, Self::Infer(_) | Self::Extrapolate | Self::Rank)
    }
}

/// What the stages have found so far.
pub struct Progress<'g, 't> {
    pub guarded: &'g Guarded<'t>,
    pub refuter: Refuter<'g, 't>,
    pub checked: Checked<'t>,
}

impl<'g, 't> Progress<'g, 't> {
    /// Starts from those assertions beside each loop that are invariants.
    pub fn new(guarded: &'g Guarded<'t>, oracle: &mut Oracle<'t>) -> Self {
        let conjuncts = |the_loop: &Loop<'t>| the_loop.hints().flat_map(Term::conjuncts).collect();
        let hints = (0..).map(Cut::Loop).zip(guarded.loops.iter().map(conjuncts));
        let hinted = houdini::inductive(guarded, &Annotations::default(), hints.collect(), oracle);
        let mut solve = |query| oracle.prove(query, Oracle::GOAL);
        let checked = check::with_or_without(guarded, hinted, BUILTIN, &mut solve);
        Self { guarded, refuter: Refuter::new(guarded, &oracle.interrupt), checked }
    }

    /// The `pending` obligations are those that are neither shown nor broken.
    pub fn run(&mut self, stage: Stage, pending: &[usize], oracle: &mut Oracle<'t>) {
        let (guarded, samples) = (self.guarded, self.refuter.samples());
        match stage {
            Stage::TryModels => self.refuter.try_models(&self.checked),
            Stage::TryRandom(count) => self.refuter.try_random(count),
            Stage::Unroll(depth) => self.refuter.try_unrolling(depth, pending, oracle),
            Stage::SeekSamples => self.refuter.seek_samples(oracle),
            Stage::Infer(kind) => {
                let guesses = infer::guesses(guarded, &self.checked.conditions, samples, kind);
                self.infer(guesses, pending, oracle)
            }
            Stage::Extrapolate => {
                let guesses = extrapolate::guesses(guarded, &self.checked, samples, oracle);
                self.infer(guesses, pending, oracle)
            }
            Stage::Rank => self.rank(pending, oracle),
        }
    }

    /// Takes these annotations, unless something that was shown would not be.
    fn adopt(&mut self, annotations: Annotations<'t>, oracle: &mut Oracle<'t>) {
        let mut solve = |query| oracle.prove(query, Oracle::GOAL);
        if let Some(checked) = check::check(self.guarded, annotations, BUILTIN, &mut solve)
            && checked.open().all(|obligation| self.checked.is_open(obligation))
        {
            self.checked = checked;
        }
    }

    fn infer(&mut self, guesses: Candidates<'t>, pending: &[usize], oracle: &mut Oracle<'t>) {
        if guesses.values().all(Vec::is_empty) {
            return;
        }
        let annotations =
            houdini::inductive(self.guarded, &self.checked.annotations, guesses, oracle);
        if annotations.invariants != self.checked.annotations.invariants {
            self.adopt(minimise::irredundant(annotations, oracle), oracle);
            self.rank(pending, oracle);
        }
    }

    fn rank(&mut self, pending: &[usize], oracle: &mut Oracle<'t>) {
        let pending: Vec<_> =
            pending.iter().copied().filter(|&index| self.checked.is_open(index)).collect();
        let annotations = variants::complete(self.guarded, &self.checked, &pending, oracle);
        if annotations.variants != self.checked.annotations.variants {
            self.adopt(annotations, oracle);
        }
    }

    /// Drops the invariants that nothing needs.
    pub fn tidy(&mut self, oracle: &mut Oracle<'t>) {
        if self.checked.annotations.invariants.values().flatten().next().is_some() {
            self.adopt(minimise::needed(self.guarded, &self.checked, oracle), oracle);
        }
    }
}
