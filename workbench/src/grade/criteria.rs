//! What counts in a submission, and how what it does is held against the model.

use std::collections::BTreeSet;

use imp_base::{Contents, Datum, Outcome};
use imp_core::checked::{Program, Stmt, StmtKind, VarId};
use imp_core::usage::Usage;

use super::Failure;
use super::cases::Case;
use super::conduct::{Conduct, Objection, explain};
use super::postcondition::Postcondition;
use super::task::{Task, Unfit};
use crate::report::digest;
use crate::starts::Start;
use crate::text::excerpt;

/// The most characters of a value or an output in a message.
pub const SHOWN: usize = 60;

pub struct Criteria<'m> {
    /// If there is one, it judges in place of the variables and the result.
    pub postcondition: Option<Postcondition<'m>>,
    pub variables: Vec<String>,
    has_result: bool,
    pub has_output: bool,
}

impl<'m> Criteria<'m> {
    pub fn new(task: &'m Task<'m>, model: &'m Program, cases: &[Case]) -> Result<Self, Unfit> {
        let postcondition = Postcondition::of(task, model, cases);
        if postcondition.is_some() && !task.only.is_empty() {
            return Unfit::usage(
                "the model's `ensures` says what counts, so no variables can be named",
            );
        }
        let mut finished = cases.iter().flat_map(|case| case.expected.finished());
        let has_result = postcondition.is_none() && finished.any(|end| end.result.is_some());
        let prints = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Print(_) | StmtKind::PrintLine(_));
        let has_output = model.statements().iter().any(prints);
        let is_said = !task.only.is_empty() || postcondition.is_some() || has_result || has_output;
        let variables = if is_said {
            task.only.iter().filter(|name| !name.is_empty()).cloned().collect()
        } else {
            guess_variable(task, model, &cases[0].start)?
        };
        Ok(Self { postcondition, variables, has_result, has_output })
    }

    /// Such as `y` and `the output`.
    pub fn names(&self) -> Vec<String> {
        let others = [
            (self.postcondition.is_some(), "the postcondition"),
            (self.has_result, "the result"),
            (self.has_output, "the output"),
        ];
        let others = others.into_iter().filter(|(counts, _)| *counts).map(|(_, name)| name.into());
        self.variables.iter().cloned().chain(others).collect()
    }

    /// What is wrong with a submission's conduct, if anything is. It had this much `fuel`.
    pub fn failure(&self, case: &Case, own: &Conduct, fuel: Option<u64>) -> Option<Failure> {
        let (model, schedules) = (&case.expected, &own.schedules);
        let wrong = || {
            own.outcomes
                .iter()
                .enumerate()
                .find_map(|(at, end)| Some((at, self.wrong_outcome(case, end, fuel)?)))
        };
        let (why, schedule) = match &own.objection {
            Some(Objection::Breach(why)) => (why.clone(), schedules.breach.as_ref()),
            _ if let Some((at, why)) = wrong() => {
                let scope = if own.outcomes.len() > 1 { "in one execution, " } else { "" };
                (format!("{scope}{why}"), schedules.outcomes.get(at))
            }
            _ if own.has_stuck_threads && !model.has_stuck_threads => {
                ("a thread can get stuck".into(), schedules.stuck.as_ref())
            }
            _ if own.is_endless && !model.is_endless => {
                ("it can run for ever".into(), schedules.endless.as_ref())
            }
            Some(Objection::CutShort(why)) => (why.clone(), None),
            None if own.is_excluded() => ("its assumptions rule out every execution".into(), None),
            None if own.finished().next().is_none() && model.finished().next().is_some() => {
                ("it never finishes".into(), None)
            }
            None => return None,
        };
        Some(Failure {
            schedule: schedule.map(ToString::to_string),
            is_cut_short: matches!(own.objection, Some(Objection::CutShort(_)))
                || own.outcomes.iter().any(|end| end.status == imp_base::Status::Limit),
            ..Failure::new(&case.start, why)
        })
    }

    /// An outcome is right if the model has one like it.
    fn wrong_outcome(&self, case: &Case, own: &Outcome, fuel: Option<u64>) -> Option<String> {
        let code = |outcome: &Outcome| outcome.diagnostics.first().map(|stop| stop.code);
        let mut first_difference = None;
        for expected in case.expected.outcomes.iter().filter(|&end| code(end) == code(own)) {
            first_difference.get_or_insert(self.difference(&case.start, own, expected)?);
        }
        first_difference.or_else(|| {
            Some(match (own.diagnostics.first(), case.expected.stops().next()) {
                (Some(stop), _) => explain(stop, fuel),
                (None, Some(stop)) => {
                    format!("it finishes, where the model stops: {}", stop.message)
                }
                (None, None) => "it finishes, where the model runs for ever".into(),
            })
        })
    }

    fn difference(&self, start: &Start, own: &Outcome, model: &Outcome) -> Option<String> {
        let values = match &self.postcondition {
            _ if !own.diagnostics.is_empty() => None,
            Some(postcondition) => postcondition.breach(start, own),
            None => {
                let result = |outcome: &Outcome| outcome.result.clone().map(Datum::Integer);
                let differs = |x: &String| contrast(x, value_of(own, x), value_of(model, x));
                let first = self.variables.iter().find_map(differs);
                first.or_else(|| contrast("the result", result(own), result(model)))
            }
        };
        let [own, model] = [own, model].map(|outcome| outcome.output.trim_end());
        let quoted = |output: &str| excerpt(&output.replace('\n', "\\n"), SHOWN);
        values.or_else(|| {
            (self.has_output && own != model)
                .then(|| format!("it prints \"{}\", not \"{}\"", quoted(own), quoted(model)))
        })
    }
}

