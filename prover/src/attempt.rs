//! One program's obligations, and the order in which things are tried on them: the cheap before the
//! costly, and proofs in turn with counterexamples.

use std::borrow::Cow;
use std::collections::BTreeMap;

use imp_base::Diagnostic;
use imp_core::checked::Program;
use imp_solver::{Term, Terms};

use crate::check::{self, BUILTIN, Checked, Status};
use crate::commands::{Cut, Guarded, Kind};
use crate::conditions::Annotations;
use crate::infer::{self, Guesses, houdini, minimise, variants, vocabulary};
use crate::reachability::{self, Reachability};
use crate::refute::Refuter;
use crate::report::Counterexample;
use crate::settings::Settings;
use crate::solvers::{Oracle, Solvers, ask};
use crate::{admission, ghosts, lower};

#[derive(Clone, Copy)]
enum Stage {
    /// Runs from the states in which the proof fails.
    TryModels,
    /// Runs from this many random starts, which also samples states for inference.
    TryRandom(u64),
    /// Looks among the unfinished runs for one that never ends.
    TryEndless,
    /// Asks the solver for a run that breaks an obligation within this many rounds.
    Unroll(usize),
    /// Lets the VM go on with some unfinished runs.
    RunLong,
    /// Asks the solver for starts that reach the loops which random ones seldom do.
    SeekSamples,
    Infer(Guesses),
    /// Looks for a variant wherever one is missing.
    Rank,
}

/// How many random runs each pass adds.
const FEW_RUNS: u64 = 120;
const MORE_RUNS: u64 = 1000;
const MANY_RUNS: u64 = 4000;

/// How many rounds of each loop an unrolling covers.
const SHALLOW: usize = 2;
const MEDIUM: usize = 5;
const DEEP: usize = 12;
const DEEPEST: usize = 40;

/// A stage runs only while some obligation is neither shown nor broken.
const STAGES: &[Stage] = &[
    // What is cheap, and settles most programs.
    Stage::TryModels,
    Stage::TryRandom(FEW_RUNS),
    Stage::TryEndless,
    Stage::Rank,
    Stage::SeekSamples,
    Stage::Infer(Guesses::Linear),
    Stage::Unroll(SHALLOW),
    // Richer invariants, from more samples.
    Stage::Infer(Guesses::Polynomial),
    Stage::RunLong,
    Stage::TryRandom(MORE_RUNS),
    Stage::TryEndless,
    Stage::Infer(Guesses::Disjunctive),
    // No proof was found, so the rest looks for a counterexample.
    Stage::TryModels,
    Stage::Unroll(MEDIUM),
    Stage::Unroll(DEEP),
    Stage::Unroll(DEEPEST),
    Stage::TryRandom(MANY_RUNS),
    Stage::TryEndless,
];

/// What all the attempts of one proof share.
pub struct Prover<'a, 's, 't> {
    pub terms: &'t Terms<'t>,
    pub settings: &'a Settings,
    pub oracle: Oracle<'t>,
    pub solvers: Solvers<'s>,
}

/// What became of a program's obligations.
pub struct Attempted<'p, 't> {
    pub program: Cow<'p, Program>,
    pub guarded: Guarded<'t>,
    pub checked: Checked<'t>,
    /// If the program is an outline, this decides all obligations but those of termination.
    pub outline: Option<Checked<'t>>,
    pub counterexamples: BTreeMap<usize, Counterexample>,
    pub reachability: Reachability<'t>,
}

impl<'t> Attempted<'_, 't> {
    /// The check that decides an obligation.
    pub fn check_of(&self, obligation: usize) -> &Checked<'t> {
        let is_partial = !self.guarded.obligations[obligation].kind.is_termination();
        self.outline.as_ref().filter(|_| is_partial).unwrap_or(&self.checked)
    }

    pub fn is_undecided(&self, obligation: usize) -> bool {
        self.check_of(obligation).is_open(obligation)
            && !self.counterexamples.contains_key(&obligation)
    }
}

