//! The order in which things are tried: the cheap before the costly, and proofs in turn with counterexamples.

use imp_base::{Diagnostic, Interrupt};
use imp_machine::Platform;
use imp_solver::Terms;
use imp_syntax::checked::Program;

use crate::check::{self, BUILTIN, Checked, Status};
use crate::commands::{Cut, Guarded, Kind};
use crate::conditions::Annotations;
use crate::infer::{self, Stage, houdini, minimise, variants, vocabulary};
use crate::refute::Refuter;
use crate::report::Proof;
use crate::solvers::{Oracle, Solvers};
use crate::{admission, ghosts, lower, present};

#[derive(Clone)]
pub struct Settings {
    /// Also shows termination.
    pub is_total: bool,
    /// Otherwise only the file's own invariants and variants are used.
    pub infers: bool,
    pub emit: Option<Emit>,
    pub interrupt: Interrupt,
    pub platform: Platform,
}

/// What to give besides the verdicts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emit {
    Conditions,
    Smt,
    Horn,
    Outline,
    Derivation,
    /// Every query that the built-in solver decided, with its answer as a comment, to test it against another.
    Queries,
}

/// `program` must come from [`imp_syntax::analyse_for_proof`] without errors.
pub fn prove(
    program: &Program,
    settings: &Settings,
    solvers: Solvers<'_>,
) -> Result<Proof, Vec<Diagnostic>> {
    admission::admit(program)?;
    let terms = Terms::new(program.division);
    let mut oracle = Oracle::new(&settings.interrupt);
    let errors = ghosts::define(program, &terms, &mut oracle);
    if !errors.is_empty() {
        return Err(errors);
    }
    let mut guarded = lower::lower(program, &terms, settings.is_total);
    vocabulary::choose(&mut guarded);

    let hints = guarded.loops.iter().enumerate().map(|(index, it)| {
        (Cut::Loop(index), it.hints.iter().flat_map(|it| it.conjuncts()).collect())
    });
    let hinted =
        houdini::inductive(&guarded, &Annotations::default(), hints.collect(), &mut oracle);
    let checked = [hinted, Annotations::default()]
        .into_iter()
        .find_map(|it| check_builtin(&guarded, it, &mut oracle))
        .expect("without annotations there is nothing to reject");
    let mut attempt = Attempt {
        program,
        guarded: &guarded,
        settings,
        refuter: Refuter::new(program, &guarded, settings),
        oracle,
        checked,
        is_proved_by_run: false,
    };
    attempt.search();
    attempt.tidy();
    attempt.consult(solvers);
    attempt.credit_the_run();
    let Attempt { refuter, mut oracle, checked, .. } = attempt;
    Ok(present::proof(program, &guarded, &checked, refuter.found, settings, &mut oracle))
}

fn check_builtin<'t>(
    guarded: &Guarded<'t>,
    annotations: Annotations<'t>,
    oracle: &mut Oracle<'t>,
) -> Option<Checked<'t>> {
    check::check(guarded, annotations, BUILTIN, &mut |query| oracle.solve(query, Oracle::GOAL))
}

struct Attempt<'a, 't> {
    program: &'a Program,
    guarded: &'a Guarded<'t>,
    settings: &'a Settings,
    oracle: Oracle<'t>,
    refuter: Refuter<'a, 't>,
    /// The best so far.
    checked: Checked<'t>,
    /// Whether the program has only one run and no specification, and that run has finished.
    is_proved_by_run: bool,
}

