//! The cost of getting started, against Lua's: compiling a long program, and running a short one.

use anyhow::Result;
use imp_benches::programs::{long_program, short_assignments, short_choices};
use imp_benches::{Language, translate};

use crate::Bench;
use crate::measure::{Budget, Job, race};
use crate::peer::LUA;
use crate::report::{Report, cell, figure, milliseconds};

/// A shape of program, and its lines. The last is about the most whose bytecode, with its source, fits in one file.
const PROGRAMS: [(&str, Generator, usize); 5] = [
    ("short assignments", short_assignments, 100_000),
    ("short `if`s", short_choices, 100_000),
    ("long statements and loops", long_program, 40_000),
    ("long statements and loops", long_program, 100_000),
    ("long statements and loops", long_program, 400_000),
];
type Generator = fn(usize) -> String;
const STARTUP_RUNS: u32 = 500;

pub fn measure_impc(bench: &Bench, report: &mut Report) -> Result<()> {
    let luac = Job::new("luac5.4");
    let has_luac = luac.clone().arg("-v").output().is_ok();
    let output = bench.scratch.join("long.out");
    let mut rows = Vec::new();
    for (shape, generate, lines) in PROGRAMS {
        eprintln!("impc: {lines}");
        let text = generate(lines);
        let source = bench.write("long.imp", &text)?;
        let mut jobs = vec![bench.tool("impc").arg(source).arg("-o").arg(&output)];
        if has_luac {
            let source = bench.write("long.lua", &translate(&text, Language::Lua)?)?;
            jobs.push(luac.clone().arg("-o").arg(&output).arg(source));
        }
        let (times, memory) = (bench.race(&jobs)?, jobs[0].peak_memory());
        let (time, luac_time) = (times[0], times.get(1));
        rows.push(vec![
            shape.into(),
            lines.to_string(),
            figure(text.len() as f64 / 1e6) + " MB",
            milliseconds(time),
            cell(memory, " MiB"),
            cell(luac_time.map(|luac_time| time / luac_time), "×"),
        ]);
    }
    let note = "Generated programs, and `luac` on their translations into Lua.";
    let header = ["Shape", "Lines", "Size", "impc", "impc's memory", "Over `luac`"];
    report.table("Compiling", note, &header, &rows);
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