/// The variable that counts, if nothing else says what does.
fn guess_variable(task: &Task<'_>, model: &Program, start: &Start) -> Result<Vec<String>, Unfit> {
    let names = outputs(model, start);
    match names.len() {
        1 => Ok(names),
        _ if !task.questions.is_empty() => Ok(Vec::new()),
        0 => Unfit::usage("the model assigns and prints nothing; name what counts with --only"),
        _ => Unfit::usage(format!(
            "the model assigns {}; name those that count with --only",
            names.join(", ")
        )),
    }
}

/// The variables that could be the model's answer. That is the one which it assigns and which is no
/// input, unless it looks like a helper for changing an input, as in a swap or a counted loop.
fn outputs(model: &Program, start: &Start) -> Vec<String> {
    let usage = Usage::of(model);
    let is_assigned = |x: &VarId| usage.assigned.contains(x) || usage.initialised.contains(x);
    let assigned: Vec<_> = model.outermost().map(|(x, _)| x).filter(is_assigned).collect();
    let (inputs, mut others): (BTreeSet<_>, BTreeSet<_>) =
        assigned.iter().partition(|&&x| start.values.get(&model[x].name).is_some());
    if others.iter().any(|x| usage.assigned.contains(x)) {
        // The rest are constants.
        others.retain(|x| usage.assigned.contains(x));
    }
    let flows = |from: VarId, into: &dyn Fn(VarId) -> bool| {
        model.statements().iter().any(|stmt| match stmt.kind {
            StmtKind::Assign(target, value) | StmtKind::Store(target, _, value) => {
                into(target.variable) && model.variables_in(value).any(|x| x == from)
            }
            _ => false,
        })
    };
    let is_scratch = |&x: &VarId| {
        flows(x, &|target| inputs.contains(&target)) && !flows(x, &|target| target == x)
    };
    // Changing an input is work for nothing, unless it is an answer or something else reads it.
    let reads = |x: VarId| {
        model.expressions().iter().filter(|expr| expr.variable_read() == Some(x)).count()
    };
    let reads_in_updates = |x: VarId| {
        let updates = model.statements().iter().filter_map(|stmt| match stmt.kind {
            StmtKind::Assign(target, value) if target.variable == x => Some(value),
            _ => None,
        });
        updates.flat_map(|value| model.variables_in(value)).filter(|&read| read == x).count()
    };
    let answers_in_an_input =
        inputs.iter().any(|&x| model[x].sort.is_array() || reads(x) == reads_in_updates(x));
    let is_clear = others.len() == 1 && !others.iter().all(is_scratch) && !answers_in_an_input;
    let candidates = if is_clear { Vec::from_iter(others) } else { assigned };
    candidates.into_iter().map(|x| model[x].name.clone()).collect()
}

pub fn value_of(outcome: &Outcome, name: &str) -> Option<Datum> {
    outcome.variable(name).map(Contents::to_datum)
}

/// Says how `own` differs from the `model`'s, if it does.
fn contrast(what: &str, own: Option<Datum>, model: Option<Datum>) -> Option<String> {
    let show = |datum: &Datum| excerpt(&digest::abridged_contents(datum.contents()), SHOWN);
    let model = model.filter(|model| own.as_ref() != Some(model))?;
    Some(match own {
        Some(own) => format!("{what} is {}, not {}", show(&own), show(&model)),
        None => format!("{what} has no value, and should be {}", show(&model)),
    })
}
