//! The verdict on each obligation, and the reason for one that is neither proved nor refuted.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use imp_core::Span;
use imp_solver::{Answer, IBig, Map, Model, Op, Term, Value};

use crate::attempt::Attempted;
use crate::check::Status;
use crate::commands::{Cut, Guarded, Kind};
use crate::conditions::{Conditions, Goal};
use crate::hoare;
use crate::procedures::owner;
use crate::report::{Doubt, Judged, Verdict};
use crate::settings::Settings;
use crate::solvers::Oracle;

/// The first attempt is of the program. An obligation gets the worst verdict of the attempts that
/// have checked its procedure, and is left out if none has.
pub fn of<'t>(
    attempts: &[&Attempted<'_, 't>],
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) -> Vec<Judged> {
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
            Some(judge(attempt, *numbers.get(obligation).filter(|_| !is_idle)?, oracle))
        });
        all.extend(verdicts.min_by_key(|judged| Reverse(judged.verdict())));
    }
    if settings.is_strict {
        let literal = super::derivation::literal(main, settings);
        for (span, doubt) in hoare::misfits(&main.program, &literal, settings.is_total) {
            all.push(Judged {
                doubt: Some(doubt),
                ..Judged::new(Kind::Rule, main.program.source.place(span))
            });
        }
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
    let (doubt, state) = (Some(Doubt::StartsAtZero), Some((place.line, zeros.collect())));
    Some(Judged { doubt, state, ..Judged::new(Kind::Start, place) })
}

fn judge<'t>(attempt: &Attempted<'_, 't>, index: usize, oracle: &mut Oracle<'t>) -> Judged {
    let (source, obligation) = (&attempt.program.source, attempt.guarded.obligations[index]);
    let clause = obligation.fault.filter(|_| obligation.kind == Kind::Precondition);
    let mut judged = Judged {
        clause: clause.map(|span| source.place(span)),
        counterexample: attempt.counterexamples.get(&index).cloned(),
        ..Judged::new(obligation.kind, source.place(obligation.span))
    };
    let checked = attempt.check_of(index);
    match &checked.statuses[index] {
        _ if judged.counterexample.is_some() => {}
        Status::Shown(solver) => judged.solver = solver,
        Status::Open { goal, model, is_exact } => {
            let model = model
                .clone()
                .filter(|_| *is_exact)
                .or_else(|| small_model(goal.violation(), oracle));
            let doubt = match obligation.kind {
                Kind::Order => Doubt::GaveUp,
                _ if goal.premise.is_some() && model.is_some() => Doubt::DoesNotFollow,
                _ if oracle.is_interrupted() => Doubt::OutOfTime,
                Kind::Termination => Doubt::NoVariant,
                _ if model.is_none() => Doubt::GaveUp,
                _ => doubt(goal, &attempt.guarded, &checked.conditions),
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

/// A state in which `violation` is true. The solver can follow functions and quantifiers all the way only
/// where the numbers are small.
fn small_model<'t>(violation: Term<'t>, oracle: &mut Oracle<'t>) -> Option<Model<'t>> {
    let (terms, symbols) = (violation.terms(), violation.symbols());
    [1, 2, 3, 5].into_iter().find_map(|most: i64| {
        let finite = spelled_out(violation, most);
        let counts = finite
            .subterms()
            .filter(|part| part.function().is_some())
            .flat_map(|part| part.operands());
        let bounded = counts
            .flat_map(|operand| operand.symbols())
            .chain(symbols.iter().copied().filter(|x| x.is_length()));
        let is_small = terms.all(bounded.filter(|x| x.is_integer()).map(|x| x.abs().at_most(most)));
        let answer = oracle.solve(finite & is_small, Oracle::GUESS);
        let is_exact = matches!(answer, Answer::Sat(_));
        answer
            .into_model()
            .filter(|model| is_exact && model.value(violation) == Some(Value::Bool(true)))
    })
}

/// With each quantifier over the numbers from 0 to `most` alone.
fn spelled_out(formula: Term<'_>, most: i64) -> Term<'_> {
    formula.substitute(|part| {
        let (bound, body) = (*part.op() == Op::Forall).then(|| part.sides())?;
        let terms = part.terms();
        Some(
            terms
                .all((0..=most).map(|value| spelled_out(body.with(bound, terms.int(value)), most))),
        )
    })
}

/// For a goal that some state breaks.
fn doubt(goal: &Goal<'_>, guarded: &Guarded<'_>, conditions: &Conditions<'_>) -> Doubt {
    let is_own = |index: usize| {
        let the_loop = &guarded.loops[index];
        the_loop.termination == Some(goal.obligation)
            || the_loop.invariants.iter().any(|&(obligation, _)| obligation == goal.obligation)
    };
    match goal.restart.map(|index| conditions.restarts[index].cut) {
        // The state is from after an inner loop or a call, so it need not be one in which a round ends.
        Some(Cut::Loop(index)) if goal.is_step && !is_own(index) => Doubt::TooWeak,
        Some(Cut::Exit(_)) => Doubt::TooWeak,
        _ if goal.is_step => Doubt::NotPreserved,
        Some(Cut::Entry(_)) => Doubt::BrokenByBody,
        Some(_) => Doubt::TooWeak,
        None => Doubt::Unconfirmed,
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
