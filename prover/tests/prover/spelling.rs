//! A proof does not depend on how its conditions are spelled.

use fastrand::Rng;
use imp_core::checked::{ExprKind, Program};
use imp_core::specification::FormulaKind;
use imp_core::spelling::Comparison;
use imp_core::{Options, Source, Span};
use imp_prover::Verdict;
use imp_syntax::analyse_for_proof;

use crate::examples::texts;
use crate::support::{prove, setting};

/// A comparison, or else a conjunction of a specification, with its operands.
type Site = (Option<Comparison>, [Span; 3]);

fn sites(program: &Program) -> Vec<Site> {
    let in_code = program.expressions().iter().filter_map(|expr| match expr.kind {
        ExprKind::Compare(comparison, a, b) => {
            Some((Some(comparison), [expr.span, program[a].span, program[b].span]))
        }
        _ => None,
    });
    let in_claims = program.specifications.formulas.iter().filter_map(|formula| {
        let &[a, b] = &*formula.operands else { return None };
        let spans = [formula.span, program[a].span, program[b].span];
        match formula.kind {
            FormulaKind::Compare(comparison) => Some((Some(comparison), spans)),
            FormulaKind::And => Some((None, spans)),
            _ => None,
        }
    });
    in_code.chain(in_claims).collect()
}

/// Nothing if the site has brackets of its own, or is part of a chain such as `0 <= i < n`.
fn respelled(text: &str, (comparison, spans): Site, rng: &mut Rng) -> Option<String> {
    let [whole, a, b] = spans.map(|span| span.start as usize..span.end as usize);
    let is_chained = text[..whole.start].trim_end().trim_end_matches('=').ends_with(['<', '>'])
        && !text[..whole.start].trim_end().ends_with("==>")
        || text[whole.end..].trim_start().starts_with(['<', '>']);
    let between = text
        .get(a.end..b.start)
        .filter(|_| !is_chained && !text[whole.clone()].contains(['(', ')']))?;
    let (a, b) = (&text[a], &text[b]);
    let new = match (comparison, rng.bool()) {
        (Some(Comparison::Less), true) => format!("{a} + 1 <= {b}"),
        (Some(Comparison::Less), false) => format!("{b} > {a}"),
        (Some(Comparison::LessOrEqual), true) => format!("{a} < {b} + 1"),
        (Some(Comparison::LessOrEqual), false) => format!("{b} >= {a}"),
        (Some(Comparison::Greater), true) => format!("{a} >= {b} + 1"),
        (Some(Comparison::Greater), false) => format!("{b} < {a}"),
        (Some(Comparison::GreaterOrEqual), true) => format!("{a} > {b} - 1"),
        (Some(Comparison::GreaterOrEqual), false) => format!("{b} <= {a}"),
        _ => format!("{b}{between}{a}"),
    };
    Some([&text[..whole.start], &new, &text[whole.end..]].concat())
}

#[test]
fn the_examples_are_proved_however_they_are_spelled() {
    let (mut rng, options, mut changes) =
        (Rng::with_seed(setting("IMP_TEST_SEED", 0)), Options::default(), 0);
    for mut text in
        std::iter::repeat_n(texts("examples/proofs"), setting("IMP_TEST_SCALE", 1) as usize)
            .flatten()
    {
        for _ in 0..8 {
            let all = sites(
                &analyse_for_proof(&Source::new(&text), &options).accepted().unwrap().program,
            );
            let new = respelled(&text, all[rng.usize(..all.len())], &mut rng);
            changes += usize::from(new.is_some());
            text = new.unwrap_or(text);
        }
        assert_eq!(prove(&text, &options, false, None).verdict(), Verdict::Proved, "{text}");
    }
    assert!(changes > 80, "only {changes} conditions were changed");
}
