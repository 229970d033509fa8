//! `imp search` against SPIN's compiled verifier, on the same models.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::Bench;
use crate::measure::Job;
use crate::report::{Report, cell, geometric_mean, milliseconds};

struct Model {
    /// The stem of its IMP file and of its Promela file.
    name: &'static str,
    size: u32,
    /// SPIN's table has `2^table_bits` entries: the least that its states do not overfill.
    table_bits: u32,
    outcomes: usize,
    /// A property that holds under weak fairness. The Promela file has it too.
    property: Option<&'static str>,
}

impl Model {
    const fn new(name: &'static str, size: u32, table_bits: u32, outcomes: usize) -> Self {
        Self { name, size, table_bits, outcomes, property: None }
    }
}

const MODELS: [Model; 8] = [
    Model::new("race", 7, 22, 20),
    Model::new("tickets", 10, 23, 1),
    Model::new("transfers", 5, 22, 321),
    Model::new("buffer", 2, 21, 1),
    Model::new("readers", 8, 21, 0),
    Model::new("filter", 4, 19, 0),
    Model { property: Some("level[0] == 1 ~> level[0] == 0"), ..Model::new("filter", 4, 20, 0) },
    Model { property: Some("[] <> (eating > 0)"), ..Model::new("philosophers", 9, 18, 0) },
];

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let has_spin = Job::new("spin").arg("-V").output().is_ok();
    let (mut rows, mut leads) = (Vec::new(), Vec::new());
    for model in MODELS {
        eprintln!("search: {}", model.name);
        let search = || {
            let home = if model.name == "race" { "workloads" } else { "models" };
            let program = folder.join(format!("{home}/{}.imp", model.name));
            let job = bench.tool("imp").arg("search").arg(program);
            let property = model.property.into_iter().flat_map(|formula| ["--ltl", formula]);
            job.args(["--set", &format!("size={}", model.size)]).args(property)
        };
        let mut jobs = vec![search(), search().args(["--jobs", "1"])];
        if has_spin {
            jobs.push(verifier(bench, &folder.join(format!("models/{}.pml", model.name)), &model)?);
        }
        let (states, spin_states) =
            (our_states(&jobs[0], &model)?, jobs.get(2).map(spin_states).transpose()?);
        let (times, memory) = (bench.race(&jobs)?, jobs[0].peak_memory());
        let lead = times.get(2).map(|spin| [spin / times[0], spin / times[1]]);
        let spin_memory = jobs.get(2).and_then(Job::peak_memory);
        leads.extend(lead);
        let kind = model.property.map_or("", |_| ", liveness");
        rows.push(vec![
            format!("{}, size {}{kind}", model.name, model.size),
            states,
            spin_states.unwrap_or_else(|| "–".into()),
            milliseconds(times[0]),
            cell(lead.map(|times| times[0]), "×"),
            cell(lead.map(|times| times[1]), "×"),
            cell(memory.zip(spin_memory).map(|(ours, theirs)| ours / theirs), ""),
        ]);
    }
    let mean = |column: usize| cell(geometric_mean(leads.iter().map(|times| times[column])), "×");
    let none = String::new;
    rows.push(vec!["geometric mean".into(), none(), none(), none(), mean(0), mean(1), none()]);
    let note = "The time of `imp search`, how many times as long SPIN's verifier takes, and our peak memory over its.";
    let header =
        ["Model", "States", "SPIN's states", "Time", "SPIN", "SPIN, against `--jobs 1`", "Memory"];
    report.table("Search", note, &header, &rows);
    Ok(())
}

fn verifier(bench: &Bench, promela: &Path, model: &Model) -> Result<Job> {
    let mut spin = Command::new("spin");
    spin.arg(format!("-DSIZE={}", model.size)).args(model.property.map(|_| "-DPROPERTY"));
    spin.arg("-a").arg(promela).current_dir(&bench.scratch);
    ensure!(spin.output()?.status.success(), "SPIN rejects {}", promela.display());
    let pan = bench.scratch.join(format!("pan-{}", model.name));
    let (build, run): (&[&str], &[&str]) = match model.property {
        Some(_) => (&["-DNFAIR=4"], &["-a", "-f"]),
        None => (&["-DSAFETY", "-DNOFAIR"], &[]),
    };
    let gcc = Job::new("gcc").args(["-O2", "-w", "-DNOBOUNDCHECK"]).args(build).arg("-o");
    gcc.arg(&pan).arg(bench.scratch.join("pan.c")).output()?;
    // A stack that is large enough would count against its memory, so it gets the least power of two.
    let with_depth = |bits: u32| {
        let sizes = [format!("-w{}", model.table_bits), format!("-m{}", 1 << bits)];
        Job::new(&pan).arg("-n").args(sizes).args(run)
    };
    let is_deep_enough =
        |job: &Job| job.output().is_ok_and(|printed| !printed.contains("depth too small"));
    (14..26).map(with_depth).find(is_deep_enough).context("SPIN's search is too deep")
}

/// A search that faults or is cut short fails as a job.
fn our_states(search: &Job, model: &Model) -> Result<String> {
    let printed = search.output()?;
    let summary = printed.lines().rfind(|line| line.contains(" states: ")).unwrap_or_default();
    let is_right = summary.contains(&format!(": {} outcome", model.outcomes));
    ensure!(is_right, "{} should have {} outcomes: {summary}", model.name, model.outcomes);
    Ok(summary.split(' ').next().context("no count of states")?.into())
}

fn spin_states(verifier: &Job) -> Result<String> {
    let printed = verifier.output()?;
    let is_whole = printed.contains("errors: 0");
    ensure!(is_whole, "SPIN did not finish:\n{printed}");
    let count = printed.lines().find_map(|line| Some(line.split_once(" states, stored")?.0));
    Ok(count.context("no count of states")?.trim().into())
}
