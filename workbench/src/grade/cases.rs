//! The cases of a model, and what it does on each.

use std::collections::{BTreeMap, HashSet};

use imp_base::{Code, Datum, MAX_FILE_BYTES, Status};
use imp_core::checked::Program;
use imp_prover::Settings;

use super::Failure;
use super::conduct::{Conduct, Objection, Runnable, explain};
use super::task::{Task, Unfit};
use crate::starts::{Start, Unknowns};
use crate::text::join;

const MOST_CASES: usize = 100_000;
/// How many cases are made up for the inputs that the marker does not give, and how many are tried for that.
const MADE_UP_CASES: usize = 40;
const MADE_UP_TRIES: usize = 2000;
/// A made-up case is left out if the model needs more fuel or states.
const FUEL_OF_MADE_UP: u64 = 1_000_000;
const STATES_OF_MADE_UP: usize = 50_000;
/// So many made-up cases may be left out for a limit or a fault, before no more are tried.
const MOST_UNSUITABLE: usize = 200;
const FIRST_FUEL: u64 = 10_000;

pub struct Case {
    pub start: Start,
    /// What the model does.
    pub expected: Conduct,
}

/// The model as a source of cases.
pub struct Model<'t> {
    task: &'t Task<'t>,
    /// The model, which checks its specifications as it runs.
    runnable: Runnable,
    /// Enough for each case that it has been run on.
    pub fuel: u64,
}

/// Why a start is no case.
pub enum Rejection {
    /// By the model's `requires`.
    Excluded,
    /// The model reaches a limit, or lacks input.
    Unsuitable(String),
    /// The model is wrong.
    Fails(String),
}

impl<'t> Model<'t> {
    pub fn new(task: &'t Task<'t>, checking: Program) -> Self {
        Self { task, runnable: Runnable::new(checking), fuel: FIRST_FUEL }
    }

    /// The smallest first. Each gives a value to every input of the `written` model.
    pub fn cases(&mut self, written: &Program) -> Result<Vec<Case>, Unfit> {
        let (given, unknowns) = (given_starts(self.task)?, unknowns(self.task, written));
        let mut cases = match unknowns.is_empty() {
            true => self.run_given(given)?,
            false => self.make_up(&given, &unknowns)?,
        };
        cases.sort_by_cached_key(|case| case.start.size());
        Ok(cases)
    }

    fn run_given(&mut self, starts: Vec<Start>) -> Result<Vec<Case>, Unfit> {
        let mut cases = Vec::new();
        for start in starts {
            match self.conduct(&start, u64::MAX, usize::MAX) {
                Ok(expected) => cases.push(Case { start, expected }),
                Err(Rejection::Excluded) => {}
                Err(Rejection::Unsuitable(why) | Rejection::Fails(why)) => {
                    return Err(Unfit::model_fails(&Failure::new(&start, why)));
                }
            }
        }
        if cases.is_empty() {
            return Unfit::usage("the model's `requires` excludes every case");
        }
        Ok(cases)
    }

    /// Nobody has asked for these values, so those on which the model faults or takes long are left out.
    fn make_up(&mut self, given: &[Start], unknowns: &Unknowns<'_>) -> Result<Vec<Case>, Unfit> {
        let (mut cases, mut seen, mut unsuitable, mut first_failure) =
            (Vec::new(), HashSet::new(), 0, None);
        let tries = MADE_UP_TRIES.max(given.len());
        for (number, partial) in given.iter().cycle().take(tries).enumerate() {
            let start = unknowns.fill(partial, number);
            if !seen.insert(start.clone()) {
                continue;
            }
            let is_new = |case: &Case| cases.iter().all(|old: &Case| old.start != case.start);
            match self.made_up_case(start.clone(), unknowns.reads) {
                Ok(case) if !unknowns.reads || is_new(&case) => cases.push(case),
                Ok(_) | Err(Rejection::Excluded) => {}
                Err(Rejection::Unsuitable(why)) => {
                    unsuitable += 1;
                    first_failure.get_or_insert(Failure::new(&start, why));
                }
                Err(Rejection::Fails(why)) => {
                    return Err(Unfit::model_fails(&Failure::new(&start, why)));
                }
            }
            let has_enough = cases.len() >= MADE_UP_CASES || unsuitable >= MOST_UNSUITABLE;
            if has_enough && number + 1 >= given.len() {
                break;
            }
        }
        if cases.is_empty() {
            let inputs = join(unknowns.descriptions(), ", ");
            let example =
                first_failure.map_or(String::new(), |failure| format!(" ({})", failure.reason()));
            return Unfit::usage(format!(
                "no values that were made up for {inputs} suit the model{example}; give some with --range, --set or --cases"
            ));
        }
        Ok(cases)
    }

