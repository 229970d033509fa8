//! One program on every engine.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Duration;

use imp_base::{Code, Console, Diagnostic, Outcome, Refusal, Remedy, RunOptions, Status};
use imp_core::Options;
use imp_core::checked::Program;
use imp_explore::Findings;
use imp_machine::Platform;
use serde::Serialize;

use crate::engine::Engine;
use crate::report::{Decimals, diagnostics, diff, digest, json, outcome};
use crate::text::milliseconds;

/// How much of each engine's output is kept. The rest is compared by its length and hash.
const MOST_KEPT: usize = 8 << 20;

/// One engine's run.
pub struct Trial {
    engine: Engine,
    outcome: Outcome,
    steps: Option<u64>,
    time: Duration,
}

impl Trial {
    pub fn run(
        engine: Engine,
        program: &Program,
        options: &Options,
        run: &RunOptions,
        mut console: Console<'_>,
        platform: Platform,
    ) -> Result<Self, Refusal> {
        let start = (platform.clock)();
        console.keep_at_most(MOST_KEPT);
        let (outcome, steps) = engine.run(program, options, run, &mut console, platform)?;
        Ok(Self { engine, outcome, steps, time: (platform.clock)() - start })
    }

    /// Whether it may end unlike the others only because the abstract machine evaluates every operand, and
    /// the right one first.
    pub fn is_out_of_order(&self, others: &[Self]) -> bool {
        let is_in_operand = |stop: &Diagnostic| {
            matches!(stop.code, Code::UnsetVariable | Code::DivisionByZero | Code::IntTooLarge)
        };
        self.engine == Engine::Machine
            && self.outcome.diagnostics.iter().any(is_in_operand)
            && others.iter().any(|other| other.outcome != self.outcome)
    }

    /// Whether the clock, the user or its memory stopped it, at a point that no other run shares.
    fn was_cut_short(&self) -> bool {
        let is_cut = |stop: &Diagnostic| {
            matches!(stop.code, Code::Timeout | Code::Interrupted)
                || stop.remedy() == Some(&Remedy::RaiseMemory)
        };
        self.outcome.diagnostics.iter().any(is_cut)
    }
}

/// Whether the engines agree.
pub struct Verdict {
    /// For each engine that is out of line, an explanation.
    pub disagreements: Vec<String>,
    /// Whether every engine's outcome could be checked.
    pub is_complete: bool,
}

impl Verdict {
    /// Holds each outcome against the one that most engines gave.
    pub fn by_equality(trials: &[Trial]) -> Self {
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
        let is_complete = whole.len() == trials.len();
        Self { disagreements: disagreements.unwrap_or_default(), is_complete }
    }

    /// Schedules differ between engines, so each outcome only has to be one that a search finds.
    pub fn by_search(trials: &[Trial], findings: &Findings) -> Self {
        // Search merges steps, and so does not see every way to reach a limit.
        let is_refuted = |trial: &&Trial| {
            findings.cut.is_none()
                && trial.outcome.status != Status::Limit
                && trial.outcome.output.len() <= MOST_KEPT
        };
        let unfound: Vec<_> = trials.iter().filter(|t| !findings.includes(&t.outcome)).collect();
        let explain = |trial: &Trial| {
            let outcome = diff::lines("", &describe(&trial.outcome));
            format!("{} gives an outcome that a search does not find:\n{outcome}", trial.engine)
        };
        let disagreements = unfound.iter().copied().filter(is_refuted).map(explain).collect();
        Self { disagreements, is_complete: unfound.iter().all(is_refuted) }
    }
}

fn describe(outcome: &Outcome) -> String {
    let mut text =
        outcome::transcript(outcome, &(outcome::text(outcome, true, outcome::ABRIDGED) + "\n"));
    let stop = |stop| format!("{}: {stop}\n", diagnostics::code_and_place(stop));
    text.extend(outcome.diagnostics.iter().map(stop));
    text
}

/// The trials and the verdict as text.
pub fn table(trials: &[Trial], verdict: &Verdict) -> String {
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
    text + match (verdict.disagreements.is_empty(), verdict.is_complete) {
        (true, true) => "\nThe engines agree.\n",
        (true, false) => "\nNo disagreement was found, but not every outcome could be checked.\n",
        (false, _) => "\nThe engines disagree.\n",
    }
}

/// Steps and times stand apart from the outcomes, so that equal outcomes are equal objects.
#[derive(Serialize)]
pub struct EnginesJson<'a> {
    agree: bool,
    complete: bool,
    engines: BTreeMap<String, json::Outcome<'a>>,
    steps: BTreeMap<String, Option<u64>>,
    seconds: BTreeMap<String, f64>,
}

impl<'a> EnginesJson<'a> {
    pub fn new(
        trials: &'a [Trial],
        verdict: &Verdict,
        warnings: &[Diagnostic],
        decimals: &Decimals,
    ) -> Self {
        let named = || trials.iter().map(|trial| (trial.engine.to_string(), trial));
        let outcome = |trial: &'a Trial| json::Outcome::new(&trial.outcome, decimals).and(warnings);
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
    use imp_base::Variables;

    use super::*;

    fn trial(engine: Engine, x: i32) -> Trial {
        let store =
            Variables { store: [("x".to_owned(), x.into())].into(), ..Variables::default() };
        let outcome = Outcome::new(Ok(None), store, String::new());
        Trial { engine, outcome, steps: None, time: Duration::ZERO }
    }

    #[test]
    fn an_outcome_that_a_search_does_not_find_is_a_disagreement() {
        let source = imp_core::Source::new("int x; spawn { x = 1; }; x = 2;");
        let bytecode = imp_compiler::compile(&source, &Default::default()).unwrap().bytecode;
        let (options, limits, mut console) = Default::default();
        let search = imp_explore::Search::new(&options, limits, &mut console);
        let findings = imp_search::search(&bytecode, &options, search).unwrap();
        let verdict =
            |x| Verdict::by_search(&[trial(Engine::K, x)], &findings).disagreements.is_empty();
        assert_eq!([1, 2, 3].map(verdict), [true, true, false]);
    }

    #[test]
    fn names_the_engine_that_is_out_of_line() {
        let interp = Engine::Vm(imp_machine::Engine::Interpreter);
        let big_step = Engine::Reference(imp_rules::Semantics::BigStep);
        let trials = [trial(interp, 2), trial(big_step, 1), trial(Engine::K, 1)];
        let verdict = Verdict::by_equality(&trials);
        assert!(!verdict.disagreements.is_empty());
        assert!(!EnginesJson::new(&trials, &verdict, &[], &Decimals::default()).agree);
        let text = table(&trials, &verdict);
        assert!(text.contains("interp (+) differs from k (-)"), "{text}");
        assert!(text.contains("-x = 1\n+x = 2\n"), "{text}");
    }
}
