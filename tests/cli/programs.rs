//! Every program under `examples/` and `tests/programs/` meets the expectations in its comments,
//! on every engine.

use crate::support::{Sandbox, items, repository, string};

/// Their outcome depends on the schedule, so the tests of `imp search` run them instead.
const RACES: [&str; 3] =
    ["examples/deadlock.imp", "examples/lost-update.imp", "examples/peterson-broken.imp"];

#[track_caller]
fn passes_on(engine: &str) {
    let line = format!("imp test --format json --timeout 120 --engine {engine}");
    let sandbox = Sandbox::new();
    // No engine runs the proofs in the folder below, and the tests of `imp prove` have them.
    let examples = std::fs::read_dir(repository("examples")).unwrap();
    let examples = examples.map(|entry| entry.unwrap().path());
    let examples = examples.filter(|path| path.extension() == Some("imp".as_ref()));
    let report =
        sandbox.command(&line).args(examples).arg(repository("tests/programs")).run().json();
    let is_sequential = matches!(engine, "big-step" | "denotational");
    let is_fine = |test: &&serde_json::Value| {
        let needs_threads = string(&test["message"]).contains("interleaving");
        let races = RACES.iter().any(|name| string(&test["file"]).ends_with(name));
        test["status"] == "passed" || (is_sequential && needs_threads) || races
    };
    let wrong: Vec<_> = items(&report["tests"]).iter().filter(|t| !is_fine(t)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

macro_rules! engines {
    ($($(#[$only:meta])* $test:ident $engine:literal,)*) => {
        $($(#[$only])* #[test] fn $test() { passes_on($engine) })*
    };
}

engines! {
    auto "auto",
    interp "interp",
    unoptimised "interp -O0",
    #[cfg(feature = "native")]
    native "native",
    big_step "big-step",
    denotational "denotational",
    small_step "small-step",
    msos "msos",
    contexts "contexts",
    k "k",
}
