//! Measures the toolchain against its peers, whole process, and prints Markdown.

mod chart;
mod cliffs;
mod commands;
mod compiler;
mod limbs;
mod measure;
mod paper;
mod peer;
mod proofs;
mod report;
mod search;
mod workloads;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use measure::{Budget, Job};
use report::Report;

/// Measures the IMP toolchain against whichever peers are installed, and prints Markdown.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  cargo run --release -p imp-benches -- collatz --peers luajit,c"
)]
struct Arguments {
    /// What to measure: a workload, a group of them, `limbs`, `cliffs`, `paper`, `search`, `proofs`, `commands`, `impc` or `startup` [default: all]
    filters: Vec<String>,
    /// The peers to run on the workloads [default: all that are installed]
    #[arg(long, value_delimiter = ',', value_parser = peer::PEERS.map(|peer| peer.key))]
    peers: Vec<String>,
    /// Where impc, impvm and imp are [default: build them with `cargo build --release`]
    #[arg(long, value_name = "DIR")]
    bin: Option<PathBuf>,
    /// Where workloads.toml and its programs are
    #[arg(long, value_name = "DIR", default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/workloads"))]
    workloads: PathBuf,
    /// Write a chart of the workloads to this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Keep the translations in this directory
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    #[command(flatten)]
    budget: Budget,
}

/// What every section needs.
struct Bench {
    arguments: Arguments,
    bin: PathBuf,
    scratch: PathBuf,
}

type Section = fn(&Bench, &mut Report) -> Result<()>;

/// What can be measured besides the workloads.
const SECTIONS: [(&str, Section); 8] = [
    ("limbs", limbs::measure),
    ("cliffs", cliffs::measure),
    ("paper", paper::measure),
    ("search", search::measure),
    ("proofs", proofs::measure),
    ("commands", commands::measure),
    ("impc", compiler::measure_impc),
    ("startup", compiler::measure_startup),
];

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let temporary = tempfile::tempdir()?;
    let scratch = std::path::absolute(arguments.keep.as_deref().unwrap_or(temporary.path()))?;
    std::fs::create_dir_all(&scratch)?;
    let bin = arguments.bin.clone().map_or_else(build, Ok)?;
    let bench = Bench { arguments, bin, scratch };

    let mut report = Report::default();
    workloads::measure(&bench, &mut report)?;
    for (name, measure) in SECTIONS {
        if bench.wants(name) {
            measure(&bench, &mut report)?;
        }
    }
    report.finish()
}

/// Builds the three commands as they are installed, and says where they are.
fn build() -> Result<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut cargo = Command::new(env!("CARGO"));
    let status = cargo.args(["build", "--release", "-p", "imp-cli"]).current_dir(&root).status()?;
    ensure!(status.success(), "the toolchain does not build");
    let this = std::env::current_exe()?;
    Ok(this.ancestors().nth(2).context("no target directory; give --bin")?.join("release"))
}

impl Bench {
    fn wants(&self, name: &str) -> bool {
        self.arguments.filters.is_empty()
            || self.arguments.filters.iter().any(|filter| filter == name)
    }

    /// A run of `impc`, `impvm` or `imp`.
    fn tool(&self, name: &str) -> Job {
        Job::new(self.bin.join(name))
    }

    /// Saves the IMP program `text`, and says how to run it.
    fn imp_run(&self, name: &str, text: &str) -> Result<Job> {
        Ok(self.tool("imp").arg("run").arg(self.write(&format!("{name}.imp"), text)?))
    }

    /// Writes a file in the scratch directory.
    fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        let path = self.scratch.join(name);
        std::fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
        Ok(path)
    }

    /// The best time of each job, in seconds.
    fn race(&self, jobs: &[Job]) -> Result<Vec<f64>> {
        measure::race(jobs, self.arguments.budget)
    }
}
