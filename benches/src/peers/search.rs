//! `imp search` against the compiled verifiers of SPIN and rumur, on the same models.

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

/// A verifier that has been compiled for a model, and how many states it finds.
type Verifier = (Job, f64);

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"));
    let has_spin = Job::new("spin").arg("-V").output().is_ok();
    let has_rumur = Job::new("rumur").arg("--version").output().is_ok();
    let (mut rows, mut all_ratios) = (Vec::new(), Vec::new());
    for model in MODELS {
        eprintln!("search: {}", model.name);
        let file = |ending: &str| folder.join(format!("models/{}.{ending}", model.name));
        let home = if model.name == "race" { "workloads" } else { "models" };
        let search = (bench.tool("imp").arg("search"))
            .arg(folder.join(format!("{home}/{}.imp", model.name)))
            .args(["--set", &format!("size={}", model.size)])
            .args(model.property.into_iter().flat_map(|formula| ["--ltl", formula]));
        let spin = has_spin.then(|| spin(bench, &file("pml"), &model)).transpose()?;
        let suits_rumur = has_rumur && model.property.is_none() && file("m").exists();
        let rumur = suits_rumur.then(|| rumur(bench, &file("m"), &model)).transpose()?;

        let mut jobs = vec![search.clone(), search.clone().args(["--jobs", "1"])];
        jobs.extend(spin.iter().chain(&rumur).map(|(job, _)| job.clone()));
        let (states, times) = (our_states(&search, &model)?, bench.race(&jobs)?);
        let (spin, rumur) = (spin.map(|spin| (spin, times[2])), rumur.and(times.last()));
        let ratios = [
            Some(times[1] / times[0]),
            spin.as_ref().map(|(_, time)| time / times[0]),
            rumur.map(|time| time / times[0]),
            spin.as_ref().map(|((_, theirs), time)| (time / theirs) / (times[0] / states)),
            spin.and_then(|((job, _), _)| Some(job.peak_memory()? / search.peak_memory()?)),
        ];
        let kind = model.property.map_or("", |_| ", liveness");
        let title = format!("{}, size {}{kind}", model.name, model.size);
        let own = [title, states.to_string(), milliseconds(times[0])];
        rows.push(own.into_iter().chain(ratios.map(|ratio| cell(ratio, "×"))).collect());
        all_ratios.push(ratios);
    }
    let mean = |column: usize| geometric_mean(all_ratios.iter().filter_map(|row| row[column]));
    let title = ["geometric mean".into(), String::new(), String::new()];
    rows.push(title.into_iter().chain((0..5).map(|column| cell(mean(column), "×"))).collect());
    let note =
        "The time of `imp search`, and how many times as much time or memory the others take.";
    let header = [
        "Model",
        "States",
        "Time",
        "`--jobs 1`",
        "SPIN",
        "rumur",
        "SPIN, for each state",
        "SPIN's memory",
    ];
    report.table("Search", note, &header, &rows);
    Ok(())
}

fn spin(bench: &Bench, promela: &Path, model: &Model) -> Result<Verifier> {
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
    let job = (14..26).map(with_depth).find(is_deep_enough).context("SPIN's search is too deep")?;
    counted(job, "errors: 0", " states, stored")
}

fn rumur(bench: &Bench, murphi: &Path, model: &Model) -> Result<Verifier> {
    let text = format!("const SIZE: {};\n{}", model.size, std::fs::read_to_string(murphi)?);
    let (source, verifier) = (bench.scratch.join("rumur.c"), bench.scratch.join("rumur"));
    let options = ["--deadlock-detection", "off", "--colour", "off", "--output"];
    Job::new("rumur").args(options).arg(&source).arg(bench.write("model.m", &text)?).output()?;
    let gcc = Job::new("gcc").args(["-O3", "-w", "-march=native", "-pthread", "-o"]);
    gcc.arg(&verifier).arg(source).output()?;
    counted(Job::new(verifier), "No error found", " states, ")
}

/// Runs a verifier once. It must print `success`, and its count of states before `unit`.
fn counted(job: Job, success: &str, unit: &str) -> Result<Verifier> {
    let printed = job.output()?;
    ensure!(printed.contains(success), "a verifier did not finish:\n{printed}");
    let count = printed.lines().rev().find_map(|line| Some(line.split_once(unit)?.0));
    Ok((job, count.context("no count of states")?.trim().parse()?))
}

/// A search that faults or is cut short fails as a job.
fn our_states(search: &Job, model: &Model) -> Result<f64> {
    let printed = search.output()?;
    let summary = printed.lines().rfind(|line| line.contains(" states: ")).unwrap_or_default();
    let is_right = summary.contains(&format!(": {} outcome", model.outcomes));
    ensure!(is_right, "{} should have {} outcomes: {summary}", model.name, model.outcomes);
    Ok(summary.split(' ').next().context("no count of states")?.parse()?)
}
