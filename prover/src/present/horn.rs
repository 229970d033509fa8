//! The search for invariants as constrained Horn clauses, for solvers such as Z3's Spacer.

use std::ops::RangeFrom;

use imp_solver::{Function, Ghost, Sort, Term, smtlib};

use crate::commands::{Cut, Guarded};
use crate::conditions::{self, Annotations, since};

/// `ghosts` is how many ghost functions the program has.
pub fn script<'g, 't: 'g>(
    programs: impl Iterator<Item = &'g Guarded<'t>>,
    ghosts: usize,
) -> String {
    let mut numbers = ghosts..;
    smtlib::horn_script(
        &programs.flat_map(|guarded| clauses(guarded, &mut numbers)).collect::<Vec<_>>(),
    )
}

/// Each unknown invariant is a new ghost condition, with the next of the `numbers`.
fn clauses<'t>(guarded: &Guarded<'t>, numbers: &mut RangeFrom<usize>) -> Vec<Term<'t>> {
    let (terms, mut annotations) = (guarded.terms, Annotations::default());
    for (cut, index) in guarded.cuts().zip(numbers) {
        let vocabulary = guarded.vocabulary(cut);
        let parameters: Vec<_> = vocabulary
            .symbols
            .iter()
            .copied()
            .filter(|&x| {
                vocabulary.snapshots.iter().all(|it| it.0 != x) || !matches!(cut, Cut::Loop(_))
            })
            .collect();
        terms.declare_ghost(Ghost {
            name: "unknown".into(),
            parameters: parameters.clone(),
            sort: Sort::Bool,
            body: None,
        });
        annotations.invariants.insert(cut, vec![terms.apply(Function::Ghost(index), &parameters)]);
    }
    let conditions = conditions::generate(guarded, &annotations);
    // A loop's invariant has every live variable, so what came before it can go.
    let body = |reach: Term<'t>, restart: Option<usize>| {
        let restart = restart
            .map(|it| &conditions.restarts[it])
            .filter(|it| guarded.routines.is_empty() && since(reach, it.reach).is(true));
        restart
            .and_then(|it| Some(*it.reach.conjuncts().last()? & since(it.reach, reach)))
            .unwrap_or(reach)
    };
    let rules = conditions
        .visits
        .iter()
        .map(|it| body(it.reach, it.restart).implies(terms.all(it.claims.clone())));
    let queries = conditions
        .goals
        .iter()
        .filter(|it| !guarded.obligations[it.obligation].kind.is_termination())
        .map(|it| (body(it.reach, it.restart) & !it.claim).implies(terms.bool(false)));
    rules.chain(queries).filter(|it| !it.is(true)).collect()
}
