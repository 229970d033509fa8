//! A search as text: the outcomes, endless executions, counterexamples, and a summary.

use std::io;
use std::io::Write;

use imp_base::Status;
use imp_explore::{
    Cycle, CycleExt, Execution, Fairness, Findings, FindingsExt, Found, FoundExt, Schedule,
    ScheduleExt, Stuck, Witness,
};

use super::{SearchReport, witness};
use crate::report::{diagnostics, digest};
use crate::text::excerpt;

/// Writes the whole report.
pub fn write(out: &mut impl Write, report: &SearchReport<'_>, colour: bool) -> io::Result<()> {
    if let Some(start) = report.start {
        writeln!(out, "From {}:\n", digest::bindings(start))?;
    }
    for (number, found) in (1..).zip(&report.findings.outcomes) {
        writeln!(out, "Outcome {number}: {}", digest::ending(&found.outcome))?;
        writeln!(out, "{}", indent(&details(found, report, colour)))?;
    }
    // A deadlock is among the outcomes.
    let stuck = report.findings.stuck().filter(|it| it.execution.schedule.is_endless());
    if let Some(Stuck { threads, execution }) = stuck {
        writeln!(
            out,
            "Stuck: {} can never again end, change a shared variable, read or print",
            who(threads)
        )?;
        writeln!(
            out,
            "{}",
            indent(&lasso(&execution.schedule, execution.witnesses.as_ref(), report))
        )?;
    }
    if let Some(cycle) = &report.findings.cycle {
        writeln!(out, "{}", verdict(cycle, report.findings))?;
        // Beside stuck threads or a property, any lap at all would be a distraction.
        let lap = match stuck.is_some() || !report.formulas.is_empty() {
            true => format!("schedule: {}\n", cycle.schedule),
            false => lasso(&cycle.schedule, cycle.witnesses(), report),
        };
        writeln!(out, "{}", indent(&lap))?;
    }
    let verdicts =
        || report.formulas.iter().map(|it| excerpt(it, 200)).zip(report.findings.properties());
    for (formula, verdict) in verdicts() {
        let Some(Execution { schedule, witnesses }) = &verdict.counterexample else { continue };
        writeln!(
            out,
            "Counterexample to `{formula}`{}",
            if verdict.never_starts { format!(": {NEVER_STARTS}") } else { String::new() }
        )?;
        writeln!(out, "{}", indent(&lasso(schedule, witnesses.as_ref(), report)))?;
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
    let fairness = match report.fairness {
        Fairness::None => "",
        Fairness::Weak => " under weak fairness",
        Fairness::Strong => " under strong fairness",
    };
    for (formula, verdict) in verdicts() {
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
    text + &format!("schedule: {}\n", found.schedule)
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
    text + &format!("schedule: {schedule}\n")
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
