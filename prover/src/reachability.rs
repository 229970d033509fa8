//! What never runs, so that a proof says nothing about it: a procedure that no call reaches, and a
//! statement that is left out only because a variable starts at 0.
//!
//! Runs show what is reached. Of the rest, only what is shown to be unreachable counts.

use std::collections::BTreeSet;

use imp_base::stop::Check;
use imp_core::checked::{ExprKind, Program, StmtId, StmtKind};
use imp_core::specification::FormulaKind;
use imp_solver::{Set, Term};

use crate::check::Checked;
use crate::conditions;
use crate::infer::{self, Guesses, houdini};
use crate::refute::Refuter;
use crate::solvers::Oracle;
use crate::stages::Progress;

#[derive(Default)]
pub struct Reachability<'t> {
    /// The procedures whose bodies the conditions do not cover, or only under a false premise.
    pub uncalled: BTreeSet<usize>,
    /// A statement that never runs, with the variables whose first 0 is the cause.
    pub skipped: Option<(StmtId, Vec<Term<'t>>)>,
}

pub fn find<'t>(
    program: &Program,
    progress: &mut Progress<'_, 't>,
    oracle: &mut Oracle<'t>,
) -> Reachability<'t> {
    let Progress { guarded, refuter, checked } = progress;
    let arrivals: Set<_> = checked.conditions.arrivals.iter().map(|&(stmt, _)| stmt).collect();
    let body = |index: usize| program.procedures[index].body;
    let (called, mut uncalled): (BTreeSet<_>, BTreeSet<_>) =
        (0..guarded.routines.len()).partition(|&index| arrivals.contains(&body(index)));
    let by_calls: Vec<_> =
        called.into_iter().filter(|&index| !guarded.routines[index].is_modular()).collect();
    let matters =
        |x: &Term<'t>| x.is_array() || guarded.live_at_start.contains(x) && !x.is_length();
    let zeros: BTreeSet<_> =
        guarded.zeros.iter().copied().filter(matters).filter(|_| program.is_declared).collect();
    if by_calls.is_empty() && zeros.is_empty() {
        return Reachability { uncalled, skipped: None };
    }

    refuter.ensure_samples();
    let mut candidates = refuter.reach_without(&zeros, oracle);
    candidates.retain(|(stmt, _)| does_something(program, *stmt));
    candidates.sort_by_key(|(stmt, _)| program[*stmt].span.start);
    let suspects =
        by_calls.iter().map(|&index| body(index)).chain(candidates.iter().map(|(stmt, _)| *stmt));
    let suspects = suspects.filter(|&stmt| !refuter.has_reached(stmt)).collect();
    let dead = unreachable(suspects, checked, refuter, oracle);
    uncalled.extend(by_calls.into_iter().filter(|&index| dead.contains(&body(index))));
    let skipped = candidates.into_iter().find(|(stmt, _)| dead.contains(stmt));
    let skipped = skipped.map(|(stmt, start)| (stmt, refuter.needed_for(stmt, start, &zeros)));
    Reachability { uncalled, skipped }
}

/// Those of the `suspects` that no run reaches.
fn unreachable<'t>(
    mut suspects: BTreeSet<StmtId>,
    checked: &Checked<'t>,
    refuter: &Refuter<'_, 't>,
    oracle: &mut Oracle<'t>,
) -> BTreeSet<StmtId> {
    let guarded = refuter.guarded;
    if suspects.is_empty() || refuter.has_seen_every_run() {
        return suspects;
    }
    let guesses = infer::guesses(guarded, &checked.conditions, refuter.samples(), Guesses::Linear);
    let annotations = houdini::inductive(guarded, &checked.annotations, guesses, oracle);
    for (stmt, reach) in conditions::generate(guarded, &annotations).arrivals {
        if suspects.contains(&stmt) && !oracle.refutes(reach, Oracle::GUESS) {
            suspects.remove(&stmt);
        }
    }
    suspects
}

/// Whether it is more than a group of others, or than `assert false`, which is meant never to run.
fn does_something(program: &Program, id: StmtId) -> bool {
    use StmtKind::*;
    match program[id].kind {
        Skip => (program.specifications.claims.get(&id))
            .is_some_and(|claim| !matches!(program[claim.formula].kind, FormulaKind::Bool(false))),
        Assert(Check::Assert, condition) => {
            !matches!(program[condition].kind, ExprKind::Bool(false))
        }
        Block(_) | Group(_) | Catch(..) | Declare(_) | Define(_) => false,
        _ => true,
    }
}