    /// A made-up input is cut to as much as the model reads.
    fn made_up_case(
        &mut self,
        mut start: Start,
        has_made_up_input: bool,
    ) -> Result<Case, Rejection> {
        let mut attempt = |start: &Start| {
            let conduct = self.conduct(start, FUEL_OF_MADE_UP, STATES_OF_MADE_UP)?;
            let fault = conduct.stops().find(|stop| stop.code != Code::Deadlock);
            let fault = fault.map(|stop| explain(stop, None));
            fault.map_or(Ok(conduct), |why| Err(Rejection::Unsuitable(why)))
        };
        let expected = attempt(&start)?;
        if has_made_up_input {
            let words: Vec<_> = start.input.split_whitespace().collect();
            let counts: Vec<_> = (0..words.len()).collect();
            let needed = counts.partition_point(|&count| {
                attempt(&Start { input: words[..count].join(" "), ..start.clone() }).is_err()
            });
            start.input = words[..needed].join(" ");
        }
        Ok(Case { start, expected })
    }

    pub fn conduct(
        &mut self,
        start: &Start,
        most_fuel: u64,
        most_states: usize,
    ) -> Result<Conduct, Rejection> {
        let (task, mut fuel) = (self.task, self.fuel);
        let conduct = loop {
            if self.runnable.needs_search(task) {
                break self.runnable.search(task, start, most_states).map_err(Rejection::Fails)?;
            }
            // The fuel grows to what the model needs, which tells how much a submission should get.
            let ran =
                self.runnable.run(task, start, task.run.fuel.or(Some(fuel)), Some(MAX_FILE_BYTES));
            let conduct = ran.map_err(Rejection::Fails)?;
            if task.run.fuel.is_some() || fuel >= most_fuel || !conduct.can_stop_with(Code::Fuel) {
                break conduct;
            }
            fuel = fuel.saturating_mul(10);
        };
        if let Some(rejection) = rejection(&conduct, task.run.fuel.or(Some(fuel))) {
            return Err(rejection);
        }
        self.fuel = fuel;
        Ok(conduct)
    }
}

fn rejection(conduct: &Conduct, fuel: Option<u64>) -> Option<Rejection> {
    match &conduct.objection {
        _ if conduct.is_excluded() => return Some(Rejection::Excluded),
        Some(Objection::Breach(why)) => return Some(Rejection::Fails(why.clone())),
        Some(Objection::CutShort(why)) => return Some(Rejection::Unsuitable(why.clone())),
        None => {}
    }
    conduct.outcomes.iter().find_map(|outcome| {
        let stop = outcome.diagnostics.first()?;
        let line = stop.place.map_or(0, |place| place.line);
        match stop.code {
            Code::Assertion => {
                Some(Rejection::Fails(format!("the condition at line {line} is false")))
            }
            Code::UnsetVariable | Code::Usage => Some(Rejection::Fails(explain(stop, fuel))),
            _ if stop.code == Code::BadInput || outcome.status != Status::Fault => {
                Some(Rejection::Unsuitable(explain(stop, fuel)))
            }
            _ => None,
        }
    })
}

/// The inputs of the model that the marker gives no values for.
fn unknowns<'p>(task: &Task<'_>, model: &'p Program) -> Unknowns<'p> {
    let given: Vec<_> = task.given_names().map(String::as_str).collect();
    let mut unknowns =
        Unknowns::of(&[model], &given, &Settings::new((task.start_clock)(), task.platform));
    unknowns.reads &= task.inputs.is_empty();
    unknowns
}

/// Every combination of the marker's values and inputs.
fn given_starts(task: &Task<'_>) -> Result<Vec<Start>, Unfit> {
    let mut values = BTreeMap::<&str, Vec<Datum>>::new();
    for (name, value) in task.set {
        values.entry(name).or_default().push(value.clone());
    }
    for range in task.ranges {
        values.entry(&range.name).or_default().extend(range.values().take(MOST_CASES + 1));
    }
    let with_input = |input: &String| Start { input: input.clone(), ..Start::default() };
    let mut starts: Vec<_> = task.inputs.iter().map(with_input).collect();
    if starts.is_empty() {
        starts.push(Start::default());
    }
    for (name, mut values) in values {
        let mut seen = HashSet::new();
        values.retain(|value| seen.insert(value.clone()));
        if starts.len() * values.len() > MOST_CASES {
            return Unfit::usage(format!("there are over {MOST_CASES} cases; narrow the ranges"));
        }
        for start in std::mem::take(&mut starts) {
            for value in &values {
                let mut start = start.clone();
                start.values.insert(name.to_owned(), value.clone());
                starts.push(start);
            }
        }
    }
    Ok(starts)
}
