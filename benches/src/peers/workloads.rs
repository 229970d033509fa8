//! The programs of `workloads.toml`, on the VM and on every peer.

use std::collections::HashMap;

use anyhow::{Context, Result};

use crate::measure::answer;
use crate::peer::{BC, PEERS, Peer, Values};
use crate::report::{Report, cell, geometric_mean, milliseconds};
use crate::{Bench, chart};

/// The keys of the VM's default engine and of its interpreter, beside those of the peers.
const AUTO: &str = "auto";
const INTERP: &str = "interp";

#[derive(serde::Deserialize)]
struct Workload {
    size: u64,
    s: u64,
    brief: Option<u64>,
}

/// The times of one workload.
pub struct Row {
    pub name: String,
    seconds: f64,
    /// Each contender's time, over that of the default engine.
    pub ratios: HashMap<&'static str, f64>,
}

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let list = bench.arguments.workloads.join("workloads.toml");
    let text = std::fs::read_to_string(&list).with_context(|| list.display().to_string())?;
    let (mut peers, mut groups) = (None, Vec::new());
    for (group, workloads) in text.parse::<toml::Table>()? {
        let values = if ["big", "exact"].iter().any(|start| group.starts_with(start)) {
            Values::Big
        } else {
            Values::Words
        };
        let mut rows = Vec::new();
        for (name, workload) in workloads.try_into::<toml::Table>()? {
            if bench.wants(&group) || bench.wants(&name) {
                let peers = peers.get_or_insert_with(|| installed_peers(bench));
                eprintln!("{group}: {name}");
                rows.push(run(bench, peers, name, &workload.try_into()?, values)?);
            }
        }
        if !rows.is_empty() {
            tabulate(&group, &rows, report);

            groups.push((group, rows));
        }
    }
    if let Some(path) = &bench.arguments.chart {
        let contenders: Vec<_> = contenders().collect();
        std::fs::write(path, chart::draw(&groups, &contenders))?;
    }
    Ok(())
}

/// The chosen peers that are installed. Their versions are printed.
fn installed_peers(bench: &Bench) -> Vec<Peer> {
    let chosen = &bench.arguments.peers;
    let (mut peers, mut versions) = (Vec::new(), Vec::new());
    let is_chosen = |peer: &Peer| chosen.is_empty() || chosen.contains(&peer.key.into());
    for peer in PEERS.into_iter().filter(is_chosen) {
        let version = peer.version(bench);
        let shown = version.as_deref().unwrap_or("not installed");
        versions.push(format!("{} ({shown})", peer.title));
        peers.extend(version.map(|_| peer));
    }
    println!("Peers: {}.\n", versions.join(", "));
    peers
}

fn run(
    bench: &Bench,
    peers: &[Peer],
    name: String,
    workload: &Workload,
    values: Values,
) -> Result<Row> {
    let source = bench.arguments.workloads.join(format!("{name}.imp"));
    let bytecode = bench.scratch.join(format!("{name}.impbc"));
    bench.tool("impc").arg(&source).arg("-o").arg(&bytecode).output()?;
    let vm = |size| bench.tool("impvm").arg(&bytecode).arg(format!("--set=size={size}"));
    let text = std::fs::read_to_string(source)?;

    let mut entries = vec![(AUTO, vm(workload.size))];
    entries.push((INTERP, vm(workload.size).arg("--engine=interp")));
    for peer in peers.iter().filter(|peer| peer.key != BC.key) {
        let job = peer.job(bench, &name, &text, values, workload.size)?;
        entries.extend(job.map(|job| (peer.key, job)));
    }
    let jobs: Vec<_> = entries.iter().map(|(_, job)| job.clone().answering(workload.s)).collect();
    let times = bench.race(&jobs)?;
    let ratios = entries.iter().zip(&times).map(|((key, _), time)| (*key, time / times[0]));
    let mut ratios: HashMap<_, _> = ratios.collect();

    if let Some(size) = workload.brief
        && peers.iter().any(|peer| peer.key == BC.key)
        && let Some(bc) = BC.job(bench, &name, &text, values, size)?
    {
        let times = bench.race(&[vm(size), bc.answering(answer(&vm(size).output()?))])?;
        ratios.insert(BC.key, times[1] / times[0]);
    }
    Ok(Row { name, seconds: times[0], ratios })
}

/// The key and title of everything that is compared with the default engine.
fn contenders() -> impl Iterator<Item = (&'static str, &'static str)> {
    [(INTERP, "impvm interp")].into_iter().chain(PEERS.map(|peer| (peer.key, peer.title)))
}

fn tabulate(group: &str, rows: &[Row], report: &mut Report) {
    let has_run = |key| rows.iter().any(|row| row.ratios.contains_key(key));
    let (keys, titles): (Vec<_>, Vec<_>) = contenders().filter(|(key, _)| has_run(*key)).unzip();
    let line = |start: [String; 2], ratio: &dyn Fn(&str) -> Option<f64>| -> Vec<_> {
        start.into_iter().chain(keys.iter().map(|key| cell(ratio(key), "×"))).collect()
    };
    let mut lines = Vec::new();
    for row in rows {
        let start = [row.name.clone(), milliseconds(row.seconds)];
        lines.push(line(start, &|key| row.ratios.get(key).copied()));
    }
    lines.push(line(["geometric mean".into(), String::new()], &|key| {
        geometric_mean(rows.iter().filter_map(|row| row.ratios.get(key).copied()))
    }));
    let note = "The time of `impvm`, and how many times as long each of the others takes.";
    let header = [vec!["", "impvm"], titles].concat();
    report.table(&format!("`{group}` workloads"), note, &header, &lines);
}
