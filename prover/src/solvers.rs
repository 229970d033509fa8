//! The solvers that can be asked: the built-in one with its budgets, and other programs.

use std::rc::Rc;

use imp_base::Interrupt;
use imp_solver::{Answer, Budget, Map, Term, smtlib};

/// An SMT solver outside this process.
pub trait ExternalSolver {
    fn name(&self) -> &'static str;

    /// What it printed for this SMT-LIB session, unless it failed or took too long.
    fn ask(&mut self, session: &str, interrupt: &Interrupt) -> Option<String>;
}

/// Who decides the obligations. Inference always uses the built-in solver.
#[derive(Default)]
pub enum Solvers<'s> {
    #[default]
    Builtin,
    /// The built-in solver, and then these for what is left.
    Then(Vec<&'s mut dyn ExternalSolver>),
    Only(&'s mut dyn ExternalSolver),
}

/// The built-in solver, with its answers so far.
pub struct Oracle<'t> {
    pub interrupt: Interrupt,
    answers: Map<Term<'t>, (u64, Answer<'t>)>,
}

impl<'t> Oracle<'t> {
    /// The steps allowed for an obligation, for many linear guesses together, and for one guess.
    pub const GOAL: u64 = 6_000_000;
    pub const BATCH: u64 = 3_000_000;
    pub const GUESS: u64 = 400_000;

    pub fn new(interrupt: &Interrupt) -> Self {
        Self { interrupt: interrupt.clone(), answers: Map::default() }
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupt.check().is_err()
    }

    pub fn budget(&self, steps: u64) -> Rc<Budget> {
        Rc::new(Budget::new(steps, &self.interrupt))
    }

    pub fn forget(&mut self) {
        self.answers.clear();
    }

    pub fn solve(&mut self, formula: Term<'t>, steps: u64) -> Answer<'t> {
        if let Some((_, answer)) = self.answers.get(&formula).filter(|(enough, _)| *enough >= steps)
        {
            return answer.clone();
        }
        let budget = self.budget(steps);
        let answer = imp_solver::solve(formula, &budget);
        self.answers
            .insert(formula, (if budget.left() > 0 { u64::MAX } else { steps }, answer.clone()));
        answer
    }

    /// The queries so far that it decided, with whether each is unsatisfiable.
    pub fn decided(&self) -> Vec<(Term<'t>, bool)> {
        let mut decided: Vec<_> = self
            .answers
            .iter()
            .filter(|(_, (_, it))| !matches!(it, Answer::Unknown(_)))
            .map(|(&query, (_, it))| (query, it.is_unsat()))
            .collect();
        decided.sort_unstable();
        decided
    }
}

pub fn ask<'t>(
    outside: &mut dyn ExternalSolver,
    query: Term<'t>,
    interrupt: &Interrupt,
) -> Answer<'t> {
    if query.is(false) {
        return Answer::Unsat;
    }
    outside
        .ask(&smtlib::session(query), interrupt)
        .map_or(Answer::Unknown(None), |reply| smtlib::answer(query, &reply))
}
