//! Every engine gives big-step's outcome: the same store, result, output, fault and place.

use std::cell::RefCell;
use std::collections::BTreeMap;

use imp_random::Engine::{Optimised, Unoptimised};
use imp_random::{Engine, Shape, agree, check};
use imp_rules::Semantics::{Contexts, Denotational, K, Msos, SmallStep};
use imp_vm::Engine::{Auto, Interpreter};

macro_rules! agreement {
    ($($name:ident: $count:literal $shape:ident on $engines:expr;)*) => {$(
        #[test]
        fn $name() {
            check(Shape::$shape, $count, |case| agree(case, &$engines));
        }
    )*};
}

const INTERPRETED: [Engine; 2] = [Unoptimised(Interpreter), Optimised(Interpreter)];

agreement! {
    semantics: 300 SMALL on [Denotational, SmallStep, Msos, Contexts, K].map(Engine::Semantics);
    structured_semantics: 100 STRUCTURED on [Denotational, SmallStep, Msos, Contexts, K].map(Engine::Semantics);
    interpreter_structured: 600 STRUCTURED on INTERPRETED;
    interpreter_kernels: 100 KERNELS on INTERPRETED;
    interpreter_small: 600 SMALL on INTERPRETED;
    interpreter_warm: 300 WARM on INTERPRETED;
    interpreter_wide: 60 WIDE on INTERPRETED;
    interpreter_probes: 200 PROBE on INTERPRETED;
    auto_hot: 20 HOT on [Optimised(Auto)];
}

#[cfg(all(feature = "native", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod native {
    use imp_vm::Engine::Native;

    use super::*;

    agreement! {
        small: 60 SMALL on [Optimised(Native)];
        structured: 60 STRUCTURED on [Optimised(Native)];
        kernels: 150 KERNELS on [Optimised(Native)];
        warm: 60 WARM on [Optimised(Native)];
        probes: 150 PROBE on [Optimised(Native)];
        wide: 6 WIDE on [Optimised(Native)];
        unoptimised: 20 WARM on [Unoptimised(Native)];
    }
}

/// How many of 500 programs end in each way.
fn count_endings(shape: Shape) -> BTreeMap<&'static str, usize> {
    let counts = RefCell::new(BTreeMap::new());
    check(shape, 500, |case| {
        let outcome = Engine::BIG_STEP.outcome(case)?;
        let ending = outcome.diagnostics.first().map_or("finished", |stop| stop.code.name());
        *counts.borrow_mut().entry(ending).or_default() += 1;
        Ok(())
    });
    counts.into_inner()
}

/// Agreement would mean little if the programs all stopped early, or all in one way.
#[test]
fn the_programs_end_in_every_way_and_many_finish() {
    let counts = count_endings(Shape::WARM);
    let endings: Vec<_> = counts.keys().copied().collect();
    let expected = "assertion bad-input division-by-zero finished fuel int-too-large undeclared unset-variable";
    assert_eq!(endings.join(" "), expected);
    assert!(counts["finished"] * 3 > counts.values().sum(), "{counts:?}");
}

#[test]
fn structured_programs_meet_every_new_fault() {
    let endings = count_endings(Shape::STRUCTURED);
    let wanted =
        ["finished", "deadlock", "no-return", "out-of-bounds", "too-deep", "unset-variable"];
    assert!(wanted.iter().all(|ending| endings.contains_key(ending)), "{endings:?}");
}

#[test]
fn a_failing_case_is_reported_in_a_few_lines() {
    let never_divides =
        |text: &str| if text.contains(" / ") { Err("it divides".into()) } else { Ok(()) };
    let failure =
        std::panic::catch_unwind(|| check(Shape::WIDE, 5, |case| never_divides(&case.text)));
    let report = failure.unwrap_err().downcast::<String>().unwrap();
    assert!(report.contains(" / ") && report.lines().count() < 10, "{report}");
}
