//! Decides which obligations hold, given some annotations.

use imp_base::Interrupt;
use imp_solver::{Answer, Model, Op, Term};

use crate::commands::Guarded;
use crate::conditions::{self, Annotations, Conditions, Goal};
use crate::solvers::{ExternalSolver, ask, is_nonlinear};

pub const BUILTIN: &str = "builtin";
/// Stands for the solver where the proof is the only run of the program.
pub const RUN: &str = "run";

type Solve<'s, 't> = &'s mut dyn FnMut(Term<'t>) -> Answer<'t>;

/// What is known of one obligation.
#[derive(Clone)]
pub enum Status<'t> {
    Shown(&'static str),
    /// A goal that was not shown, and a model if there is one. An exact model really breaks the goal.
    Open {
        goal: Goal<'t>,
        model: Option<Model<'t>>,
        is_exact: bool,
    },
}

pub struct Checked<'t> {
    pub annotations: Annotations<'t>,
    pub conditions: Conditions<'t>,
    pub statuses: Vec<Status<'t>>,
}

impl<'t> Checked<'t> {
    pub fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.statuses.len()).filter(|&index| self.is_open(index))
    }

    pub fn is_open(&self, obligation: usize) -> bool {
        matches!(self.statuses[obligation], Status::Open { .. })
    }

    /// Asks about the obligations that are still open.
    pub fn ask(
        &mut self,
        outside: &mut dyn ExternalSolver,
        interrupt: &Interrupt,
        is_wanted: impl Fn(usize) -> bool,
    ) {
        for obligation in self.open().filter(|&index| is_wanted(index)).collect::<Vec<_>>() {
            if matches!(self.statuses[obligation], Status::Open { is_exact: true, .. }) {
                continue;
            }
            let goals = self.conditions.goals.iter().filter(|goal| goal.obligation == obligation);
            match judge(goals, outside.name(), &mut |query| ask(outside, query, interrupt)) {
                Status::Open { model: None, .. } => {}
                status => self.statuses[obligation] = status,
            }
        }
    }
}

/// Gives nothing unless the inferred invariants are shown to hold.
pub fn check<'t>(
    guarded: &Guarded<'t>,
    annotations: Annotations<'t>,
    solver: &'static str,
    solve: Solve<'_, 't>,
) -> Option<Checked<'t>> {
    let conditions = conditions::generate(guarded, &annotations);
    for visit in &conditions.visits {
        let mut holds = |claim: Term<'t>| solve(visit.reach & !claim).is_unsat();
        let (hard, linear): (Vec<_>, Vec<_>) =
            visit.claims.iter().partition(|&&claim| is_hard(claim));
        let are_shown = hard.into_iter().all(&mut holds)
            && (holds(guarded.terms.all(linear.clone())) || linear.into_iter().all(&mut holds));
        if !are_shown {
            return None;
        }
    }
    Some(decide(guarded, annotations, conditions, solver, solve))
}

/// Like [`check`], but does without the annotations if they are rejected.
pub fn with_or_without<'t>(
    guarded: &Guarded<'t>,
    annotations: Annotations<'t>,
    solver: &'static str,
    solve: Solve<'_, 't>,
) -> Checked<'t> {
    check(guarded, annotations, solver, solve)
        .or_else(|| check(guarded, Annotations::default(), solver, solve))
        .expect("without annotations there is nothing to reject")
}

/// Decides each step of an outline.
pub fn outline<'t>(
    guarded: &Guarded<'t>,
    solver: &'static str,
    solve: Solve<'_, 't>,
) -> Checked<'t> {
    decide(guarded, Annotations::default(), conditions::of_outline(guarded), solver, solve)
}

fn decide<'t>(
    guarded: &Guarded<'t>,
    annotations: Annotations<'t>,
    conditions: Conditions<'t>,
    solver: &'static str,
    solve: Solve<'_, 't>,
) -> Checked<'t> {
    let mut goals = vec![Vec::new(); guarded.obligations.len()];
    conditions.goals.iter().for_each(|goal| goals[goal.obligation].push(goal));
    let statuses = goals.into_iter().map(|goals| judge(goals.into_iter(), solver, solve)).collect();
    Checked { annotations, conditions, statuses }
}

/// Each conjunct of a claim is a query of its own, and may use those before it.
fn judge<'g, 't: 'g>(
    goals: impl Iterator<Item = &'g Goal<'t>>,
    solver: &'static str,
    solve: Solve<'_, 't>,
) -> Status<'t> {
    for mut goal in goals.copied() {
        for claim in if is_hard(goal.claim) { goal.claim.conjuncts() } else { vec![goal.claim] } {
            goal.claim = claim;
            let answer = solve(goal.violation());
            if !answer.is_unsat() {
                let is_exact = matches!(answer, Answer::Sat(_));
                return Status::Open { goal, is_exact, model: answer.into_model() };
            }
            goal.reach = goal.reach & claim;
        }
    }
    Status::Shown(solver)
}

/// Whether a term is beyond linear arithmetic.
pub fn is_hard(term: Term<'_>) -> bool {
    term.subterms().any(|part| is_nonlinear(part) || *part.op() == Op::Forall)
}
