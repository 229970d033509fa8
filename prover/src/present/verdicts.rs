//! The verdict on each obligation, and the reason for one that is neither proved nor refuted.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use imp_core::Span;
use imp_solver::{IBig, Map, Model, Op, Term, Value};

use crate::attempt::Attempted;
use crate::check::{BUILTIN, Status};
use crate::commands::{Cut, Kind};
use crate::conditions::{Conditions, Goal};
use crate::procedures::owner;
use crate::report::{Doubt, Judged, Verdict};

/// The first attempt is of the program. An obligation gets the worst verdict of the attempts that
/// have checked its procedure, and is left out if none has.
pub fn of(attempts: &[&Attempted<'_, '_>], is_out_of_time: bool) -> Vec<Judged> {
    let main = attempts[0];
    let lists = attempts.iter().map(|attempt| &attempt.guarded.obligations);
    let numbers: Vec<Map<_, _>> = lists.map(|list| list.iter().zip(0..).collect()).collect();
    let mut all = Vec::new();
    for obligation in &main.guarded.obligations {
        let owner = owner(&main.program, obligation.span);
        let checked =
            attempts.iter().zip(&numbers).take(if owner.is_some() { usize::MAX } else { 1 });
        let verdicts = checked.filter_map(|(attempt, numbers)| {
            let is_idle = owner.is_some_and(|index| attempt.reachability.uncalled.contains(&index));
            Some(judge(attempt, *numbers.get(obligation).filter(|_| !is_idle)?, is_out_of_time))
        });
        all.extend(verdicts.min_by_key(|judged| Reverse(judged.verdict())));
    }
    if all.iter().all(|judged| judged.verdict() == Verdict::Proved) {
        all.extend(skipped(main));
    }
    all.sort_by_key(|judged| judged.place);
    all
}

fn skipped(main: &Attempted<'_, '_>) -> Option<Judged> {
    let (stmt, zeros) = main.reachability.skipped.as_ref()?;
    let place = main.program.source.place(main.program[*stmt].span);
    let zeros = zeros.iter().filter_map(|x| Some((x.name()?.to_owned(), "0".to_owned())));
    Some(Judged {
        kind: Kind::Start,
        place,
        clause: None,
        solver: BUILTIN,
        counterexample: None,
        doubt: Some(Doubt::StartsAtZero),
        state: Some((place.line, zeros.collect())),
    })
}

fn judge(attempt: &Attempted<'_, '_>, index: usize, is_out_of_time: bool) -> Judged {
    let (source, obligation) = (&attempt.program.source, attempt.guarded.obligations[index]);
    let clause = obligation.fault.filter(|_| obligation.kind == Kind::Precondition);
    let mut judged = Judged {
        kind: obligation.kind,
        place: source.place(obligation.span),
        clause: clause.map(|span| source.place(span)),
        solver: BUILTIN,
        counterexample: attempt.counterexamples.get(&index).cloned(),
        doubt: None,
        state: None,
    };
    let checked = attempt.check_of(index);
    match &checked.statuses[index] {
        _ if judged.counterexample.is_some() => {}
        Status::Shown(solver) => judged.solver = solver,
        Status::Open { goal, model, is_exact } => {
            let doubt = match obligation.kind {
                Kind::Order => Doubt::GaveUp,
                _ if goal.premise.is_some() && *is_exact => Doubt::DoesNotFollow,
                _ if is_out_of_time => Doubt::OutOfTime,
                Kind::Termination => Doubt::NoVariant,
                _ => doubt(goal, &checked.conditions, model.is_some(), *is_exact),
            };
            let has_state = !matches!(doubt, Doubt::GaveUp | Doubt::NoVariant | Doubt::OutOfTime);
            judged.doubt = Some(doubt);
            judged.state = model.as_ref().filter(|_| has_state).and_then(|model| {
                let (span, shown) = departure(attempt, &checked.conditions, goal, model)?;
                Some((source.place(span).line, state(attempt, shown, goal, model)))
            });
        }
    }
    judged
}

fn doubt(goal: &Goal<'_>, conditions: &Conditions<'_>, has_model: bool, is_exact: bool) -> Doubt {
    // With quantifiers or recursive functions, a model that satisfies every lemma is the best evidence there is.
    let mut parts = goal.violation().subterms();
    let is_polynomial = !parts.any(|part| *part.op() == Op::Forall || part.function().is_some());
    match goal.restart.map(|index| conditions.restarts[index].cut) {
        _ if !has_model || !is_exact && is_polynomial => Doubt::GaveUp,
        _ if goal.is_step => Doubt::NotPreserved,
        _ if goal.premise.is_some() => Doubt::TooWeak,
        Some(Cut::Entry(_)) => Doubt::BrokenByBody,
        Some(_) => Doubt::TooWeak,
        None if is_exact => Doubt::Unconfirmed,
        None => Doubt::GaveUp,
    }
}

/// Variables with their values.
type Shown<'c, 't> = &'c [(Term<'t>, Term<'t>)];

/// The last place on the way to a goal at which something was forgotten.
fn departure<'c, 't>(
    attempt: &Attempted<'_, 't>,
    conditions: &'c Conditions<'t>,
    goal: &Goal<'t>,
    model: &Model<'t>,
) -> Option<(Span, Shown<'c, 't>)> {
    if let Some(number) = goal.premise {
        let premise = &conditions.premises[usize::try_from(model.value(number)?.as_int()?).ok()?];
        return Some((premise.span, &premise.shown));
    }
    let restart = &conditions.restarts[goal.restart?];
    Some((attempt.guarded.span_of(restart.cut), &restart.shown))
}

fn state<'t>(
    attempt: &Attempted<'_, 't>,
    shown: Shown<'_, 't>,
    goal: &Goal<'t>,
    model: &Model<'t>,
) -> Vec<(String, String)> {
    const LONGEST_ARRAY: usize = 20;
    let values = shown.iter().zip(model.values(shown.iter().map(|&(_, value)| value)));
    let values: BTreeMap<_, _> = values.filter_map(|(&(x, _), value)| Some((x, value?))).collect();
    let show = |x: Term<'t>, kept: &IBig| match x.is_boolean() {
        true => (!kept.is_zero()).to_string(),
        false => kept.to_string(),
    };
    let spell = |x: Term<'t>| match values.get(&x)? {
        Value::Int(value) => Some(show(x, value)),
        Value::Bool(value) => Some(value.to_string()),
        Value::Array(table) => {
            let length = values.get(attempt.guarded.lengths.get(&x)?)?.as_int()?;
            let length = usize::try_from(length).ok().filter(|&length| length <= LONGEST_ARRAY)?;
            let element = |index: usize| show(x, table.get(&index.into()).unwrap_or(&IBig::ZERO));
            Some(format!("[{}]", (0..length).map(element).collect::<Vec<_>>().join(", ")))
        }
    };
    // A premise has every variable, and most have no part in one step.
    let involved = goal.violation().symbols();
    let matters = |value: Term<'t>| {
        goal.premise.is_none() || value.symbols().iter().any(|x| involved.contains(x))
    };
    let named = shown.iter().filter(|&&(x, value)| !x.is_hidden() && matters(value));
    let by_name: BTreeMap<_, _> =
        named.filter_map(|&(x, _)| Some((x.name()?.to_owned(), spell(x)?))).collect();
    by_name.into_iter().collect()
}
