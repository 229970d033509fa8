//! One program on every engine.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use imp_compiler::Arena;
use imp_runtime::explore::{Search, Visitor};
use imp_runtime::{Code, Console, Diagnostic, Findings, Outcome, Refusal, Status};
use serde::Serialize;

use super::Compare;
use crate::engine::Engine;
use crate::exit::{Exit, Result};
use crate::exploration::{self, States};
use crate::report::stats::milliseconds;
use crate::report::{diagnostics, diff, digest, json, outcome};
use crate::source::{Checked, SourceFile};
use crate::system::interrupt;
use crate::system::streams::{self, SharedStdin};

pub fn compare(args: &Compare) -> Result {
    let file = SourceFile::read(&args.file)?;
    let (arena, options) = (Arena::new(), args.optimise.apply(args.source.options()));
    let Checked { program, warnings } = file.check(&arena, &options)?;
    let stdin = SharedStdin::default();
    let is_chosen = |engine: &&Engine| args.engine.is_empty() || args.engine.contains(engine);

    let mut trials = Vec::new();
    for &engine in Engine::value_variants().iter().filter(is_chosen) {
        let run = args.run.start();
        let mut console = Console::captured(stdin.reader(run.interrupt.clone()));
        let start = Instant::now();
        match engine.run(&program, &options, &run, &mut console) {
            Ok((outcome, steps)) => {
                trials.push(Trial { engine, outcome, steps, time: start.elapsed() });
            }
            Err(Refusal::NoInterleaving { .. } | Refusal::NoNativeCode { .. })
                if args.engine.is_empty() => {}
            Err(refusal) => return Err(refusal.into()),
        }
        if interrupt::was_cancelled() {
            break;
        }
    }

    let verdict = if program.spawns {
        let run = exploration::start(&args.run);
        let mut console = Console::captured(stdin.reader(run.interrupt.clone()));
        let search = Search::new(&run, args.limits.limits(), &mut console);
        let findings = States::new(&program, Engine::Auto, search.grain()).visit(&run, search)?;
        Verdict::by_search(&trials, &findings)
    } else {
        Verdict::by_equality(&trials)
    };
    interrupt::release();
    if args.format.is_json() {
        json::print(&Report::new(&trials, &verdict, &warnings))?;
    } else {
        diagnostics::report(&warnings, file.origin());
        streams::print(table(&trials, &verdict))?;
        if program.spawns {
            streams::print("Their schedules differ, so each outcome was held against a search.\n")?;
        }
    }
    Ok(verdict.exit())
}

/// One engine's run.
struct Trial {
    engine: Engine,
    outcome: Outcome,
    steps: Option<u64>,
    time: Duration,
}

impl Trial {
    /// Whether the clock or the user stopped it, at a point that no other run shares.
    fn was_cut_short(&self) -> bool {
        let is_cut = |stop: &Diagnostic| matches!(stop.code, Code::Timeout | Code::Interrupted);
        self.outcome.diagnostics.iter().any(is_cut)
    }
}

struct Verdict {
    /// For each engine that is out of line, an explanation.
    disagreements: Vec<String>,
    /// Whether every engine's outcome could be checked.
    is_complete: bool,
}

impl Verdict {
    /// Holds each outcome against the one that most engines gave.
    fn by_equality(trials: &[Trial]) -> Self {
        let whole: Vec<_> = trials.iter().filter(|trial| !trial.was_cut_short()).collect();
        let votes = |trial: &Trial| whole.iter().filter(|t| t.outcome == trial.outcome).count();
        let disagreements = whole.iter().max_by_key(|trial| votes(trial)).map(|usual| {
            let unusual = whole.iter().filter(|trial| trial.outcome != usual.outcome);
            let explain = |trial: &&Trial| {
                let diff = diff::lines(&describe(&usual.outcome), &describe(&trial.outcome));
                format!("{} (+) differs from {} (-):\n{diff}", trial.engine, usual.engine)
            };
            unusual.map(explain).collect()
        });
        Self {
            disagreements: disagreements.unwrap_or_default(),
            is_complete: whole.len() == trials.len(),
        }
    }

