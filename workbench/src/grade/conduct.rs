//! What a program does on one case: one run, or a search of all its executions.

use std::io::{self, Cursor};

use imp_base::{Code, Console, Diagnostic, Outcome, RunOptions, Status};
use imp_bytecode::Bytecode;
use imp_core::checked::Program;
use imp_explore::{Findings, Found, InvariantVerdict, Schedule};
use imp_machine::Engine::Auto;
use imp_rules::Semantics::BigStep;

use super::task::Task;
use crate::engine::Engine;
use crate::report::flags;
use crate::search::Query;
use crate::starts::Start;
use crate::text::{Capped, excerpt};

/// All that a program can do on one case.
#[derive(Default)]
pub struct Conduct {
    /// How its executions end. None ends at a false assumption.
    pub outcomes: Vec<Outcome>,
    /// Whether a fair execution never ends.
    pub is_endless: bool,
    pub has_stuck_threads: bool,
    pub objection: Option<Objection>,
    pub schedules: Schedules,
}

/// How to replay what a search has found.
#[derive(Default)]
pub struct Schedules {
    pub outcomes: Vec<Schedule>,
    pub endless: Option<Schedule>,
    pub stuck: Option<Schedule>,
    pub breach: Option<Schedule>,
}

impl Schedules {
    fn of(findings: &Findings) -> Self {
        let breaks = |found: &&Found| {
            found.outcome.diagnostics.iter().any(|stop| stop.code == Code::Assertion)
        };
        let counterexample =
            findings.properties.iter().find_map(|verdict| verdict.counterexample.as_ref());
        let breach = findings.outcomes.iter().find(breaks).map(|found| &found.schedule);
        Self {
            outcomes: findings.outcomes.iter().map(|found| found.schedule.clone()).collect(),
            endless: findings.cycle.as_ref().map(|cycle| cycle.schedule.clone()),
            stuck: findings.stuck.as_ref().map(|stuck| stuck.execution.schedule.clone()),
            breach: breach.or(counterexample.map(|execution| &execution.schedule)).cloned(),
        }
    }
}

/// What a search holds against a program, whatever the model does.
pub enum Objection {
    /// It does not meet the marker's invariant or one of the properties.
    Breach(String),
    CutShort(String),
}

impl Conduct {
    pub fn finished(&self) -> impl Iterator<Item = &Outcome> {
        self.outcomes.iter().filter(|outcome| outcome.status == Status::Finished)
    }

    /// The faults and limits that it ends at.
    pub fn stops(&self) -> impl Iterator<Item = &Diagnostic> {
        self.outcomes.iter().filter_map(|outcome| outcome.diagnostics.first())
    }

    pub fn can_stop_with(&self, code: Code) -> bool {
        self.stops().any(|stop| stop.code == code)
    }

    /// Whether its assumptions rule out every execution.
    pub fn is_excluded(&self) -> bool {
        self.outcomes.is_empty() && !self.is_endless && self.objection.is_none()
    }
}

/// A program that is compiled once for all its cases.
pub struct Runnable {
    pub program: Program,
    /// Without it, only the big-step semantics runs the program.
    bytecode: Option<Bytecode>,
}

impl Runnable {
    pub fn new(program: Program) -> Self {
        let is_static = program.require_static_scope("bytecode").is_ok();
        let bytecode = is_static.then(|| imp_codegen::generate(&program, &program.options));
        Self { program, bytecode }
    }

    /// Whether one run cannot tell what the `task` asks about it.
    pub fn needs_search(&self, task: &Task<'_>) -> bool {
        self.program.spawns || self.program.chooses || !task.questions.is_empty()
    }

