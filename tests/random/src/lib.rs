//! Random IMP programs, for property tests and fuzzing.
//!
//! ```
//! use imp_random::{Engine, Shape, agree, check};
//!
//! check(Shape::SMALL, 10, |case| agree(case, &[Engine::INTERPRETER]));
//! ```
//!
//! | Environment variable | Effect |
//! |---|---|
//! | `IMP_TEST_SCALE=100` | runs a hundred times as many cases |
//! | `IMP_TEST_SEED=7` | runs other cases |
//! | `IMP_TEST_SHOW=1` | prints each case first, to find one that crashes the process |

mod agreement;
mod case;
mod generator;
mod minimise;
mod skips;

use std::panic::{AssertUnwindSafe, catch_unwind};

pub use agreement::{Engine, agree};
pub use case::Case;
pub use generator::Shape;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngSeed, TestRunner};
pub use skips::Skips;

/// Asserts `property` of `count` seeded cases.
///
/// # Panics
/// With a minimised case, if the property fails or panics.
pub fn check(shape: Shape, count: u64, property: impl Fn(&Case) -> Result<(), String>) {
    check_each(cases(shape), count, property);
}

/// Like [`check`], on tiny programs with threads and with operands whose order matters.
/// Most have no fuel, and some never end.
pub fn check_concurrent(count: u64, property: impl Fn(&Case) -> Result<(), String>) {
    let generate = |choices: Vec<u8>| generator::concurrent::generate(&choices);
    check_each(choices(500).prop_map(generate), count, property);
}

/// Like [`check_concurrent`], with `par`, `atomic`, `await`, choice, procedures and arrays.
pub fn check_parallel(count: u64, property: impl Fn(&Case) -> Result<(), String>) {
    let generate = |choices: Vec<u8>| generator::structured::generate(1, 6, true, &choices);
    check_each(choices(1000).prop_map(generate), count, property);
}

fn check_each(
    cases: impl Strategy<Value = Case>,
    count: u64,
    property: impl Fn(&Case) -> Result<(), String>,
) {
    let rng_seed = RngSeed::Fixed(setting("IMP_TEST_SEED", 1));
    let mut runner = TestRunner::new(Config { rng_seed, ..Config::default() });
    for _ in 0..count * setting("IMP_TEST_SCALE", 1) {
        let case = cases.new_tree(&mut runner).expect("no case is rejected").current();
        assert_holds(case, &property);
    }
}

/// Asserts `property` of one case.
///
/// # Panics
/// With a minimised case, if the property fails or panics.
pub fn assert_holds(case: Case, property: impl Fn(&Case) -> Result<(), String>) {
    if setting("IMP_TEST_SHOW", 0) != 0 {
        eprintln!("{case:?}");
    }
    let complaint = |case: &Case| {
        let verdict = catch_unwind(AssertUnwindSafe(|| property(case)));
        verdict.unwrap_or_else(|_| Err("it panicked".into())).err()
    };
    if let Some(first) = complaint(&case) {
        let case = minimise::minimise(case, |smaller| complaint(smaller).is_some());
        panic!("{}\n{case:?}", complaint(&case).unwrap_or(first));
    }
}

/// Well-typed programs, each with its options, its input and enough fuel for most to finish.
pub fn cases(shape: Shape) -> impl Strategy<Value = Case> {
    choices(shape.choices()).prop_map(move |choices| Case::generate(shape, &choices))
}

fn choices(count: usize) -> impl Strategy<Value = Vec<u8>> {
    // Dropping a byte changes every later choice, so `check` minimises the text instead.
    Just(()).prop_perturb(move |(), mut random| {
        let mut choices = vec![0; count];
        random.fill_bytes(&mut choices);
        choices
    })
}

fn setting(name: &str, default: u64) -> u64 {
    let parse = |text: String| text.parse().unwrap_or_else(|_| panic!("{name} must be a number"));
    std::env::var(name).map_or(default, parse)
}
