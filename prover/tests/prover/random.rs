//! Random programs with random assertions, against all their runs from small starts.

use imp_base::{Division, Outcome, Status};
use imp_core::Options;
use imp_prover::{Emit, Verdict};

use crate::generator::Generator;
use crate::support::{agreements_with_z3, outcomes, prove, setting};

/// The runs from the six starts that a generated precondition allows.
fn all_runs(text: &str, options: &Options) -> Vec<Outcome> {
    (0..6).flat_map(|code| outcomes(text, options, &["x", "y"], [code % 3, code / 3])).collect()
}

#[test]
fn verdicts_agree_with_every_run() {
    let (count, mut proved, mut refuted, mut agreements) =
        (16 * setting("IMP_TEST_SCALE", 1), 0, 0, Some(0));
    for seed in (setting("IMP_TEST_SEED", 0) << 20..).take(count as usize) {
        let mut generator = Generator::new(seed);
        let (text, mut options) = (generator.program(), Options::default());
        options.division =
            [Division::Truncate, Division::Floor, Division::Euclid][generator.rng.usize(..3)];
        options.naturals = generator.rng.u8(..5) == 0 && !text.contains("(0 - 2)");
        let all = all_runs(&text, &options);
        assert!(all.iter().all(|run| run.status != Status::Fault), "{text}");
        let (name, finished): (_, Vec<_>) = (
            generator.variable(),
            all.iter().filter(|run| run.status == Status::Finished).collect(),
        );

        let Some(seen) = generator.rng.choice(&finished).map(|run| run.store[name].to_string())
        else {
            continue;
        };
        let mut judge = |claim: String| {
            let program = format!("{text}assert {claim};");
            let proof = prove(&program, &options, seed % 2 == 0, Some(Emit::Queries));
            let more = agreements_with_z3(proof.emitted.as_ref().unwrap());
            agreements = agreements.zip(more).map(|(a, b)| a + b);
            let mut broken =
                proof.obligations.iter().filter(|judged| judged.counterexample.is_some());
            assert!(broken.all(|judged| judged.place.line == 5), "{program}");
            (proof.verdict(), program)
        };
        let (verdict, program) = judge(format!("{name} != {seen}"));
        assert_ne!(verdict, Verdict::Proved, "{options:?}\n{program}");
        refuted += u64::from(verdict == Verdict::Refuted);
        if finished.len() == all.len() {
            let values = finished.iter().map(|run| &run.store[name]);
            let (least, most) = (values.clone().min().unwrap(), values.max().unwrap());
            let (verdict, program) = judge(format!("{least} <= {name} && {name} <= {most}"));
            assert_ne!(verdict, Verdict::Refuted, "{options:?}\n{program}");
            proved += u64::from(verdict == Verdict::Proved);
        }
    }
    assert!(
        2 * proved > count && 10 * refuted > 8 * count,
        "{proved} proved and {refuted} refuted of {count}"
    );
    assert!(agreements.is_none_or(|agreed| agreed as u64 > count));
}

#[test]
fn specifications_are_proved_only_if_no_run_breaks_them() {
    let (count, options) = (48 * setting("IMP_TEST_SCALE", 1), Options::default());
    let (mut proved, mut refuted) = (0, 0);
    for seed in (setting("IMP_TEST_SEED", 0) << 20..).take(count as usize) {
        let mut generator = Generator::new(seed);
        let text = generator.specified_program();
        let text = generator.rename(&text);
        // The runs call the procedure that the proved program does not.
        let calling = format!("{text} dead(0); dead(1);");
        let runs = all_runs(&calling, &options);
        let is_broken = runs.iter().any(|run| run.status == Status::Fault);
        let verdict = prove(&text, &options, seed % 2 == 0, None).verdict();
        if is_broken {
            assert_ne!(verdict, Verdict::Proved, "{text}");
        } else if runs.iter().all(|run| run.status == Status::Finished) {
            assert_ne!(verdict, Verdict::Refuted, "{text}");
        }
        proved += u64::from(verdict == Verdict::Proved);
        refuted += u64::from(verdict == Verdict::Refuted);
    }
    assert!(
        6 * proved > count && 4 * refuted > count,
        "{proved} proved and {refuted} refuted of {count}"
    );
}
