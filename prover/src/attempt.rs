//! One program's obligations, and the order in which things are tried on them: the cheap before the
//! costly, and proofs in turn with counterexamples.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use imp_base::Diagnostic;
use imp_core::checked::{Program, StmtKind};
use imp_solver::Terms;

use self::Step::{RunLong, Try, TryEndless};
use crate::check::{self, BUILTIN, Checked, Status};
use crate::commands::{Guarded, Kind};
use crate::infer::{Guesses, vocabulary};
use crate::reachability::{self, Reachability};
use crate::refute::Machine;
use crate::report::Counterexample;
use crate::settings::Settings;
use crate::solvers::{Oracle, Solvers, ask};
use crate::stages::Stage::*;
use crate::stages::*;
use crate::{admission, frames, ghosts, lower};

#[derive(Clone, Copy)]
enum Step {
    Try(Stage),
    /// Looks among the unfinished runs for one that never ends.
    TryEndless,
    /// Lets the VM go on with some unfinished runs.
    RunLong,
}

/// A step is taken only while some obligation is neither shown nor broken.
const STEPS: &[Step] = &[
    // What is cheap, and settles most programs.
    Try(TryModels),
    Try(TryRandom(FEW_RUNS)),
    TryEndless,
    Try(Rank),
    Try(SeekSamples),
    Try(Infer(Guesses::Linear)),
    Try(Unroll(SHALLOW)),
    // Richer invariants, from more samples.
    Try(Infer(Guesses::Segments)),
    Try(Infer(Guesses::Polynomial)),
    RunLong,
    Try(TryRandom(MORE_RUNS)),
    TryEndless,
    Try(Infer(Guesses::Disjunctive)),
    Try(Infer(Guesses::Polyhedral)),
    Try(Extrapolate),
    Try(Infer(Guesses::Segments)),
    // No proof was found, so the rest looks for a counterexample.
    Try(TryModels),
    Try(Unroll(MEDIUM)),
    Try(Unroll(DEEP)),
    Try(Unroll(DEEPEST)),
    Try(TryRandom(MANY_RUNS)),
    TryEndless,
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
    /// If the program is an outline, this decides the obligations that its assertions can.
    pub outline: Option<Checked<'t>>,
    pub counterexamples: BTreeMap<usize, Counterexample>,
    pub reachability: Reachability<'t>,
}

impl<'t> Attempted<'_, 't> {
    /// The check that decides an obligation.
    pub fn check_of(&self, obligation: usize) -> &Checked<'t> {
        let outline =
            self.outline.as_ref().filter(|_| self.guarded.is_decided_by_outline(obligation));
        outline.unwrap_or(&self.checked)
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
        if !errors.is_empty() {
            return Err(errors);
        }
        if program.statements().iter().any(|stmt| matches!(stmt.kind, StmtKind::Store(..))) {
            frames::prove_laws(terms, program.specifications.ghosts.len(), &mut oracle);
        }
        Ok(Self { terms, settings, oracle, solvers })
    }

    pub fn attempt<'p>(&mut self, program: Cow<'p, Program>) -> Attempted<'p, 't> {
        let guarded = self.lower(&program);
        let mut attempt = Attempt::new(&program, &guarded, self.settings, &mut self.oracle);
        for &step in STEPS {
            if !attempt.pending().is_empty() && !attempt.oracle.is_interrupted() {
                attempt.take(step);
            }
        }
        let reachability = reachability::find(&program, &mut attempt.progress, attempt.oracle);
        // While an obligation is pending all invariants stay, since another solver may need them.
        if attempt.pending().is_empty() {
            attempt.progress.tidy(attempt.oracle);
        }
        attempt.consult(&mut self.solvers);
        attempt.credit_the_run();
        let Attempt { progress: Progress { refuter, checked, .. }, outline, .. } = attempt;
        let counterexamples = refuter.found;
        Attempted { program, guarded, checked, outline, counterexamples, reachability }
    }

    /// Only finds what never runs.
    pub fn reachability(&mut self, program: &Program) -> Reachability<'t> {
        let guarded = self.lower(program);
        let mut progress = Progress::new(&guarded, &mut self.oracle);
        reachability::find(program, &mut progress, &mut self.oracle)
    }

    fn lower(&self, program: &Program) -> Guarded<'t> {
        let mut guarded = lower::lower(program, self.terms, self.settings);
        vocabulary::choose(&mut guarded);
        guarded
    }
}

