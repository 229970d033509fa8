//! The order in which things are tried: the cheap before the costly, and proofs in turn with counterexamples.

use std::collections::BTreeMap;

use imp_base::{Code, Diagnostic, Interrupt};
use imp_machine::Platform;
use imp_solver::{Sort, Term, Terms};
use imp_syntax::SourceExt;
use imp_syntax::checked::{ExprKind, Program, StmtKind};

use crate::check::{self, BUILTIN, Checked, Oracle, Solvers, Status};
use crate::commands::{Cut, Guarded};
use crate::conditions::Annotations;
use crate::infer::ranking::{self, Relation};
use crate::infer::{self, Stage, houdini, minimise, vocabulary};
use crate::refute::Refuter;
use crate::report::Proof;
use crate::{ghosts, lower, present};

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
    refuse_threads(program)?;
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
        is_run_out: false,
    };
    attempt.search();
    attempt.tidy();
    attempt.consult(solvers);
    attempt.credit_the_run();
    let Attempt { refuter, mut oracle, checked, .. } = attempt;
    Ok(present::proof(program, &guarded, &checked, refuter.found, settings, &mut oracle))
}

fn refuse_threads(program: &Program) -> Result<(), Vec<Diagnostic>> {
    let spawns = program
        .expressions()
        .iter()
        .filter(|it| matches!(it.kind, ExprKind::Spawn(_)))
        .map(|it| it.span);
    let pars = program
        .statements()
        .iter()
        .filter(|it| matches!(it.kind, StmtKind::Par(_)))
        .map(|it| it.span);
    let Some(span) = spawns.chain(pars).min() else { return Ok(()) };
    Err(vec![
        Diagnostic::error(Code::Unsupported, "a program with threads cannot be proved")
            .at(program.source.place(span))
            .with_advice("check every interleaving with `imp search`"),
    ])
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
    is_run_out: bool,
}

impl<'t> Attempt<'_, 't> {
    /// The obligations that are neither shown nor broken.
    fn pending(&self) -> Vec<usize> {
        self.checked
            .open()
            .filter(|it| !self.is_run_out && !self.refuter.found.contains_key(it))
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
        let (guarded, pending, mut annotations) =
            (self.guarded, self.pending(), self.checked.annotations.clone());
        let is_missing = |termination: Option<usize>, written: &[Term<'t>]| {
            self.settings.infers
                && written.is_empty()
                && termination.is_some_and(|it| pending.contains(&it))
        };
        // For each loop or cycle: the cut points that get the variant, and their coordinates.
        let mut places = BTreeMap::<_, Vec<_>>::new();
        for (index, it) in guarded
            .loops
            .iter()
            .enumerate()
            .filter(|(_, it)| is_missing(it.termination, &it.decreases))
        {
            places.insert(Cut::Loop(index), vec![(Cut::Loop(index), &it.vocabulary.symbols)]);
        }
        for (index, it) in guarded.routines.iter().enumerate() {
            let cycle = || guarded.routines.iter().filter(|other| other.cycle == it.cycle);
            if let Some(first) = it.cycle.filter(|_| {
                cycle().all(|it| it.decreases.is_empty())
                    && cycle().any(|it| is_missing(it.termination, &[]))
            }) {
                places
                    .entry(Cut::Entry(first))
                    .or_default()
                    .push((Cut::Entry(index), &it.coordinates));
            }
        }
        for (site, places) in places {
            let is_coordinate = |at: &usize| {
                places[0].1[*at].sort() == Sort::Int
                    && !guarded.vocabulary(site).snapshots.iter().any(|it| it.0 == places[0].1[*at])
            };
            let coordinates = |all: &[Term<'t>]| {
                (0..all.len()).rev().filter(is_coordinate).map(|at| all[at]).collect::<Vec<_>>()
            };
            let steps = self.checked.conditions.transitions.iter().filter(|it| it.cut == site);
            let relation = Relation::new(
                guarded.terms,
                steps.map(|it| (it.reach, coordinates(&it.before), coordinates(&it.after))),
            );
            let Some(measure) = ranking::find(&relation, &mut self.oracle) else { continue };
            for &(cut, names) in &places {
                let names = coordinates(names);
                annotations.variants.insert(
                    cut,
                    measure
                        .iter()
                        .map(|part| {
                            part.substitute(|x| {
                                relation.before.iter().position(|&it| it == x).map(|at| names[at])
                            })
                        })
                        .collect(),
                );
            }
        }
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
                    !self.is_run_out && !self.refuter.found.contains_key(&it)
                })
            }),
            Solvers::Only(solver) => {
                let (name, annotations) = (solver.name(), self.checked.annotations.clone());
                let mut check = |it| {
                    check::check(self.guarded, it, name, &mut |query| {
                        check::ask(solver, query, interrupt)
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
        self.is_run_out = self.refuter.try_long_runs()
            && self.settings.infers
            && !self.program.specifications.are_written;
    }

    fn credit_the_run(&mut self) {
        let open = self.checked.statuses.iter_mut().filter(|it| matches!(it, Status::Open { .. }));
        open.filter(|_| self.is_run_out).for_each(|it| *it = Status::Shown("run"));
    }
}
