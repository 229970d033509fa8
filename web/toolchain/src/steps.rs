//! The first steps of a run, under any semantics.

use imp_base::Outcome;
use imp_explore::Schedule;
use imp_rules::Semantics;
use imp_rules::derive::{Derivation, Judgement};
use imp_rules::trace::{Selection, Snapshot, Step, trace};
use imp_workbench::engine::{Backend, Engine};
use imp_workbench::figures::steps::{Collected, Role, justification, lines};
use imp_workbench::route::Request;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::reply::{bindings, definitions};
use crate::subject::{Figure, Subject};
use crate::{Answer, derivation};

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
        let engine = Engine::ALL.into_iter().find(|it| it.name() == self.semantics);
        let engine = engine.ok_or("error: there is no such semantics")?;
        let semantics = match engine.backend() {
            Backend::Reference(Semantics::BigStep | Semantics::Denotational)
                if !self.schedule.is_empty() =>
            {
                return Err(
                    "error: this semantics has no schedule to follow; choose small-step".into()
                );
            }
            Backend::Reference(Semantics::BigStep) => return self.judgements(subject),
            Backend::Reference(semantics) => semantics,
            Backend::Vm(_) => return Err("error: the virtual machine has no rules to show".into()),
        };
        let (program, mut options, refuse) =
            (&subject.program()?, subject.run_options()?, |it| subject.refuse(it));
        let mut route = None;
        if !self.schedule.is_empty() {
            let schedule: &Schedule = &self.schedule.parse().map_err(refuse)?;
            options.fuel = schedule.fuel(options.fuel);
            route = Some(
                Request { program, schedule, options: &options, input: &|| subject.console() }
                    .route(engine)
                    .map_err(refuse)?,
            );
        }
        let depth = if semantics == Semantics::Denotational { usize::MAX } else { 24 };
        let selection = Selection {
            depth,
            width: 100,
            has_stores: self.figure.is_none(),
            route,
            ..Selection::default()
        };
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
        let ending = match outcome.diagnostics.first() {
            _ if steps.is_too_large => "the last step selected".into(),
            Some(stop) => format!("✗ {}", stop.message),
            None => "finished".to_owned(),
        };
        Ok(subject.drawing(figure, "trace").trace(&steps, &ending, None).into())
    }

    /// Big-step has no steps, so these are its judgements in the order that they are begun.
    fn judgements(&self, subject: &Subject<'_>) -> Answer {
        let (Derivation { judgements, legend }, outcome) =
            match derivation::big_step(subject, false)? {
                (tree, _) if let Some(figure) = self.figure => {
                    return Ok(subject
                        .drawing(figure, "big-step derivation")
                        .derivation(&tree)
                        .into());
                }
                derived => derived,
            };
        let frame = |it: &Judgement| {
            json!({
                "rule": it.rule,
                "lines": [[[it.conclusion(), "plain"]]],
                "range": subject.range(it.place),
                "store": [["state", it.context]],
            })
        };
        Ok(json!({
            "hasSteps": false,
            "frames": judgements.iter().map(frame).collect::<Vec<_>>(),
            "legend": definitions(legend.iter()),
            "ending": ending(subject, &outcome),
        }))
    }
}

fn frames(subject: &Subject<'_>, steps: &Collected, outcome: &Outcome) -> Value {
    let span = |(text, role)| {
        let role = match role {
            Role::Plain => "plain",
            Role::Redex => "redex",
            Role::Changed => "changed",
        };
        [text, role]
    };
    let frame = |(snapshot, step): (_, Option<&Step>)| {
        let &Snapshot { conventions, ref store, .. } = snapshot;
        let lines: Vec<Vec<_>> =
            lines(snapshot).into_iter().map(|line| line.into_iter().map(span).collect()).collect();
        json!({
            "rule": step.map(|it| format!("{} {}", conventions.step_arrow, justification(it))),
            "lines": lines,
            "range": step.map(|it| subject.range(it.place)),
            "store": bindings(store),
        })
    };
    let arrivals = [None].into_iter().chain(steps.steps.iter().map(Some));
    json!({
        "hasSteps": true,
        "frames": steps.snapshots.iter().zip(arrivals).map(frame).collect::<Vec<_>>(),
        "legend": definitions(steps.legend()),
        "ending": (!steps.is_too_large).then(|| ending(subject, outcome)),
    })
}

fn ending(subject: &Subject<'_>, outcome: &Outcome) -> String {
    if outcome.diagnostics.is_empty() {
        "The run has finished.".into()
    } else {
        subject.render(&outcome.diagnostics)
    }
}