impl<'a, 's, 't> Prover<'a, 's, 't> {
    /// Fails if the program is refused, or if a ghost function may not terminate.
    pub fn new(
        program: &Program,
        terms: &'t Terms<'t>,
        settings: &'a Settings,
        solvers: Solvers<'s>,
    ) -> Result<Self, Vec<Diagnostic>> {
        admission::admit(program)?;
        let mut oracle = Oracle::new(&settings.interrupt);
        let errors = ghosts::define(program, terms, &mut oracle);
        if errors.is_empty() { Ok(Self { terms, settings, oracle, solvers }) } else { Err(errors) }
    }

    pub fn attempt<'p>(&mut self, program: Cow<'p, Program>) -> Attempted<'p, 't> {
        let guarded = self.lower(&program);
        let mut attempt = Attempt::new(&program, &guarded, self.settings, &mut self.oracle);
        for &stage in STAGES {
            if !attempt.pending().is_empty() && !attempt.oracle.is_interrupted() {
                attempt.run(stage);
            }
        }
        let reachability =
            reachability::find(&program, &attempt.checked, &mut attempt.refuter, attempt.oracle);
        attempt.tidy();
        attempt.consult(&mut self.solvers);
        attempt.credit_the_run();
        let Attempt { refuter, checked, outline, .. } = attempt;
        let counterexamples = refuter.found;
        Attempted { program, guarded, checked, outline, counterexamples, reachability }
    }

    /// Only finds what never runs.
    pub fn reachability(&mut self, program: &Program) -> Reachability<'t> {
        let guarded = self.lower(program);
        let mut attempt = Attempt::new(program, &guarded, self.settings, &mut self.oracle);
        reachability::find(program, &attempt.checked, &mut attempt.refuter, attempt.oracle)
    }

    fn lower(&self, program: &Program) -> Guarded<'t> {
        let mut guarded = lower::lower(program, self.terms, self.settings);
        vocabulary::choose(&mut guarded);
        guarded
    }
}

struct Attempt<'a, 't> {
    program: &'a Program,
    guarded: &'a Guarded<'t>,
    settings: &'a Settings,
    oracle: &'a mut Oracle<'t>,
    refuter: Refuter<'a, 't>,
    /// The best so far.
    checked: Checked<'t>,
    outline: Option<Checked<'t>>,
    /// Whether the program has only one run and no specification, and that run has finished.
    is_proved_by_run: bool,
}

