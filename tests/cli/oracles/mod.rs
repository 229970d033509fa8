//! Temporal properties of random programs: against Spot, against SPIN, and against unreduced searches.

mod formula;
mod model;

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use self::formula::{Formula, SPIN, SPOT};
use self::model::Model;
use crate::support::{Sandbox, items, require_tools};
use crate::trace::field;

fn search(sandbox: &Sandbox, formulas: &[Formula], flags: &str) -> Value {
    let command = sandbox.command(&format!("imp search a.imp --format json {flags}"));
    let properties = formulas.iter().flat_map(|formula| ["--ltl".into(), formula.write(&SPIN)]);
    command.args(properties).run().json()
}

fn verdicts(report: &Value) -> Vec<bool> {
    let properties = report["properties"].as_array().unwrap_or_else(|| panic!("{report}"));
    properties.iter().map(|property| property["holds"].as_bool().unwrap()).collect()
}

#[track_caller]
fn assert_mixed(verdicts: &[bool]) {
    let held = verdicts.iter().filter(|&&holds| holds).count();
    let count = verdicts.len();
    assert!(held.min(count - held) >= count / 10, "{held} of {count} hold");
}

/// The program has one execution, which spells a word.
#[test]
fn spot_accepts_the_same_words() {
    require_tools!("ltlfilt");
    let (rng, mut all) = (&mut Rng::with_seed(1), Vec::new());
    for _ in 0..40 {
        let mut letters =
            |count| (0..count).map(|_| [rng.u8(..2), rng.u8(..2), rng.u8(..2)]).collect::<Vec<_>>();
        let (way, lap) = (letters(2), letters(1 + all.len() / 50 % 4));
        let step = |[x, y, z]: &[u8; 3]| format!("atomic {{ x = {x}; y = {y}; z = {z}; }} ");
        let letter = |values: &[u8; 3]| {
            let [p, q, r] = values.map(|value| if value == 0 { "!" } else { "" });
            format!("{p}p&{q}q&{r}r")
        };
        let [first, again] = [&way, &lap].map(|part| part.iter().map(step).collect::<String>());
        let sandbox = Sandbox::with(format!("int x, y, z; {first} while (true) {{ {again} }}"));
        let formulas: Vec<_> = (0..50).map(|n| Formula::random(rng, 2 + n % 3)).collect();
        let lines: String = formulas.iter().map(|formula| formula.write(&SPOT) + "\n").collect();
        sandbox.write("formulas", lines);
        let [way, lap] = [way, lap].map(|part| Vec::from_iter(part.iter().map(letter)).join(";"));
        let word = format!("!p&!q&!r;{way};cycle{{{lap}}}");
        let accepted =
            sandbox.shell(&format!("ltlfilt formulas --accept-word '{word}' --format=%L")).stdout;
        let accepted: BTreeSet<usize> =
            accepted.lines().map(|line| line.parse().unwrap()).collect();
        let ours = verdicts(&search(&sandbox, &formulas, ""));
        for (line, (formula, holds)) in (1..).zip(formulas.iter().zip(ours)) {
            assert_eq!(holds, accepted.contains(&line), "{} on {word}", formula.write(&SPOT));
            all.push(holds);
        }
    }
    assert_mixed(&all);
}

#[test]
fn spin_gives_the_same_verdicts() {
    require_tools!("spin", "gcc");
    let (rng, mut all) = (&mut Rng::with_seed(2), Vec::new());
    for _ in 0..20 {
        let (model, formulas): (_, Vec<_>) =
            (Model::random(rng), (0..6).map(|_| Formula::usual(rng)).collect());
        let sandbox = Sandbox::with(model.imp());
        let written: Vec<_> = formulas.iter().map(|formula| formula.write(&SPIN)).collect();
        let claims = (0..).zip(&written).map(|(n, claim)| format!("ltl f{n} {{ {claim} }}\n"));
        sandbox.write("a.pml", model.promela() + &claims.collect::<String>());
        sandbox.shell("spin -a a.pml && gcc -w -DNFAIR=3 -DNOREDUCE pan.c -o pan").exits(0);
        for (fairness, flag) in [("none", ""), ("weak", "-f")] {
            let ours = verdicts(&search(&sandbox, &formulas, &format!("--fairness {fairness}")));
            for (index, &holds) in ours.iter().enumerate() {
                let pan = sandbox.shell(&format!("./pan -a {flag} -w14 -m100000 -N f{index}"));
                let theirs = pan.shows("errors: ").stdout.contains("errors: 0");
                assert_eq!(holds, theirs, "{fairness}: {}\n{}", written[index], model.imp());
            }
            all.extend(ours);
        }
    }
    assert_mixed(&all);
}

#[test]
fn no_reduction_changes_a_verdict() {
    let (rng, mut all, mut reduced, mut stuck) = (&mut Rng::with_seed(3), Vec::new(), 0, 0);
    for case in 0..120 {
        let (model, formulas): (_, Vec<_>) =
            (Model::random(rng), (0..=case % 3).map(|_| Formula::usual(rng)).collect());
        let (sandbox, fairness) =
            (Sandbox::with(model.imp()), ["none", "weak", "strong"][case / 3 % 3]);
        let summary = |flags: &str| {
            let [checked, plain] = [&formulas[..], &[]].map(|formulas| {
                search(&sandbox, formulas, &format!("--fairness {fairness} {flags}"))
            });
            let outcomes = field(items(&plain["outcomes"]), "status");
            let stuck = plain["stuck"]["threads"].as_array().map(Vec::len);
            let found = (verdicts(&checked), stuck, plain["cycle"]["fair"].clone(), outcomes);
            (found, plain["states"].as_u64())
        };
        let (found, states) = summary("");
        let other = (states < Some(40)).then(|| ["--engine k", "--engine small-step"][case % 2]);
        for flags in other.into_iter().chain(["--no-reduction"]) {
            let (expected, all_states) = summary(flags);
            let formulas: Vec<_> = formulas.iter().map(|formula| formula.write(&SPIN)).collect();
            assert_eq!(found, expected, "{flags}, {fairness}: {formulas:?}\n{}", model.imp());
            reduced += usize::from(flags == "--no-reduction" && states < all_states);
        }
        stuck += usize::from(found.1.is_some());
        all.extend(found.0);
    }
    assert_mixed(&all);
    assert!(reduced > 20 && stuck > 20, "{reduced} reduced, {stuck} stuck");
}

#[test]
fn a_trace_follows_every_counterexample() {
    let (rng, mut followed) = (&mut Rng::with_seed(4), 0);
    for case in 0..60 {
        let (model, formula) = (Model::random(rng), Formula::usual(rng));
        let sandbox = Sandbox::with(model.imp());
        let report =
            search(&sandbox, &[formula], &format!("--fairness {}", ["weak", "strong"][case % 2]));
        let findings = [&report["properties"][0], &report["stuck"], &report["cycle"]];
        for schedule in findings.into_iter().filter_map(|finding| finding["schedule"].as_str()) {
            let engine = ["k", "small-step", "msos", "contexts"][followed % 4];
            let line = format!("trace --engine {engine} --to 1 --fuel 40 --schedule {schedule}");
            let errors = sandbox.imp(&line).stderr;
            assert!(!errors.contains("schedule"), "{line}: {errors}\n{}", model.imp());
            followed += 1;
        }
    }
    assert!(followed > 80, "{followed}");
}
