//! Keeps docs/semantics and docs/teaching.md true. `IMP_BLESS=1` rewrites the output of its examples.

use std::collections::BTreeSet;
use std::{env, fs};

use crate::support::{Sandbox, imp, read_repository, repository};

/// The pages that list rules, each with the command that cites those rules.
const ENGINE_PAGES: [(&str, &str); 6] = [
    ("big-step", "derive"),
    ("types", "derive --types"),
    ("small-step", "trace"),
    ("msos", "trace --engine msos"),
    ("contexts", "trace --engine contexts"),
    ("k", "trace --engine k"),
];

fn keep_current(path: &str, current: &str) {
    if env::var_os("IMP_BLESS").is_some() {
        fs::write(repository(path), current).unwrap();
    }
    assert_eq!(read_repository(path), current, "{path} is stale; run with IMP_BLESS=1");
}

#[test]
fn each_example_shows_what_its_command_prints() {
    let engines = ENGINE_PAGES.map(|(page, _)| page);
    for page in engines.into_iter().chain([
        "README",
        "am",
        "denotational",
        "../teaching",
        "../rule-files",
        "../analyses",
        "../marking",
        "../equivalence",
    ]) {
        let path = format!("docs/semantics/{page}.md");
        let (sandbox, mut current, mut is_example) = (Sandbox::new(), String::new(), false);
        // A block that opens with a file's name is that file.
        for block in read_repository(&path).split("```text ").skip(1) {
            let (name, rest) = block.split_once('\n').unwrap();
            sandbox.write(name, rest.split("```").next().unwrap());
        }
        for line in read_repository(&path).split_inclusive('\n') {
            match line.strip_prefix("$ ") {
                Some(command) if is_example => {
                    current += &(line.to_owned() + &sandbox.shell(command).stdout)
                }
                _ if is_example && !line.starts_with("```") => {}
                _ => {
                    is_example = line == "```console\n";
                    current += line;
                }
            }
        }
        keep_current(&path, &current);
    }
}

#[test]
fn the_picture_is_the_tools_own() {
    let output = imp("while x < 1 do x := x + 1", "derive --set x=0 --format svg");
    keep_current("docs/images/derivation.svg", &output.exits(0).stdout);
}

/// Between them, these use every rule.
const PROGRAMS: [&str; 14] = [
    "int x = 1, a[x + 1]; int f(int m, int n) { return m + n; } a[x] = a[x] + len(a); x += f(x, x);
     void g(int b[]) {} g(a); for (x = 0; x < 2; x++) { if (x == 0) continue; break; x = 9; }
     do {} while (false); atomic { x = 1; } await (x == 1) {} { x = 1; } [] {}",
    "x := 0; repeat (skip [] skip); x := x + 1 until x = 20",
    "skip par skip",
    "x := 1; x, y := rand(x + 0, x + 1), 2; b := x < y; c := b = b; havoc x; print_state",
    "sem s := 1; co [i = 1 to 2] P(s); V(s) oc",
    "sem s := 1; P(s); V(s)",
    "int x; x = read(); { int y; y = -x + x * (x - x) / (x % (x + 1)); } {} ++x; (x = x); print(x, \"a\");
     while (x < x + 0 || x <= x && !(x > x) && !(x >= x) || x == x && x != x || x == 2) x = 3;
     if (true || false) assert x > 0; if (false && true) {} abort;",
    "int t; t = spawn { halt; }; join t;",
    "halt;",
    "skip; let x = read in halt x",
    "spawn skip; x := 1 . x",
    "skip . 1",
    "join 0;",
    "int x; ensures x >= 0; assume 0 <= x < 2;",
];

/// The words of `text` that could be the names of rules.
fn names(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let is_capitals =
        |word: &str| word.starts_with(char::is_uppercase) && !word.contains(char::is_lowercase);
    words.filter(|word| word.len() > 1 && is_capitals(word)).collect()
}

#[test]
fn each_page_lists_exactly_the_rules_of_its_engine() {
    for (page, command) in ENGINE_PAGES {
        let run = |source: &str| {
            let sandbox = Sandbox::with(source);
            let given = if source.starts_with("int x = 1,") { "--set x=1" } else { "" };
            sandbox.feed(&format!("imp {command} a.imp --width 0 --seed 1 {given}"), "1").stdout
        };
        let output = PROGRAMS.map(run).concat();
        // Any rule that passes a halt on gets this suffix, which its page says once.
        let used: BTreeSet<_> =
            names(&output).into_iter().map(|name| name.trim_end_matches("-HALT")).collect();
        // Two pages refer to the small-step rules, of which contexts have only the axioms.
        let small_step = read_repository("docs/semantics/small-step.md");
        let shared = match page {
            "msos" => &small_step,
            "contexts" => small_step.split_once("## Rules with a premise").unwrap().0,
            _ => "",
        };
        // The rules for derived statements are listed once. K has none.
        let overview = read_repository("docs/semantics/README.md");
        let derived = overview.split_once("## Derived statements").filter(|_| page != "k");
        let own = read_repository(&format!("docs/semantics/{page}.md"));
        let text = own + shared + derived.map_or("", |(_, table)| table);
        let first_cells =
            text.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split_once('|')?.0));
        let mut listed: BTreeSet<_> = first_cells.flat_map(names).collect();
        // Big steps have no threads.
        listed.retain(|&name| page != "big-step" || name != "CO");
        let differences: Vec<_> = listed.symmetric_difference(&used).collect();
        assert!(differences.is_empty(), "{page}: {differences:?}");
    }
}
