//! The example proofs: their queries against Z3, and their mutants against runs.

use std::fs;
use std::path::Path;

use imp_base::Code;
use imp_core::{Options, Source};
use imp_prover::{Emit, Verdict};
use imp_syntax::analyse_for_proof;

use crate::support::{agreements_with_z3, outcomes, prove};

pub fn texts(folder: &str) -> Vec<String> {
    let entries =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.into_iter().map(|path| fs::read_to_string(path).unwrap()).collect()
}

#[test]
fn z3_agrees_on_every_query_of_the_examples() {
    let mut agreements = 0;
    for text in [texts("examples/proofs"), texts("tests/proofs")].concat() {
        let mut options = Options::default();
        options.naturals = text.contains("--integers natural");
        let proof = prove(&text, &options, text.contains("--total"), Some(Emit::Queries));
        let queries = proof.emitted.unwrap();
        let Some(count) = agreements_with_z3(&queries) else { return };
        agreements += count;
    }
    assert!(agreements > 2000, "only {agreements} queries were compared");
}

#[test]
fn no_mutant_that_a_run_breaks_is_proved() {
    const EDITS: [(&str, &str); 8] = [
        (" + ", " - "),
        (" - ", " + "),
        (" < ", " <= "),
        (" <= ", " < "),
        (" >= ", " > "),
        (" > ", " >= "),
        (":= 0", ":= 1"),
        (" * ", " + "),
    ];
    let (options, mut broken, mut refuted) = (Options::default(), 0, 0);
    for text in texts("examples/proofs") {
        let program = analyse_for_proof(&Source::new(&text), &options).program.unwrap();
        let is_input = |name: &&str| {
            !text.contains(&format!("{name} :=")) || text.contains(&format!("{{ {name} = "))
        };
        let inputs: Vec<_> = program
            .outermost()
            .filter(|(x, _)| !program.specifications.logical.contains(x))
            .map(|(_, variable)| &variable.name[..])
            .filter(is_input)
            .collect();
        let body = text.find("}\n").unwrap()..text.rfind("\n{").unwrap();
        let places = EDITS
            .iter()
            .flat_map(|&(old, new)| text.match_indices(old).map(move |(at, _)| (at, old, new)))
            .filter(|(at, ..)| body.contains(at));
        for (at, old, new) in places.step_by(2) {
            let mutant = [&text[..at], new, &text[at + old.len()..]].concat();
            let runs = (0..28)
                .flat_map(|code| outcomes(&mutant, &options, &inputs, [code % 7, code / 7 + 1]));
            if runs.flat_map(|run| run.diagnostics).any(|stop| stop.code == Code::Assertion) {
                let verdict = prove(&mutant, &options, false, None).verdict();
                assert_ne!(verdict, Verdict::Proved, "{mutant}");
                (broken, refuted) =
                    (broken + 1, refuted + usize::from(verdict == Verdict::Refuted));
            }
        }
    }
    assert!(broken >= 40 && refuted == broken, "{refuted} of {broken} are refuted");
}
