//! Samples of states that runs are too short to reach, as in the second phase of a long loop. The solver
//! finds a step that leaves all that the samples suggest, and its end is the next sample.

use imp_solver::{Answer, Op, Term};

use super::{Candidates, Guesses, Samples};
use crate::check::{Checked, is_hard};
use crate::commands::Guarded;
use crate::conditions;
use crate::solvers::Oracle;

const MOST_ROUNDS: usize = 40;
/// Few samples make each round quick.
const MOST_KEPT: usize = 150;

pub fn guesses<'t>(
    guarded: &Guarded<'t>,
    checked: &Checked<'t>,
    samples: &Samples,
    oracle: &mut Oracle<'t>,
) -> Candidates<'t> {
    let thinned = |rows: &Vec<_>| {
        rows.iter().step_by(rows.len().div_ceil(MOST_KEPT).max(1)).cloned().collect()
    };
    let mut samples: Samples = samples.iter().map(|(&cut, rows)| (cut, thinned(rows))).collect();
    let guess =
        |samples: &Samples| super::guesses(guarded, &checked.conditions, samples, Guesses::Phases);
    for _ in 0..MOST_ROUNDS {
        let (mut annotations, mut has_grown) = (checked.annotations.clone(), false);
        annotations.invariants.values_mut().for_each(|known| known.retain(|&term| !is_hard(term)));
        for (cut, guesses) in guess(&samples) {
            annotations.invariants.entry(cut).or_default().extend(guesses);
        }
        for visit in conditions::generate(guarded, &annotations).visits {
            // A bound may give way by one in each round, so a step that breaks more is sought first.
            let pairs = annotations.at(visit.cut).iter().zip(&visit.claims);
            let firm = pairs.filter(|(guess, _)| !is_bound(**guess)).map(|(_, &claim)| claim);
            let mut leaves = |claims: Term<'t>| oracle.solve(visit.reach & !claims, Oracle::GUESS);
            let mut answer = leaves(guarded.terms.all(firm));
            if answer.is_unsat() {
                answer = leaves(guarded.terms.all(visit.claims));
            }
            match answer {
                Answer::Unsat => {}
                Answer::Sat(model) => {
                    let state: Option<Vec<_>> = model.values(visit.state).into_iter().collect();
                    has_grown |= state.is_some();
                    samples.entry(visit.cut).or_default().extend(state);
                }
                Answer::Unknown(_) => return Candidates::new(),
            }
        }
        if !has_grown {
            break;
        }
    }
    guess(&samples)
}

fn is_bound(guess: Term<'_>) -> bool {
    match guess.op() {
        Op::Implies => is_bound(guess.sides().1),
        op => matches!(op, Op::Less | Op::LessOrEqual | Op::Not),
    }
}
