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
/// A merge sort, whose spare array is declared at `OUTERMOST` or at `OWN`.
const SORT: &str = "int n = 1000000, a[n], x = 1; OUTERMOST
void sort(int low, int high) {
  if (high - low < 2) return;
  int middle = (low + high) / 2, i = low, j = middle; sort(low, middle); sort(middle, high); OWN
  for (int k = 0; k < high - low; k += 1) {
    if (j == high || i < middle && a[i] <= a[j]) { t[k] = a[i]; i += 1; } else { t[k] = a[j]; j += 1; }
  }
  for (int k = low; k < high; k += 1) a[k] = t[k - low];
}
for (int i = 0; i < n; i += 1) { x = x * 48271 % 2147483647; a[i] = x; }
sort(0, n); print(a[n / 2]);";
const SWAPS: u64 = 2_000_001;

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let run = |name: &str, text: &str, engine: &str| -> Result<Job> {
        Ok(bench.imp_run(name, text)?.args(["--engine", engine]))
    };
    let mut rows = Vec::new();
    let mut race = |name: &str, baseline: &str, jobs: [Job; 2]| -> Result<()> {
        eprintln!("cliffs: {name}");
        let times = bench.race(&jobs)?;
        let ratio = cell(Some(times[0] / times[1]), "×");
        rows.push(vec![name.into(), milliseconds(times[0]), baseline.into(), ratio]);
        Ok(())
    };

    let [big, small] = ["100000000000000000000", "1"].map(|first| ONCE_BIG.replace("FIRST", first));
    let jobs = [run("big", &big, "auto")?, run("small", &small, "auto")?];
    race("a value that was big once", "it was never big", jobs)?;

    let (threads, alone) =
        (format!("int x; spawn {COUNT}; {COUNT}"), format!("int x; {COUNT} {COUNT}"));
    for engine in ["auto", "interp"] {
        for (kind, text) in [("shared", &threads), ("captured", &format!("{{ {threads} }}"))] {
            let jobs = [run(kind, text, engine)?, run("alone", &alone, engine)?];
            race(&format!("two threads on a {kind} variable, `{engine}`"), "no threads", jobs)?;
        }
    }

    let sort = |name, outermost, own| {
        run(name, &SORT.replace("OUTERMOST", outermost).replace("OWN", own), "auto")
    };
    let jobs = [sort("own", "", "int t[high - low];")?, sort("outermost", "int t[n];", "")?];
    race("a merge sort with an array in each call", "one array for all", jobs)?;

    let overflowing =
        |count| run(&format!("overflow{count}"), &overflowing_in_turn(count), "native");
    let jobs = [overflowing(500)?, overflowing(250)?];
    race("500 variables that pass 2^63 in turn, `native`", "250 of them, twice as often", jobs)?;

    if CPYTHON.version(bench).is_some()
        && let Some(python) = CPYTHON.job(bench, "swap", SWAP, Values::Big, SWAPS)?
    {
        let ours = run("swap", SWAP, "auto")?.arg(format!("--set=size={SWAPS}"));
        let jobs = [ours.answering(python.output()?.trim()), python];
        race("swapping two values of 13,000 limbs", "CPython", jobs)?;
    }
    let note = "The time of `imp run`, and how many times that of the baseline it is.";
    report.table("Cliffs", note, &["", "Time", "Baseline", "Ratio"], &rows);
    Ok(())
}

/// A program whose `count` variables overflow a word one after another, in a million additions.
fn overflowing_in_turn(count: i64) -> String {
    let rounds = 1_000_000 / count;
    let start = |index| format!("int x{index} = {};\n", i64::MAX - index * rounds / count);
    let (starts, sums): (String, String) =
        (0..count).map(|index| (start(index), format!("x{index} += 1;\n"))).unzip();
    format!("{starts}for (int i = 0; i < {rounds}; i += 1) {{\n{sums}}}\n")
}
