//! The search for invariants as constrained Horn clauses, for solvers such as Z3's Spacer.

use std::ops::RangeFrom;

use imp_solver::{Function, Ghost, Sort, Term, smtlib};

use crate::commands::{Cut, Guarded};
use crate::conditions::{self, Annotations, Goal, Visit, since};

/// `ghosts` is how many ghost functions the program has.
pub fn script<'g, 't: 'g>(
    programs: impl Iterator<Item = &'g Guarded<'t>>,
    ghosts: usize,
) -> String {
    let mut numbers = ghosts..;
    let all: Vec<_> = programs.flat_map(|guarded| clauses(guarded, &mut numbers)).collect();
    smtlib::horn_script(&all)
}

/// Each unknown invariant is a new ghost condition, with the next of the `numbers`.
fn clauses<'t>(guarded: &Guarded<'t>, numbers: &mut RangeFrom<usize>) -> Vec<Term<'t>> {
    let (terms, mut annotations) = (guarded.terms, Annotations::default());
    for (cut, index) in guarded.cuts().zip(numbers) {
        let vocabulary = guarded.vocabulary(cut);
        let mut parameters = vocabulary.symbols.clone();
        parameters.retain(|&x| !vocabulary.is_snapshot(x) || !matches!(cut, Cut::Loop(_)));
        let (name, sort) = ("unknown".into(), Sort::Bool);
        terms.declare_ghost(Ghost { name, parameters: parameters.clone(), sort, body: None });
        annotations.invariants.insert(cut, vec![terms.apply(Function::Ghost(index), &parameters)]);
    }
    let conditions = conditions::generate(guarded, &annotations);
    // A loop's invariant has every live variable, so what came before it can go.
    let body = |reach: Term<'t>, restart: Option<usize>| {
        if let Some(earlier) = restart.map(|index| conditions.restarts[index].reach)
            && guarded.routines.is_empty()
            && since(reach, earlier).is(true)
            && let Some(&invariant) = earlier.conjuncts().last()
        {
            return invariant & since(earlier, reach);
        }
        reach
    };
    let rule = |visit: &Visit<'t>| {
        body(visit.reach, visit.restart).implies(terms.all(visit.claims.clone()))
    };
    let rules = conditions.visits.iter().map(rule);
    let is_partial = |goal: &&Goal<'t>| !guarded.obligations[goal.obligation].kind.is_termination();
    let goals = conditions.goals.iter().filter(is_partial);
    let queries =
        goals.map(|goal| (body(goal.reach, goal.restart) & !goal.claim).implies(terms.bool(false)));
    rules.chain(queries).filter(|clause| !clause.is(true)).collect()
}
