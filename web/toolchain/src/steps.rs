//! The first steps of a run, under any semantics.

use imp_base::Outcome;
use imp_explore::Schedule;
use imp_rules::derive::Inference;
use imp_rules::trace::{Selection, Snapshot, Step, trace, trace_machine};
use imp_rules::{Semantics, am};
use imp_workbench::engine::Engine;
use imp_workbench::figures::rule_label::Label;
use imp_workbench::figures::steps::{Collected, JsonStep, ending, justification, lines};
use imp_workbench::report::{Decimals, json, outcome};
use imp_workbench::route::Request;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::derivation::definitions;
use crate::subject::{Figure, Subject};
use crate::{Answer, derivation, extended};

#[derive(Deserialize)]
pub struct Job {
    semantics: String,
    /// One that a search gave, or empty.
    schedule: String,
    /// The most steps to take.
    steps: usize,
    figure: Option<Figure>,
}

pub fn engine(name: &str) -> Answer<Engine> {
    let named =
        Engine::all().find(|engine| engine.name() == name && !matches!(engine, Engine::Vm(_)));
    Ok(named.ok_or("error: there is no such semantics")?)
}

/// Up to `count` steps, along a `schedule` unless that is empty.
pub fn collect(
    subject: &Subject<'_>,
    engine: Engine,
    schedule: &str,
    count: usize,
    has_stores: bool,
) -> Answer<(Collected, Outcome)> {
    let (program, mut options, refuse) =
        (&subject.program()?, subject.run_options()?, |refusal| subject.refuse(refusal));
    let mut route = None;
    if !schedule.is_empty() {
        let schedule: &Schedule = &schedule.parse().map_err(refuse)?;
        options.fuel = schedule.fuel(options.fuel);
        let request = Request { program, options: &options, input: &|| subject.console() };
        route = Some(request.route(schedule, engine).map_err(refuse)?);
    }
    let depth = if engine == Engine::Reference(Semantics::Denotational) { usize::MAX } else { 24 };
    let selection = Selection { depth, width: 100, has_stores, route, ..Selection::default() };
    // One step is taken past the last that is shown, to tell whether there is more.
    let (mut steps, console) = (Collected::new(count), &mut subject.console());
    let outcome = match engine {
        Engine::Reference(semantics) => {
            trace(program, semantics, &options, &selection, console, &mut steps)
        }
        _ => am::translate(program, &options).and_then(|code| {
            trace_machine((program, &code), &options, &selection, console, &mut steps)
        }),
    };
    steps.steps.truncate(count);
    steps.snapshots.truncate(count + 1);
    Ok((steps, outcome.map_err(refuse)?))
}

impl Job {
    /// Whether a rule file makes the steps.
    pub fn follows_rules(&self) -> bool {
        matches!(&self.semantics[..], "small-step" | "big-step") && self.schedule.is_empty()
    }

    pub fn answer(&self, subject: &Subject<'_>) -> Answer {
        let engine = engine(&self.semantics)?;
        let has_threads = matches!(engine, Engine::Reference(semantics) if semantics.has_threads());
        if !has_threads && !self.schedule.is_empty() {
            return Err("error: this semantics has no schedule to follow; choose small-step".into());
        } else if engine == Engine::Reference(Semantics::BigStep) {
            return self.judgements(subject);
        }
        let (steps, outcome) =
            collect(subject, engine, &self.schedule, self.steps, self.figure.is_none())?;
        let Some(figure) = self.figure.filter(|_| !steps.snapshots.is_empty()) else {
            let is_lasso =
                self.schedule.parse().is_ok_and(|schedule: Schedule| schedule.is_endless());
            let lap = lap(&steps).filter(|_| is_lasso && steps.is_too_large);
            return Ok(extended(frames(subject, &steps, &outcome), json!({ "lap": lap })));
        };
        let ending = match steps.is_too_large {
            true => format!("cut after {} steps: the run goes on", steps.steps.len()),
            false => ending(&outcome, false),
        };
        Ok(subject.drawing(figure, "trace").trace(&steps, &ending, None).into())
    }

    /// Big-step has no steps, so these are its judgements in the order that they are begun.
    fn judgements(&self, subject: &Subject<'_>) -> Answer {
        let (tree, outcome) = derivation::big_step(subject, false)?;
        if let Some(figure) = self.figure {
            return Ok(subject.drawing(figure, "big-step derivation").derivation(&tree).into());
        }
        let frame = |inference: &Inference| {
            json!({
                "justification": [Label::of(&inference.rule)],
                "lines": [[[inference.conclusion(), "plain"]]],
                "range": subject.range(inference.place),
                "store": { "state": inference.context },
            })
        };
        Ok(json!({
            "hasSteps": false,
            "frames": tree.inferences.iter().map(frame).collect::<Vec<_>>(),
            "legend": definitions(tree.legend.iter()),
            "ending": closing(subject, &outcome),
        }))
    }
}

/// The words of `text`, with the names of these `rules` as their book sets them.
fn typeset(text: &str, rules: &[String]) -> Value {
    let words = text.split_inclusive(' ').flat_map(|word| match word.trim_end() {
        name if rules.iter().any(|rule| rule == name) => vec![Label::of(name), Label::of(" ")],
        _ => vec![Label { base: word, above: "", below: "" }],
    });
    json!(Vec::from_iter(words))
}

/// The first step from which the configurations repeat to the end, and how many make one lap.
fn lap(steps: &Collected) -> Option<[usize; 2]> {
    let threads = steps.steps.iter().map(|step| step.thread);
    let keys: Vec<_> =
        threads.zip(&steps.snapshots).map(|(thread, from)| (thread, json!(lines(from)))).collect();
    (1..=keys.len() / 3).find_map(|length| {
        let same = keys
            .iter()
            .rev()
            .zip(keys.iter().rev().skip(length))
            .take_while(|(a, b)| a == b)
            .count();
        (same >= (2 * length).max(keys.len() / 3)).then(|| [keys.len() - same - length + 1, length])
    })
}

fn frames(subject: &Subject<'_>, steps: &Collected, outcome: &Outcome) -> Value {
    let frame = |(snapshot, step): (&Snapshot, Option<&Step>)| {
        let (decimals, lines) = (Decimals::abridged(), lines(snapshot));
        let Some(step) = step else {
            let start = json::Variables::new(snapshot.store.iter(), &decimals);
            return extended(start, json!({ "lines": lines }));
        };
        let extras = json!({
            "justification": typeset(&format!("{} {}", snapshot.conventions.step_arrow, justification(step)), &step.rules),
            "lines": lines,
            "range": subject.range(step.place),
        });
        extended(JsonStep::new(step, snapshot, &decimals), extras)
    };
    json!({
        "hasSteps": true,
        "frames": steps.arrivals().map(frame).collect::<Vec<_>>(),
        "legend": definitions(steps.legend()),
        "ending": (!steps.is_too_large).then(|| closing(subject, outcome)),
    })
}

fn closing(subject: &Subject<'_>, outcome: &Outcome) -> String {
    match &outcome.diagnostics[..] {
        // The last judgement or approximant that is shown need not have the last store.
        [] => format!("The run has finished.\n{}", outcome::text(outcome, true, outcome::ABRIDGED)),
        stops => subject.render(stops),
    }
}
