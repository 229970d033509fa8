//! `imp prove` against Z3's Spacer, on loops that have only a precondition and a postcondition.

use std::fs;
use std::path::Path;
use std::time::Instant;

use anyhow::Result;

use crate::Bench;
use crate::measure::Job;
use crate::report::{Report, milliseconds};

const SECONDS: u32 = 10;

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let folder = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/proofs"))?;
    let mut programs = folder.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    programs.sort();
    let has_z3 = Job::new("z3").arg("--version").output().is_ok();
    let mut rows = Vec::new();
    for program in programs {
        let name = program.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        eprintln!("proofs: {name}");
        // It fails as a job unless the program is proved.
        let prove = || bench.tool("imp").arg("prove").arg(&program).args(["--solver", "builtin"]);
        let ours = bench.race(&[prove()])?[0];
        let clauses =
            bench.write(&format!("{name}.smt2"), &prove().args(["--emit", "horn"]).output()?)?;
        let start = Instant::now();
        let answer = Job::new("z3").arg(format!("-T:{SECONDS}")).arg(clauses).output();
        let theirs = match answer.as_deref().map(str::trim) {
            Ok("sat") => milliseconds(start.elapsed().as_secs_f64()),
            _ if has_z3 => "no answer".into(),
            _ => "–".into(),
        };
        rows.push(vec![name, milliseconds(ours), theirs]);
    }
    let note = format!(
        "`imp prove` with its built-in solver, and Spacer on the same problem as Horn clauses, for at most {SECONDS} seconds."
    );
    report.table("Proofs", &note, &["", "`imp prove`", "Spacer"], &rows);
    Ok(())
}
