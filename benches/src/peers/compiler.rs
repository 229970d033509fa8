//! The cost of getting started, against Lua's: compiling a long program, and running a short one.

use anyhow::Result;
use imp_benches::programs::long_program;
use imp_benches::{Language, translate};

use crate::Bench;
use crate::measure::{Budget, Job, race};
use crate::peer::LUA;
use crate::report::{Report, cell, figure, milliseconds};

const USUAL_LINES: usize = 100_000;
/// Ten times this is about the most whose bytecode, with its source, fits in one file.
const FEW_LINES: usize = 40_000;
const STARTUP_RUNS: u32 = 500;

pub fn measure_impc(bench: &Bench, report: &mut Report) -> Result<()> {
    let luac = Job::new("luac5.4");
    let has_luac = luac.clone().arg("-v").output().is_ok();
    let output = bench.scratch.join("long.out");
    let mut rows = Vec::new();
    for lines in [FEW_LINES, USUAL_LINES, FEW_LINES * 10] {
        eprintln!("impc: {lines}");
        let text = long_program(lines);
        let source = bench.write("long.imp", &text)?;
        let mut jobs = vec![bench.tool("impc").arg(source).arg("-o").arg(&output)];
        if has_luac {
            let source = bench.write("long.lua", &translate(&text, Language::Lua)?)?;
            jobs.push(luac.clone().arg("-o").arg(&output).arg(source));
        }
        let (times, memory) = (bench.race(&jobs)?, jobs[0].peak_memory());
        let (time, luac_time) = (times[0], times.get(1));
        rows.push(vec![
            lines.to_string(),
            figure(text.len() as f64 / 1e6) + " MB",
            milliseconds(time),
            cell(memory, " MiB"),
            cell(luac_time.map(|time| time * 1000.0), " ms"),
        ]);
    }
    let note =
        "A generated program of assignments, choices and loops, and its translation into Lua.";
    report.table("Compiling", note, &["Lines", "Size", "impc", "impc's memory", "luac"], &rows);
    Ok(())
}

pub fn measure_startup(bench: &Bench, report: &mut Report) -> Result<()> {
    let mut jobs = vec![bench.imp_run("line", "print(6 * 7);\n")?.answering(42)];
    if LUA.version(bench).is_some() {
        jobs.push(LUA.launch(bench, "line", Language::Lua, "print(6 * 7)\n")?.answering(42));
    }
    let times = race(&jobs, Budget { runs: STARTUP_RUNS, ..bench.arguments.budget })?;
    let named = ["`imp run`", LUA.title].into_iter().zip(&times);
    let rows: Vec<_> = named.map(|(name, &time)| vec![name.into(), milliseconds(time)]).collect();
    report.table("Start-up", "A program of one line.", &["", "Time"], &rows);

    Ok(())
}
