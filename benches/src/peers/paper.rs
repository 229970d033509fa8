//! The paper's Tables 10 to 13: nested loops on every engine, with bc beside them.

use anyhow::Result;
use imp_benches::programs::{PAPER_DEPTHS, nested_loops};

use crate::Bench;
use crate::peer::{BC, Values};
use crate::report::{Report, cell, milliseconds};

/// Each engine, and the paper's table for its style.
const ENGINES: [(&str, &str); 8] = [
    ("big-step", "10"),
    ("small-step", "11"),
    ("contexts", "12"),
    ("k", "13"),
    ("msos", ""),
    ("denotational", ""),
    ("interp", ""),
    ("auto", ""),
];

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let has_bc = BC.version(bench).is_some();
    let engines =
        ENGINES.iter().map(|(engine, table)| vec![format!("`{engine}`"), (*table).into()]);
    let mut rows: Vec<_> = engines.chain(has_bc.then(|| vec!["bc".into(), "10".into()])).collect();
    let (mut times, mut memories) = (Vec::new(), Vec::new());
    for depth in PAPER_DEPTHS {
        eprintln!("paper: {depth}");
        let (name, text) = (format!("nested{depth}"), nested_loops(depth));
        let run = bench.imp_run(&name, &text)?;
        let ours =
            ENGINES.map(|(engine, ..)| run.clone().args(["--set=size=2", "--engine", engine]));
        let bc = if has_bc { BC.job(bench, &name, &text, Values::Words, 2)? } else { None };
        let jobs: Vec<_> =
            ours.into_iter().chain(bc).map(|job| job.answering(1 << depth)).collect();
        times = bench.race(&jobs)?;
        rows.iter_mut().zip(&times).for_each(|(row, &time)| row.push(milliseconds(time)));
        memories.push(jobs.iter().map(|job| job.peak_memory()).collect::<Vec<_>>());
    }
    let bc_time = times.get(ENGINES.len());
    for (index, row) in rows.iter_mut().enumerate() {
        row.push(cell(bc_time.map(|bc| times[index] / bc), "×"));
        row.extend([&memories[0], &memories[2]].map(|memory| cell(memory[index], " MiB")));
    }
    let header =
        ["", "Table", "n = 15", "n = 16", "n = 18", "over bc", "memory at 15", "memory at 18"];
    let note = "`imp run` on n nested loops of two iterations. The ratio to bc is at n = 18.";
    report.table("The paper's benchmark", note, &header, &rows);

    Ok(())
}
