//! The other commands, each on an input of a usual size and on one ten times as large.

use std::path::PathBuf;

use anyhow::Result;
use imp_benches::programs::long_program;
use serde_json::json;

use crate::Bench;
use crate::measure::Job;
use crate::report::{Report, cell, milliseconds};

/// What is timed, its usual size, and how to make its job.
type Case = (&'static str, usize, fn(&Bench, usize) -> Result<Job>);

const CASES: [Case; 17] = [
    ("`trace`, iterations of a loop", 100, |bench, n| on(bench, "trace", &sum(n))),
    ("`trace`, depth of a recursion with an array", 30, |bench, n| on(bench, "trace", &descent(n))),
    ("`derive`, iterations", 300, |bench, n| on(bench, "derive", &sum(n))),
    ("`derive` by the same rules from a file", 300, |bench, n| {
        let rules = bench.tool("imp").args(["rules", "--format", "rules"]).output()?;
        Ok(on(bench, "derive", &sum(n))?.arg("--book").arg(bench.write("book.rules", &rules)?))
    }),
    ("`derive --format html`, iterations", 20, |bench, n| {
        Ok(on(bench, "derive", &sum(n))?.args(["--format", "html"]))
    }),
    ("`debug`, iterations there and back", 10_000, |bench, n| {
        let commands = bench.write("commands", "continue\nreverse-continue\n")?;
        Ok(on(bench, "debug", &sum(n))?.reading(commands))
    }),
    ("`search`, depth of a recursion with an array", 100, |bench, n| {
        on(bench, "search", &descent(n))
    }),
    ("`compare`, iterations", 10_000, |bench, n| on(bench, "compare", &sum(n))),
    ("`prove`, loops in a row", 2, |bench, n| on(bench, "prove", &counters(n))),
    ("`derive --check`, iterations", 70, |bench, n| {
        let derive = on(bench, "derive", &sum(n))?;
        let answer = bench.write("answer.txt", &derive.output()?)?;
        Ok(derive.arg("--check").arg(answer))
    }),
    ("`impc`, lines over 100 variables", 10_000, |bench, n| {
        Ok(bench.tool("impc").arg(bench.write("long.imp", &long_program(n))?))
    }),
    ("`analyse`, the same lines", 10_000, |bench, n| {
        Ok(on(bench, "analyse", &long_program(n))?.quiet())
    }),
    ("`analyse` by octagons, variables in loops of 20", 20, |bench, n| {
        Ok(on(bench, "analyse", &lockstep(n / 20))?.args(["--analysis", "octagons"]).quiet())
    }),
    ("`fmt`, lines", 1000, |bench, n| {
        Ok(bench.tool("imp").args(["fmt", "-"]).reading(bench.write("long.imp", &long_program(n))?))
    }),
    ("`lsp`, lines that are opened and edited 20 times", 1000, edit),
    ("`test`, programs", 50, |bench, n| {
        let program = format!("{}\n// expect store: s = 5050\n", sum(100));
        Ok(bench.tool("imp").arg("test").arg(class(bench, n, &program)?))
    }),
    ("`grade`, submissions of 50 cases", 50, |bench, n| {
        let program = "s := 0; while n > 0 do (s := s + n; n := n - 1)";
        let cases = ["--range", "n=1..50", "--only", "s"];
        Ok(on(bench, "grade", program)?.arg(class(bench, n, program)?).args(cases))
    }),
];

pub fn measure(bench: &Bench, report: &mut Report) -> Result<()> {
    let mut rows = Vec::new();
    for (title, size, job) in CASES {
        eprintln!("commands: {title}");
        let time = |size| anyhow::Ok(bench.race(&[job(bench, size)?])?[0]);
        let (usual, large) = (time(size)?, time(10 * size)?);
        let growth = cell(Some(large / usual), "×");
        rows.push(vec![title.into(), size.to_string(), milliseconds(usual), growth]);
    }
    let note = "The time at a usual size, and how many times as long ten times that size takes.";
    report.table("Other commands", note, &["", "Size", "Time", "Ten times the size"], &rows);
    Ok(())
}

fn on(bench: &Bench, command: &str, program: &str) -> Result<Job> {
    Ok(bench.tool("imp").arg(command).arg(bench.write("program.imp", program)?))
}

fn sum(iterations: usize) -> String {
    format!("int n = {iterations}, s; while (n > 0) {{ s = s + n; n = n - 1; }}")
}

fn descent(depth: usize) -> String {
    let body = "int a[4]; a[1] = n; if (n == 0) { return 0; } return down(n - 1) + a[1];";
    format!("int s; fun down(n) {{ {body} }} s = down({depth});")
}

/// Each loop needs an invariant of its own.
fn counters(loops: usize) -> String {
    let count = "i = 0; while (i < n) { i = i + 1; s = s + 1; }\n".repeat(loops);
    format!("int n, i, s;\nrequires n >= 0;\nensures s == {loops} * n;\ns = 0;\n{count}")
}

/// The variables of each loop stay equal.
fn lockstep(loops: usize) -> String {
    let each = |first: usize, text: &str| {
        (first..first + 20).map(|x| text.replace('x', &format!("x{x}"))).collect::<String>()
    };
    let one = |first| {
        format!(
            "{} while x{first} < n do ({} skip);\n",
            each(first, "x := 0; "),
            each(first, "x := x + 1; ")
        )
    };
    (0..loops).map(|index| one(20 * index)).collect::<String>() + "skip"
}

fn class(bench: &Bench, size: usize, program: &str) -> Result<PathBuf> {
    let folder = tempfile::tempdir_in(&bench.scratch)?.keep();
    (0..size).try_for_each(|name| std::fs::write(folder.join(format!("{name}.imp")), program))?;
    Ok(folder)
}

/// Each edit is followed by a request, so that none is skipped.
fn edit(bench: &Bench, lines: usize) -> Result<Job> {
    let (uri, text) = ("untitled:long.imp", long_program(lines));
    let document = json!({ "uri": uri, "languageId": "imp", "version": 0, "text": text });
    let mut messages = vec![
        json!({ "id": 0, "method": "initialize", "params": { "capabilities": {} } }),
        json!({ "method": "initialized", "params": {} }),
        json!({ "method": "textDocument/didOpen", "params": { "textDocument": document } }),
    ];
    for version in 1..=20 {
        let changes = [json!({ "text": format!("{text}s = {version};\n") })];
        let edited = json!({ "textDocument": { "uri": uri, "version": version }, "contentChanges": changes });
        let place =
            json!({ "textDocument": { "uri": uri }, "position": { "line": 0, "character": 5 } });
        messages.push(json!({ "method": "textDocument/didChange", "params": edited }));
        messages.push(json!({ "id": version, "method": "textDocument/hover", "params": place }));
    }
    messages.extend([json!({ "id": 21, "method": "shutdown" }), json!({ "method": "exit" })]);
    let framed = messages.into_iter().map(|mut message| {
        message["jsonrpc"] = "2.0".into();
        format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len())
    });
    Ok(bench.tool("imp").arg("lsp").reading(bench.write("messages", &framed.collect::<String>())?))
}