impl<'a, 't> Attempt<'a, 't> {
    /// Starts from those assertions beside each loop that are invariants.
    fn new(
        program: &'a Program,
        guarded: &'a Guarded<'t>,
        settings: &'a Settings,
        oracle: &'a mut Oracle<'t>,
    ) -> Self {
        let conjuncts =
            |hints: &[Term<'t>]| hints.iter().flat_map(|hint| hint.conjuncts()).collect();
        let loops = guarded.loops.iter().enumerate();
        let hints = loops.map(|(index, the_loop)| (Cut::Loop(index), conjuncts(&the_loop.hints)));
        let hinted = houdini::inductive(guarded, &Annotations::default(), hints.collect(), oracle);
        let mut solve = |query| oracle.solve(query, Oracle::GOAL);
        let checked = check::with_or_without(guarded, hinted, BUILTIN, &mut solve);
        let outline = settings.is_outline.then(|| check::outline(guarded, BUILTIN, &mut solve));
        let refuter = Refuter::new(program, guarded, settings);
        Self {
            program,
            guarded,
            settings,
            oracle,
            refuter,
            checked,
            outline,
            is_proved_by_run: false,
        }
    }

    /// The obligations that are neither shown nor broken.
    fn pending(&self) -> Vec<usize> {
        let is_sound_outline =
            self.outline.as_ref().is_some_and(|outline| outline.open().next().is_none());
        let is_pending = |obligation: &usize| {
            let is_outlined =
                is_sound_outline && !self.guarded.obligations[*obligation].kind.is_termination();
            !(is_outlined || self.is_proved_by_run || self.refuter.found.contains_key(obligation))
        };
        self.checked.open().filter(is_pending).collect()
    }

    fn run(&mut self, stage: Stage) {
        match stage {
            Stage::TryModels => self.refuter.try_models(&self.checked),
            Stage::TryRandom(count) => self.refuter.try_random(count),
            Stage::TryEndless => {
                self.refuter.try_endless(|index| self.checked.is_open(index), self.oracle)
            }
            Stage::Unroll(depth) => self.refuter.try_unrolling(depth, &self.pending(), self.oracle),
            Stage::RunLong => self.run_long(),
            Stage::SeekSamples => self.refuter.seek_samples(self.oracle),
            Stage::Infer(guesses) if self.settings.infers => self.infer(guesses),
            Stage::Rank if self.settings.infers => self.rank(),
            Stage::Infer(_) | Stage::Rank => {}
        }
    }

    /// Takes these annotations, unless something that was shown would not be.
    fn adopt(&mut self, annotations: Annotations<'t>) {
        let mut solve = |query| self.oracle.solve(query, Oracle::GOAL);
        if let Some(checked) = check::check(self.guarded, annotations, BUILTIN, &mut solve)
            && checked.open().all(|obligation| self.checked.is_open(obligation))
        {
            self.checked = checked;
        }
    }

    fn infer(&mut self, kind: Guesses) {
        if self.guarded.cuts().next().is_none() {
            return;
        }
        let guesses =
            infer::guesses(self.guarded, &self.checked.conditions, self.refuter.samples(), kind);
        let annotations =
            houdini::inductive(self.guarded, &self.checked.annotations, guesses, self.oracle);
        if annotations.invariants != self.checked.annotations.invariants {
            let annotations = minimise::irredundant(annotations, self.oracle);
            self.adopt(annotations);
            self.rank();
        }
    }

    fn rank(&mut self) {
        let annotations =
            variants::complete(self.guarded, &self.checked, &self.pending(), self.oracle);
        if annotations.variants != self.checked.annotations.variants {
            self.adopt(annotations);
        }
    }

    /// Drops the invariants that nothing needs. While an obligation is pending they all stay,
    /// since another solver may need them.
    fn tidy(&mut self) {
        let invariants = &self.checked.annotations.invariants;
        if self.pending().is_empty() && invariants.values().flatten().next().is_some() {
            let needed = minimise::needed(self.guarded, &self.checked, self.oracle);
            self.adopt(needed);
        }
    }

    fn consult(&mut self, solvers: &mut Solvers<'_>) {
        let (interrupt, pending) = (&self.settings.interrupt, self.pending());
        match solvers {
            Solvers::Builtin => return,
            Solvers::Then(others) => {
                for solver in others {
                    self.checked.ask(*solver, interrupt, |index| pending.contains(&index));
                    if let Some(outline) = &mut self.outline {
                        outline.ask(*solver, interrupt, |index| {
                            !self.refuter.found.contains_key(&index)
                        });
                    }
                }
            }
            Solvers::Only(solver) => {
                let (name, annotations) = (solver.name(), self.checked.annotations.clone());
                let mut solve = |query| ask(*solver, query, interrupt);
                self.checked = check::with_or_without(self.guarded, annotations, name, &mut solve);
                if let Some(outline) = &mut self.outline {
                    *outline = check::outline(self.guarded, name, &mut solve);
                }
            }
        }
        self.refuter.try_models(&self.checked);
    }

    /// A long run may find what short ones did not.
    fn run_long(&mut self) {
        let has_one_order = self.guarded.obligations.iter().all(|claim| claim.kind != Kind::Order);
        self.is_proved_by_run = self.refuter.try_long_runs()
            && self.settings.infers
            && !self.program.specifications.are_written
            && has_one_order;
    }

    fn credit_the_run(&mut self) {
        let open =
            self.checked.statuses.iter_mut().filter(|status| matches!(status, Status::Open { .. }));
        open.filter(|_| self.is_proved_by_run)
            .for_each(|status| *status = Status::Shown(check::RUN));
    }
}
