//! Programs that a small change could make much slower, each beside a plain one that does the same work.

use anyhow::Result;

use crate::Bench;
use crate::measure::Job;
use crate::peer::{CPYTHON, Values};
use crate::report::{Report, cell, milliseconds};

const ONCE_BIG: &str =
    "int x, i; x = FIRST; while (i < 30000000) { x = (x + i) % 1000003; i = i + 1; }";
const COUNT: &str = "{ int i; while (i < 50000000) { x = x + i; i = i + 1; } }";
const SWAP: &str = "int size, s, a, b, t, i;
a = 3; while (i < 19) { a = a * a; i = i + 1; } b = a + 1;
i = 0; while (i < size) { t = a; a = b; b = t; i = i + 1; }
s = a % 1000;";
const SWAPS: u64 = 2_000_001;

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let run = |name: &str, text: &str, engine: &str| -> Result<Job> {
        let source = bench.write(&format!("{name}.imp"), text)?;
        Ok(bench.tool("imp").arg("run").arg(source).args(["--engine", engine]))
    };
    let [big, small] = ["100000000000000000000", "1"].map(|first| ONCE_BIG.replace("FIRST", first));
    let mut pairs = vec![(
        "a value that was big once".to_owned(),
        "it was never big",
        run("big", &big, "auto")?,
        run("small", &small, "auto")?,
    )];
    let (threads, alone) =
        (format!("int x; spawn {COUNT}; {COUNT}"), format!("int x; {COUNT} {COUNT}"));
    for engine in ["auto", "interp"] {
        for (kind, text) in [("shared", threads.clone()), ("captured", format!("{{ {threads} }}"))]
        {
            pairs.push((
                format!("two threads on a {kind} variable, `{engine}`"),
                "no threads",
                run(kind, &text, engine)?,
                run("alone", &alone, engine)?,
            ));
        }
    }
    let overflowing =
        |count| run(&format!("overflow{count}"), &overflowing_in_turn(count), "native");
    pairs.push((
        "500 variables that pass 2^63 in turn, `native`".into(),
        "250 of them, twice as often",
        overflowing(500)?,
        overflowing(250)?,
    ));
    if CPYTHON.version(bench).is_some()
        && let Some(python) = CPYTHON.job(bench, "swap", SWAP, Values::Big, SWAPS)?
    {
        let ours = run("swap", SWAP, "auto")?
            .arg(format!("--set=size={SWAPS}"))
            .answering(python.output()?.trim());
        pairs.push(("swapping two values of 13,000 limbs".into(), "CPython", ours, python));
    }

    let mut rows = Vec::new();
    for (name, baseline, ours, theirs) in pairs {
        eprintln!("cliffs: {name}");
        let times = bench.race(&[ours, theirs])?;
        rows.push(vec![
            name,
            milliseconds(times[0]),
            baseline.into(),
            cell(Some(times[0] / times[1]), "×"),
        ]);
    }
    report.table(
        "Cliffs",
        "The time of `imp run`, and how many times that of the baseline it is.",
        &["", "Time", "Baseline", "Ratio"],
        &rows,
    );
    Ok(())
}

/// It makes a million additions in all.
fn overflowing_in_turn(count: i64) -> String {
    let rounds = 1_000_000 / count;
    let start = |index| format!("int x{index} = {};\n", i64::MAX - index * rounds / count);
    let (starts, sums): (String, String) =
        (0..count).map(|index| (start(index), format!("x{index} += 1;\n"))).unzip();
    format!("{starts}for (int i = 0; i < {rounds}; i += 1) {{\n{sums}}}\n")
}