    /// Schedules differ between engines, so each outcome only has to be one that a search finds.
    fn by_search(trials: &[Trial], findings: &Findings) -> Self {
        // Search merges steps, and so does not see every way to reach a limit.
        let is_refuted =
            |trial: &&Trial| findings.cut.is_none() && trial.outcome.status != Status::Limit;
        let unfound: Vec<_> = trials.iter().filter(|t| !findings.includes(&t.outcome)).collect();
        let explain = |trial: &Trial| {
            let outcome = diff::lines("", &describe(&trial.outcome));
            format!("{} gives an outcome that a search does not find:\n{outcome}", trial.engine)
        };
        let disagreements = unfound.iter().copied().filter(is_refuted).map(explain).collect();
        Self { disagreements, is_complete: unfound.iter().all(is_refuted) }
    }

    fn exit(&self) -> Exit {
        match (self.disagreements.is_empty(), self.is_complete) {
            (false, _) => Exit::Disagreement,
            (true, false) => Exit::Limit,
            (true, true) => Exit::Success,
        }
    }
}

fn describe(outcome: &Outcome) -> String {
    let mut text = outcome::transcript(outcome, &(outcome::text(outcome, true) + "\n"));
    text.extend(outcome.diagnostics.iter().map(|stop| format!("{stop:?}\n")));
    text
}

fn table(trials: &[Trial], verdict: &Verdict) -> String {
    let row = |engine: &str, steps: &str, time: &str, ending: &str| {
        format!("{engine:<12} {steps:>12} {time:>14}  {ending}\n")
    };
    let mut text = row("engine", "steps", "time", "outcome");
    for trial in trials {
        let steps = trial.steps.map_or("-".to_owned(), |steps| steps.to_string());
        let ending = digest::ending(&trial.outcome);
        text += &row(&trial.engine.to_string(), &steps, &milliseconds(trial.time), &ending);
    }
    verdict.disagreements.iter().for_each(|explanation| _ = write!(text, "\n{explanation}"));
    text + match verdict.exit() {
        Exit::Success => "\nThe engines agree.\n",
        Exit::Limit => "\nNo disagreement was found, but not every outcome could be checked.\n",
        _ => "\nThe engines disagree.\n",
    }
}

/// Steps and times stand apart from the outcomes, so that equal outcomes are equal objects.
#[derive(Serialize)]
struct Report<'a> {
    agree: bool,
    complete: bool,
    engines: BTreeMap<String, json::Outcome<'a>>,
    steps: BTreeMap<String, Option<u64>>,
    seconds: BTreeMap<String, f64>,
}

impl<'a> Report<'a> {
    fn new(trials: &'a [Trial], verdict: &Verdict, warnings: &[Diagnostic]) -> Self {
        let named = || trials.iter().map(|trial| (trial.engine.to_string(), trial));
        let outcome = |trial: &'a Trial| json::Outcome::from(&trial.outcome).and(warnings);
        Self {
            agree: verdict.disagreements.is_empty(),
            complete: verdict.is_complete,
            engines: named().map(|(name, trial)| (name, outcome(trial))).collect(),
            steps: named().map(|(name, trial)| (name, trial.steps)).collect(),
            seconds: named().map(|(name, trial)| (name, trial.time.as_secs_f64())).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use imp_runtime::Store;

    use super::*;

    fn trial(engine: Engine, x: i32) -> Trial {
        let store = Store::from([("x".to_owned(), x.into())]);
        let outcome = Outcome::new(Ok(None), store, String::new());
        Trial { engine, outcome, steps: None, time: Duration::ZERO }
    }

    #[test]
    fn an_outcome_that_a_search_does_not_find_is_a_disagreement() {
        let source = imp_compiler::Source::new("int x; spawn { x = 1; }; x = 2;");
        let bytecode = imp_compiler::compile(&source, &Default::default()).unwrap().bytecode;
        let (options, limits, mut console) = Default::default();
        let findings = imp_vm::search(&bytecode, &options, limits, &mut console).unwrap();
        let verdict = |x| Verdict::by_search(&[trial(Engine::K, x)], &findings).exit();
        assert_eq!([1, 2, 3].map(verdict), [Exit::Success, Exit::Success, Exit::Disagreement]);
    }

    #[test]
    fn names_the_engine_that_is_out_of_line() {
        let trials = [trial(Engine::Interp, 2), trial(Engine::BigStep, 1), trial(Engine::K, 1)];
        let verdict = Verdict::by_equality(&trials);
        assert_eq!(verdict.exit(), Exit::Disagreement);
        assert!(!Report::new(&trials, &verdict, &[]).agree);
        let text = table(&trials, &verdict);
        assert!(text.contains("interp (+) differs from k (-)"), "{text}");
        assert!(text.contains("-x = 1\n+x = 2\n"), "{text}");
    }
}
