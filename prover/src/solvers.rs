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
    /// The steps allowed for an obligation, and for all the linear programs of one ranking function.
    pub const GOAL: u64 = 6_000_000;
    /// For many linear guesses together.
    pub const BATCH: u64 = 3_000_000;
    /// For a counterexample in an unrolled program.
    pub const UNROLLING: u64 = 1_500_000;
    /// For showing that a loop cannot leave a set of states.
    pub const RECURRENCE: u64 = 1_000_000;
    /// For one guess.
    pub const GUESS: u64 = 400_000;
    /// For showing that one invariant follows from others.
    pub const REDUNDANCY: u64 = 40_000;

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
        let enough = if budget.left() > 0 { u64::MAX } else { steps };
        self.answers.insert(formula, (enough, answer.clone()));
        answer
    }

    /// Whether `formula` is shown to be unsatisfiable.
    pub fn refutes(&mut self, formula: Term<'t>, steps: u64) -> bool {
        self.solve(formula, steps).is_unsat()
    }

    /// The queries so far that it decided, with whether each is unsatisfiable.
    pub fn decided(&self) -> Vec<(Term<'t>, bool)> {
        let known =
            self.answers.iter().filter(|(_, (_, answer))| !matches!(answer, Answer::Unknown(_)));
        let mut decided: Vec<_> =
            known.map(|(&query, (_, answer))| (query, answer.is_unsat())).collect();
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
    let reply = outside.ask(&smtlib::session(query), interrupt);
    reply.map_or(Answer::Unknown(None), |reply| smtlib::answer(query, &reply))
}
