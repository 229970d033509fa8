//! A search as one JSON object.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use imp_base::Diagnostic;
use imp_explore::{Cut, InvariantVerdict, Schedule};
use serde::Serialize;

use super::SearchReport;
use super::text::NEVER_STARTS;
use crate::report::{Decimals, diagnostics, json};

#[derive(Serialize)]
pub struct Search<'a> {
    complete: bool,
    states: usize,
    diverges: bool,
    outcomes: Vec<Found<'a>>,
    cycle: Option<Cycle<'a>>,
    invariant: Option<Invariant<'a>>,
    properties: Vec<Property<'a>>,
    stuck: Option<Stuck<'a>>,
    /// What stopped the search.
    limit: Option<&'static str>,
    notes: Vec<String>,
    diagnostics: Vec<json::Diagnostic>,
}

#[derive(Serialize)]
struct Found<'a> {
    #[serde(flatten)]
    outcome: json::Outcome<'a>,
    #[serde(flatten)]
    replay: Replay<'a>,
}

#[derive(Serialize)]
struct Cycle<'a> {
    #[serde(flatten)]
    replay: Replay<'a>,
    fair: bool,
    starved: &'a [u32],
}

#[derive(Serialize)]
struct Invariant<'a> {
    condition: &'a str,
    holds: Option<bool>,
}

#[derive(Serialize)]
struct Property<'a> {
    formula: &'a str,
    holds: Option<bool>,
    #[serde(flatten)]
    replay: Replay<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<&'static str>,
}

#[derive(Serialize)]
struct Stuck<'a> {
    threads: &'a [u32],
    #[serde(flatten)]
    replay: Replay<'a>,
}

/// What a run needs to repeat an execution.
#[derive(Serialize)]
struct Replay<'a> {
    schedule: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    start: Option<BTreeMap<&'a str, String>>,
}

/// One object for the searches from all starts.
pub fn of<'a>(
    reports: &'a [SearchReport<'a>],
    warnings: &[Diagnostic],
    decimals: &Decimals,
) -> Search<'a> {
    let replay = |report: &SearchReport<'a>, schedule: Option<&Schedule>| Replay {
        schedule: schedule.map(Schedule::to_string),
        start: schedule.and(report.start).map(|start| {
            start.iter().filter_map(|(name, held)| Some((name, decimals.single(held)?))).collect()
        }),
    };
    let outcomes = reports.iter().flat_map(|report| {
        report.findings.outcomes.iter().map(move |found| Found {
            outcome: json::Outcome::new(&found.outcome, decimals),
            replay: replay(report, Some(&found.schedule)),
        })
    });
    let cycles =
        reports.iter().filter_map(|report| Some((report, report.findings.cycle.as_ref()?)));
    let cycle = cycles.min_by_key(|(_, cycle)| !cycle.starved.is_empty());
    let cycle = cycle.map(|(report, cycle)| Cycle {
        replay: replay(report, Some(&cycle.schedule)),
        fair: cycle.starved.is_empty(),
        starved: &cycle.starved,
    });
    let stuck = reports.iter().filter_map(|report| Some((report, report.findings.stuck.as_ref()?)));
    let stuck = stuck.min_by_key(|(_, stuck)| Reverse(stuck.threads.len()));
    let property = |(index, formula): (usize, &'a String)| {
        // A false verdict comes first, then an open one.
        let verdicts = reports.iter().map(|report| (report, &report.findings.properties[index]));
        let worst =
            verdicts.min_by_key(|(_, verdict)| (verdict.holds != Some(false), verdict.holds));
        let (report, verdict) = worst.expect("there is a start");
        Property {
            formula,
            holds: verdict.holds,
            replay: replay(report, verdict.counterexample.as_ref().map(|run| &run.schedule)),
            reason: verdict.never_starts.then_some(NEVER_STARTS),
        }
    };
    let mut notes: Vec<_> = reports.iter().flat_map(SearchReport::caveats).collect();
    notes.sort();
    notes.dedup();
    Search {
        complete: reports.iter().all(|report| report.findings.is_complete()),
        states: reports.iter().map(|report| report.findings.states).sum(),
        diverges: cycle.is_some(),
        outcomes: outcomes.collect(),
        cycle,
        invariant: reports[0].questions.invariant.as_deref().map(|condition| Invariant {
            condition,
            holds: match reports.iter().filter_map(|report| report.findings.invariant).min() {
                Some(InvariantVerdict::Holds) => Some(true),
                Some(InvariantVerdict::Fails) => Some(false),
                _ => None,
            },
        }),
        properties: reports[0].questions.formulas.iter().enumerate().map(property).collect(),
        stuck: stuck.map(|(report, stuck)| Stuck {
            threads: &stuck.threads,
            replay: replay(report, Some(&stuck.execution.schedule)),
        }),
        limit: reports.iter().find_map(|report| report.findings.cut).map(|cut| match cut {
            Cut::States => "max-states",
            Cut::Choices => "max-choices",
            Cut::Memory => "max-memory",
            Cut::Timeout => "timeout",
            Cut::Refuted => "counterexample",
            _ => "interrupted",
        }),
        notes,
        diagnostics: diagnostics::select(warnings).into_iter().map(Into::into).collect(),
    }
}