    /// Its output is kept if `most_output` says how long that may be.
    pub fn run(
        &self,
        task: &Task<'_>,
        case: &Start,
        fuel: Option<u64>,
        most_output: Option<usize>,
    ) -> Result<Conduct, String> {
        let mut options = self.options(task, case);
        options.fuel = fuel;
        let mut output = Capped::new(most_output.unwrap_or(0), "it is too long".into());
        let mut console = match most_output {
            Some(_) => Console::streaming(case.input.as_bytes(), &mut output),
            None => Console::streaming(case.input.as_bytes(), io::sink()),
        };
        let ran = match &self.bytecode {
            Some(bytecode) => {
                imp_machine::run(bytecode, Auto, &options, &mut console, task.platform)
                    .map(|(outcome, _)| outcome)
            }
            None => imp_rules::run_program(&self.program, BigStep, &options, &mut console)
                .map(|(outcome, _)| outcome),
        };
        drop(console);
        let mut outcome = ran.map_err(|refusal| flags::sentence(&refusal.into()))?;
        outcome.output = String::from_utf8_lossy(&output.bytes).into_owned();
        case.complete(&mut outcome, &self.program);
        let is_excluded =
            outcome.diagnostics.first().is_some_and(|stop| stop.code == Code::Assumption);
        let outcomes = if is_excluded { Vec::new() } else { vec![outcome] };
        Ok(Conduct { outcomes, ..Conduct::default() })
    }

    pub fn search(
        &self,
        task: &Task<'_>,
        case: &Start,
        most_states: usize,
    ) -> Result<Conduct, String> {
        self.program.require_static_scope("a search").map_err(|refusal| refusal.to_string())?;
        let query = Query::new(&self.program, Engine::AUTO, task.questions);
        let mut query = query.map_err(|refused| {
            let error = refused.errors.iter().find(|found| found.is_error());
            let cause = error.map_or("", |error| &error.message);
            format!("`{}` does not apply to it: {cause}", excerpt(refused.text, 200))
        })?;
        let options = self.options(task, case);
        query.limits = task.limits;
        query.limits.max_states = task.limits.max_states.min(most_states);
        query.report_deadline = options.interrupt.clone();
        let input = || Console::captured(Cursor::new(case.input.clone()));
        let findings = query
            .run(&options, &input, &mut |_| {})
            .map_err(|refusal| flags::sentence(&refusal.into()))?;
        let mut conduct = Conduct {
            is_endless: findings.can_diverge(),
            has_stuck_threads: findings.stuck.as_ref().is_some_and(|stuck| stuck.is_endless()),
            objection: objection(&findings, task),
            schedules: Schedules::of(&findings),
            outcomes: findings.outcomes.into_iter().map(|found| found.outcome).collect(),
        };
        conduct.outcomes.iter_mut().for_each(|outcome| case.complete(outcome, &self.program));
        Ok(conduct)
    }

    fn options(&self, task: &Task<'_>, case: &Start) -> RunOptions {
        let mut options = case.options_for(&self.program, &task.run);
        options.interrupt = (task.start_clock)();
        options
    }
}

fn objection(findings: &Findings, task: &Task<'_>) -> Option<Objection> {
    let invariant = excerpt(task.questions.invariant.as_deref().unwrap_or_default(), 200);
    let mut properties = task.questions.formulas.iter().zip(&findings.properties);
    let broken = properties.find(|(_, verdict)| verdict.holds == Some(false));
    Some(Objection::Breach(match (findings.invariant, broken) {
        (Some(InvariantVerdict::Fails), _) => format!("the invariant `{invariant}` does not hold"),
        (Some(InvariantVerdict::NeverApplies), _) => {
            format!("the variables of `{invariant}` never all have values")
        }
        (_, Some((formula, _))) => format!("`{}` does not hold", excerpt(formula, 200)),
        _ => {
            let reason = flags::explain_cut(Some(findings.cut?));
            return Some(Objection::CutShort(format!("its search was cut short, as {reason}")));
        }
    }))
}

pub fn rejection(found: &[Diagnostic]) -> String {
    let error = found.iter().find(|found| found.is_error()).map(|stop| explain(stop, None));
    format!("it is rejected: {}", error.unwrap_or_default())
}

/// Why a run stopped, or a text was rejected. A limit is named with the flag that raises it.
pub fn explain(stop: &Diagnostic, fuel: Option<u64>) -> String {
    let place = stop.place.map_or(String::new(), |place| format!(" (line {})", place.line));
    match (stop.code, fuel) {
        (Code::Fuel, Some(fuel)) => format!("it does not end{place} within --fuel {fuel}"),
        (Code::Timeout, _) => format!("it does not end{place} within --timeout"),
        (Code::Io, _) => "it prints far too much".into(),
        (Code::IntTooLarge | Code::TooLarge | Code::TooDeep, _) => {
            format!("{}{place}; {}", stop.message, flags::advice(stop).unwrap_or_default())
        }
        _ => format!("{}{place}", excerpt(&stop.message, 200)),
    }
}