impl<'t> Attempt<'_, 't> {
    /// The obligations that are neither shown nor broken.
    fn pending(&self) -> Vec<usize> {
        self.checked
            .open()
            .filter(|it| !self.is_proved_by_run && !self.refuter.found.contains_key(it))
            .collect()
    }

    fn search(&mut self) {
        let steps: [&dyn Fn(&mut Self); 14] = [
            &|it| it.refuter.try_models(&it.checked),
            &|it| it.refuter.try_random(120),
            &|it| it.look_for_endless(),
            &|it| it.rank(),
            &|it| it.refuter.seek_samples(&mut it.oracle),
            &|it| it.infer(Stage::Linear),
            &|it| it.unroll(&[2]),
            &|it| it.infer(Stage::Polynomial),
            &|it| it.run_long(),
            &|it| {
                it.refuter.try_random(1000);
                it.look_for_endless()
            },
            &|it| it.infer(Stage::Disjunctive),
            &|it| it.refuter.try_models(&it.checked),
            &|it| it.unroll(&[5, 12, 40]),
            &|it| {
                it.refuter.try_random(4000);
                it.look_for_endless()
            },
        ];
        for step in steps {
            if !self.pending().is_empty() && !self.oracle.is_interrupted() {
                step(self);
            }
        }
    }

    /// Takes these annotations, unless something that was shown would not be.
    fn adopt(&mut self, annotations: Annotations<'t>) {
        if let Some(checked) = check_builtin(self.guarded, annotations, &mut self.oracle)
            && checked.open().all(|it| self.checked.is_open(it))
        {
            self.checked = checked;
        }
    }

    fn infer(&mut self, stage: Stage) {
        if !self.settings.infers || self.guarded.cuts().next().is_none() {
            return;
        }
        let guesses =
            infer::guesses(self.guarded, &self.checked.conditions, self.refuter.samples(), stage);

        let annotations =
            houdini::inductive(self.guarded, &self.checked.annotations, guesses, &mut self.oracle);

        if annotations.invariants != self.checked.annotations.invariants {
            let annotations = minimise::irredundant(annotations, &mut self.oracle);
            self.adopt(annotations);
            self.rank();
        }
    }

    /// Looks for a variant wherever one is missing.
    fn rank(&mut self) {
        if !self.settings.infers {
            return;
        }
        let annotations =
            variants::complete(self.guarded, &self.checked, &self.pending(), &mut self.oracle);
        if annotations.variants != self.checked.annotations.variants {
            self.adopt(annotations);
        }
    }

    fn look_for_endless(&mut self) {
        self.refuter.try_endless(|it| self.checked.is_open(it), &mut self.oracle);
    }

    fn unroll(&mut self, depths: &[usize]) {
        for &depth in depths {
            self.refuter.try_unrolling(depth, &self.pending(), &mut self.oracle);
        }
    }

    /// Drops the invariants that nothing needs. While something is pending they all stay, since another solver may need them.
    fn tidy(&mut self) {
        if self.pending().is_empty()
            && self.checked.annotations.invariants.values().any(|it| !it.is_empty())
        {
            let needed = minimise::needed(self.guarded, &self.checked, &mut self.oracle);
            self.adopt(needed);
        }
    }

    fn consult(&mut self, solvers: Solvers<'_>) {
        let interrupt = &self.settings.interrupt;
        match solvers {
            Solvers::Builtin => return,
            Solvers::Then(others) => others.into_iter().for_each(|it| {
                self.checked.ask(it, interrupt, |it| {
                    !self.is_proved_by_run && !self.refuter.found.contains_key(&it)
                })
            }),
            Solvers::Only(solver) => {
                let (name, annotations) = (solver.name(), self.checked.annotations.clone());
                let mut check = |it| {
                    check::check(self.guarded, it, name, &mut |query| {
                        crate::solvers::ask(solver, query, interrupt)
                    })
                };
                self.checked = [annotations, Annotations::default()]
                    .into_iter()
                    .find_map(&mut check)
                    .expect("without annotations there is nothing to reject");
            }
        }
        self.refuter.try_models(&self.checked);
    }

    /// A long run may find what short ones did not.
    fn run_long(&mut self) {
        self.is_proved_by_run = self.refuter.try_long_runs()
            && self.settings.infers
            && !self.program.specifications.are_written
// The run took one order of evaluation.
&& self.guarded.obligations.iter().all(|it| it.kind != Kind::Order);
    }

    fn credit_the_run(&mut self) {
        let open = self.checked.statuses.iter_mut().filter(|it| matches!(it, Status::Open { .. }));
        open.filter(|_| self.is_proved_by_run).for_each(|it| *it = Status::Shown(check::RUN));
    }
}