struct Attempt<'a, 't> {
    program: &'a Program,
    settings: &'a Settings,
    oracle: &'a mut Oracle<'t>,
    machine: Machine<'a>,
    progress: Progress<'a, 't>,
    outline: Option<Checked<'t>>,
    /// Whether the program has only one run and no specification, and that run has finished.
    is_proved_by_run: bool,
}

impl<'a, 't> Attempt<'a, 't> {
    fn new(
        program: &'a Program,
        guarded: &'a Guarded<'t>,
        settings: &'a Settings,
        oracle: &'a mut Oracle<'t>,
    ) -> Self {
        let (progress, machine) = (Progress::new(guarded, oracle), Machine::new(program, settings));
        let mut solve = |query| oracle.prove(query, Oracle::GOAL);
        let outline = settings.is_outline.then(|| check::outline(guarded, BUILTIN, &mut solve));
        Self { program, settings, oracle, machine, progress, outline, is_proved_by_run: false }
    }

    /// The obligations that are neither shown nor broken.
    fn pending(&self) -> Vec<usize> {
        let Progress { guarded, refuter, checked } = &self.progress;
        let is_sound_outline =
            self.outline.as_ref().is_some_and(|outline| outline.open().next().is_none());
        let is_pending = |obligation: &usize| {
            let is_outlined = is_sound_outline && guarded.is_decided_by_outline(*obligation);
            !(is_outlined || self.is_proved_by_run || refuter.found.contains_key(obligation))
        };
        let unsound = self.outline.iter().flat_map(Checked::open);
        BTreeSet::from_iter(checked.open().chain(unsound).filter(is_pending)).into_iter().collect()
    }

    fn take(&mut self, step: Step) {
        let pending = self.pending();
        match step {
            Try(stage) if stage.infers() && !self.settings.infers => {}
            Try(stage) => self.progress.run(stage, &pending, self.oracle),
            TryEndless => self.progress.refuter.try_endless(&pending, &self.machine, self.oracle),
            RunLong => self.run_long(),
        }
        self.progress.refuter.confirm(&self.machine);
    }

    fn consult(&mut self, solvers: &mut Solvers<'_>) {
        let (interrupt, pending) = (&self.settings.interrupt, self.pending());
        let Progress { guarded, refuter, checked } = &mut self.progress;
        match solvers {
            Solvers::Builtin => return,
            Solvers::Then(others) => {
                for solver in others {
                    for checked in self.outline.iter_mut().chain([&mut *checked]) {
                        checked.ask(*solver, interrupt, |index| pending.contains(&index));
                    }
                }
            }
            Solvers::Only(solver) => {
                let (name, annotations) = (solver.name(), checked.annotations.clone());
                let mut solve = |query| ask(*solver, query, interrupt);
                *checked = check::with_or_without(guarded, annotations, name, &mut solve);
                if let Some(outline) = &mut self.outline {
                    *outline = check::outline(guarded, name, &mut solve);
                }
            }
        }
        refuter.try_models(checked);
        refuter.confirm(&self.machine);
    }

    /// A long run may find what short ones did not.
    fn run_long(&mut self) {
        let Progress { guarded, refuter, .. } = &mut self.progress;
        self.is_proved_by_run = refuter.try_long_runs(&self.machine)
            && self.settings.infers
            && !self.program.specifications.are_written
            && guarded.obligations.iter().all(|claim| claim.kind != Kind::Order);
    }

    fn credit_the_run(&mut self) {
        let statuses = self.progress.checked.statuses.iter_mut();
        let open = statuses.filter(|status| matches!(status, Status::Open { .. }));
        open.filter(|_| self.is_proved_by_run)
            .for_each(|status| *status = Status::Shown(check::RUN));
    }
}
