//! The solvers that can be asked: the built-in one with its budgets, and other programs.

use std::rc::Rc;

use imp_base::Interrupt;
use imp_solver::{Answer, Budget, Function, Map, Op, Set, Term, smtlib};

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

    /// Like [`Self::solve`], for `hypotheses & !claim`. Beyond linear arithmetic the solver can get
    /// lost among hypotheses that have no part in the claim, so it first tries without those.
    pub fn prove(&mut self, query: Term<'t>, steps: u64) -> Answer<'t> {
        let is_shown =
            slices(query).into_iter().any(|slice| self.solve(slice, steps / 4).is_unsat());
        if is_shown { Answer::Unsat } else { self.solve(query, steps) }
    }

    /// Whether `query` is shown to be unsatisfiable.
    pub fn refutes(&mut self, query: Term<'t>, steps: u64) -> bool {
        self.prove(query, steps).is_unsat()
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

/// `query` with fewer of its hypotheses, the fewest first.
fn slices(query: Term<'_>) -> Vec<Term<'_>> {
    let (Op::And, &[hypotheses, denial]) = (query.op(), query.operands()) else {
        return Vec::new();
    };
    if !query.subterms().any(is_nonlinear) {
        return Vec::new();
    }
    let functions = |term: Term<'_>| -> Set<_> {
        let defined = term.subterms().filter_map(Term::function);
        defined.filter(|f| !matches!(f, Function::Divide | Function::Remainder)).collect()
    };
    let (symbols, needed): (Set<_>, _) =
        (denial.symbols().into_iter().collect(), functions(denial));
    let all = hypotheses.conjuncts();
    let (mut near_and_alike, mut near, mut alike) = (Vec::new(), Vec::new(), Vec::new());
    for &hypothesis in &all {
        let is_near = hypothesis.symbols().iter().all(|x| symbols.contains(x));
        let is_alike = functions(hypothesis).is_subset(&needed);
        near_and_alike.extend((is_near && is_alike).then_some(hypothesis));
        near.extend(is_near.then_some(hypothesis));
        alike.extend(is_alike.then_some(hypothesis));
    }
    let is_simple = |hypothesis: &Term<'_>| {
        hypothesis.subterms().filter(|&part| is_nonlinear(part)).count() <= 1
    };
    let simple = all.iter().copied().filter(is_simple).collect();
    let slices =
        [near_and_alike, near, alike, simple].into_iter().filter(|kept| kept.len() < all.len());
    slices.map(|kept| query.terms().all(kept) & denial).collect()
}

/// Whether the operation of `term` is beyond linear arithmetic with arrays.
pub fn is_nonlinear(term: Term<'_>) -> bool {
    match (term.function(), term.operands()) {
        (Some(Function::Divide | Function::Remainder), [_, divisor]) => divisor.as_int().is_none(),
        (Some(function), _) => function != Function::Select,
        (None, factors) => {
            *term.op() == Op::Multiply && factors.iter().all(|x| x.as_int().is_none())
        }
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
