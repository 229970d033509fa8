//! The first steps of a run, under any semantics.

use imp_base::Outcome;
use imp_explore::Schedule;
use imp_rules::Semantics;
use imp_rules::derive::Inference;
use imp_rules::trace::{Selection, Snapshot, Step, trace};
use imp_workbench::engine::Engine;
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

impl Job {
    pub fn answer(&self, subject: &Subject<'_>) -> Answer {
        let semantics = Semantics::ALL.iter().find(|known| known.name() == self.semantics);
        let &semantics = semantics.ok_or("error: there is no such semantics")?;
        if !semantics.has_threads() && !self.schedule.is_empty() {
            return Err("error: this semantics has no schedule to follow; choose small-step".into());
        } else if semantics == Semantics::BigStep {
            return self.judgements(subject);
        }
        let (program, mut options, refuse) =
            (&subject.program()?, subject.run_options()?, |refusal| subject.refuse(refusal));
        let mut route = None;
        if !self.schedule.is_empty() {
            let schedule: &Schedule = &self.schedule.parse().map_err(refuse)?;
            options.fuel = schedule.fuel(options.fuel);
            let request = Request { program, options: &options, input: &|| subject.console() };
            route = Some(request.route(schedule, Engine::Reference(semantics)).map_err(refuse)?);
        }
        let depth = if semantics == Semantics::Denotational { usize::MAX } else { 24 };
        let has_stores = self.figure.is_none();
        let selection = Selection { depth, width: 100, has_stores, route, ..Selection::default() };
        // One step is taken past the last that is shown, to tell whether there is more.
        let mut steps = Collected::new(self.steps);
        let outcome =
            trace(program, semantics, &options, &selection, &mut subject.console(), &mut steps)
                .map_err(refuse)?;
        steps.steps.truncate(self.steps);
        steps.snapshots.truncate(self.steps + 1);
        let Some(figure) = self.figure.filter(|_| !steps.snapshots.is_empty()) else {
            return Ok(frames(subject, &steps, &outcome));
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
                "justification": inference.rule,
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

fn frames(subject: &Subject<'_>, steps: &Collected, outcome: &Outcome) -> Value {
    let frame = |(snapshot, step): (&Snapshot, Option<&Step>)| {
        let (decimals, lines) = (Decimals::abridged(), lines(snapshot));
        let Some(step) = step else {
            let start = json::Variables::new(snapshot.store.iter(), &decimals);
            return extended(start, json!({ "lines": lines }));
        };
        let extras = json!({
            "justification": format!("{} {}", snapshot.conventions.step_arrow, justification(step)),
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
