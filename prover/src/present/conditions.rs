//! The verification conditions as text.

use std::fmt::Write;

use imp_solver::{Term, smtlib};

use super::spelling::Speller;
use crate::attempt::Attempted;
use crate::commands::{Cut, Obligation};
use crate::solvers::Oracle;

pub fn for_people(attempts: &[&Attempted<'_, '_>]) -> String {
    listing(attempts, "//", |condition, out| {
        Speller::new(attempts[0].program.notation).condition(condition, out)
    })
}

pub fn in_smtlib(attempts: &[&Attempted<'_, '_>]) -> String {
    // Some solvers take `push` and `pop` only with an option.
    listing(attempts, ";", |(reach, claim), out| {
        _ = writeln!(out, "(set-logic ALL)\n{}(reset)", smtlib::script(reach & !claim))
    })
}

/// Every query that the built-in solver decided, with its answer as a comment.
pub fn queries(oracle: &Oracle<'_>) -> String {
    let answered = |(formula, is_unsat)| {
        format!("; {}\n{}", if is_unsat { "unsat" } else { "sat" }, query(formula))
    };
    oracle.decided().into_iter().map(answered).collect()
}

fn query(formula: Term<'_>) -> String {
    format!("(push 1)\n{}(pop 1)\n", smtlib::script(formula))
}

/// Each condition under a comment that says what it is for.
fn listing<'t>(
    attempts: &[&Attempted<'_, 't>],
    comment: &str,
    write: impl Fn((Term<'t>, Term<'t>), &mut String),
) -> String {
    let (mut all, mut out) = (Vec::new(), String::new());
    for attempt in attempts {
        let (guarded, conditions) = (&attempt.guarded, &attempt.checked.conditions);
        for checked in attempt.outline.iter().chain([&attempt.checked]) {
            for goal in &checked.conditions.goals {
                let Obligation { kind, span, .. } = guarded.obligations[goal.obligation];
                if std::ptr::eq(attempt.check_of(goal.obligation), checked) {
                    all.push((span, kind.name(), goal.is_step, goal.reach, goal.claim));
                }
            }
        }
        for visit in conditions.visits.iter().filter(|visit| !visit.claims.is_empty()) {
            let span = guarded.span_of(visit.cut);
            let is_inside = |restart: usize| {
                guarded.span_of(conditions.restarts[restart].cut).start >= span.start
            };
            let is_step = matches!(visit.cut, Cut::Loop(_)) && visit.restart.is_some_and(is_inside);
            let claim = guarded.terms.all(visit.claims.clone());
            all.push((span, "inferred invariant", is_step, visit.reach, claim));
        }
    }
    all.sort_by_key(|&(span, ..)| span);
    for (span, what, is_step, reach, claim) in all {
        let (place, when) =
            (attempts[0].program.source.place(span), if is_step { ", after a round" } else { "" });
        _ = writeln!(out, "{comment} {}:{} {what}{when}", place.line, place.column);
        write((reach, claim), &mut out);
        out.push('\n');
    }
    out
}
