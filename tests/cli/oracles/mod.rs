//! Temporal properties of random programs: against Spot, against SPIN, and against unreduced searches.

mod formula;
mod model;

use std::collections::BTreeSet;

use fastrand::Rng;
use serde_json::Value;

use self::formula::{Formula, SPIN, SPOT};
use self::model::Model;
use crate::support::{Sandbox, require_tool};

fn search(sandbox: &Sandbox, formulas: &[Formula], flags: &str) -> Value {
    let command = sandbox.command(&format!("imp search a.imp --format json {flags}"));
    formulas
        .iter()
        .fold(command, |it, formula| it.arg("--ltl").arg(formula.write(&SPIN)))
        .run()
        .json()
}

fn verdicts(report: &Value) -> Vec<bool> {
    let properties = report["properties"].as_array().unwrap_or_else(|| panic!("{report}"));
    properties.iter().map(|it| it["holds"].as_bool().unwrap()).collect()
}

#[track_caller]
fn assert_mixed(verdicts: &[bool]) {
    let held = verdicts.iter().filter(|&&it| it).count();
    assert!(
        held.min(verdicts.len() - held) >= verdicts.len() / 10,
        "{held} of {} hold",
        verdicts.len()
    );
}

/// The program has one execution, which spells a word.
#[test]
fn spot_accepts_the_same_words() {
    if !require_tool("ltlfilt") {
        return;
    }
    let (rng, mut all) = (&mut Rng::with_seed(1), Vec::new());
    for _ in 0..40 {
        let mut letters =
            |count| (0..count).map(|_| [rng.u8(..2), rng.u8(..2), rng.u8(..2)]).collect::<Vec<_>>();
        let (way, lap) = (letters(2), letters(1 + all.len() / 50 % 4));
        let steps = |part: &[[u8; 3]]| {
            part.iter()
                .map(|[x, y, z]| format!("atomic {{ x = {x}; y = {y}; z = {z}; }} "))
                .collect::<String>()
        };
        let word = |part: &[[u8; 3]]| {
            let literal = |(name, value): (&str, &u8)| {
                format!("{}{name}", if *value == 0 { "!" } else { "" })
            };
            part.iter()
                .map(|it| SPOT.atoms.into_iter().zip(it).map(literal).collect::<Vec<_>>().join("&"))
                .collect::<Vec<_>>()
                .join(";")
        };
        let sandbox = Sandbox::with(format!(
            "int x, y, z; {} while (true) {{ {} }}",
            steps(&way),
            steps(&lap)
        ));
        let formulas: Vec<_> = (0..50).map(|it| Formula::random(rng, 2 + it % 3)).collect();
        sandbox.write(
            "formulas",
            formulas.iter().map(|it| it.write(&SPOT) + "\n").collect::<String>(),
        );
        let word = format!("!p&!q&!r;{};cycle{{{}}}", word(&way), word(&lap));
        let accepted =
            sandbox.shell(&format!("ltlfilt formulas --accept-word '{word}' --format=%L")).stdout;
        let accepted: BTreeSet<usize> =
            accepted.lines().map(|line| line.parse().unwrap()).collect();
        for (line, (formula, holds)) in
            (1..).zip(formulas.iter().zip(verdicts(&search(&sandbox, &formulas, ""))))
        {
            assert_eq!(holds, accepted.contains(&line), "{} on {word}", formula.write(&SPOT));
            all.push(holds);
        }
    }
    assert_mixed(&all);
}

#[test]
fn spin_gives_the_same_verdicts() {
    if !require_tool("spin") || !require_tool("gcc") {
        return;
    }
    let (rng, mut all) = (&mut Rng::with_seed(2), Vec::new());
    for _ in 0..20 {
        let (model, formulas): (_, Vec<_>) =
            (Model::random(rng), (0..6).map(|_| Formula::usual(rng)).collect());
        let sandbox = Sandbox::with(model.imp());
        let claims = formulas
            .iter()
            .enumerate()
            .map(|(index, it)| format!("ltl f{index} {{ {} }}\n", it.write(&SPIN)));
        sandbox.write("a.pml", model.promela() + &claims.collect::<String>());
        sandbox.shell("spin -a a.pml && gcc -w -DNFAIR=3 -DNOREDUCE pan.c -o pan").exits(0);
        for (fairness, flag) in [("none", ""), ("weak", "-f")] {
            let ours = verdicts(&search(&sandbox, &formulas, &format!("--fairness {fairness}")));
            for (index, &holds) in ours.iter().enumerate() {
                let theirs = sandbox
                    .shell(&format!("./pan -a {flag} -w14 -m100000 -N f{index}"))
                    .shows("errors: ")
                    .stdout;
                assert_eq!(
                    holds,
                    theirs.contains("errors: 0"),
                    "{fairness}: {}\n{}",
                    formulas[index].write(&SPIN),
                    model.imp()
                );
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
            let [checked, plain] = [&formulas[..], &[]]
                .map(|it| search(&sandbox, it, &format!("--fairness {fairness} {flags}")));
            let outcomes: Vec<_> = plain["outcomes"]
                .as_array()
                .unwrap()
                .iter()
                .map(|it| it["status"].clone())
                .collect();
            let stuck = plain["stuck"]["threads"].as_array().map(Vec::len);
            (
                (verdicts(&checked), stuck, plain["cycle"]["fair"].clone(), outcomes),
                plain["states"].as_u64(),
            )
        };
        let (found, states) = summary("");
        let other = (states < Some(40)).then(|| ["--engine k", "--engine small-step"][case % 2]);
        for flags in other.into_iter().chain(["--no-reduction"]) {
            let (expected, all_states) = summary(flags);
            let formulas: Vec<_> = formulas.iter().map(|it| it.write(&SPIN)).collect();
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
        for schedule in [&report["properties"][0], &report["stuck"], &report["cycle"]]
            .into_iter()
            .filter_map(|it| it["schedule"].as_str())
        {
            let engine = ["k", "small-step", "msos", "contexts"][followed % 4];
            let trace = sandbox.run(&format!(
                "imp trace a.imp --engine {engine} --to 1 --fuel 40 --schedule {schedule}"
            ));
            assert!(
                !trace.stderr.contains("schedule"),
                "{engine} {schedule}: {}\n{}",
                trace.stderr,
                model.imp()
            );
            followed += 1;
        }
    }
    assert!(followed > 80, "{followed}");
}
