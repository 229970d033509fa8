//! Formatting a program, in its own notation or another, changes no outcome.

use std::cell::Cell;

use imp_base::Code;
use imp_core::Notation::{Brace, Classic, End};
use imp_random::{Case, Engine, Shape, Skips, check};
use imp_syntax::format::format;

/// Places move, so faults are compared by their codes.
fn observe(case: &Case) -> Result<impl PartialEq + std::fmt::Debug + use<>, String> {
    let outcome = Engine::BIG_STEP.outcome(case)?;
    let codes: Vec<_> = outcome.diagnostics.iter().map(|stop| stop.code).collect();
    Ok((outcome.status, outcome.store, outcome.arrays, outcome.result, outcome.output, codes))
}

#[test]
fn a_structured_program_is_laid_out_once_and_for_all() {
    check(Shape::STRUCTURED, 200, |case| {
        let laid_out = |case: &Case| match format(&case.source(), &case.options, None) {
            Ok(formatted) => Ok(Case { text: formatted.text, ..case.clone() }),
            Err(errors) => Err(format!("{errors:?}")),
        };
        let once = laid_out(case)?;
        let is_same = observe(&once)? == observe(case)? && laid_out(&once)?.text == once.text;
        if is_same { Ok(()) } else { Err(format!("it became\n{}", once.text)) }
    });
}

#[test]
fn a_formatted_program_runs_as_before() {
    let into_or_out_of_brace = Cell::new(0);
    let skips = Skips::default();
    check(Shape::SMALL, 300, |case| {
        let before = observe(case)?;
        let mut conversions = 0;
        for to in [None, Some(Brace), Some(Classic), Some(End)] {
            let formatted = format(&case.source(), &case.options, to);
            let mut errors = formatted.as_ref().err().into_iter().flatten();
            let has_no_equivalent = errors.any(|error| error.code == Code::Unsupported);
            if to.is_some() && skips.skip_if(has_no_equivalent) {
                continue;
            }
            let text = formatted.map_err(|errors| format!("{errors:?}"))?.text;
            let mut formatted = Case { text, ..case.clone() };
            formatted.options.notation = None;
            let after = observe(&formatted)?;
            if after != before {
                return Err(format!("{before:?} became {after:?} in\n{}", formatted.text));
            }
            conversions += usize::from(to.is_some());
        }
        into_or_out_of_brace.update(|count| count + usize::from(conversions == 3));
        Ok(())
    });
    skips.assert_at_most_percent(30);
    assert!(into_or_out_of_brace.get() >= 20, "only {into_or_out_of_brace:?} crossed over");
}
