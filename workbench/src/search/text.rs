//! A search as text: the outcomes, endless executions, counterexamples, and a summary.

use std::io;
use std::io::Write;

use imp_base::Status;
use imp_explore::{
    Cycle, CycleExt, Execution, Fairness, Findings, FindingsExt, Found, FoundExt, Schedule,
    ScheduleExt, Stuck, Verdict, Witness,
};

use super::{SearchReport, witness};
use crate::report::{diagnostics, digest};
use crate::text::excerpt;

/// One execution that the report shows.
pub struct Section<'r> {
    pub title: String,
    pub details: String,
    pub schedule: &'r Schedule,
    pub is_failure: bool,
}

/// Writes the whole report.
pub fn write(out: &mut impl Write, report: &SearchReport<'_>, colour: bool) -> io::Result<()> {
    if let Some(start) = report.start {
        writeln!(out, "From {}:\n", digest::bindings(start))?;
    }
    for Section { title, details, schedule, .. } in sections(report, colour) {
        writeln!(out, "{title}\n{}  schedule: {schedule}\n", indent(&details))?;
    }
    write_conclusion(out, report)
}

pub fn sections<'r>(
    report: &'r SearchReport<'r>,
    colour: bool,
) -> impl Iterator<Item = Section<'r>> {
    let findings = report.findings;
    let outcomes = (1..).zip(&findings.outcomes).map(move |(number, found)| Section {
        title: format!("Outcome {number}: {}", digest::ending(&found.outcome)),
        details: details(found, report, colour),
        schedule: &found.schedule,
        is_failure: found.outcome.status == Status::Fault,
    });
    let failure = |title, Execution { schedule, witnesses }: &'r Execution| Section {
        title,
        details: lasso(schedule, witnesses.as_ref(), report),
        schedule,
        is_failure: true,
    };
    // A deadlock is among the outcomes.
    let stuck = findings.stuck().filter(|it| it.execution.schedule.is_endless()).map(
        |Stuck { threads, execution }| {
            failure(
                format!(
                    "Stuck: {} can never again end, change a shared variable, read or print",
                    who(threads)
                ),
                execution,
            )
        },
    );
    // Beside a property any endless execution would be a distraction, and beside stuck threads its lap would.
    let shows_lap = stuck.is_none();
    let cycle =
        findings.cycle.as_ref().filter(|_| report.formulas.is_empty()).map(|cycle| Section {
            title: verdict(cycle, findings),
            details: lasso(&cycle.schedule, cycle.witnesses().filter(|_| shows_lap), report),
            schedule: &cycle.schedule,
            is_failure: false,
        });
    let counterexamples = verdicts(report).filter_map(move |(formula, verdict)| {
        let reason = if verdict.never_starts { format!(": {NEVER_STARTS}") } else { String::new() };
        Some(failure(
            format!("Counterexample to `{formula}`{reason}"),
            verdict.counterexample.as_ref()?,
        ))
    });
    outcomes.chain(stuck).chain(cycle).chain(counterexamples)
}

fn verdicts<'r>(report: &SearchReport<'r>) -> impl Iterator<Item = (String, &'r Verdict)> {
    report.formulas.iter().map(|it| excerpt(it, 200)).zip(report.findings.properties())
}

/// The counts, the verdicts and the caveats.
pub fn write_conclusion(out: &mut impl Write, report: &SearchReport<'_>) -> io::Result<()> {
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
    let fairness = match report.fairness {
        Fairness::None => "",
        Fairness::Weak => " under weak fairness",
        Fairness::Strong => " under strong fairness",
    };
    for (formula, verdict) in verdicts(report) {
        let word = verdict
            .holds
            .map_or("is not decided", |holds| if holds { "holds" } else { "does not hold" });
        writeln!(
            out,
            "`{formula}` {word}{}.",
            if verdict.holds.is_some() && report.findings.cycle.is_some() { fairness } else { "" }
        )?;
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
    text
}

pub(super) const NEVER_STARTS: &str = "in this execution its variables never all have values";

fn who(threads: &[u32]) -> String {
    match threads {
        [only] => format!("thread {only}"),
        _ if threads.len() <= 8 => {
            format!("threads {}", threads.iter().map(u32::to_string).collect::<Vec<_>>().join(", "))
        }
        _ => format!("{} threads", threads.len()),
    }
}

fn verdict(cycle: &Cycle, findings: &Findings) -> String {
    if cycle.starved.is_empty() {
        return "Endless execution, even under a fair scheduler".into();
    }
    let who = who(&cycle.starved);
    let scope = if findings.is_complete() { "" } else { " (among the states visited)" };
    format!("Endless execution, only under an unfair scheduler{scope}: this one starves {who}")
}

fn lasso(
    schedule: &Schedule,
    witnesses: Option<&[Witness; 2]>,
    report: &SearchReport<'_>,
) -> String {
    let mut text = String::new();
    if let Some([way_in, lap]) = witnesses {
        text += &witness::table(way_in, &report.lines);
        text += match text.is_empty() {
            _ if schedule.breaks_invariant() => "then it is false, whatever follows\n",
            _ if !schedule.is_endless() => "then the run ends, and its last store stays for ever\n",
            true => "for ever:\n",
            false => "then, for ever:\n",
        };
        text += &witness::table(lap, &report.lines);
    }
    text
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
