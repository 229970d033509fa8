//! `imp search` against SPIN's compiled verifier, on the same models.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::Bench;
use crate::measure::Job;
use crate::report::{Report, cell, figure, milliseconds};

struct Model {
    name: &'static str,
    program: &'static str,
    size: u32,
    /// SPIN's table has `2^table_bits` entries: the least that its states do not overfill.
    table_bits: u32,
    outcomes: usize,
}

const MODELS: [Model; 3] = [
    Model { name: "race", program: "workloads/race.imp", size: 7, table_bits: 22, outcomes: 20 },
    Model { name: "tickets", program: "models/tickets.imp", size: 10, table_bits: 23, outcomes: 1 },
    Model {
        name: "transfers",
        program: "models/transfers.imp",
        size: 5,
        table_bits: 22,
        outcomes: 321,
    },
];

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let has_spin = Job::new("spin").arg("-V").output().is_ok();
    let mut rows = Vec::new();
    for model in MODELS {
        eprintln!("search: {}", model.name);
        let search = bench.tool("imp").arg("search").arg(folder.join(model.program));
        let mut jobs = vec![search.args(["--set", &format!("size={}", model.size)])];
        let mut states = vec![our_states(&jobs[0], &model)?];
        if has_spin {
            jobs.push(verifier(bench, &folder.join(format!("models/{}.pml", model.name)), &model)?);
            states.push(spin_states(&jobs[1])?);
        }
        let times = bench.race(&jobs)?;
        let memory: Vec<_> = jobs.iter().map(Job::peak_memory).collect();
        for (side, name) in ["`imp search`", "SPIN"].into_iter().enumerate().take(jobs.len()) {
            rows.push(vec![
                format!("{}, size {}", model.name, model.size),
                name.into(),
                states[side].clone(),
                milliseconds(times[side]),
                figure(times[side] / times[0]) + "×",
                cell(memory[side], " MiB"),
            ]);
        }
    }
    let note = "SPIN's verifier is compiled beforehand, for safety only and with partial-order \
        reduction. `imp search` starts from source, and also lists outcomes and looks for cycles.";
    let header = ["Model", "Tool", "States", "Time", "Relative", "Peak memory"];
    report.table("Search", note, &header, &rows);
    Ok(())
}

fn verifier(bench: &Bench, promela: &Path, model: &Model) -> Result<Job> {
    let mut spin = Command::new("spin");
    spin.arg(format!("-DSIZE={}", model.size)).arg("-a").arg(promela).current_dir(&bench.scratch);
    ensure!(spin.output()?.status.success(), "SPIN rejects {}", promela.display());
    let pan = bench.scratch.join(format!("pan-{}", model.name));
    let gcc = Job::new("gcc").args(["-O2", "-w", "-DSAFETY", "-DNOFAIR", "-DNOBOUNDCHECK", "-o"]);
    gcc.arg(&pan).arg(bench.scratch.join("pan.c")).output()?;
    Ok(Job::new(pan).args(["-n", &format!("-w{}", model.table_bits)]))
}

/// A search that faults or is cut short fails as a job.
fn our_states(search: &Job, model: &Model) -> Result<String> {
    let printed = search.output()?;
    let summary = printed.lines().last().unwrap_or_default();
    let is_right = summary.contains(&format!(": {} outcome", model.outcomes));
    ensure!(is_right, "{} should have {} outcomes: {summary}", model.name, model.outcomes);
    Ok(summary.split(' ').next().context("no count of states")?.into())
}

fn spin_states(verifier: &Job) -> Result<String> {
    let printed = verifier.output()?;
    let is_whole = printed.contains("errors: 0") && !printed.contains("depth too small");
    ensure!(is_whole, "SPIN did not finish:\n{printed}");
    let count = printed.lines().find_map(|line| line.strip_suffix(" states, stored"));
    Ok(count.context("no count of states")?.trim().into())
}
