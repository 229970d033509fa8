//! A search as text: the outcomes, an endless execution, and a summary.

use std::io;
use std::io::Write;

use imp_base::Status;
use imp_explore::{Cycle, CycleExt, Findings, Found, FoundExt, ScheduleExt};

use super::{SearchReport, witness};
use crate::report::{diagnostics, digest};
use crate::text::excerpt;

/// Writes the whole report.
pub fn write(out: &mut impl Write, report: &SearchReport<'_>, colour: bool) -> io::Result<()> {
    for (number, found) in (1..).zip(&report.findings.outcomes) {
        writeln!(out, "Outcome {number}: {}", digest::ending(&found.outcome))?;
        writeln!(out, "{}", indent(&details(found, report, colour)))?;
    }
    if let Some(cycle) = &report.findings.cycle {
        writeln!(out, "{}", verdict(cycle, report.findings))?;
        writeln!(out, "{}", indent(&lasso(cycle, report)))?;
    }
    writeln!(out, "{}", summary(report.findings))?;
    if let Some(invariant) = report.invariant {
        let verdict =
            match report.findings.outcomes.iter().any(|found| found.schedule.breaks_invariant()) {
                true => "does not hold",
                false if report.findings.is_complete() => "holds in every state",
                false => "holds in the states that were visited",
            };
        writeln!(out, "The invariant `{}` {verdict}.", excerpt(invariant, 200))?;
    }
    report.caveats().iter().try_for_each(|caveat| writeln!(out, "{caveat}"))
}

fn details(found: &Found, report: &SearchReport<'_>, colour: bool) -> String {
    let mut text = String::new();
    if !found.outcome.diagnostics.is_empty() {
        text += &diagnostics::render_with_lines(
            &found.outcome.diagnostics,
            report.origin.name,
            &|number| report.lines.get(number as usize - 1).copied(),
            colour,
        );
    }
    text.extend(found.witness().map(|witness| witness::table(witness, &report.lines)));
    text.extend(digest::facts(&found.outcome).map(|fact| fact + "\n"));
    text + &format!("schedule: {}\n", found.schedule)
}

fn verdict(cycle: &Cycle, findings: &Findings) -> String {
    let starved: Vec<_> = cycle.starved.iter().take(8).map(u32::to_string).collect();
    let who = match cycle.starved.len() {
        0 => return "Endless execution, even under a fair scheduler".into(),
        1 => format!("thread {}", starved[0]),
        2..=8 => format!("threads {}", starved.join(", ")),
        many => format!("{many} threads"),
    };
    let scope = if findings.is_complete() { "" } else { " (among the states visited)" };
    format!("Endless execution, only under an unfair scheduler{scope}: this one starves {who}")
}

fn lasso(cycle: &Cycle, report: &SearchReport<'_>) -> String {
    let mut text = String::new();
    if let Some([way_in, lap]) = cycle.witnesses() {
        text += &witness::table(way_in, &report.lines);
        text += if text.is_empty() { "for ever:\n" } else { "then, for ever:\n" };
        text += &witness::table(lap, &report.lines);
    }
    text + &format!("schedule: {}\n", cycle.schedule)
}

/// The counts of states, outcomes and faults, as a sentence.
pub fn summary(findings: &Findings) -> String {
    let faults = findings.outcomes.iter().filter(|found| found.outcome.status == Status::Fault);
    let endless = if findings.cycle.is_some() { " and an endless execution" } else { "" };
    format!(
        "{}: {} ({}){endless}.",
        digest::count(findings.states, "state"),
        digest::count(findings.outcomes.len(), "outcome"),
        digest::count(faults.count(), "fault"),
    )
}

fn indent(text: &str) -> String {
    text.lines().flat_map(|line| ["  ", line, "\n"]).collect()
}
