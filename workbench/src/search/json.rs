//! A search as one JSON object.

use std::io;
use std::io::Write;

use imp_base::Diagnostic;
use imp_explore::Cut;
use serde::Serialize;

use super::SearchReport;
use crate::report::{Decimals, diagnostics, json};

#[derive(Serialize)]
struct Search<'a> {
    complete: bool,
    states: usize,
    diverges: bool,
    outcomes: Vec<Found<'a>>,
    cycle: Option<Cycle<'a>>,
    /// The flag whose limit stopped the search.
    limit: Option<&'static str>,
    notes: Vec<String>,
    diagnostics: Vec<json::Diagnostic>,
}

#[derive(Serialize)]
struct Found<'a> {
    #[serde(flatten)]
    outcome: json::Outcome<'a>,
    schedule: String,
}

#[derive(Serialize)]
struct Cycle<'a> {
    schedule: String,
    fair: bool,
    starved: &'a [u32],
}

/// Writes the object and a newline.
pub fn write(
    out: &mut impl Write,
    report: &SearchReport<'_>,
    warnings: &[Diagnostic],
    decimals: &Decimals,
) -> io::Result<()> {
    let findings = report.findings;
    let outcomes = findings.outcomes.iter().map(|found| Found {
        outcome: json::Outcome::new(&found.outcome, decimals),
        schedule: found.schedule.to_string(),
    });
    let search = Search {
        complete: findings.is_complete(),
        states: findings.states,
        diverges: findings.cycle.is_some(),
        outcomes: outcomes.collect(),
        cycle: findings.cycle.as_ref().map(|cycle| Cycle {
            schedule: cycle.schedule.to_string(),
            fair: cycle.starved.is_empty(),
            starved: &cycle.starved,
        }),
        limit: findings.cut.map(|cut| match cut {
            Cut::States => "max-states",
            Cut::Memory => "max-memory",
            Cut::Timeout => "timeout",
            _ => "interrupted",
        }),
        notes: report.caveats(),
        diagnostics: diagnostics::select(warnings).into_iter().map(Into::into).collect(),
    };
    serde_json::to_writer(&mut *out, &search)?;
    writeln!(out)
}
