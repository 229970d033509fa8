//! Reports that hold integers of millions of digits.

use crate::support::{Sandbox, huge};

#[test]
fn text_abridges_them() {
    let dir = Sandbox::with("int x; x = 2; while (true) { x = x * x; }");
    for command in ["search", "search --engine k", "trace", "trace --engine k", "derive"] {
        let output = dir.run(&format!("imp {command} a.imp --max-int-bits 3000000"));
        let output = output.exits(4).shows("…(2097153 bits)");
        assert!(output.stdout.len() < 100_000, "{command}");
    }
}

/// Finding all their digits would take many minutes.
#[test]
fn a_timeout_bounds_a_report_in_json() {
    let copies: String = (0..40).map(|i| format!("int v{i}; v{i} = a;")).collect();
    let dir = Sandbox::with(format!("{} {copies} assert false;", huge(24)));
    for command in ["search --engine k", "compare --engine k", "derive", "trace"] {
        let output = dir.run(&format!("imp {command} a.imp --timeout 0.5 --format json"));
        let last = output.stdout.lines().last().unwrap();
        assert!(last.contains("left_out") || last.contains("timeout"), "{command}: {last:.500}");
    }
}
