//! A search as text: the outcomes, endless executions, counterexamples, and a summary.

use std::io;
use std::io::Write;

use imp_base::Status;
use imp_explore::{
    Cycle, Execution, Fairness, Findings, Found, InvariantVerdict, Schedule, Stuck, Verdict,
    Witness,
};

use super::{SearchReport, witness};
use crate::report::{diagnostics, digest};
use crate::text::{excerpt, join};

/// One execution that the report shows.
pub struct Section<'r> {
    pub title: String,
    pub details: String,
    pub schedule: &'r Schedule,
    pub is_failure: bool,
}

/// Writes the whole report: the verdicts, and then the executions, with those that fail first.
pub fn write(out: &mut impl Write, report: &SearchReport<'_>, colour: bool) -> io::Result<()> {
    if let Some(start) = report.start {
        writeln!(out, "From {}:", digest::bindings(start.iter()))?;
    }
    write_conclusion(out, report)?;
    for Section { title, details, schedule, .. } in sections(report, colour) {
        writeln!(out, "\n{title}\n{}  schedule: {schedule}", indent(&details))?;
    }
    Ok(())
}

/// Writes the reports from several starts, after a verdict on them all.
pub fn write_all(
    out: &mut impl Write,
    reports: &[SearchReport<'_>],
    colour: bool,
) -> io::Result<()> {
    if reports.len() > 1 {
        let (failed, others): (Vec<_>, Vec<_>) = reports.iter().partition(|one| one.has_failure());
        let open = others.iter().filter(|report| !report.is_decided()).count();
        let starts = digest::count(reports.len(), "start");
        write!(out, "{starts}: {} with a failure, {open} not decided.", failed.len())?;
        if let Some(start) = failed.first().and_then(|report| report.start) {
            write!(out, " The first to fail is {}.", digest::bindings(start.iter()))?;
        }
        writeln!(out)?;
    }
    reports.iter().try_for_each(|report| {
        out.write_all(if reports.len() > 1 { b"\n" } else { b"" })?;
        write(out, report, colour)
    })
}

/// The failures come first.
pub fn sections<'r>(report: &'r SearchReport<'r>, colour: bool) -> Vec<Section<'r>> {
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
    let stuck = endlessly_stuck(findings).map(|Stuck { threads, execution }| {
        let deeds = "end, start a thread, change a shared variable, read or print";
        failure(format!("Stuck: {} can never again {deeds}", who(threads)), execution)
    });
    // Beside a property any endless execution would be a distraction, and beside stuck threads its lap would.
    let shows_lap = stuck.is_none();
    let cycle = findings.cycle.as_ref().filter(|_| report.questions.formulas.is_empty());
    let cycle = cycle.map(|cycle| Section {
        title: verdict(cycle, findings),
        details: lasso(&cycle.schedule, cycle.witnesses.as_ref().filter(|_| shows_lap), report),
        schedule: &cycle.schedule,
        is_failure: false,
    });
    let counterexamples = verdicts(report).filter_map(move |(formula, verdict)| {
        let reason = if verdict.never_starts { format!(": {NEVER_STARTS}") } else { String::new() };
        let execution = verdict.counterexample.as_ref()?;
        Some(failure(format!("Counterexample to `{formula}`{reason}"), execution))
    });
    let mut all: Vec<_> = counterexamples.chain(outcomes).chain(stuck).chain(cycle).collect();
    all.sort_by_key(|section| !section.is_failure);
    all
}

fn endlessly_stuck(findings: &Findings) -> Option<&Stuck> {
    findings.stuck.as_ref().filter(|stuck| stuck.is_endless())
}

fn verdicts<'r>(report: &SearchReport<'r>) -> impl Iterator<Item = (String, &'r Verdict)> {
    report.questions.formulas.iter().map(|text| excerpt(text, 200)).zip(&report.findings.properties)
}

/// The verdicts, the counts and the caveats.
pub fn write_conclusion(out: &mut impl Write, report: &SearchReport<'_>) -> io::Result<()> {
    if let Some((invariant, verdict)) =
        report.questions.invariant.as_deref().zip(report.findings.invariant)
    {
        let verdict = match verdict {
            InvariantVerdict::Fails => "does not hold",
            InvariantVerdict::Undecided => "is not decided",
            InvariantVerdict::NeverApplies => "is not decided: its variables never all have values",
            InvariantVerdict::Holds => "holds in every state",
        };
        writeln!(out, "The invariant `{}` {verdict}.", excerpt(invariant, 200))?;
    }
    let fairness = match report.questions.fairness {
        Fairness::None => "",
        Fairness::Weak => " under weak fairness",
        Fairness::Strong => " under strong fairness",
    };
    for (formula, verdict) in verdicts(report) {
        let fairness = if report.findings.cycle.is_some() { fairness } else { "" };
        match verdict.holds {
            Some(true) => writeln!(out, "`{formula}` holds{fairness}.")?,
            Some(false) => writeln!(out, "`{formula}` does not hold{fairness}.")?,
            None => writeln!(out, "`{formula}` is not decided.")?,
        }
    }
    writeln!(out, "{}", summary(report.findings))?;
    if let Some(Stuck { threads, .. }) = endlessly_stuck(report.findings) {
        let verb = if threads.len() == 1 { "is" } else { "are" };
        writeln!(out, "In one execution {} {verb} stuck.", who(threads))?;
    }
    report.caveats().iter().try_for_each(|caveat| writeln!(out, "{caveat}"))
}

fn details(found: &Found, report: &SearchReport<'_>, colour: bool) -> String {
    let (stops, file) = (&found.outcome.diagnostics, report.origin.name);
    let line = |number| report.lines.get(number as usize - 1).copied();
    let mut text = diagnostics::render_with_lines(stops, file, &line, colour);
    text.extend(found.witness.as_ref().map(|witness| witness::table(witness, &report.lines)));
    text.extend(digest::facts(&found.outcome).map(|fact| fact + "\n"));
    text
}

pub(super) const NEVER_STARTS: &str = "in this execution its variables never all have values";

fn who(threads: &[u32]) -> String {
    match threads {
        [only] => format!("thread {only}"),
        _ if threads.len() <= 8 => format!("threads {}", join(threads, ", ")),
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
    let Some([stem, lap]) = witnesses else { return String::new() };
    let stem = witness::table(stem, &report.lines);
    let link = match stem.is_empty() {
        _ if schedule.breaks_invariant() => "then it is false, whatever follows\n",
        _ if !schedule.is_endless() => "then the run ends, and its last store stays for ever\n",
        true => "for ever:\n",
        false => "then, for ever:\n",
    };
    stem + link + &witness::table(lap, &report.lines)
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
